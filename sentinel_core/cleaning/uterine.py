"""Clean the uterine activity, whose scale is relative and whose resting level drifts."""

import numpy as np
from scipy.ndimage import median_filter

from sentinel_core.cleaning.series import bridge, find_runs, find_short_gaps, smooth
from sentinel_core.recording import SAMPLE_RATE_HZ, Signal

# Monitors report 0–100 or 0–127, and a pressure catheter up to about 150 mmHg or 20 kPa.
LOWEST, HIGHEST = -100, 300
FLAT_S = 60
FILLED_GAP_S = 15
SPIKE_S = 2
SMOOTHING_S = 2


def clean_uterine_activity(raw: Signal) -> Signal:
    """A flat line is sensor loss and becomes NaN. Spikes are removed, short gaps filled, and the rest smoothed."""
    activity = np.where((raw >= LOWEST) & (raw <= HIGHEST), raw, np.nan)
    unchanged = activity[1:] == activity[:-1]
    if np.count_nonzero(unchanged) >= FLAT_S * SAMPLE_RATE_HZ:
        for start, end in find_runs(unchanged):
            if end - start >= FLAT_S * SAMPLE_RATE_HZ:
                activity[start : end + 1] = np.nan
    lost = np.isnan(activity)
    if lost.all():
        return activity
    if lost.any():
        lost &= ~find_short_gaps(activity, FILLED_GAP_S * SAMPLE_RATE_HZ)
    despiked = median_filter(bridge(activity), 2 * SPIKE_S * SAMPLE_RATE_HZ + 1, mode="nearest")
    activity = smooth(despiked, SMOOTHING_S * SAMPLE_RATE_HZ + 1)
    activity[lost] = np.nan
    return activity
