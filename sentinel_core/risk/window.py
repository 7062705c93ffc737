"""The last ten minutes of heart rate as the 512 points that MOMENT was trained on."""

import numpy as np
from numpy.typing import NDArray

from sentinel_core.cleaning.series import per_second
from sentinel_core.recording import SAMPLE_RATE_HZ, SAMPLES_PER_MINUTE, Signal

WINDOW_SAMPLES = 10 * SAMPLES_PER_MINUTE
POINTS = 512
PATCH_POINTS = 8

Windows = NDArray[np.float32]
"""Rows of ``POINTS`` heart rates; NaN is a gap."""

_EDGES = np.linspace(0, WINDOW_SAMPLES, POINTS + 1).round().astype(int)


def last_samples(signal: Signal, count: int) -> Signal:
    """The end of a signal. What came before the recording began is a gap like any other."""
    return signal[-count:] if len(signal) >= count else np.concatenate([np.full(count - len(signal), np.nan), signal])


def resample_window(fhr: Signal) -> Windows:
    """Each point is the mean of its samples, so nothing aliases; one that is mostly lost is a gap."""
    samples = last_samples(fhr, WINDOW_SAMPLES)
    known = np.isfinite(samples)
    counts = np.add.reduceat(known.astype(int), _EDGES[:-1])
    sums = np.add.reduceat(np.where(known, samples, 0), _EDGES[:-1])
    return np.where(2 * counts >= np.diff(_EDGES), sums / np.maximum(counts, 1), np.nan).astype(np.float32)


def whole_patches(windows: Windows) -> NDArray[np.bool_]:
    """MOMENT drops a patch that has any gap in it."""
    return np.asarray(np.isfinite(windows).reshape(len(windows), POINTS // PATCH_POINTS, PATCH_POINTS).all(axis=2))


def probe_window() -> Windows:
    """A fixed tracing with variability, decelerations and a gap, on which two encoders can be compared."""
    point = np.arange(POINTS)
    variability = 4 * np.sin(point / 3.1) + 3 * np.sin(point / 7.3) + 1.5 * np.sin(point * 1.7)
    decelerations = 45 * np.sin(point / 45) ** 16
    return np.where((point > 300) & (point < 330), np.nan, 140 + variability - decelerations).astype(np.float32)


def last_seconds(signal: Signal, count: int) -> Signal:
    """One value a second. A second with any sample lost is a gap."""
    return per_second(last_samples(signal, count * SAMPLE_RATE_HZ))
