"""Checks on the hybrid that are too slow for a test, on CTU-UHB.

    python benchmarks/risk_checks.py [--data DIR]

Other deals of the folds, shuffled outcomes, stand-ins for time, unknown parity, and personal thresholds.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from sentinel_core.risk.hybrid import HYBRID as HYBRID_FAMILY
from sentinel_core.risk.interface import OPENING_MIN, Sensitivity
from sentinel_core.risk.loading import SHIPPED_MODEL, load_model
from sentinel_core.study.alarms import choose_thresholds
from sentinel_core.study.cohort import Cohort, build_cohort
from sentinel_core.study.dataset import find_or_download, load_labours
from sentinel_core.study.embeddings import kept_on_disk
from sentinel_core.study.evaluation import score_cohort
from sentinel_core.study.figures import OUTCOMES, alarm_figures, auc
from sentinel_core.study.folds import FOLDS, deal_folds
from sentinel_core.study.hybrid import HYBRID
from sentinel_core.study.validation import HeldOut, cross_validate

DEALS = range(4, 9)
"""Deals 1 to 3 served to choose the recipe."""


def aucs(ph: np.ndarray, values: np.ndarray) -> str:
    return ", ".join(f"AUC {auc(ph < limit, values):.3f} for pH<{limit}" for limit in OUTCOMES.values())


def alarms(held_out: HeldOut) -> str:
    figures = alarm_figures(held_out, Sensitivity.STANDARD)
    found, early, others = (
        figures[name]["value"]
        for name in ("severe_with_high_alarm", "severe_with_high_alarm_10_min_early", "others_with_high_alarm")
    )
    hourly = figures["false_alarms_per_hour"]
    return f"high alarm in {found:.1%} ({early:.1%} 10 min early) and {others:.1%} of others, {hourly:.2f} an hour"


def shuffle(cohort: Cohort, seed: int) -> Cohort:
    ph = np.random.default_rng(seed).permutation([labour.ph for labour in cohort.labours])
    return replace(cohort, labours=tuple(replace(each, ph=its) for each, its in zip(cohort.labours, ph, strict=True)))


def personalise(held_out: HeldOut, weight: float) -> HeldOut:
    """Alarm on the change in log-odds from the labour's own first half hour, with thresholds from the other folds."""
    log_odds = np.log(held_out.risks / (1 - held_out.risks))
    opening = np.ma.masked_invalid(log_odds[:, :OPENING_MIN]).mean(axis=1)
    log_odds[:, OPENING_MIN:] -= weight * (opening - opening.mean()).filled(0)[:, np.newaxis]
    risks, folds = 1 / (1 + np.exp(-log_odds)), deal_folds(held_out.labours)
    thresholds = [
        choose_thresholds([held_out.labours[row] for row in np.flatnonzero(folds != fold)], risks[folds != fold])
        for fold in range(FOLDS)
    ]
    return replace(held_out, risks=risks, thresholds=tuple(thresholds[fold] for fold in folds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    labours, model = load_labours(find_or_download(parser.parse_args().data), jobs=-1), load_model(SHIPPED_MODEL)
    with kept_on_disk(model.encoder):
        cohort = build_cohort(labours, HYBRID_FAMILY, model.encoder)
    shipped = score_cohort(model, cohort)
    print(f"shipped: {aucs(shipped.ph, shipped.last_risks())}; {alarms(shipped)}")
    for deal in DEALS:
        other = cross_validate(HYBRID, cohort, deal=deal).held_out
        print(f"deal {deal}: {aucs(other.ph, other.last_risks())}; {alarms(other)}")
    for seed in range(5):
        shuffled = cross_validate(HYBRID, shuffle(cohort, seed)).held_out
        print(f"shuffled pH {seed}: {aucs(shuffled.ph, shuffled.last_risks())}")

    inputs = cohort.inputs.copy()
    inputs[:, HYBRID_FAMILY.features.index("parous")] = np.nan
    unknown = score_cohort(model, replace(cohort, inputs=inputs))
    print(f"parity unknown: {aucs(unknown.ph, unknown.last_risks())}; {alarms(unknown)}")

    # Were the model living on length or on lost signal, what is left of its risk without them would tell little.
    lengths_s = np.array([labour.duration_s for labour in labours])
    lost = np.array([np.isnan(labour.heart_rate()[-30 * 240 :]).mean() for labour in labours])
    for name, values in (("length", lengths_s), ("signal lost in the last 30 min", lost)):
        rho = spearmanr(values, shipped.last_risks()).statistic
        print(f"{name}: {aucs(shipped.ph, values)}; rank correlation with the last risk {rho:.2f}")
    design, log_risks = np.column_stack([np.ones(len(labours)), lengths_s, lost]), np.log(shipped.last_risks())
    rest = log_risks - design @ np.linalg.lstsq(design, log_risks)[0]
    print(f"last risk with both regressed out: {aucs(shipped.ph, rest)}")

    for weight in (0, 0.5, 1):
        print(f"personal thresholds, weight {weight}: {alarms(personalise(shipped, weight))}")


if __name__ == "__main__":
    main()
