"""Signals at one value a second."""

import numpy as np

from sentinel_core.recording import SAMPLE_RATE_HZ, Signal
from sentinel_core.risk.window import last_samples


def last_seconds(signal: Signal, count: int) -> Signal:
    """A second with any sample lost is a gap."""
    samples = last_samples(signal, count * SAMPLE_RATE_HZ).reshape(count, SAMPLE_RATE_HZ)
    return samples @ np.full(SAMPLE_RATE_HZ, 1 / SAMPLE_RATE_HZ)


def known_mean(values: Signal, least: int = 1) -> float:
    """NaN where fewer than ``least`` values are known."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) >= least else np.nan


def centred(signal: Signal) -> Signal:
    """Less its mean, with 0 in the gaps."""
    return np.where(np.isfinite(signal), signal - known_mean(signal), 0)
