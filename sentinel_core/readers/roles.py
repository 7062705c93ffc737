"""Which of a file's channels are the fetal heart rate, the contractions, the mother's pulse and a twin."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.readers.encoding import printable
from sentinel_core.readers.names import Role, role_in_file_name, role_of
from sentinel_core.readers.signals import NO_CHANNEL, Choices, Contents, find_named, list_names
from sentinel_core.recording import SAMPLES_PER_MINUTE, Mask, Signal

_POSSIBLE_BPM = (30, 250)
_CHOSEN_ROLES = (Role.FHR, Role.UC, Role.MHR, Role.TWIN_FHR)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A channel at 4 Hz."""

    name: str
    values: Signal

    @property
    def beating(self) -> Mask:
        return (self.values >= _POSSIBLE_BPM[0]) & (self.values <= _POSSIBLE_BPM[1])


def name_roles(contents: Contents, choices: Choices, stem: str) -> dict[int, Role]:
    """The role of each channel that has one, by its place: as the user chose, else as it is named."""
    chosen = {role: name for role in _CHOSEN_ROLES if (name := getattr(choices, role)) is not None}
    places = {role: find_named(contents.names, name) for role, name in chosen.items() if name.lower() != NO_CHANNEL}
    if len({*places.values(), *contents.time_columns}) < len(places) + len(contents.time_columns):
        raise SentinelError("readers.error.chosen_twice")
    named = {place: role_of(contents.names[place]) for place in range(len(contents.names))}
    signals = contents.signal_columns
    if len(signals) == 1 and contents.time_columns and named[signals[0]] in (None, Role.HEART_RATE):
        named[signals[0]] = role_in_file_name(stem)[0] or named[signals[0]]
    roles = {
        place: role
        for place, role in named.items()
        if role and role is not Role.TIME and role not in chosen and place not in contents.time_columns
    }
    return roles | {place: role for role, place in places.items()}


def require_fhr(roles: dict[int, Role], contents: Contents, *, has_uc_file: bool) -> dict[int, Role]:
    """Settle whose an unspecified heart rate is, and refuse what is no CTG."""
    has_fetus = {Role.FHR, Role.TWIN_FHR} & set(roles.values())
    is_fetal = Role.FHR not in roles.values() and (has_fetus or has_uc_file or Role.UC in roles.values())
    settled: dict[int, Role] = {
        place: Role.FHR if role is Role.HEART_RATE else role
        for place, role in roles.items()
        if role is not Role.HEART_RATE or is_fetal
    }
    if not has_fetus and Role.FHR not in settled.values():
        cause = "only_contractions" if Role.UC in roles.values() and len(contents.signal_columns) == 1 else "no_fhr"
        raise SentinelError(f"readers.error.{cause}", names=list_names(contents.names))
    return settled


def choose(found: Mapping[Role, list[Candidate]], choices: Choices) -> tuple[dict[Role, Candidate], list[Notice]]:
    """One channel for each role that the recording has. ``Role.FHR`` is always among them."""
    warnings: list[Notice] = []
    chosen: dict[Role, Candidate] = {}
    for role, candidates in found.items():
        live = _distinct_with_signal(candidates)
        if len(live) > 1:
            names = list_names([candidate.name for candidate in live])
            if role in (Role.FHR, Role.TWIN_FHR):
                raise SentinelError("readers.error.several_fhr", names=names)
            warnings.append(Notice("readers.warning.several", {"names": names, "name": printable(live[0].name)}))
        chosen[role] = (live or candidates)[0]
        if role in (Role.FHR, Role.TWIN_FHR):
            _check_bpm(chosen[role])
    third = chosen.pop(Role.THIRD_FHR, None)
    if third and third.beating.any():
        warnings.append(Notice("readers.warning.third_fetus", {"name": printable(third.name)}))
    if Role.MHR in chosen and not chosen[Role.MHR].beating.any():
        del chosen[Role.MHR]
    if Role.UC in chosen and np.isnan(chosen[Role.UC].values).all():
        del chosen[Role.UC]
    if Role.FHR not in chosen:
        chosen[Role.FHR] = chosen.pop(Role.TWIN_FHR)
    elif Role.TWIN_FHR in chosen and choices.twin_fhr is None:
        warnings += _settle_second(chosen, may_replace_first=choices.fhr is None)
    return chosen, warnings


def _distinct_with_signal(candidates: list[Candidate]) -> list[Candidate]:
    """The fullest first."""
    live: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda candidate: -np.count_nonzero(candidate.values > 0)):
        is_copy = any(np.array_equal(candidate.values, other.values, equal_nan=True) for other in live)
        if (candidate.values > 0).any() and not is_copy:
            live.append(candidate)
    return live


def _check_bpm(candidate: Candidate) -> None:
    """Refuse a rate in other units. A channel that holds nothing but a monitor's mark for no signal is let through."""
    measured = candidate.values[candidate.values > 0]
    if candidate.beating.sum() < len(measured) / 10 and len(np.unique(measured)) > 2:
        raise SentinelError("readers.error.not_bpm", name=printable(candidate.name), typical=float(np.median(measured)))


def _settle_second(chosen: dict[Role, Candidate], *, may_replace_first: bool) -> list[Notice]:
    """Keep a second fetal channel as a twin only where it carries a signal of its own."""
    first, second = chosen[Role.FHR], chosen.pop(Role.TWIN_FHR)
    names = {"first": printable(first.name), "second": printable(second.name)}
    if not second.beating.any():
        return []
    if not first.beating.any() and may_replace_first:
        chosen[Role.FHR] = second
        return []
    if np.array_equal(first.beating, second.beating) and (first.values == second.values)[first.beating].all():
        return [Notice("readers.warning.copied_channel", names)]
    if second.beating.sum() < min(SAMPLES_PER_MINUTE, first.beating.sum() / 2):
        return [Notice("readers.warning.stray_channel", names)]
    shorter = min(first.beating.sum(), second.beating.sum())
    if may_replace_first and (first.beating & second.beating).sum() < min(SAMPLES_PER_MINUTE, shorter / 10):
        # One takes over from the other, as when a scalp electrode replaces the Doppler transducer.
        values = np.where(second.beating & ~first.beating, second.values, first.values)
        chosen[Role.FHR] = replace(first, name=f"{first.name} + {second.name}", values=values)
        return [Notice("readers.warning.channels_joined", names)]
    chosen[Role.TWIN_FHR] = second
    return []
