"""Plays recordings into the beds."""

import random
from collections import deque
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from sentinel_core.alerts.assessment import Alarm
from sentinel_core.errors import SentinelError
from sentinel_core.recording import SAMPLE_RATE_HZ, SAMPLES_PER_MINUTE, Mother, Recording
from sentinel_core.ward.bed import Bed, Station
from sentinel_core.ward.census import Census
from sentinel_core.ward.labour import Patient, Source, twin_bed
from sentinel_core.ward.library import SECOND_TWIN, Library, other_fetus, outcome_of
from sentinel_core.ward.settings import check_speed
from sentinel_core.ward.snapshot import BedState, ReplayView, bed_order
from sentinel_core.ward.store.history import History
from sentinel_core.ward.tape import Channel, cut

LINGER_S = 30
"""How long an ended replay stays in its bed, with its outcome."""
LEAD_IN_MIN = 10
"""A replay joins its labour here, where the first reading is due."""
STAGGERED_MIN = (20, 45)
_LONGEST_STEP_S = 5
"""After the machine has slept, replays go on from where they were."""


@dataclass
class _Playing:
    recording: Recording
    position: float
    """In samples."""
    ended_at_s: float | None = None


class Replay:
    def __init__(
        self, census: Census, station: Station, history: History, library: Library, *, beds: int, speed: float
    ) -> None:
        self.speed, self.paused = check_speed(speed), False
        self._census, self._station, self._library, self._bed_count = census, station, library, beds
        self._chosen: tuple[str, ...] = tuple(history.setting("chosen_records", ()))
        self._was_set_up_alike = history.setting("replay", None) == self._set_up
        self._queue: deque[str] = deque()
        self._playing: dict[int, _Playing] = {}
        self._source = library.source
        self._stepped_at_s = station.clock.elapsed_s()
        self._resume()

    def view(self) -> ReplayView:
        return ReplayView(
            source=self._library.source,
            speed=self.speed,
            paused=self.paused,
            records=self._library.records,
            teaching_cases=self._library.teaching_cases,
            chosen=self._chosen,
            download_share=self._library.download_share,
        )

    def step(self) -> None:
        if self._source is not self._library.source and not self._chosen:
            self.restart()  # The download has ended.
        self._source = self._library.source
        now_s = self._station.clock.elapsed_s()
        took_s, self._stepped_at_s = min(now_s - self._stepped_at_s, _LONGEST_STEP_S), now_s
        beds = list(self._census.beds.values())
        self._playing = {bed.labour.id: self._playing[bed.labour.id] for bed in beds}
        for bed in beds:
            if not self.paused:
                self._play(bed, self._playing[bed.labour.id], took_s)

    def set_paused(self, paused: bool) -> None:
        self.paused = paused
        for bed in self._census.beds.values():
            bed.is_paused = paused

    def choose(self, names: tuple[str, ...]) -> None:
        if unknown := [name for name in names if not self._library.has(name)]:
            raise SentinelError("beds.error.no_such_record", record=unknown[0])
        self._chosen = tuple(dict.fromkeys(names))
        self._station.record.add_setting("chosen_records", self._chosen, self._station.clock.now(), "")
        self.restart()

    def restart(self) -> None:
        for bed in list(self._census.beds.values()):
            self._census.discharge(bed, latch=False)
            self._census.let_go(bed)
        self._station.record.add_setting("replay", self._set_up, self._station.clock.now(), "")
        self._station.record.prune_replays()
        self._queue, self._source, self.paused = deque(self._playlist()), self._library.source, False
        stagger = random.Random(0)
        for number in range(1, self._bed_count + 1):
            if recording := self._next_recording():
                lead_in_min = LEAD_IN_MIN if self._chosen else stagger.uniform(*STAGGERED_MIN)
                self._start(str(number), recording, Patient(), lead_in_min)

    def admit(self, name: str, patient: Patient, record: str, user: str) -> None:
        self._census.check_room(name)
        recording = self._library.read(record) if record else self._next_recording()
        if recording is None:
            raise SentinelError("beds.error.nothing_to_replay")
        self._start(name, recording, patient, LEAD_IN_MIN, user)

    @property
    def _set_up(self) -> dict[str, object]:
        return {"beds": self._bed_count, "folder": str(self._library.folder)}

    def _playlist(self) -> list[str]:
        return list(self._chosen) or self._library.own_pick()

    def _resume(self) -> None:
        """Go on with the last run's replays if this is the same ward, and else start afresh."""
        self._chosen = tuple(filter(self._library.has, self._chosen))
        beds = sorted(self._census.beds.values(), key=lambda bed: bed_order(bed.labour.bed))
        if not (beds and self._was_set_up_alike and all(map(self._take_up, beds))):
            self.restart()
            return
        playlist, newest = self._playlist(), max(beds, key=lambda bed: bed.labour.id).labour.record
        newest = newest.removesuffix(SECOND_TWIN)
        self._queue = deque(playlist[playlist.index(newest) + 1 :] if newest in playlist else playlist)

    def _take_up(self, bed: Bed) -> bool:
        try:
            recording = self._library.read(bed.labour.record)
        except SentinelError:
            return False
        self._playing[bed.labour.id] = _Playing(recording, bed.tape.end)
        # Before its assessments were recorded, the lead-in of a replay is not known, but it is all in the past.
        bed.lead_in, bed.has_played_out = bed.tape.end, bed.tape.end == len(recording.fhr)
        played = bed.tape.peek(bed.tape.end)[Channel.FHR]
        return np.array_equal(played, recording.fhr[: len(played)], equal_nan=True)

    def _next_recording(self) -> Recording | None:
        """The ward's own pick goes round for ever; a choice is played once."""
        if not self._chosen and len(self._queue) < self._bed_count:
            self._queue += self._playlist()
        on_show = {bed.labour.record for bed in self._census.beds.values() if not bed.has_played_out}
        while self._queue:
            if (name := self._queue.popleft()) not in on_show and (recording := self._library.try_read(name)):
                return recording
        return None

    def _start(self, name: str, recording: Recording, patient: Patient, lead_in_min: float, user: str = "") -> None:
        bed = self._census.admit(
            name,
            replace(patient, mother=recording.mother) if patient.mother == Mother() else patient,
            user=user,
            source=Source.SIMULATED if recording.simulated else Source.REPLAY,
            record=recording.name,
            outcome=outcome_of(recording),
        )
        # The lead-in is read like the rest: the model knows a labour that it trained on by its first minutes.
        bed.lead_in = min(round(lead_in_min * SAMPLES_PER_MINUTE), len(recording.fhr) * 2 // 3)
        bed.begin(bed.labour.admitted_at - timedelta(seconds=bed.lead_in / SAMPLE_RATE_HZ))
        bed.receive(cut(recording, 0, bed.lead_in))
        bed.is_paused = self.paused
        self._playing[bed.labour.id] = _Playing(recording, bed.lead_in)
        if twin := other_fetus(recording):
            # A bed is one fetus, and its green must not pass for both.
            beside = twin_bed(name)
            while beside in self._census.beds:
                beside = twin_bed(beside)
            self._start(beside, twin, patient, lead_in_min, user)

    def _play(self, bed: Bed, playing: _Playing, took_s: float) -> None:
        if bed.state is BedState.ENDED:
            self._succeed(bed, playing)
        elif bed.state is not BedState.CATCHING_UP:
            length = len(playing.recording.fhr)
            playing.position = min(playing.position + took_s * self.speed * SAMPLE_RATE_HZ, length)
            bed.has_played_out = playing.position == length
            if bed.has_played_out or playing.position >= bed.tape.end + SAMPLE_RATE_HZ:
                bed.receive(cut(playing.recording, bed.tape.end, int(playing.position)))

    def _succeed(self, bed: Bed, playing: _Playing) -> None:
        """Give the bed to the next recording, once this one's end has been seen."""
        now_s = self._station.clock.elapsed_s()
        if playing.ended_at_s is None:
            playing.ended_at_s = now_s
        if now_s - playing.ended_at_s < LINGER_S:
            return
        if any(alarm.priority is Alarm.HIGH for alarm in self._station.board.of(bed.labour.id)):
            return
        if bed.labour.record.endswith(SECOND_TWIN):
            self._census.discharge(bed)
        elif recording := self._next_recording():
            self._census.discharge(bed)
            self._station.record.prune_replays()
            self._start(bed.labour.bed, recording, Patient(), LEAD_IN_MIN)
