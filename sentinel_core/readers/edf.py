"""EDF and EDF+, continuous or not. The patient's identity in the header is never read."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial

import edfio
import numpy as np

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.readers import limits
from sentinel_core.readers.encoding import decode, printable
from sentinel_core.readers.files import File, refusing_damage
from sentinel_core.readers.signals import Channel, Choices, Contents, Signals
from sentinel_core.recording import Signal

_RECORD_COUNT, _SIGNAL_COUNT = slice(236, 244), slice(252, 256)
_ANONYMOUS_YEAR = 1985
_MONITOR_STEP = 0.25
"""CTG monitors give heart rates, and contractions, in multiples of this."""


@contextmanager
def _using_edfio() -> Iterator[None]:
    with refusing_damage("EDF"), warnings.catch_warnings(), np.errstate(all="ignore"):
        # What it warns of, a file cut short or a missing calibration, is checked here and told in the user's language.
        warnings.filterwarnings("ignore", module="edfio")
        yield


def open_contents(file: File, _choices: Choices) -> Contents:
    data = file.read()
    with _using_edfio():
        limits.check_channels(int(data[_SIGNAL_COUNT]))
        edf = edfio.read_edf(data, header_encoding="latin-1")
        declared_s = int(data[_RECORD_COUNT]) * edf.data_record_duration
        limits.check_duration(max(declared_s, edf.duration))
        names = tuple(decode(signal.label.encode("latin-1")) for signal in edf.signals)
    return Contents(names=names, load=partial(_load, file, data, edf, names, declared_s))


def _load(
    file: File, data: bytes, edf: edfio.Edf, names: tuple[str, ...], declared_s: float, places: Sequence[int]
) -> Signals:
    with _using_edfio():
        if not edf.num_data_records:
            raise SentinelError("readers.error.no_samples")
        onsets_s = _onsets(data, edf)
        duration_s = onsets_s[-1] + edf.data_record_duration
        limits.check_duration(duration_s)
        limits.check_samples(duration_s * sum(edf.signals[place].sampling_frequency for place in places))
        channels = tuple(_channel(edf.signals[place], names[place], onsets_s) for place in places)
        minutes = {"name": printable(file.name), "held": edf.duration / 60, "declared": declared_s / 60}
        return Signals(
            name=file.stem,
            format="EDF",
            channels=channels,
            started_at=_start(edf),
            warnings=(Notice("readers.warning.cut_short", minutes),) if declared_s > edf.duration else (),
        )


def _channel(signal: edfio.EdfSignal, name: str, onsets_s: Signal) -> Channel:
    limits.check_rate(signal.sampling_frequency)
    quantum = abs((signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min))
    if not quantum > 0:
        raise SentinelError("readers.error.damaged", kind="EDF")
    measured = signal.data
    # Storing in 16 bits moves every value a little, and would turn the 0 that means no signal into a heart rate.
    stepped = np.round(measured / _MONITOR_STEP) * _MONITOR_STEP
    if quantum < _MONITOR_STEP / 4 and np.abs(stepped - measured).max() <= quantum:
        measured = stepped
    else:
        measured = np.where(np.abs(measured) < quantum, 0.0, measured)
    per_record = signal.samples_per_data_record
    firsts = np.round(onsets_s * signal.sampling_frequency).astype(np.int64)
    values = np.full(firsts[-1] + per_record, np.nan)
    values[(firsts[:, None] + np.arange(per_record)).ravel()] = measured
    return Channel(name=name, unit=signal.physical_dimension, rate_hz=signal.sampling_frequency, values=values)


def _onsets(data: bytes, edf: edfio.Edf) -> Signal:
    """When each data record begins. ``edfio`` would lay them end to end, and so close up the pauses between them."""
    if not edf.reserved.startswith("EDF+D"):
        return np.linspace(0, edf.duration, edf.num_data_records, endpoint=False)
    count = int(data[_SIGNAL_COUNT])
    header = data[: edf.bytes_in_header_record]
    labels = [header[256 + 16 * place :][:16].strip() for place in range(count)]
    sizes = [2 * int(header[256 + 216 * count + 8 * place :][:8]) for place in range(count)]
    first = edf.bytes_in_header_record + sum(sizes[: labels.index(b"EDF Annotations")])
    starts = range(first, first + edf.num_data_records * sum(sizes), sum(sizes))
    onsets_s = np.array([float(data[start : data.index(b"\x14", start, start + 40)]) for start in starts])
    if not (np.diff(onsets_s) > 0.999 * edf.data_record_duration).all():
        raise SentinelError("readers.error.damaged", kind="EDF")
    return onsets_s - onsets_s[0]


def _start(edf: edfio.Edf) -> datetime | None:
    try:
        started_at = edf.startdatetime
        return started_at if started_at.year > _ANONYMOUS_YEAR else None
    except (ValueError, OverflowError, IndexError):
        return None
