"""FHRMA's .fhr and .fhrm files: a 4-byte start time, then samples at 4 Hz."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.readers import limits
from sentinel_core.readers.encoding import is_text
from sentinel_core.readers.files import File
from sentinel_core.readers.signals import Channel, Choices, Contents, Signals

_RATE_HZ = 4
_START_BYTES = 4
_STEPS_A_UNIT = {"FHR1": 4, "FHR2": 4, "MHR": 4, "TOCO": 2}
_PLAUSIBLE_STARTS_S = range(315_532_800, 2**31)
"""From 1980. Anonymised files have 0."""
_IMPOSSIBLE_BPM = 300


def open_contents(file: File, _choices: Choices) -> Contents:
    rates = ("FHR1", "FHR2", "MHR") if file.ending == ".fhrm" else ("FHR1", "FHR2")
    layout = np.dtype([*((name, "<u2") for name in rates), ("TOCO", "u1"), ("status", "u1")])
    names = (*rates, "TOCO")
    count, left_over = divmod(max(0, file.size - _START_BYTES), layout.itemsize)
    limits.check_duration(count / _RATE_HZ)
    if not count:
        raise SentinelError("readers.error.no_samples")

    def load(places: Sequence[int]) -> Signals:
        data = file.read()
        samples = np.frombuffer(data, layout, count, _START_BYTES)
        values = {name: samples[name] / _STEPS_A_UNIT[name] for name in names}
        if (
            is_text(data[:4096].replace(b"\0", b"\1"))
            or max(np.mean(values[name] > _IMPOSSIBLE_BPM) for name in rates) > 0.1
        ):
            raise SentinelError("readers.error.damaged", kind=f"FHRMA {file.ending}")
        start_s = int.from_bytes(data[:_START_BYTES], "little")
        return Signals(
            name=file.stem,
            format="FHRMA",
            channels=tuple(
                Channel(name=names[place], rate_hz=_RATE_HZ, values=values[names[place]]) for place in places
            ),
            started_at=datetime.fromtimestamp(start_s, UTC).astimezone() if start_s in _PLAUSIBLE_STARTS_S else None,
            warnings=(Notice("readers.warning.partial_sample"),) if left_over else (),
        )

    return Contents(names=names, load=load)
