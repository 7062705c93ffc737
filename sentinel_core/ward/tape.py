"""Samples on their way from a source to the engine, each at its own place in time."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sentinel_core.recording import SAMPLE_RATE_HZ, SAMPLES_PER_MINUTE, Recording, Signal

_LEAST_PATIENCE = 10 * SAMPLE_RATE_HZ


class Channel(IntEnum):
    """In the order in which ``Monitor`` takes them. The record stores these numbers."""

    FHR = 0
    UC = 1
    MHR = 2
    TWIN_FHR = 3


@dataclass(frozen=True, eq=False)
class Piece:
    channel: Channel
    start: int
    """In samples from the start of the tracing."""
    values: Signal

    @property
    def end(self) -> int:
        return self.start + len(self.values)

    def since(self, sample: int) -> "Piece":
        return self if sample <= self.start else Piece(self.channel, sample, self.values[sample - self.start :])


def cut(recording: Recording, start: int, end: int) -> list[Piece]:
    signals = recording.fhr, recording.uc, recording.mhr, recording.twin_fhr
    return [Piece(Channel(row), start, signal[start:end]) for row, signal in enumerate(signals) if signal is not None]


def lay_out(pieces: Iterable[Piece], start: int, end: int) -> Signal:
    """A row for each channel, with NaN wherever no piece lies."""
    samples = np.full((len(Channel), end - start), np.nan)
    for piece in pieces:
        part = piece.since(start)
        values = part.values[: max(end - part.start, 0)]
        samples[part.channel, part.start - start : part.start - start + len(values)] = values
    return samples


class Tape:
    """Each channel only moves forward: a repeated or late sample is dropped, and a missing one is a gap."""

    def __init__(self) -> None:
        self.taken = self.end = 0
        self.complete = 0
        """Where every channel has arrived. One that is more than a message behind the others is not waited for."""
        self._ends = {Channel.FHR: 0, Channel.UC: 0}
        self._queues: dict[Channel, deque[Piece]] = {channel: deque() for channel in Channel}

    def add(self, pieces: Iterable[Piece]) -> list[Piece]:
        """Returns what was new."""
        added = []
        for offered in pieces:
            piece = offered.since(max(self._ends.get(offered.channel, 0), self.taken))
            if len(piece.values):
                self._queues[piece.channel].append(piece)
                self._ends[piece.channel] = piece.end
                added.append(piece)
        if added:
            patience = min(max(_LEAST_PATIENCE, *(len(piece.values) for piece in added)), SAMPLES_PER_MINUTE)
            self.end = max(self._ends.values())
            self.complete = max(self.complete, min(end for end in self._ends.values() if end >= self.end - patience))
        return added

    def peek(self, until: int) -> Signal:
        return lay_out((piece for queue in self._queues.values() for piece in queue), self.taken, until)

    def take(self, until: int) -> Signal:
        pieces = []
        for queue in self._queues.values():
            while queue and queue[0].end <= until:
                pieces.append(queue.popleft())
            if queue:
                pieces.append(queue[0])
        start, self.taken, self.complete = self.taken, until, max(self.complete, until)
        return lay_out(pieces, start, until)
