"""All that a screen can ask of the ward, or tell it to do. Any thread may call any method."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cached_property

from sentinel_core.alerts.assessment import Alarm
from sentinel_core.errors import SentinelError
from sentinel_core.recording import Recording
from sentinel_core.risk.interface import Sensitivity
from sentinel_core.ward.entries import LONGEST_NOTE, check_bed, check_patient, check_text
from sentinel_core.ward.export import zip_wfdb
from sentinel_core.ward.labour import Acknowledgement, Labour, Note, NoteKind, Outcome, Patient, WardAlarm
from sentinel_core.ward.past import Past, Stretch, read_recording
from sentinel_core.ward.replay import Replay
from sentinel_core.ward.running import RunningWard
from sentinel_core.ward.settings import check_speed
from sentinel_core.ward.snapshot import Chart, bed_order
from sentinel_core.ward.store.columns import STORABLE_IDS

_TURN_WITHIN_S = 2
"""A page must never hang on a ward that has."""
_SAVE_WITHIN_S = 2


class Ward(RunningWard):
    """A method that returns a bool has taken effect either way: False means that the record does not have it yet."""

    def chart(self, labour_id: int) -> Chart:
        with self._turns.take(_TURN_WITHIN_S):
            if bed := self._census.find(labour_id, or_leaving=True):
                labour, notes, alarms = bed.labour, bed.notes, self._board.of(labour_id)
                recent = Stretch(bed.follower.monitor.trace(), bed.follower.minutes)
        if bed is None:
            labour, notes = self._history.labour(labour_id), self._history.notes(labour_id)
            whole, alarms = self._past.whole(labour, None), self._history.alarms(labour_id=labour_id)
        else:
            # A woman in a bed is shown as far as memory goes, whatever has become of the record.
            whole = recent
            with suppress(SentinelError):
                whole, alarms = self._past.whole(labour, recent), self._history.alarms(labour_id=labour_id)
        return Chart(labour=labour, trace=whole.trace, minutes=whole.minutes, alarms=alarms, notes=notes)

    def labours(self, limit: int = 500) -> tuple[Labour, ...]:
        """Those that are discharged, the latest first."""
        return self._history.discharged(limit)

    def alarm_history(
        self,
        bed: str | None = None,
        priorities: Collection[Alarm] = (),
        since: datetime | None = None,
        until: datetime | None = None,
        limit: int = 5000,
    ) -> tuple[WardAlarm, ...]:
        return self._history.alarms(bed=bed, priorities=priorities, since=since, until=until, limit=limit)

    def alarm_beds(self) -> tuple[str, ...]:
        return tuple(sorted(self._history.alarm_beds(), key=bed_order))

    def outcome(self, labour_id: int) -> Outcome | None:
        with self._turns.take(_TURN_WITHIN_S):
            bed = self._census.find(labour_id)
        return bed.outcome if bed else self._history.outcome(self._history.labour(labour_id).id)

    def recording(self, labour_id: int) -> Recording:
        """Her signal as it was received."""
        self._change(lambda: None)
        return read_recording(self._history, self._history.labour(labour_id))

    def export_wfdb(self, labour_id: int) -> bytes:
        return zip_wfdb(self.recording(labour_id))

    def acknowledge(self, alarm_id: int, *, user: str | None = None, note: str = "") -> bool:
        if alarm_id not in STORABLE_IDS:
            raise SentinelError("beds.error.no_such_alarm")
        seen = Acknowledgement(at=self._clock.now(), user=user or "", note=check_text(note, LONGEST_NOTE))
        return self._change(lambda: self._board.acknowledge(alarm_id, seen))

    def pause_sound(self, *, user: str | None = None) -> None:
        def pause() -> None:
            self._board.pause_sound()
            self._record.add_setting("sound_paused", True, self._clock.now(), user or "")

        self._change(pause)

    def resume_sound(self) -> None:
        self._change(self._board.resume_sound)

    def set_sensitivity(self, sensitivity: Sensitivity, *, user: str | None = None) -> bool:
        def choose() -> None:
            self._station.sensitivity = Sensitivity(sensitivity)
            self._record.add_setting("sensitivity", sensitivity, self._clock.now(), user or "")

        return self._change(choose)

    def admit(self, bed: str, patient: Patient, *, user: str | None = None, record: str = "") -> bool:
        """On a replay ward ``record`` names what to play in her bed; by default, the next recording."""
        bed, patient = check_bed(bed), check_patient(patient)

        def admit() -> None:
            self._check_not_elsewhere(patient.identifier)
            if self._replay:
                self._replay.admit(bed, patient, record, user or "")
            elif record:
                raise SentinelError("beds.error.live_ward")
            else:
                self._census.admit(bed, patient, user=user or "")

        return self._change(admit)

    def update_patient(self, labour_id: int, patient: Patient, *, user: str | None = None) -> bool:
        """An empty identifier leaves hers as it is."""
        patient = check_patient(patient)

        def update() -> None:
            bed = self._census.bed_of(labour_id)
            known = bed.labour.patient.identifier
            if patient.identifier not in ("", known):
                if bed.is_identified:
                    raise SentinelError("beds.error.identifier_from_feed")
                self._check_not_elsewhere(patient.identifier)
            self._census.update_patient(bed, replace(patient, identifier=patient.identifier or known), user=user or "")

        return self._change(update)

    def move(self, labour_id: int, bed: str, *, user: str | None = None) -> bool:
        return self._change(lambda: self._census.move(self._census.bed_of(labour_id), check_bed(bed), user=user or ""))

    def discharge(self, labour_id: int, *, user: str | None = None) -> bool:
        return self._change(lambda: self._census.discharge(self._census.bed_of(labour_id), user=user or ""))

    def erase(self, labour_id: int, *, user: str | None = None) -> bool:
        def erase() -> None:
            if self._census.find(labour_id):
                raise SentinelError("beds.error.still_in_bed")
            self._history.labour(labour_id)
            if bed := self._census.find(labour_id, or_leaving=True):
                self._census.let_go(bed)
            self._board.release(labour_id, latch=False)
            self._record.erase(labour_id, self._clock.now(), user or "")

        is_saved = self._change(erase)
        self._past.forget(labour_id)
        return is_saved

    def add_note(
        self, labour_id: int, kind: NoteKind, text: str, *, user: str | None = None, t_s: float | None = None
    ) -> bool:
        """By default at the newest sample."""
        kind, text = NoteKind(kind), check_text(text, LONGEST_NOTE)
        if not text and kind is NoteKind.OTHER:
            raise SentinelError("beds.error.empty_note")

        def add() -> None:
            bed = self._census.bed_of(labour_id)
            if t_s is not None and not 0 <= t_s <= bed.duration_s:
                raise SentinelError("beds.error.note_off_tracing")
            where_s = bed.duration_s if t_s is None else float(t_s)
            note = Note(t_s=where_s, kind=kind, text=text, user=user or "", written_at=self._clock.now())
            bed.notes += (note,)
            self._record.add_note(labour_id, note)

        return self._change(add)

    def set_paused(self, paused: bool) -> None:
        self._change(lambda: self._replaying.set_paused(paused))

    def set_speed(self, speed: float) -> None:
        self._change(lambda: setattr(self._replaying, "speed", check_speed(speed)))

    def restart_replay(self) -> None:
        self._change(self._replaying.restart)

    def choose_records(self, names: Iterable[str]) -> None:
        """Recordings and teaching cases to play, in order; none for the ward's own pick."""
        self._change(lambda: self._replaying.choose(tuple(names)))

    def reload_model(self) -> None:
        self._change(self.scorer.reload)

    @cached_property
    def _past(self) -> Past:
        return Past(self._history)

    @property
    def _replaying(self) -> Replay:
        if self._replay is None:
            raise SentinelError("beds.error.live_ward")
        return self._replay

    def _check_not_elsewhere(self, identifier: str) -> None:
        if hers := self._census.beds_of(identifier):
            raise SentinelError("beds.error.already_admitted", bed=hers[0].labour.bed)

    def _change(self, change: Callable[[], object]) -> bool:
        with self._turns.take(_TURN_WITHIN_S):
            change()
            saved = self._record.save()
            self._publish()
        self._wake.set()
        try:
            return saved.result(_SAVE_WITHIN_S)
        except TimeoutError:
            return False
