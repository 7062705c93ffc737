"""A trained model at the bedside: its fold predictors, each with its calibration and thresholds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from sentinel_core.risk.family import Explanation, Family, Inputs, Predictor
from sentinel_core.risk.interface import Driver, Minute, Risk, Sensitivity, Thresholds
from sentinel_core.risk.manifest import Cost, Manifest

if TYPE_CHECKING:
    from sentinel_core.risk.encoder import Encoder

WINDOW_S = 600
LEAST_SIGNAL = 0.2
_MOST_DRIVERS = 3
_LEAST_DRIVER_LOG_ODDS = 0.1


def is_scorable(minute: Minute) -> bool:
    """Whether a minute gets a risk. Without a fingerprint, a model that trained on the labour might score it."""
    reading = minute.reading
    return reading.t_s >= WINDOW_S and reading.signal_quality >= LEAST_SIGNAL and minute.fingerprint is not None


class Model:
    """Scores a training labour with the fold that never saw it, and any other with the mean of all folds."""

    def __init__(
        self, manifest: Manifest, family: Family, predictors: Sequence[Predictor], encoder: "Encoder | None"
    ) -> None:
        self.manifest = manifest
        self.family = family
        self.predictors = tuple(predictors)
        self.encoder = encoder
        self._fold_of = {known: index for index, fold in enumerate(manifest.folds) for known in fold.held_out}

    @property
    def name(self) -> str:
        """Recipe and version, as in ``Risk.model``."""
        return f"{self.manifest.recipe} {self.manifest.version}"

    @property
    def encoder_name(self) -> str | None:
        return self.manifest.encoder.name if self.manifest.encoder else None

    @property
    def costs(self) -> Mapping[Sensitivity, Cost]:
        return self.manifest.costs

    def score(self, minutes: Sequence[Minute]) -> list[Risk | None]:
        """Score minutes of any labours in one batch; None where there is too little signal."""
        risks: list[Risk | None] = [None] * len(minutes)
        places = [place for place, minute in enumerate(minutes) if is_scorable(minute)]
        if not places:
            return risks
        inputs = self.family.inputs([minutes[place] for place in places], self.encoder)
        rows_by_folds = defaultdict(list)
        for row, place in enumerate(places):
            rows_by_folds[self.folds_for(minutes[place].fingerprint)].append(row)
        for folds, rows in rows_by_folds.items():
            times_s = [minutes[places[row]].reading.t_s for row in rows]
            for row, risk in zip(rows, self._risks(folds, inputs[rows], times_s), strict=True):
                risks[places[row]] = risk
        return risks

    def folds_for(self, fingerprint: str | None) -> tuple[int, ...]:
        known = self._fold_of.get(fingerprint or "")
        return tuple(range(len(self.predictors))) if known is None else (known,)

    def _risks(self, folds: tuple[int, ...], inputs: Inputs, times_s: list[int]) -> list[Risk | None]:
        fitted = [(self.predictors[index], self.manifest.folds[index]) for index in folds]
        probabilities = np.mean([fold.calibration.probability(each.predict(inputs)) for each, fold in fitted], axis=0)
        thresholds = {
            level: Thresholds(
                raised=fmean(fold.thresholds[level].raised for _, fold in fitted),
                high=fmean(fold.thresholds[level].high for _, fold in fitted),
            )
            for level in Sensitivity
        }
        # What drove a low risk means nothing to a clinician, and costs more to work out than the risk does.
        raised = np.flatnonzero(probabilities >= 0.8 * min(pair.raised for pair in thresholds.values()))
        told = [(each.explain(inputs[raised]), fold.calibration.slope) for each, fold in fitted] if len(raised) else []
        reasons = {row: (_drivers(told, place), _attention(told, place)) for place, row in enumerate(raised)}
        return [
            Risk(
                t_s=t_s,
                probability=round(float(probability), 4),
                thresholds=thresholds,
                model=self.name,
                drivers=reasons[row][0] if row in reasons else (),
                attention=reasons[row][1] if row in reasons else (),
            )
            if np.isfinite(probability)
            else None
            for row, (t_s, probability) in enumerate(zip(times_s, probabilities, strict=True))
        ]


def _drivers(told: list[tuple[Explanation, float]], row: int) -> tuple[Driver, ...]:
    """The strongest upward contributions, in log-odds."""
    log_odds = {code: fmean(slope * each.drivers[code][row] for each, slope in told) for code in told[0][0].drivers}
    strongest = sorted(log_odds, key=log_odds.__getitem__, reverse=True)[:_MOST_DRIVERS]
    return tuple(
        Driver(code, round(log_odds[code], 3)) for code in strongest if log_odds[code] >= _LEAST_DRIVER_LOG_ODDS
    )


def _attention(told: list[tuple[Explanation, float]], row: int) -> tuple[float, ...]:
    weights = [each.attention[row] for each, _ in told if each.attention is not None]
    return tuple(np.mean(weights, axis=0, dtype=float).round(3).tolist()) if weights else ()
