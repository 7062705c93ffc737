"""What the signal between events shows: the baseline as a number, and its variability."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from sentinel_core.recording import SAMPLE_RATE_HZ
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.events import Event
from sentinel_core.rules.marks import cover
from sentinel_core.rules.reading import Variability
from sentinel_core.rules.tracing import Tracing
from sentinel_core.rules.variability import (
    classify_variability,
    measure_bandwidths,
    measure_short_term_variation,
    split_into_swings,
)

_WINDOW = t.READING_WINDOW_S * SAMPLE_RATE_HZ
_ENOUGH = t.BASELINE_SIGNAL_S * SAMPLE_RATE_HZ
# An event's foot reaches a little past the edge at which it was cut.
_EVENT_MARGIN_S = 8
_FEWEST_SWINGS = 2


@dataclass(frozen=True, kw_only=True)
class Level:
    baseline_bpm: int | None = None
    variability_bpm: float | None = None
    short_term_variation_ms: float | None = None
    baseline_rise_bpm: int | None = None

    @property
    def variability(self) -> Variability | None:
        return None if self.variability_bpm is None else classify_variability(self.variability_bpm)


class LevelGauge:
    """Where events leave too little between them, the last known baseline and variability serve."""

    def __init__(self) -> None:
        self._baseline_bpm: float | None = None
        self._variability_bpm: float | None = None
        self._opening_bpm: list[float] = []

    def measure(self, tracing: Tracing, events: Sequence[Event]) -> Level:
        rate, measured = tracing.fhr[-_WINDOW:], tracing.measured[-_WINDOW:]
        if np.count_nonzero(measured) < _ENOUGH:
            # What was known before a long loss says nothing of the fetus after it.
            self._baseline_bpm = self._variability_bpm = None
            return Level()
        between = ~cover(events, tracing.t_s, t.READING_WINDOW_S, _EVENT_MARGIN_S).repeat(SAMPLE_RATE_HZ)
        steady = between & measured
        samples = rate[steady]
        bandwidths_bpm = measure_bandwidths(samples - tracing.baseline[-_WINDOW:][steady])
        if len(bandwidths_bpm) >= _FEWEST_SWINGS:
            self._variability_bpm = round(median(bandwidths_bpm.tolist()), 1)
        calm = split_into_swings(samples)[bandwidths_bpm <= t.MODERATE_BPM]
        if calm.size >= _ENOUGH:
            self._baseline_bpm = float(calm.sum()) / calm.size
        return Level(
            baseline_bpm=None if self._baseline_bpm is None else 5 * int(self._baseline_bpm / 5 + 0.5),
            variability_bpm=self._variability_bpm,
            short_term_variation_ms=measure_short_term_variation(np.where(between, rate, np.nan)),
            baseline_rise_bpm=self._measure_rise(),
        )

    def _measure_rise(self) -> int | None:
        if self._baseline_bpm is None:
            return None
        if len(self._opening_bpm) < t.LONG_WINDOW_S // 60:
            self._opening_bpm.append(self._baseline_bpm)
        return round(self._baseline_bpm - median(self._opening_bpm))
