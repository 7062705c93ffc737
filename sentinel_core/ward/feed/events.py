"""What a message tells the ward, with nothing of HL7 left in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import Any

from sentinel_core.errors import SentinelError
from sentinel_core.recording import SAMPLE_RATE_HZ, Signal
from sentinel_core.ward.labour import Patient
from sentinel_core.ward.tape import Channel

LONGEST_GAP_S = 6 * 3600
"""After a longer one her tracing starts again, as a new labour."""

FETUSES = "fetuses"
Facts = Mapping[str, int]
"""By the name of a field of ``Mother``, of a risk factor, which is 1 when she has it, or ``FETUSES``."""


@dataclass(frozen=True, eq=False)
class Series:
    """Samples at 4 Hz."""

    channel: Channel
    start_s: float
    """In seconds since 1970."""
    values: Signal

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) / SAMPLE_RATE_HZ


@dataclass(frozen=True, kw_only=True)
class Observations:
    bed: str
    patient: Patient
    facts: Facts
    series: tuple[Series, ...]
    """In order of their start."""
    ignored_codes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Movement:
    """An admission, a move or a discharge: from now on she is in this bed, or in none."""

    bed: str | None
    patient: Patient
    facts: Facts
    at: datetime
    digest: str
    """The same for a message that is sent again."""


FeedEvent = Observations | Movement


class Condition(IntEnum):
    """HL7 table 0357. From 200 up the message is rejected; below, it is in error."""

    SEGMENT_SEQUENCE_ERROR = 100
    REQUIRED_FIELD_MISSING = 101
    DATA_TYPE_ERROR = 102
    TABLE_VALUE_NOT_FOUND = 103
    UNSUPPORTED_MESSAGE_TYPE = 200
    UNSUPPORTED_EVENT_CODE = 201
    UNSUPPORTED_PROCESSING_ID = 202
    UNSUPPORTED_VERSION_ID = 203
    APPLICATION_RECORD_LOCKED = 206
    APPLICATION_INTERNAL_ERROR = 207


class RefusedError(SentinelError):
    """A message that cannot be taken. Its words name the field, and never quote who the patient is."""

    def __init__(self, condition: Condition, cause: str, /, **values: Any) -> None:
        super().__init__(f"feed.refusal.{cause}", **values)
        self.condition = condition
