"""A bed is one fetus, and its green must not pass for both. So a second twin is read in a bed beside the first."""

from collections.abc import Iterable
from dataclasses import replace

from sentinel_core.cleaning.heart_rate import is_plausible
from sentinel_core.ward.feed.events import Observations, Series
from sentinel_core.ward.labour import twin_bed
from sentinel_core.ward.tape import Channel

_SWAPPED = {Channel.FHR: Channel.TWIN_FHR, Channel.TWIN_FHR: Channel.FHR}


def for_second_twin(seen: Observations, series: Iterable[Series]) -> Observations:
    swapped = tuple(replace(one, channel=_SWAPPED.get(one.channel, one.channel)) for one in series)
    return replace(seen, bed=twin_bed(seen.bed), series=swapped)


def has_heart_rate(series: Iterable[Series]) -> bool:
    """A monitor may send an empty second channel for every woman."""
    return any(one.channel is Channel.FHR and is_plausible(one.values).any() for one in series)
