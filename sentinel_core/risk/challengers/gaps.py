"""Means over signals that have gaps."""

import numpy as np

from sentinel_core.recording import Signal


def known_mean(values: Signal, least: int = 1) -> float:
    """NaN where fewer than ``least`` values are known."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) >= least else np.nan


def centred(signal: Signal) -> Signal:
    """Less its mean, with 0 in the gaps."""
    return np.where(np.isfinite(signal), signal - known_mean(signal), 0)
