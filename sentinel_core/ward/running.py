"""The ward's clockwork: one thread that moves every bed on, and publishes what the screens read."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace
from operator import attrgetter

from sentinel_core.catalogue import Notice
from sentinel_core.recording import SAMPLES_PER_MINUTE
from sentinel_core.risk.interface import Sensitivity
from sentinel_core.risk.loading import load_model
from sentinel_core.ward.alarms import AlarmBoard
from sentinel_core.ward.bed import Bed, Station
from sentinel_core.ward.census import Census
from sentinel_core.ward.clock import Clock
from sentinel_core.ward.feed.events import FeedEvent
from sentinel_core.ward.feed.intake import Intake
from sentinel_core.ward.feed.server import FeedServer
from sentinel_core.ward.library import Library
from sentinel_core.ward.replay import Replay
from sentinel_core.ward.scorer import NamedModel, Scorer
from sentinel_core.ward.settings import WardSettings
from sentinel_core.ward.snapshot import BedState, ModelState, Snapshot
from sentinel_core.ward.store.history import History
from sentinel_core.ward.store.record import Record
from sentinel_core.ward.turns import Turns

TICK_S = 0.2
STALLED_AFTER_S = 5
_WORK_S = 0.15
"""Of analysis in one tick. A backlog is worked off in slices, so that the screens and the heartbeat go on."""
_REST_S = 0.02
_FIRST_VIEW_S = 4
"""Importing torch takes seconds of the interpreter's time, so a replay lets its first screen load before it."""

_log = logging.getLogger(__name__)


class RunningWard:
    """Whatever changes a bed takes its turn first. Snapshots are read without one."""

    def __init__(
        self, settings: WardSettings, *, clock: Clock | None = None, load: Callable[[], NamedModel] = load_model
    ) -> None:
        self.settings = settings
        self._clock = clock or Clock()
        self._turns = Turns()
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._ticker = threading.Thread(target=self._run, name="ward-clock", daemon=True)
        self.scorer = Scorer(load, self._clock, self._wake.set)
        self._library = Library(settings.data) if settings.hl7_port is None else None
        self._replay: Replay | None = None
        self.feed: FeedServer | None = None
        with ExitStack() as opened:
            self._record = Record(settings.state)
            opened.callback(self._record.close)
            self._resume(settings)
            self._opened = opened.pop_all()
        self._ticked_at, self._ticked_at_s = self._clock.now(), self._clock.elapsed_s()
        self._publish()

    def _resume(self, settings: WardSettings) -> None:
        history = self._history = History(self._record.path, live=self._library is None)
        self._board = AlarmBoard(self._record, self._clock, history.episodes())
        station = self._station = Station(
            record=self._record,
            board=self._board,
            scorer=self.scorer,
            clock=self._clock,
            sensitivity=Sensitivity(history.setting("sensitivity", Sensitivity.STANDARD)),
            silent_after_s=settings.feed.silent_after_s,
            delayed_after_s=settings.feed.delayed_after_s,
        )
        census = self._census = Census(station, history, settings.feed.most_beds)
        self._intake = Intake(census, station, history)
        self._unwatched = 0
        if self._library:
            self._replay = Replay(census, station, history, self._library, beds=settings.beds, speed=settings.speed)
            self._unwatched = len(History(self._record.path, live=True).admitted())
        elif settings.hl7_port is not None:
            self.feed = FeedServer(settings.hl7_port, settings.feed, self.receive, self._clock)

    def start(self) -> None:
        """Without this nothing moves but by ``tick`` and ``scorer.work``."""
        self._ticker.start()
        threading.Thread(target=self._score, name="ward-model", daemon=True).start()
        if self.feed:
            self.feed.start()
        if self._library:
            self._library.start()

    def close(self) -> None:
        self._stopping.set()
        if self.feed:
            self.feed.close()
        if self._library:
            self._library.close()
        self.scorer.stop()
        if self._ticker.is_alive():
            self._ticker.join(STALLED_AFTER_S)
        self._opened.close()

    def snapshot(self) -> Snapshot:
        # The reader judges this, since a thread that has stopped cannot say so itself.
        published = self._snapshot
        if self._clock.elapsed_s() - self._ticked_at_s <= STALLED_AFTER_S:
            return published
        beds = tuple(replace(view, state=BedState.STALLED) for view in published.beds)
        warnings = Notice("beds.warning.stalled"), *published.warnings
        return replace(published, stalled=True, beds=beds, warnings=warnings)

    def receive(self, events: list[FeedEvent]) -> Future[bool]:
        """Take one message of the feed. The answer says whether the record has it."""
        with self._turns.take():
            for event in events:
                self._intake.take(event)
            return self._record.save()

    def tick(self) -> bool:
        """Move everything on once. Returns whether a backlog is left."""
        with self._turns.take():
            if self._replay:
                self._replay.step()
            # The beds that are nearest to the present go first, so that one bed's backlog holds up no other.
            queue = sorted(self._census.followed, key=lambda bed: bed.backlog // SAMPLES_PER_MINUTE)
        is_behind = self._analyse([bed for bed in queue if bed.backlog])
        with self._turns.take():
            followed: dict[object, Bed] = {bed.follower: bed for bed in self._census.followed}
            for answer in self.scorer.collect():
                if bed := followed.get(answer.bed):
                    bed.take_risk(answer.t_s, answer.risk)
            for bed in followed.values():
                bed.settle()
            self._census.tidy()
            self._record.save()
            self._ticked_at = self._clock.now()
            self._publish()
            self._ticked_at_s = self._clock.elapsed_s()
        return is_behind

    def _analyse(self, beds: list[Bed]) -> bool:
        deadline_s = time.monotonic() + _WORK_S
        for bed in beds:
            while bed.backlog:
                with self._turns.take():
                    bed.read_on()
                if time.monotonic() > deadline_s:
                    return True
        return False

    def _run(self) -> None:
        is_failing = False
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                is_behind, is_failing = self.tick(), False
            except Exception:
                # The heartbeat stands still for as long as this lasts, and every screen says so.
                if not is_failing:
                    _log.exception("The ward's clock failed")
                is_behind, is_failing = False, True
            if not is_behind:
                time.sleep(_REST_S)
                self._wake.wait(TICK_S - _REST_S)

    def _score(self) -> None:
        if not self._stopping.wait(_FIRST_VIEW_S if self._replay else 0):
            self.scorer.run()

    def _publish(self) -> None:
        beds = self._census.beds.values()
        model, model_state = self.scorer.model, self.scorer.state
        if model_state is ModelState.READY and any(bed.follower.model_is_late for bed in beds):
            model_state = ModelState.BEHIND
        source_notices = self._library.notices if self._library else self._intake.notices.current()
        self._snapshot = Snapshot(
            ticked_at=self._ticked_at,
            stalled=False,
            beds=tuple(sorted((bed.view() for bed in beds), key=attrgetter("sort_key"))),
            alarms=self._board.standing(),
            sound_paused_until=self._board.sound_paused_until,
            sensitivity=self._station.sensitivity,
            model_state=model_state,
            model_name=model.name if model else None,
            encoder_name=model.encoder_name if model else None,
            costs=model.costs if model else None,
            replay=self._replay.view() if self._replay else None,
            warnings=tuple(self._warnings()),
            notices=(*source_notices, *self.scorer.notices),
        )

    def _warnings(self) -> Iterator[Notice]:
        yield from self._record.warnings
        if self.feed:
            yield from (*self.feed.warnings.current(), *self._intake.warnings.current())
            if behind := sum(bed.is_long_behind for bed in self._census.beds.values()):
                yield Notice("beds.warning.behind", {"count": behind})
        if self._unwatched:
            yield Notice("beds.warning.live_unwatched", {"count": self._unwatched})
