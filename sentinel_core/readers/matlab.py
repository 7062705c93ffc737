"""MATLAB files as CTGViewer writes them: a vector for each signal, ``timestamp``, and the rate in ``fs``."""

import io
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from sentinel_core.errors import SentinelError
from sentinel_core.readers import limits
from sentinel_core.readers.files import File, refusing_damage
from sentinel_core.readers.names import Role, role_of, split_words, time_unit_of
from sentinel_core.readers.signals import NO_CHANNEL, Choices, Contents, Signals, find_named
from sentinel_core.readers.timing import Column, TimeColumn, place_in_time
from sentinel_core.recording import Signal

_RATE_NAMES = {"fs", "fsamp", "samplingrate", "samplerate", "samplingfrequency", "srate"}
_NUMERIC = ("double", "single", "int", "uint")


def open_contents(file: File, choices: Choices) -> Contents:
    data = file.read()
    if data.startswith(b"MATLAB 7.3"):
        raise SentinelError("readers.error.matlab_hdf5")
    sizes = {
        name: math.prod(shape)
        for name, shape, kind in _call(whosmat, data)
        if kind.startswith(_NUMERIC) and math.prod(shape) == max(shape, default=0)
    }
    names = tuple(name for name, size in sizes.items() if size > 1)
    limits.check_channels(len(names))
    rate_name = next((name for name in sizes if sizes[name] == 1 and "".join(split_words(name)) in _RATE_NAMES), None)
    if rate_name:
        choices = replace(choices, rate_hz=float(_load_vectors(data, [rate_name])[0][0]))
        limits.check_rate(choices.rate_hz or 0)
    if choices.time is None:
        times = tuple(place for place, name in enumerate(names) if role_of(name) is Role.TIME)[:1]
    else:
        times = () if choices.time.lower() == NO_CHANNEL else (find_named(names, choices.time),)

    def load(places: Sequence[int]) -> Signals:
        wanted = [names[place] for place in (*places, *times)]
        lengths = {sizes[name] for name in wanted}
        if len(lengths) != 1:
            raise SentinelError("readers.error.unequal_lengths" if lengths else "readers.error.no_samples")
        count = lengths.pop()
        limits.check_duration(count / (choices.rate_hz or math.inf))
        limits.check_samples(count * len(wanted))
        columns = [Column(name, "", values) for name, values in zip(wanted, _load_vectors(data, wanted), strict=True)]
        time = _as_time(columns.pop(), choices) if times else None
        return place_in_time(file.stem, "MATLAB", columns, time, choices)

    return Contents(names=names, load=load, time_columns=times)


def _as_time(column: Column, choices: Choices) -> TimeColumn:
    lines = np.arange(len(column.values)) + 1
    if len(unusable := np.flatnonzero(~(np.abs(column.values) < limits.LARGEST_VALUE))):
        value = column.values[unusable[0]]
        raise SentinelError("readers.error.bad_time", name=column.name, line=int(lines[unusable[0]]), value=value)
    unit = choices.time_unit or time_unit_of(column.name)
    return TimeColumn(name=column.name, values=column.values, lines=lines, unit=unit)


def _load_vectors(data: bytes, names: list[str]) -> list[Signal]:
    variables = _call(loadmat, data, variable_names=names)
    with refusing_damage("MATLAB"):
        return [np.ravel(variables[name]).astype(np.float64, casting="same_kind") for name in names]


def _call(function: Any, data: bytes, **options: object) -> Any:
    with refusing_damage("MATLAB"), warnings.catch_warnings():
        # SciPy only warns of a variable that it cannot read.
        warnings.filterwarnings("error", module="scipy.io")
        return function(io.BytesIO(data), **options)
