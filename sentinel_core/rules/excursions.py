"""Where the heart rate leaves its baseline and comes back: the raw material of accelerations and decelerations."""

from dataclasses import dataclass

import numpy as np

from sentinel_core.cleaning.series import bridge, find_runs, find_short_gaps, smooth
from sentinel_core.recording import Mask, Signal
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.events import Acceleration

Span = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Departure:
    """A stretch of tracing at 1 Hz as its distance above the baseline. Long gaps lie on the baseline."""

    start_s: int
    baseline: Signal
    known: Mask
    sharp: Signal
    """Keeps the height of a brief peak."""
    smooth: Signal
    """Keeps an event in one piece through the variability."""
    trend: Signal
    """Keeps only an event's shape."""

    @classmethod
    def measure(cls, rate: Signal, baseline: Signal, start_s: int) -> "Departure":
        known = ~np.isnan(rate)
        sharp = np.nan_to_num(bridge(rate - baseline))
        smoothed, trend = smooth(sharp, 5), smooth(smooth(sharp, 9), 7)
        if not known.all():
            unknown = ~known & ~find_short_gaps(rate, t.BRIDGED_GAP_S)
            sharp[unknown] = smoothed[unknown] = trend[unknown] = 0
        return cls(start_s, baseline, known, sharp, smoothed, trend)


def find_spans(distance: Signal, trend: Signal, edge_bpm: float, shortest_s: int) -> list[Span]:
    """Stretches further than ``edge_bpm`` from the baseline, split where two events only touch."""
    runs = [(start, end) for start, end in find_runs(distance > edge_bpm) if end - start >= shortest_s]
    return [span for run in runs for span in _split(run, trend)]


def _split(span: Span, trend: Signal) -> list[Span]:
    start, end = span
    if end - start < 4 * t.EVENT_S:
        return [span]
    part = trend[start:end]
    lesser_peak = np.minimum(np.maximum.accumulate(part), np.maximum.accumulate(part[::-1])[::-1])
    recovery = (lesser_peak - part) / np.maximum(lesser_peak, t.EVENT_BPM)
    # Both halves must be events, and the rate must come near the baseline: a W stays deep in its middle.
    recovery[(lesser_peak < t.EVENT_BPM) | (part > t.EVENT_BPM)] = 0
    best = int(recovery.argmax())
    if recovery[best] < t.SPLIT_RECOVERY:
        return [span]
    return _split((start, start + best), trend) + _split((start + best, end), trend)


def is_event(distance: Signal, known: Mask, least_bpm: float, least_s: int) -> bool:
    """High enough, long enough, mostly measured, and more than a flicker of the variability."""
    return bool(
        len(distance) >= least_s
        and distance.max() >= least_bpm
        and distance.sum() / 60 >= t.EVENT_AREA_BEATS * (least_bpm * least_s) / (t.EVENT_BPM * t.EVENT_S)
        and np.count_nonzero(known) >= len(known) / 3
    )


def find_accelerations(departure: Departure, gestation_weeks: int | None) -> list[Acceleration]:
    preterm = gestation_weeks is not None and gestation_weeks < t.PRETERM_WEEKS
    least_bpm, least_s = (t.PRETERM_ACCELERATION_BPM, t.PRETERM_ACCELERATION_S) if preterm else (t.EVENT_BPM, t.EVENT_S)
    accelerations = []
    for start, end in find_spans(departure.smooth, departure.trend, t.EVENT_EDGE_BPM, least_s):
        rise = departure.sharp[start:end]
        if end - start < t.BASELINE_CHANGE_S and is_event(rise, departure.known[start:end], least_bpm, least_s):
            peak = int(rise.argmax())
            at_s = float(departure.start_s + start)
            accelerations.append(
                Acceleration(
                    start_s=at_s, end_s=at_s + len(rise), peak_s=at_s + peak, height_bpm=round(float(rise[peak]), 1)
                )
            )
    return accelerations
