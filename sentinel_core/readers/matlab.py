"""MATLAB files as CTGViewer writes them: a vector for each signal, ``timestamp``, and the rate in ``fs``."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sentinel_core.errors import SentinelError
from sentinel_core.readers import limits
from sentinel_core.readers.encoding import printable
from sentinel_core.readers.files import File
from sentinel_core.readers.matlab_vectors import find_vectors
from sentinel_core.readers.names import Role, role_of, split_words, time_unit_of
from sentinel_core.readers.signals import NO_CHANNEL, Choices, Contents, Signals, find_named
from sentinel_core.readers.timing import Column, TimeColumn, place_in_time

_RATE_NAMES = {"fs", "fsamp", "samplingrate", "samplerate", "samplingfrequency", "srate"}


def open_contents(file: File, choices: Choices) -> Contents:
    variables = find_vectors(file.read())
    vectors = [vector for vector in variables if vector.size > 1]
    names = tuple(vector.name for vector in vectors)
    if rates := [each for each in variables if each.size == 1 and "".join(split_words(each.name)) in _RATE_NAMES]:
        choices = replace(choices, rate_hz=float(rates[0].load()[0]))
        limits.check_rate(choices.rate_hz or 0)
    if choices.time is None:
        times = tuple(place for place, name in enumerate(names) if role_of(name) is Role.TIME)[:1]
    else:
        times = () if choices.time.lower() == NO_CHANNEL else (find_named(names, choices.time),)

    def load(places: Sequence[int]) -> Signals:
        wanted = [vectors[place] for place in (*places, *times)]
        lengths = {vector.size for vector in wanted}
        if len(lengths) != 1:
            raise SentinelError("readers.error.unequal_lengths" if lengths else "readers.error.no_samples")
        count = lengths.pop()
        limits.check_duration(count / (choices.rate_hz or math.inf))
        limits.check_samples(count * len(wanted))
        columns = [Column(vector.name, "", vector.load()) for vector in wanted]
        time = _as_time(columns.pop(), choices) if times else None
        return place_in_time(file.stem, "MATLAB", columns, time, choices)

    return Contents(names=names, load=load, time_columns=times)


def _as_time(column: Column, choices: Choices) -> TimeColumn:
    lines = np.arange(len(column.values)) + 1
    if len(unusable := np.flatnonzero(~(np.abs(column.values) < limits.LARGEST_VALUE))):
        value = column.values[unusable[0]]
        raise SentinelError(
            "readers.error.bad_time", name=printable(column.name), line=int(lines[unusable[0]]), value=value
        )
    unit = choices.time_unit or time_unit_of(column.name)
    return TimeColumn(name=column.name, values=column.values, lines=lines, unit=unit)
