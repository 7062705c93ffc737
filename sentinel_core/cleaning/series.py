"""Runs, gaps and smoothing in a series with missing samples."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from sentinel_core.recording import SAMPLE_RATE_HZ, Mask, Signal


def find_runs(mask: Mask) -> list[tuple[int, int]]:
    """Start and end (exclusive) of each stretch of True."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def find_short_gaps(signal: Signal, shorter_than: int) -> Mask:
    """The missing samples in gaps that are short and have signal on both sides."""
    short = np.zeros(len(signal), bool)
    for start, end in find_runs(np.isnan(signal)):
        if end - start < shorter_than and start > 0 and end < len(signal):
            short[start:end] = True
    return short


def bridge(signal: Signal) -> Signal:
    """Join all gaps with straight lines, and hold the ends. A series with no signal at all stays NaN."""
    known = (~np.isnan(signal)).nonzero()[0]
    if len(known) in (0, len(signal)):
        return signal
    return np.interp(np.arange(len(signal)), known, signal[known])


def smooth(signal: Signal, width: int) -> Signal:
    """Moving average of a series without gaps."""
    return uniform_filter1d(signal, width, mode="nearest")


def per_second(signal: Signal) -> Signal:
    """The mean of each second's samples; NaN where one is missing."""
    return signal.reshape(-1, SAMPLE_RATE_HZ) @ np.full(SAMPLE_RATE_HZ, 1 / SAMPLE_RATE_HZ)
