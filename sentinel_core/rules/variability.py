"""Variability of the baseline, and short-term variation."""

import numpy as np

from sentinel_core.recording import SAMPLE_RATE_HZ, Signal
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.reading import Variability

# The eye does not follow a single stray beat to the edge of the band: half a second is left out at top and bottom.
_STRAY_SAMPLES = 2
# Half a minute holds one whole swing of the slowest fluctuation that counts, two cycles a minute, and little drift.
SWING_SAMPLES = 30 * SAMPLE_RATE_HZ
_EPOCH_SAMPLES = int(3.75 * SAMPLE_RATE_HZ)


def split_into_swings(samples: Signal) -> Signal:
    """Rows of half a minute, counted back from the newest sample."""
    return samples[len(samples) % SWING_SAMPLES :].reshape(-1, SWING_SAMPLES)


def measure_bandwidths(fluctuation: Signal) -> Signal:
    """Peak to trough in bpm, for each half minute of samples."""
    ranked = np.sort(split_into_swings(fluctuation), axis=1)
    return ranked[:, -1 - _STRAY_SAMPLES] - ranked[:, _STRAY_SAMPLES]


def classify_variability(variability_bpm: float) -> Variability:
    nearest_bpm = int(variability_bpm + 0.5)
    if nearest_bpm <= t.ABSENT_BPM:
        return Variability.ABSENT
    if nearest_bpm <= t.MINIMAL_BPM:
        return Variability.MINIMAL
    return Variability.MODERATE if nearest_bpm <= t.MODERATE_BPM else Variability.MARKED


def measure_short_term_variation(rate: Signal) -> float | None:
    """Mean change of the pulse interval between epochs of 3.75 s, in ms (Dawes and Redman). NaN is left out."""
    intervals_ms = 60_000 * _EPOCH_SAMPLES / rate.reshape(-1, _EPOCH_SAMPLES).sum(axis=1)
    changes_ms = abs(intervals_ms[1:] - intervals_ms[:-1])
    changes_ms = changes_ms[~np.isnan(changes_ms)]
    if len(changes_ms) * _EPOCH_SAMPLES < t.BASELINE_SIGNAL_S * SAMPLE_RATE_HZ:
        return None
    return round(float(changes_ms.sum()) / len(changes_ms), 1)
