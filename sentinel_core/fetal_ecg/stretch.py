"""A recording is searched a minute at a time, so that an hour needs no more working memory than a minute."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sentinel_core.fetal_ecg.evidence import Evidence, Reason, Verdict, sure_beats
from sentinel_core.fetal_ecg.filters import WORKING_HZ, Samples, peak_times_s
from sentinel_core.fetal_ecg.leads import AbdominalEcg, Filtered, filter_leads
from sentinel_core.fetal_ecg.search import Search, search
from sentinel_core.recording import Mask, Signal

_STRETCH_S = 60
_MARGIN_S = 2


@dataclass(frozen=True, eq=False)
class Beats:
    times_s: Signal
    sure: Mask
    """Timed well enough to give a rate."""

    def between(self, start_s: float, end_s: float) -> "Beats":
        inside = (self.times_s >= start_s) & (self.times_s < end_s)
        return Beats(self.times_s[inside], self.sure[inside])


NO_BEATS = Beats(np.array([]), np.array([], bool))


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretch:
    """What was found in about a minute."""

    start_s: float
    end_s: float
    reason: Reason
    evidence: Evidence | None = None
    fetal: Beats = NO_BEATS
    """Only candidates, unless the verdict is ``detected``."""
    maternal: Beats = NO_BEATS


@dataclass(frozen=True, eq=False)
class Workings:
    """Every stage of one stretch's search, margins included."""

    first_s: float
    filtered: Filtered
    search: Search

    def times_s(self, positions: Samples | Signal) -> Signal:
        return self.first_s + positions * self.filtered.stretch / WORKING_HZ


def divide(duration_s: float) -> list[tuple[float, float]]:
    """Into equal stretches, so that the last is never too short to judge."""
    return list(pairwise(np.linspace(0, duration_s, max(round(duration_s / _STRETCH_S), 1) + 1).tolist()))


def work_through(ecg: AbdominalEcg, start_s: float, end_s: float) -> Workings | None:
    """None where no lead has a signal."""
    first_s = round(max(start_s - _MARGIN_S, 0) * ecg.rate_hz) / ecg.rate_hz
    filtered = filter_leads(ecg.between(first_s, end_s + _MARGIN_S), ecg.rate_hz)
    return Workings(first_s, filtered, search(filtered.leads)) if filtered else None


def examine(ecg: AbdominalEcg, start_s: float, end_s: float) -> Stretch:
    workings = work_through(ecg, start_s, end_s)
    if workings is None:
        return Stretch(start_s=start_s, end_s=end_s, reason=Reason.NO_HEART)
    found, rhythm = workings.search, workings.search.rhythm
    fetal = maternal = NO_BEATS
    if found.reason.verdict is not Verdict.NOT_DETECTED:
        sure = sure_beats(rhythm.strength, rhythm.beats)
        fetal = Beats(workings.times_s(WORKING_HZ * peak_times_s(rhythm.strength, rhythm.beats)), sure)
    if len(found.maternal):
        maternal = Beats(workings.times_s(found.maternal), np.ones(len(found.maternal), bool))
    return Stretch(
        start_s=start_s,
        end_s=end_s,
        reason=found.reason,
        evidence=rhythm.evidence,
        fetal=fetal.between(start_s, end_s),
        maternal=maternal.between(start_s, end_s),
    )
