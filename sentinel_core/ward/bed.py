"""One occupied bed: her signal on its way in, its analysis, and whether that describes the present."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from sentinel_core.alerts.assessment import AlarmReason, Assessment
from sentinel_core.recording import SAMPLE_RATE_HZ, SAMPLES_PER_MINUTE
from sentinel_core.risk.interface import Risk, Sensitivity
from sentinel_core.rules.tracing import Trace
from sentinel_core.ward.alarms import AlarmBoard
from sentinel_core.ward.clock import Clock
from sentinel_core.ward.follower import Follower
from sentinel_core.ward.labour import Labour, Note, Outcome, Source
from sentinel_core.ward.scorer import Scorer
from sentinel_core.ward.snapshot import STRIP_S, BedState, BedView
from sentinel_core.ward.store.history import StoredSignal
from sentinel_core.ward.store.record import Record
from sentinel_core.ward.tape import Piece, Tape

FIRST_SIGNAL_WITHIN_S = 180
"""Of admission, before the technical alarm: time to put the transducers on."""
LONG_BEHIND_S = 10
_STRIP_STEP = 3 * SAMPLE_RATE_HZ

_log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class Station:
    """What all beds share."""

    record: Record
    board: AlarmBoard
    scorer: Scorer
    clock: Clock
    sensitivity: Sensitivity
    silent_after_s: float
    delayed_after_s: float


class Bed:
    def __init__(self, labour: Labour, station: Station, recorded: Iterable[Assessment] = ()) -> None:
        self.labour = labour
        self.tape = Tape()
        self.follower = Follower(labour.patient.mother, station.scorer, station.clock, recorded)
        self.notes: tuple[Note, ...] = ()
        self.is_identified = False
        """Her samples come with her identifier."""
        self.lead_in = 0
        """Samples before this are the past: they are read, but raise no alarm."""
        self.is_paused = self.has_played_out = False
        self.outcome: Outcome | None = None
        self.failed_at_s: float | None = None
        self.unreadable_minutes: set[int] = set()
        """Those on which the analysis failed. They are passed over when it is tried again."""
        self._station = station
        self._updated_at: datetime | None = None
        self._heard_at_s = self._caught_up_at_s = station.clock.elapsed_s()
        self._strip: Trace | None = None
        self._strip_drawn = 0

    @property
    def duration_s(self) -> float:
        return self.tape.end / SAMPLE_RATE_HZ

    @property
    def ends_at(self) -> datetime | None:
        """The time of the newest sample, by the source's own clock."""
        return self.labour.started_at and self.labour.started_at + timedelta(seconds=self.duration_s)

    @property
    def backlog(self) -> int:
        """Samples that are ready for the engine."""
        no_more_to_come = self.has_played_out or self.labour.discharged_at or self._is_silent
        return (self.tape.end if no_more_to_come else self.tape.complete) - self.tape.taken

    @property
    def state(self) -> BedState:
        if self.has_played_out and not self.backlog:
            return BedState.ENDED
        if self.failed_at_s is not None:
            return BedState.FAULTY
        if not self.tape.end:
            return BedState.WAITING
        if self._is_silent:
            return BedState.SILENT
        if self.backlog >= SAMPLES_PER_MINUTE:
            return BedState.CATCHING_UP
        if self._is_delayed:
            return BedState.DELAYED
        return BedState.PAUSED if self.is_paused else BedState.MONITORING

    @property
    def is_long_behind(self) -> bool:
        behind_s = self._station.clock.elapsed_s() - self._caught_up_at_s
        return self.backlog >= SAMPLES_PER_MINUTE and behind_s > LONG_BEHIND_S

    def begin(self, started_at: datetime) -> None:
        self.labour = replace(self.labour, started_at=started_at)
        self._station.record.add_start(self.labour)

    def receive(self, pieces: Iterable[Piece], *, identified: bool = False) -> None:
        if new := self.tape.add(pieces):
            self._updated_at, self._heard_at_s = self._station.clock.now(), self._station.clock.elapsed_s()
            self.is_identified |= identified
            self._station.record.add_signal(self.labour.id, new, self._updated_at, identified=identified)

    def restore(self, stored: StoredSignal, lead_in_s: float) -> None:
        self.tape.add(stored.pieces)
        self.lead_in = min(round(lead_in_s * SAMPLE_RATE_HZ), self.tape.end)
        self.is_identified, self._updated_at = stored.identified, stored.received_at
        quiet = self._station.clock.now() - (stored.received_at or self.labour.admitted_at)
        self._heard_at_s -= max(quiet.total_seconds(), 0)

    def read_on(self) -> None:
        """Analyse what has come, as far as the end of one minute."""
        minute, into_minute = divmod(self.tape.taken, SAMPLES_PER_MINUTE)
        samples = self.tape.take(self.tape.taken + min(self.backlog, SAMPLES_PER_MINUTE - into_minute))
        if self.failed_at_s is None:
            with self._containing_faults():
                self.follower.monitor.mother = self.labour.patient.mother
                self.follower.sensitivity = self._station.sensitivity
                self.follower.read(np.full_like(samples, np.nan) if minute in self.unreadable_minutes else samples)
                self._sound_alarms()

    def take_risk(self, t_s: int, risk: Risk | None) -> None:
        with self._containing_faults():
            self.follower.take_risk(t_s, risk)

    def settle(self) -> None:
        """Record the minutes that are final, and bring the alarms and the strip up to date."""
        with self._containing_faults():
            for assessment in self.follower.settle():
                self._station.record.add_assessment(self.labour.id, assessment, self._station.clock.now())
            if self.backlog < SAMPLES_PER_MINUTE:
                self._caught_up_at_s = self._station.clock.elapsed_s()
                self._redraw_strip()
        self._sound_alarms()

    def view(self) -> BedView:
        state, newest, risk = self.state, self.follower.newest, self.follower.risk
        return BedView(
            labour=self.labour,
            state=state,
            assessment=newest,
            risk=risk,
            risk_age_s=newest.t_s - risk.t_s if newest and risk else None,
            strip=self._strip,
            duration_s=self.duration_s,
            updated_at=self._updated_at,
            alarms=self._station.board.of(self.labour.id),
            outcome=self.outcome if state is BedState.ENDED else None,
        )

    @property
    def _is_silent(self) -> bool:
        allowed_s = self._station.silent_after_s if self.tape.end else FIRST_SIGNAL_WITHIN_S
        return self.labour.source is Source.LIVE and self._station.clock.elapsed_s() - self._heard_at_s > allowed_s

    @property
    def _is_delayed(self) -> bool:
        if self.labour.source is not Source.LIVE or self.ends_at is None:
            return False
        return (self._station.clock.now() - self.ends_at).total_seconds() > self._station.delayed_after_s

    def _sound_alarms(self) -> None:
        if self.labour.discharged_at:
            return
        own: tuple[AlarmReason, ...] = ()
        if self.failed_at_s is not None:
            own += (AlarmReason.ANALYSIS_FAULT,)
        if self._is_silent or self._is_delayed:
            own += (AlarmReason.SILENT_SOURCE,)
        newest = self.follower.newest
        reasons = (*own, *(newest.alarm_reasons if newest else ()))
        if self.has_played_out and not self.backlog and self.follower.is_settled:
            reasons = ()
        t_s, is_present = self.tape.taken / SAMPLE_RATE_HZ, self.tape.taken >= self.lead_in
        if is_present:
            self._station.board.follow(self.labour, t_s, reasons, clinical=True)
        if is_present or own:
            self._station.board.follow(self.labour, t_s, reasons if is_present else own, clinical=False)

    def _redraw_strip(self) -> None:
        taken, drawn = self.tape.taken, self._strip_drawn
        if self.failed_at_s is None and (taken // _STRIP_STEP != drawn // _STRIP_STEP or (taken and not drawn)):
            self._strip = self.follower.monitor.trace(max(taken / SAMPLE_RATE_HZ - STRIP_S, 0))
            self._strip_drawn = taken

    @contextmanager
    def _containing_faults(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            if self.failed_at_s is None:
                _log.exception("The analysis of labour %d failed", self.labour.id)
                self.failed_at_s = self._station.clock.elapsed_s()
                self.unreadable_minutes.add(max(self.tape.taken - 1, 0) // SAMPLES_PER_MINUTE)
