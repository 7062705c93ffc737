"""``sentinel train --outcomes``: fine-tune the shipped model on a hospital's own labours."""

from pathlib import Path

import typer

from sentinel_core.catalogue import text
from sentinel_core.cli.evaluate import interval, print_table
from sentinel_core.cli.terminal import tell
from sentinel_core.errors import SentinelError
from sentinel_core.risk.loading import SHIPPED_MODEL, load_model, user_model_folder
from sentinel_core.risk.model import Model
from sentinel_core.study.dataset import follow_labours
from sentinel_core.study.figures import Figures
from sentinel_core.study.local import Adaptation, adapt_model, install, require_cases
from sentinel_core.study.outcomes import match_recordings, read_outcomes

EXIT_NOTHING_INSTALLED = 1


def train_locally(data: Path, outcomes: Path, output: Path | None, *, seed: int, jobs: int) -> None:
    matched = match_recordings(data, read_outcomes(outcomes), lambda notice: tell(notice.message()))
    require_cases([ph for _, ph in matched])
    labours, installed = follow_labours(matched, jobs=jobs), None if output else _installed_model()
    adaptation = adapt_model(load_model(SHIPPED_MODEL), labours, installed=installed, seed=seed)
    if unscored := len(labours) - len(adaptation.cohort.labours):
        tell(text("challengers.outcomes.without_signal", "en", count=unscored))
    _print_before_and_after(adaptation)
    if adaptation.chosen is None:
        print("Nothing was installed. The ward's model is as it was.")
        raise typer.Exit(EXIT_NOTHING_INSTALLED)
    folder = output or user_model_folder()
    install(adaptation.after[adaptation.chosen].trained, adaptation.cohort, folder)
    print(f"The {adaptation.chosen} model is in {folder}." + ("" if output else " A ward uses it from its next start."))


def _installed_model() -> Model | None:
    try:
        return load_model(user_model_folder()) if user_model_folder().exists() else None
    except SentinelError as error:
        tell(f"the installed model is left out of the comparison: {error}")
        return None


def _print_before_and_after(adaptation: Adaptation) -> None:
    columns = {f"Before: {name}": _describe(figures) for name, figures in adaptation.before.items()}
    columns |= {f"After: {name}": _describe(each.figures) for name, each in adaptation.after.items()}
    count, rate = len(adaptation.cohort.labours), adaptation.before["shipped"]["calibration"]["rate"]
    print(f"{count} labours, {rate:.1%} with pH<7.15. Each is scored by a model that never trained on it.")
    measures = next(iter(columns.values()))
    print_table(["", *columns], [[measure, *(each[measure] for each in columns.values())] for measure in measures])
    print()
    for name, candidate in adaptation.after.items():
        if candidate.faults:
            faults = "; ".join(text(f"challengers.fault.{code}", "en") for code in candidate.faults)
            print(f"The {name} model is refused: {faults}.")
    if adaptation.chosen:
        folds = adaptation.after[adaptation.chosen].trained.folds
        for level in folds[0].thresholds:
            pairs = [fold.thresholds[level] for fold in folds]
            raised, high = (
                sum(pair.raised for pair in pairs) / len(pairs),
                sum(pair.high for pair in pairs) / len(pairs),
            )
            print(f"Local thresholds, {level} sensitivity: medium alarm at risk {raised:.2f}, high at {high:.2f}")


def _describe(figures: Figures) -> dict[str, str]:
    alarms = figures["alarms"]
    return {
        "AUC pH<7.05": interval(figures["auc"]["severe"]),
        "AUC pH<7.15": interval(figures["auc"]["acidaemic"]),
        "Mean last risk": f"{figures['calibration']['mean_risk']:.1%}",
        "Brier score": f"{figures['calibration']['brier']:.4f}",
        "High alarm, pH<7.05": interval(alarms["severe_with_high_alarm"], 2),
        "Any alarm, pH<7.05": interval(alarms["severe_with_any_alarm"], 2),
        "High alarm, others": interval(alarms["others_with_high_alarm"], 2),
        "Alarms an hour, pH>=7.20": f"{alarms['false_alarms_per_hour']:.2f}",
    }
