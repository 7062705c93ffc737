"""Who is in which bed."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from sentinel_core.errors import SentinelError
from sentinel_core.ward.bed import Bed, Station
from sentinel_core.ward.labour import Labour, Outcome, Patient, Source, is_twin_bed, mothers_bed, twin_bed
from sentinel_core.ward.store.history import History
from sentinel_core.ward.tape import Tape

RETRY_FAULT_AFTER_S = 30
DEPARTURES_REMEMBERED = 10_000
_SAVE_WAIT_S = 0.5


class Census:
    def __init__(self, station: Station, history: History, most_beds: int) -> None:
        self.beds: dict[str, Bed] = {}
        self.leaving: list[Bed] = []
        """Discharged, and out of sight, but with minutes still to assess."""
        self._station, self._history, self._most_beds = station, history, most_beds
        self._departures = history.departures(DEPARTURES_REMEMBERED)
        for labour in history.admitted():
            self.beds[labour.bed] = self._restore(labour)
        for labour_id in {alarm.labour_id for alarm in station.board.standing()}:
            if self.find(labour_id) is None:
                station.board.release(labour_id, latch=True)

    @property
    def followed(self) -> list[Bed]:
        return [*self.beds.values(), *self.leaving]

    def find(self, labour_id: int, *, or_leaving: bool = False) -> Bed | None:
        beds = self.followed if or_leaving else self.beds.values()
        return next((bed for bed in beds if bed.labour.id == labour_id), None)

    def bed_of(self, labour_id: int) -> Bed:
        if (bed := self.find(labour_id)) is None:
            raise SentinelError("beds.error.not_in_bed")
        return bed

    def beds_of(self, identifier: str) -> list[Bed]:
        """Without those of second twins, which go where the first goes."""
        hers = (bed for bed in self.beds.values() if identifier and bed.labour.patient.identifier == identifier)
        return [bed for bed in hers if not is_twin_bed(bed.labour.bed)]

    def together(self, bed: Bed) -> list[Bed]:
        """The beds of one woman's fetuses, in order. Replayed twins are played, and so handled, apart."""
        if bed.labour.source is not Source.LIVE:
            return [bed]
        first = mothers_bed(bed.labour.bed)
        return [self.beds[name] for name in (first, twin_bed(first)) if name in self.beds]

    def left_at(self, bed: str, identifier: str) -> datetime | None:
        """When she last left that bed; with no identifier, when anyone did."""
        return self._departures.get((bed, identifier))

    def check_room(self, name: str) -> None:
        if name in self.beds:
            raise SentinelError("beds.error.occupied", bed=name)
        if len(self.beds) >= self._most_beds:
            raise SentinelError("beds.error.ward_full", most=self._most_beds)

    def admit(
        self,
        name: str,
        patient: Patient,
        *,
        user: str = "",
        source: Source = Source.LIVE,
        record: str = "",
        outcome: Outcome | None = None,
    ) -> Bed:
        # A replay chooses free beds itself, and a second twin gets one even in a full ward.
        if source is Source.LIVE and not is_twin_bed(name):
            self.check_room(name)
        labour = Labour(
            id=self._station.record.next_labour_id(),
            bed=name,
            source=source,
            record=record,
            patient=patient,
            admitted_at=self._station.clock.now(),
        )
        self._station.record.add_labour(labour, outcome, user)
        bed = self.beds[name] = Bed(labour, self._station)
        bed.outcome = outcome
        return bed

    def update_patient(self, bed: Bed, patient: Patient, *, user: str = "") -> None:
        for hers in self.together(bed):
            if patient != hers.labour.patient:
                hers.labour = replace(hers.labour, patient=patient)
                self._station.record.add_patient(hers.labour, self._station.clock.now(), user)

    def move(self, bed: Bed, name: str, *, user: str = "", at: datetime | None = None) -> None:
        beds = self.together(bed)
        if name == beds[0].labour.bed:
            return
        if name in self.beds:
            raise SentinelError("beds.error.occupied", bed=name)
        for hers, to in zip(beds, (name, twin_bed(name)), strict=False):
            self._vacate(hers, at)
            hers.labour, self.beds[to] = replace(hers.labour, bed=to), hers
            self._station.record.add_placement(hers.labour, self._station.clock.now(), user)
            self._station.board.move(hers.labour)

    def discharge(self, bed: Bed, *, user: str = "", at: datetime | None = None, latch: bool = True) -> None:
        """A second twin leaves with the first. Its own tracing can be ended alone."""
        for hers in [bed] if is_twin_bed(bed.labour.bed) else self.together(bed):
            self._vacate(hers, at)
            hers.labour = replace(hers.labour, discharged_at=self._station.clock.now())
            self._station.record.add_discharge(hers.labour, user)
            self._station.board.release(hers.labour.id, latch=latch)
            self.leaving.append(hers)

    def let_go(self, bed: Bed) -> None:
        self.leaving.remove(bed)
        bed.tape = Tape()  # A tick that is under way then finds nothing more to read.
        self._station.scorer.forget(bed.follower)

    def tidy(self) -> None:
        """Forget those who have left, and give one failed analysis another try."""
        for bed in list(self.leaving):
            if bed.failed_at_s is not None or (not bed.backlog and bed.follower.is_settled):
                self.let_go(bed)
        now_s = self._station.clock.elapsed_s()
        for bed in self.beds.values():
            if bed.failed_at_s is not None and now_s - bed.failed_at_s > RETRY_FAULT_AFTER_S:
                bed.failed_at_s = now_s
                self._retry(bed)
                return

    def _retry(self, failed: Bed) -> None:
        # The analysis starts again from the record, so it stays failed while the record does.
        with suppress(TimeoutError, SentinelError):
            if not failed.has_played_out and self._station.record.save().result(_SAVE_WAIT_S):
                bed = self.beds[failed.labour.bed] = self._restore(failed.labour)
                bed.unreadable_minutes, bed.is_paused = failed.unreadable_minutes, failed.is_paused
                self._station.scorer.forget(failed.follower)

    def _restore(self, labour: Labour) -> Bed:
        recorded = self._history.assessments(labour.id)
        bed = Bed(labour, self._station, recorded)
        # Alarms can be ahead of the recorded minutes, which wait for their risks.
        alarmed_to_s = max(recorded[-1].t_s if recorded else 0, self._station.board.followed_to_s(labour.id))
        bed.restore(self._history.signal(labour.id), alarmed_to_s)
        bed.notes, bed.outcome = self._history.notes(labour.id), self._history.outcome(labour.id)
        return bed

    def _vacate(self, bed: Bed, at: datetime | None) -> None:
        labour, now = bed.labour, self._station.clock.now()
        del self.beds[labour.bed]
        if labour.source is not Source.LIVE:
            return
        left_at = max(filter(None, (min(at or now, now), bed.ends_at)))
        self._station.record.add_departure(labour, left_at)
        for key in {(labour.bed, labour.patient.identifier), (labour.bed, "")}:
            self._departures.pop(key, None)
            self._departures[key] = left_at
        while len(self._departures) > DEPARTURES_REMEMBERED:
            del self._departures[next(iter(self._departures))]
