"""Find decelerations, measure them, and give each its type and severity signs."""

from bisect import bisect
from collections.abc import Iterator, Sequence

import numpy as np

from sentinel_core.recording import Signal
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.events import Contraction, Deceleration, DecelerationType, SeveritySign
from sentinel_core.rules.excursions import Departure, Span, find_spans, is_event

# A slope is timed between these shares of the depth, where variability hardly moves it, then scaled to the whole.
_SHOULDER, _TROUGH = 0.2, 0.8
# A nadir belongs to a contraction from its onset until this long after its end.
_RESPONSE_S = 60


def find_decelerations(departure: Departure, from_s: int, contractions: Sequence[Contraction]) -> list[Deceleration]:
    """Every deceleration, and every shallow gradual dip with a contraction; ``drop_lone_dips`` then weighs those."""
    shallow_bpm = max(t.SHALLOW_BPM, t.SHALLOW_OVER_VARIABILITY * departure.ripple_bpm)
    least_area_beats = departure.scale_area(t.DECELERATION_AREA_BEATS)
    below, trend = -departure.sharp, -departure.trend
    decelerations = []
    edge_bpm = min(t.DECELERATION_EDGE_BPM, shallow_bpm / 3)
    for span in find_spans(-departure.smooth, trend, edge_bpm, t.EVENT_S, from_s - departure.start_s):
        inside = slice(*span)
        known = departure.known[inside]
        if is_event(below[inside], known, t.EVENT_BPM, t.EVENT_S, least_area_beats):
            decelerations.append(_describe(departure, span, contractions))
        elif is_event(trend[inside], known, shallow_bpm, t.SHALLOW_S):
            dip = _describe(departure, span, contractions)
            if dip.fall_s >= t.ABRUPT_S and dip.lag_s is not None:
                decelerations.append(dip)
    return decelerations


def drop_lone_dips(decelerations: Sequence[Deceleration]) -> list[Deceleration]:
    """A dip of under 15 bpm counts only when it recurs: another gradual one came with a contraction nearby."""
    timed_s = [each.nadir_s for each in decelerations if each.lag_s is not None and each.fall_s >= t.ABRUPT_S]
    return [
        each
        for each in decelerations
        if each.depth_bpm >= t.EVENT_BPM or sum(abs(at_s - each.nadir_s) <= t.READING_WINDOW_S for at_s in timed_s) > 1
    ]


def classify(below: Signal, fall_s: float, lag_s: float | None) -> DecelerationType:
    """NICHD 2008: the slope tells variable from gradual, and only then the lag tells early from late.

    ``below`` is the depth in each second. A brief dip with a long, faint tail is not prolonged, and a very deep one is
    never called early, which would leave the tracing green.
    """
    if len(below) >= t.PROLONGED_S and np.count_nonzero(below >= t.EVENT_BPM) >= t.PROLONGED_S / 2:
        return DecelerationType.PROLONGED
    if fall_s < t.ABRUPT_S:
        return DecelerationType.VARIABLE
    if lag_s is None or lag_s < -t.LATE_LAG_S:
        return DecelerationType.UNCLASSIFIED
    if lag_s > t.LATE_LAG_S:
        return DecelerationType.LATE
    return DecelerationType.EARLY if below.max() < t.DEEPEST_EARLY_BPM else DecelerationType.UNCLASSIFIED


def _describe(departure: Departure, span: Span, contractions: Sequence[Contraction]) -> Deceleration:
    start, end = span
    below, shape = -departure.sharp[start:end], -departure.trend[start:end]
    height = float(shape[shape.argmax()])
    trough = (shape >= min(_TROUGH * height, height)).nonzero()[0]
    first, last = int(trough[0]), int(trough[-1])
    shoulders = [-1, *(shape < _SHOULDER * height).nonzero()[0].tolist(), len(shape)]
    fall_s = (first - shoulders[bisect(shoulders, first - 1) - 1]) / (_TROUGH - _SHOULDER)

    start_s = float(departure.start_s + start)
    nadir_s = start_s + (first + last + 1) / 2
    peaks_s = [
        each.peak_s for each in contractions if each.start_s - t.LATE_LAG_S <= nadir_s <= each.end_s + _RESPONSE_S
    ]
    lag_s = min((nadir_s - peak_s for peak_s in peaks_s), key=_unlikeliness, default=None)
    deepest = int(below.argmax())
    # Lost in a gap is not recovered: it goes on until a later sample shows otherwise.
    ongoing = end == len(departure.known) or not np.count_nonzero(departure.known[end:])
    return Deceleration(
        start_s=start_s,
        end_s=start_s + len(below),
        type=classify(below, fall_s, lag_s),
        nadir_s=nadir_s,
        nadir_bpm=round(float(departure.baseline[start + deepest] - below[deepest]), 1),
        depth_bpm=round(float(below[deepest]), 1),
        area_beats=round(float(below.sum()) / 60, 1),
        fall_s=round(fall_s, 1),
        lag_s=lag_s,
        signs=tuple(_find_signs(departure, span, (first, last), fall_s < t.ABRUPT_S)),
        ongoing=ongoing,
    )


def _unlikeliness(lag_s: float) -> float:
    """Between two contractions, a deceleration more likely answers the one before it."""
    return lag_s if lag_s >= 0 else -2 * lag_s


def _find_signs(departure: Departure, span: Span, trough: Span, abrupt: bool) -> Iterator[SeveritySign]:
    start, end = span
    below, shape, known = -departure.sharp[start:end], -departure.trend[start:end], departure.known[start:end]
    if np.count_nonzero(departure.baseline[start:end] - below < t.SEVERE_RATE_BPM) > t.SEVERE_S:
        yield SeveritySign.DEEP_AND_LONG
    # The other signs mark a variable deceleration as atypical; a gradual one is smooth and slow by nature.
    if not abrupt and end - start < t.PROLONGED_S:
        return
    floor = slice(trough[0] + 5, max(trough[1] - 5, 0))
    wobble = (below - shape)[floor][known[floor]]
    if len(wobble) >= t.EVENT_S and wobble.max() - wobble.min() <= t.ABSENT_BPM:
        yield SeveritySign.NO_VARIABILITY
    if _has_two_troughs(shape):
        yield SeveritySign.W_SHAPE
    elif _measure_return(shape[trough[1] :]) > t.SLOW_RETURN_S:
        yield SeveritySign.SLOW_RETURN
    if _overshoots(departure.trend, span):
        yield SeveritySign.OVERSHOOT


def _measure_return(climb: Signal) -> float:
    """Seconds that the whole return takes at the pace of its deep part, since a faint tail is only variability."""
    nearly_back_bpm = t.EVENT_BPM * 2 / 3
    if climb[0] < 2 * nearly_back_bpm:
        return 0
    back = (climb < nearly_back_bpm).nonzero()[0]
    return float((back[0] if len(back) else len(climb)) * (climb[0] / _TROUGH) / (climb[0] - nearly_back_bpm))


def _overshoots(trend: Signal, span: Span) -> bool:
    """A rise straight after the return, with none before the fall: two shoulders are a healthy response."""
    start, end = span
    after, before = trend[end : end + 2 * t.OVERSHOOT_S], trend[max(start - t.OVERSHOOT_S, 0) : start]
    return bool(np.count_nonzero(after >= t.OVERSHOOT_BPM) >= t.OVERSHOOT_S and not (before >= t.OVERSHOOT_BPM).any())


def _has_two_troughs(shape: Signal) -> bool:
    lesser = np.minimum(np.maximum.accumulate(shape), np.maximum.accumulate(shape[::-1])[::-1])
    between = lesser - shape
    return bool(np.count_nonzero((between >= t.EVENT_BPM) & (between >= lesser / 3) & (lesser >= 2 * t.EVENT_BPM)))
