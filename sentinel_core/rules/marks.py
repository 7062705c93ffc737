"""Keep the baseline and the events of a tracing up to date, redoing only what new signal can still change."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from sentinel_core.cleaning.series import per_second
from sentinel_core.recording import SAMPLE_RATE_HZ, Mask, Signal
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.baseline import estimate_baseline
from sentinel_core.rules.contractions import find_contractions
from sentinel_core.rules.decelerations import drop_lone_dips, find_decelerations
from sentinel_core.rules.events import Acceleration, Contraction, Deceleration, Event
from sentinel_core.rules.excursions import Departure, find_accelerations
from sentinel_core.rules.tracing import Tracing

_E = TypeVar("_E", bound=Event)

# The baseline and the events of these last seconds are still refined; what is older is settled.
_OPEN_S = 600
_CONTEXT_S = 2400
# An event is looked for from a little before the open part, so that its beginning is seen.
_LEAD_S = 240


class Marks:
    """Baseline and events. The lists are in order of time and hold what is settled, then what is still open."""

    def __init__(self) -> None:
        self.contractions: list[Contraction] = []
        self.accelerations: list[Acceleration] = []
        self._dips: list[Deceleration] = []
        self._level_since_s = 0
        """When the last fall that became a baseline began. The baseline after it owes nothing to the signal before."""

    def decelerations_since(self, from_s: float) -> list[Deceleration]:
        return since(drop_lone_dips(since(self._dips, from_s - t.READING_WINDOW_S)), from_s)

    def events_since(self, from_s: float) -> tuple[Event, ...]:
        events = [
            *since(self.contractions, from_s),
            *since(self.accelerations, from_s),
            *self.decelerations_since(from_s),
        ]
        return tuple(sorted(events, key=lambda event: event.start_s))

    def forget_before(self, t_s: float) -> None:
        for events in (self.contractions, self.accelerations, self._dips):
            while events and events[0].end_s < t_s:
                del events[0]

    def update(self, tracing: Tracing, gestation_weeks: int | None) -> None:
        now_s = tracing.t_s
        rate = per_second(tracing.fhr[-_CONTEXT_S * SAMPLE_RATE_HZ :])
        open_s = now_s - _OPEN_S

        from_s = _reopen(self.contractions, open_s) - _LEAD_S
        activity = per_second(tracing.uc[(from_s - now_s) * SAMPLE_RATE_HZ :])
        _extend(self.contractions, find_contractions(activity, from_s), open_s)

        self._update_baseline(tracing, rate, open_s)
        self._update_events(tracing, rate, open_s, gestation_weeks)
        fall = self._dips[-1] if self._dips else None
        if fall and fall.duration_s >= t.BASELINE_CHANGE_S:
            self._level_since_s = int(self._dips.pop().start_s)
            self._update_baseline(tracing, rate, self._level_since_s)
            self._update_events(tracing, rate, self._level_since_s, gestation_weeks)

    def _update_baseline(self, tracing: Tracing, rate: Signal, open_s: int) -> None:
        now_s = tracing.t_s
        falls = [dip for dip in since(self._dips, now_s - len(rate)) if _is_sustained(dip, tracing)]
        in_fall = cover(falls, now_s, len(rate))
        if falls and falls[-1].ongoing:
            in_fall[int(falls[-1].start_s) - now_s :] = True
        rate = np.where(np.arange(now_s - len(rate), now_s) >= self._level_since_s, rate, np.nan)
        count = now_s - max(open_s, self._level_since_s, now_s - len(rate))
        tracing.baseline[-count * SAMPLE_RATE_HZ :] = estimate_baseline(rate, in_fall)[-count:].repeat(SAMPLE_RATE_HZ)

    def _update_events(self, tracing: Tracing, rate: Signal, open_s: int, gestation_weeks: int | None) -> None:
        now_s = tracing.t_s
        from_s = min(_reopen(self._dips, open_s), _reopen(self.accelerations, open_s)) - t.SILENCE_S
        count = min(now_s - from_s, len(rate))
        baseline = tracing.baseline[-count * SAMPLE_RATE_HZ :: SAMPLE_RATE_HZ]
        departure = Departure.measure(rate[-count:], baseline, now_s - count)
        contractions = since(self.contractions, from_s - _LEAD_S)
        _extend(self._dips, find_decelerations(departure, contractions), open_s)
        _extend(self.accelerations, find_accelerations(departure, gestation_weeks), open_s)


def since(events: Sequence[_E], from_s: float) -> list[_E]:
    """The events that end after a time, found from the newest back so that a long labour costs no more."""
    first = len(events)
    while first and events[first - 1].end_s > from_s:
        first -= 1
    return list(events[first:])


def cover(events: Sequence[Event], now_s: int, length_s: int, margin_s: int = 0) -> Mask:
    """Which of the last seconds lie in an event."""
    covered = np.zeros(length_s, bool)
    for event in events:
        start, end = (int(at_s) - now_s + length_s for at_s in (event.start_s - margin_s, event.end_s + margin_s))
        covered[max(start, 0) : max(end, 0)] = True
    return covered


def _is_sustained(dip: Deceleration, tracing: Tracing) -> bool:
    """A long or unfinished fall to a new depth. Coming down from accelerations to a recent baseline is none."""
    if not dip.ongoing and dip.duration_s < t.PROLONGED_S:
        return False
    start = int(dip.start_s - tracing.t_s) * SAMPLE_RATE_HZ
    level_bpm = tracing.baseline[start] - dip.area_beats * 60 / dip.duration_s
    lowest_bpm = np.fmin.reduce(tracing.baseline[: start + 1][-t.LONG_WINDOW_S * SAMPLE_RATE_HZ :: 60])
    return bool(
        level_bpm <= min(max(lowest_bpm - t.EVENT_BPM, t.BRADYCARDIA_BPM), tracing.baseline[start] - t.EVENT_BPM)
    )


def _reopen(events: list[_E], open_s: int) -> int:
    """Take back the events that reach into the open part, and tell from when to look again."""
    reopened = since(events, open_s)
    del events[len(events) - len(reopened) :]
    return int(min(open_s, reopened[0].start_s)) if reopened else open_s


def _extend(settled: list[_E], found: list[_E], open_s: int) -> None:
    """Add what was found, apart from a second sight of what is already settled."""
    last_end_s = settled[-1].end_s if settled else 0
    settled += [
        event for event in found if event.start_s + event.duration_s / 4 >= last_end_s and event.end_s > open_s - 60
    ]
