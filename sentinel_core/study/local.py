"""Fit the shipped model to a hospital's own labours, and tell on held-out labours whether that helped."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import xgboost
from numpy.typing import NDArray

from sentinel_core.errors import SentinelError
from sentinel_core.risk.evidence import write_evidence
from sentinel_core.risk.family import Predictor
from sentinel_core.risk.hybrid import HYBRID_FEATURES, HybridPredictor
from sentinel_core.risk.interface import Sensitivity
from sentinel_core.risk.loading import load_model
from sentinel_core.risk.manifest import EVIDENCE
from sentinel_core.risk.model import Model
from sentinel_core.study.alarms import BUDGETS
from sentinel_core.study.cohort import Cohort, build_cohort
from sentinel_core.study.embeddings import kept_on_disk
from sentinel_core.study.evaluation import evaluate_model, score_cohort
from sentinel_core.study.figures import Figures, alarm_figures, calibration_figures, discrimination
from sentinel_core.study.folds import FOLDS, deal_folds
from sentinel_core.study.hybrid import HYBRID, TREES, fall_of_ph, fit_line, weigh_rows
from sentinel_core.study.labour import ACIDAEMIC_PH, SEVERE_PH, WELL_PH, Labour
from sentinel_core.study.progress import track
from sentinel_core.study.storing import replacing, save_model
from sentinel_core.study.training import SHIPPED_ENCODER, prepare_encoder
from sentinel_core.study.validation import HeldOut, Trained, fit_fold

Tune = Callable[[Predictor, Cohort], Predictor]

LEAST_LABOURS = {"severe": 5, "acidaemic": 20, "well": 50}
"""A severe case for each fold, ten cases for each of the calibration's two numbers, and hours for false alarms."""
AUC_TOLERANCE = 0.01
_MORE_TREES = 20


@dataclass(frozen=True)
class Candidate:
    trained: Trained
    figures: Figures
    faults: tuple[str, ...]
    """Codes of ``challengers.fault``: how it is worse than a model that it would replace."""


@dataclass(frozen=True)
class Adaptation:
    cohort: Cohort
    before: Mapping[str, Figures]
    after: Mapping[str, Candidate]

    @property
    def chosen(self) -> str | None:
        """In a fixed order, not the better of the two, so that the choice adds little luck to the figures."""
        return next((name for name, candidate in self.after.items() if not candidate.faults), None)


def require_cases(phs: Sequence[float]) -> None:
    ph = np.array(phs, float)
    counts = {"severe": sum(ph < SEVERE_PH), "acidaemic": sum(ph < ACIDAEMIC_PH), "well": sum(ph >= WELL_PH)}
    if any(counts[name] < least for name, least in LEAST_LABOURS.items()):
        needed = {f"least_{name}": least for name, least in LEAST_LABOURS.items()}
        raise SentinelError("challengers.error.too_few", all=len(ph), **counts, **needed)


def adapt_model(
    shipped: Model, labours: Sequence[Labour], *, installed: Model | None = None, seed: int = 0
) -> Adaptation:
    """Try fine-tuning, and recalibration alone, against the shipped model and the user's own if there is one."""
    cohort = _cohort_for(shipped, labours)
    require_cases(cohort.ph[cohort.is_last].tolist())
    before = {"shipped": _measure(score_cohort(shipped, cohort))}
    if installed:
        before["installed"] = _measure(score_cohort(installed, _cohort_for(installed, labours)))
    trained_on = shipped.manifest.figures["labours"] * (FOLDS - 1) / FOLDS
    tunings: dict[str, Tune] = {
        "fine-tuned": partial(fine_tune, trained_on=trained_on, seed=seed),
        "recalibrated": lambda predictor, _: predictor,
    }
    after = {}
    for name, tune in tunings.items():
        trained = cross_tune(shipped, cohort, tune, name)
        figures = _measure(trained.held_out)
        faults = dict.fromkeys(fault for rival in before.values() for fault in find_faults(figures, rival))
        after[name] = Candidate(trained, figures, tuple(faults))
    return Adaptation(cohort, before, after)


def install(trained: Trained, cohort: Cohort, folder: Path) -> None:
    """Store it with the shipped encoder, load it back and evaluate it; only then replace what is in ``folder``."""
    with replacing(folder) as new:
        save_model(trained, new, prepare_encoder(SHIPPED_ENCODER, cohort.labours, new)[1])
        write_evidence(evaluate_model(load_model(new), cohort, ablation=False), new / EVIDENCE)


def fine_tune(predictor: Predictor, cohort: Cohort, *, trained_on: float, seed: int) -> Predictor:
    """Move the line towards the local one by the local labours' share of all, then boost a little on what is left."""
    assert isinstance(predictor, HybridPredictor)
    weights = weigh_rows(cohort)
    rows = weights > 0
    values, target, weights = predictor.scaling.apply(cohort.inputs[rows]), fall_of_ph(cohort.ph[rows]), weights[rows]
    directions = np.pad([each.direction for each in HYBRID_FEATURES], (0, values.shape[1] - len(HYBRID_FEATURES)))
    share = weights.sum() / (weights.sum() + trained_on)
    line = (1 - share) * predictor.weights + share * fit_line(values, target, weights, directions)
    left = target - values @ line
    # The local level of pH is the calibration's to learn. The trees are kept for what ranks labours.
    left -= np.average(left - predictor.trees.inplace_predict(values), weights=weights)
    settings = TREES | {"monotone_constraints": tuple(directions.tolist()), "seed": seed}
    local = xgboost.DMatrix(values, left, weight=weights, nthread=1)
    return replace(
        predictor, weights=line, trees=xgboost.train(settings, local, _MORE_TREES, xgb_model=predictor.trees)
    )


def cross_tune(shipped: Model, cohort: Cohort, tune: Tune, name: str) -> Trained:
    """Tune each shipped fold without one fifth of the local labours, which it then scores.

    Its calibration and thresholds come from four more tunings, each without a second fifth.
    """
    fold_of = _deal_beside(shipped, cohort.labours)
    row_folds, risks = fold_of[cohort.owner], np.empty(len(cohort.owner))
    predictors, folds = [], []
    for fold in track(range(FOLDS), f"Training the {name} model", FOLDS):
        scores = np.empty(len(cohort.owner))
        for scored in range(FOLDS):
            predictor = tune(shipped.predictors[fold], cohort.select((fold_of != fold) & (fold_of != scored)))
            scores[row_folds == scored] = predictor.predict(cohort.inputs[row_folds == scored])
            if scored == fold:
                predictors.append(predictor)
        unseen = cohort.select(fold_of == fold).labours
        fitted = fit_fold(cohort.select(fold_of != fold), scores[row_folds != fold], unseen)
        risks[row_folds == fold] = fitted.calibration.probability(scores[row_folds == fold])
        folds.append(
            replace(fitted, held_out=tuple(sorted({*fitted.held_out, *shipped.manifest.folds[fold].held_out})))
        )
    thresholds = tuple(folds[fold].thresholds for fold in fold_of)
    held_out = HeldOut(labours=cohort.labours, risks=cohort.by_minute(risks.round(4)), thresholds=thresholds)
    recipe = replace(HYBRID, name=f"{shipped.manifest.recipe}-{name}")
    return Trained(recipe=recipe, predictors=tuple(predictors), folds=tuple(folds), held_out=held_out)


def find_faults(after: Figures, before: Figures) -> list[str]:
    """Fewer cases alarmed is accepted only as the price of coming back within the budget of false alarms."""
    budget, old, new = BUDGETS[Sensitivity.STANDARD], before["alarms"], after["alarms"]
    affordable = {
        "severe_with_high_alarm": old["others_with_high_alarm"]["value"] <= budget.others_with_high_alarm,
        "severe_with_any_alarm": old["false_alarms_per_hour"] <= budget.false_alarms_per_hour
        and old["well_minutes_in_alarm"] <= budget.well_minutes_in_alarm,
    }
    faults = {
        "chance": after["auc"]["acidaemic"]["low"] <= 0.5,
        "auc": any(each["value"] < before["auc"][name]["value"] - AUC_TOLERANCE for name, each in after["auc"].items()),
        "brier": after["calibration"]["brier"] > before["calibration"]["brier"],
        "alarms": any(within and new[name]["value"] < old[name]["value"] for name, within in affordable.items()),
    }
    return [code for code, found in faults.items() if found]


def _deal_beside(shipped: Model, labours: Sequence[Labour]) -> NDArray[np.int64]:
    """A labour that the shipped model trained on goes to the one fold that never saw it. The rest are dealt by pH."""
    known = {fingerprint: at for at, fold in enumerate(shipped.manifest.folds) for fingerprint in fold.held_out}
    fold_of = np.array([known.get(labour.fingerprint or "", -1) for labour in labours])
    fold_of[fold_of < 0] = deal_folds([labour for labour in labours if labour.fingerprint not in known])
    ph = np.array([labour.ph for labour in labours])
    if min(len(set(fold_of[ph < ACIDAEMIC_PH])), len(set(fold_of[ph >= WELL_PH]))) < FOLDS - 2:
        raise SentinelError("challengers.error.one_sided")
    return fold_of


def _cohort_for(model: Model, labours: Sequence[Labour]) -> Cohort:
    """Without the labours that never get a risk, which would count as cases and teach nothing."""
    with kept_on_disk(model.encoder):
        cohort = build_cohort(labours, model.family, model.encoder)
    return cohort.select(np.isin(np.arange(len(labours)), cohort.owner))


def _measure(held_out: HeldOut) -> Figures:
    return {
        "auc": discrimination(held_out),
        "calibration": calibration_figures(held_out),
        "alarms": alarm_figures(held_out, Sensitivity.STANDARD),
    }
