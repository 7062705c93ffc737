"""``sentinel compare``: train every model on the same folds, and set them side by side."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from sentinel_core.cli.evaluate import DataOption, JobsOption, LimitOption, interval, print_table


def compare(
    data: DataOption = None,
    model: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this one beside the default. May be repeated.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the figures here, and not for the evidence page.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as one JSON object.")] = False,
    limit: LimitOption = None,
    jobs: JobsOption = None,
) -> None:
    """Compare every risk model with the default, on the same folds. It installs none, and resumes if interrupted."""
    from sentinel_core.risk.challengers.table import user_comparison_path
    from sentinel_core.risk.evidence import write_evidence
    from sentinel_core.risk.loading import SHIPPED_MODEL, load_model
    from sentinel_core.study.comparison import CONTENDERS, compare_models
    from sentinel_core.study.dataset import find_or_download, load_labours
    from sentinel_core.study.embeddings import kept_on_disk
    from sentinel_core.study.recipe import find_recipe

    recipes, encoder = list(map(find_recipe, model or CONTENDERS)), load_model(SHIPPED_MODEL).encoder
    labours = load_labours(find_or_download(data), limit=limit, jobs=jobs or -1)
    with kept_on_disk(encoder):
        comparison = compare_models(labours, recipes, encoder)
    if as_json:
        print(json.dumps(comparison))
    else:
        _print_comparison(comparison)
    path = output or user_comparison_path()
    write_evidence(comparison, path)
    typer.echo(f"The figures are in {path}.", err=True)


def _print_comparison(comparison: dict[str, Any]) -> None:
    labours, models = comparison["labours"], comparison["models"]
    print(f"{labours['all']} labours: {labours['severe']} with pH<7.05, {labours['acidaemic']} with pH<7.15")
    print("95% intervals in brackets; a gain is the paired difference from the first row")
    aucs, gains = ["AUC pH<7.05", "AUC pH<7.15"], ["Gain pH<7.05", "Gain pH<7.15"]
    print_table(["Model", *aucs, *gains, "Verdict"], [[*_auc_row(row), row["verdict"]] for row in models])
    if comparison["fusion_ablation"]:
        print_table(["Ablation, uncalibrated", *aucs, *gains], list(map(_auc_row, comparison["fusion_ablation"])))
    deals = [
        [row["name"], str(deal), *map(_gain, gain.values())]
        for row in models
        for deal, gain in enumerate(row["gain_on_other_deals"], 1)
    ]
    if deals:
        print_table(["Model", "Other deal", *gains], deals)
    heads = ["AUC pH<7.05, cut 0, 10, 20, 30 min", "Found at 5, 10, 15, 20% false", "High alarm pH<7.05, others"]
    print_table(["Model", *heads, "Lead, min", "False an hour"], list(map(_time_row, models)))


def _auc_row(row: dict[str, Any]) -> list[str]:
    return [row["name"], *map(interval, row["auc"].values()), *map(_gain, row["gain"].values())]


def _time_row(row: dict[str, Any]) -> list[str]:
    alarms = row["alarms"]
    return [
        row["name"],
        ", ".join(f"{cut['auc']['value']:.2f}" for cut in row["time_to_predict"]),
        ", ".join(f"{found['value']:.0%}" for found in row["time_to_predict"][0]["found_at"].values()),
        ", ".join(f"{alarms[f'{group}_with_high_alarm']['value']:.0%}" for group in ("severe", "others")),
        "-" if (lead_min := alarms["median_lead_min"]["high"]) is None else f"{lead_min:.0f}",
        f"{alarms['false_alarms_per_hour']:.2f}",
    ]


def _gain(figure: dict[str, float]) -> str:
    return f"{figure['value']:+.3f} ({figure['low']:+.3f} to {figure['high']:+.3f})"
