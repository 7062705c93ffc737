"""Nested cross-validation: each fold's predictor, calibration and thresholds come from its training labours alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from sklearn.linear_model import LogisticRegression

from sentinel_core.errors import SentinelError
from sentinel_core.risk.family import Predictor, Scores
from sentinel_core.risk.interface import Sensitivity, Thresholds
from sentinel_core.risk.manifest import Calibration, Fold
from sentinel_core.study.alarms import choose_thresholds
from sentinel_core.study.cohort import Cohort
from sentinel_core.study.folds import FOLDS, deal_folds
from sentinel_core.study.labour import ACIDAEMIC_PH, SEVERE_PH, WELL_PH, Labour
from sentinel_core.study.progress import track
from sentinel_core.study.recipe import Recipe


@dataclass(frozen=True, kw_only=True, eq=False)
class HeldOut:
    """Every labour's risks and thresholds, from a model that never saw it."""

    labours: tuple[Labour, ...]
    risks: Scores
    """Labours by minutes; NaN where there is no risk."""
    thresholds: tuple[Mapping[Sensitivity, Thresholds], ...]

    @property
    def ph(self) -> Scores:
        return np.array([labour.ph for labour in self.labours])

    def last_risks(self, before_end_min: int = 0) -> Scores:
        """Each labour's latest risk with its recording cut short. One that has none counts as the lowest."""
        risks = np.zeros(len(self.labours))
        for row, labour in enumerate(self.labours):
            so_far = self.risks[row, : max(0, int(labour.duration_s // 60) - before_end_min)]
            risks[row] = so_far[np.isfinite(so_far)][-1:].sum()
        return risks


@dataclass(frozen=True, kw_only=True, eq=False)
class Trained:
    recipe: Recipe
    predictors: tuple[Predictor, ...]
    folds: tuple[Fold, ...]
    held_out: HeldOut


def cross_validate(recipe: Recipe, cohort: Cohort, *, deal: int = 0, seed: int = 0) -> Trained:
    """Fit fifteen times: once without each fold, and once without each pair of folds.

    The pairs give every training labour of a fold a score from a model that saw neither that labour nor the fold.
    Calibration and thresholds are fitted on those scores.
    """
    require_enough([cohort.labours[owner] for owner in np.unique(cohort.owner)])
    fold_of = deal_folds(cohort.labours, deal)
    row_folds = fold_of[cohort.owner]
    scores, predictors = np.full((FOLDS, len(cohort.owner)), np.nan), []
    rounds = [(fold, fold) for fold in range(FOLDS)] + list(combinations(range(FOLDS), 2))
    for first, second in track(rounds, f"Training {recipe.name}", len(rounds)):
        predictor = recipe.fit(cohort.select((fold_of != first) & (fold_of != second)), seed)
        for outer, scored in {(first, second), (second, first)}:
            scores[outer, row_folds == scored] = predictor.predict(cohort.inputs[row_folds == scored])
        if first == second:
            predictors.append(predictor)
    folds, risks = [], np.empty(len(cohort.owner))
    for fold in range(FOLDS):
        unseen = [labour for labour, its in zip(cohort.labours, fold_of, strict=True) if its == fold]
        folds.append(fit_fold(cohort.select(fold_of != fold), scores[fold, row_folds != fold], unseen))
        risks[row_folds == fold] = folds[fold].calibration.probability(scores[fold, row_folds == fold])
    thresholds = tuple(folds[fold].thresholds for fold in fold_of)
    held_out = HeldOut(labours=cohort.labours, risks=cohort.by_minute(risks.round(4)), thresholds=thresholds)
    return Trained(recipe=recipe, predictors=tuple(predictors), folds=tuple(folds), held_out=held_out)


def fit_fold(training: Cohort, scores: Scores, unseen: Sequence[Labour]) -> Fold:
    """Calibration and thresholds, from a raw score for each training row by a model that never saw its labour."""
    # pH describes the end of labour, so a risk means: if this tracing were the last before the birth.
    calibration = calibrate(scores[training.is_last], training.ph[training.is_last] < ACIDAEMIC_PH)
    return Fold(
        calibration=calibration,
        thresholds=choose_thresholds(training.labours, training.by_minute(calibration.probability(scores))),
        held_out=tuple(sorted(labour.fingerprint for labour in unseen if labour.fingerprint)),
    )


def calibrate(scores: Scores, acidaemic: np.ndarray) -> Calibration:
    """Platt scaling. A score that points the wrong way is not turned round: it gives the bare rate."""
    centre, spread = float(scores.mean()), float(scores.std()) or 1.0
    line = LogisticRegression().fit(((scores - centre) / spread)[:, np.newaxis], acidaemic)
    slope = float(line.coef_[0, 0]) / spread
    if slope <= 0:
        return Calibration(0.0, float(np.log(acidaemic.mean() / (1 - acidaemic.mean()))))
    return Calibration(slope, float(line.intercept_[0]) - slope * centre)


def require_enough(labours: Sequence[Labour]) -> None:
    """Every fold needs both outcomes, and the figures need a severe case."""
    ph = np.array([labour.ph for labour in labours])
    severe, acidaemic, well = int((ph < SEVERE_PH).sum()), int((ph < ACIDAEMIC_PH).sum()), int((ph >= WELL_PH).sum())
    if not severe or min(acidaemic, well) < FOLDS:
        raise SentinelError("risk.error.too_few", severe=severe, acidaemic=acidaemic, well=well, least=FOLDS)
