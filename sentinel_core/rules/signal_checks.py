"""Whether there is a signal, and whether it is this fetus's."""

import numpy as np

from sentinel_core.recording import SAMPLE_RATE_HZ, Mask, Signal
from sentinel_core.rules import thresholds as t


def measure_share(present: Mask, window_s: int, recorded_s: int) -> float:
    """Share of the last ``window_s`` that is present, or of what was recorded if that is less."""
    count = min(window_s, recorded_s) * SAMPLE_RATE_HZ
    return int(np.count_nonzero(present[-count:])) / count


def coincides(rate: Signal, other: Signal, tolerance_bpm: float) -> bool:
    """Whether two channels have shown one heart for most of the last 3 minutes."""
    count = t.COINCIDENCE_WINDOW_S * SAMPLE_RATE_HZ
    both = (other[-count:] > 0) & ~np.isnan(rate[-count:])
    shared = np.count_nonzero(both)
    if shared < count / 3:
        return False
    alike = np.count_nonzero(abs(rate[-count:][both] - other[-count:][both]) <= tolerance_bpm)
    return bool(alike >= t.COINCIDENT_SHARE * shared)
