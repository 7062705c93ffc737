"""One labour's analysis on the ward: the rules at once, and the model's risk when it comes."""

from collections import deque
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass

from sentinel_core.alerts.assessment import Assessment
from sentinel_core.alerts.policy import Policy
from sentinel_core.monitor import Monitor
from sentinel_core.recording import Mother, Signal
from sentinel_core.risk.interface import Risk, Sensitivity
from sentinel_core.rules.reading import Reading
from sentinel_core.ward.clock import Clock
from sentinel_core.ward.scorer import Scorer

KEEP_S = 100 * 60
"""How much of a labour stays in memory. The record has the rest."""
OLDEST_RISK_S = 10 * 60
"""A risk describes the ten minutes before it, so an older one says nothing of the present."""


@dataclass(frozen=True)
class _Open:
    """A minute that is shown with the newest risk there is, while its own is being computed."""

    reading: Reading
    shown: Assessment
    asked_at_s: float


class Follower:
    def __init__(self, mother: Mother, scorer: Scorer, clock: Clock, recorded: Iterable[Assessment] = ()) -> None:
        """``recorded`` are the minutes that an earlier run assessed. They stand as they are."""
        self.monitor = Monitor(mother=mother, keep_s=KEEP_S)
        self.sensitivity = Sensitivity.STANDARD
        self.model_is_late = False
        self._scorer, self._clock = scorer, clock
        self._recorded = {assessment.t_s: assessment for assessment in recorded}
        self._policy = self._policy_ahead = Policy()
        self._risk: Risk | None = None
        self._closed: deque[Assessment] = deque(maxlen=KEEP_S // 60)
        self._open: deque[_Open] = deque()
        self._unrecorded: list[Assessment] = []

    @property
    def newest(self) -> Assessment | None:
        return self._open[-1].shown if self._open else self._closed[-1] if self._closed else None

    @property
    def minutes(self) -> tuple[Assessment, ...]:
        return (*self._closed, *(minute.shown for minute in self._open))

    @property
    def risk(self) -> Risk | None:
        return self._risk_at(self.newest.t_s) if self.newest else None

    @property
    def is_settled(self) -> bool:
        return not self._open and not self._unrecorded

    def read(self, samples: Signal) -> None:
        for minute in self.monitor.read(*samples):
            reading = minute.reading
            if recorded := self._recorded.pop(reading.t_s, None):
                self._close_before(reading.t_s)
                self._risk = recorded.risk_detail
                self._policy.assess(reading, self._risk, self.sensitivity)
                self._closed.append(recorded)
                continue
            if not self._open:
                self._policy_ahead = deepcopy(self._policy)
            shown = self._policy_ahead.assess(reading, self._risk_at(reading.t_s), self.sensitivity)
            self._open.append(_Open(reading, shown, self._clock.elapsed_s()))
            self._scorer.ask(self, minute)

    def take_risk(self, t_s: int, risk: Risk | None) -> None:
        self._close_before(t_s)
        self._risk = risk
        if self._open and self._open[0].reading.t_s == t_s:
            self._close_oldest()
        if self._closed and self._closed[-1].t_s == t_s:
            self.model_is_late = False

    def settle(self) -> list[Assessment]:
        """Stop waiting for overdue risks, and hand over the minutes that have become final."""
        while self._open and self._scorer.is_overdue(self._open[0].asked_at_s):
            self._close_before(self._open[0].reading.t_s + 1)
        final, self._unrecorded = self._unrecorded, []
        return final

    def _close_before(self, t_s: int) -> None:
        while self._open and self._open[0].reading.t_s < t_s:
            self._close_oldest()
            self.model_is_late = True

    def _close_oldest(self) -> None:
        reading = self._open.popleft().reading
        assessment = self._policy.assess(reading, self._risk_at(reading.t_s), self.sensitivity)
        self._closed.append(assessment)
        self._unrecorded.append(assessment)

    def _risk_at(self, t_s: int) -> Risk | None:
        return self._risk if self._risk and t_s - self._risk.t_s <= OLDEST_RISK_S else None
