"""The baseline as a curve, by a weighted median filter.

The method is that of Boudet et al. 2019. It departs from it in three ways: it sees no signal after the present, its
weights come from one measure of slope where theirs come from a fitted model, and it ignores a fall still under way.
"""

from functools import cache

import numpy as np

from sentinel_core.cleaning.series import bridge, smooth
from sentinel_core.recording import Mask, Signal
from sentinel_core.rules import thresholds as t

_STEP_S = 4
_NODE_S = 120
_FAR_WEIGHT = 1e-3


def estimate_baseline(rate: Signal, in_fall: Mask) -> Signal:
    """Both arguments and the result are at 1 Hz, a whole number of minutes long. NaN if there is no signal at all."""
    known = ~np.isnan(rate[_STEP_S // 2 :: _STEP_S])
    if not known.any():
        return np.full(len(rate), np.nan)
    level = smooth(bridge(rate), 2 * _STEP_S + 1)[_STEP_S // 2 :: _STEP_S]
    weights = _weigh_steadiness(level) * known * np.where(in_fall[_STEP_S // 2 :: _STEP_S], _FAR_WEIGHT**2, 1)

    order = level.argsort()
    ranked = level[order]
    times_s, nodes_s = _grid(len(rate))
    estimate = level
    for reach_s, tolerance_bpm in t.BASELINE_PASSES:
        away = (level - estimate) / (tolerance_bpm or np.inf)
        away = np.where(away > 0, away * t.ABOVE_BASELINE_FACTOR, away)
        away *= away
        nearness = 1 / (1 + away * away)
        cumulative = (_kernels(len(rate), reach_s) * (weights * nearness)).take(order, axis=1).cumsum(axis=1)
        medians = ranked[(cumulative >= cumulative[:, -1:] / 2).argmax(axis=1)]
        estimate = np.interp(times_s, nodes_s, medians)
    return np.interp(np.arange(len(rate)), nodes_s, medians)


def _weigh_steadiness(level: Signal) -> Signal:
    """Slopes weigh little, and so does whatever lies close between slopes: the bottom of a deceleration."""
    trend = smooth(level, 3)
    slope_bpm_s = np.zeros(len(level))
    slope_bpm_s[1:-1] = abs(trend[2:] - trend[:-2]) / (2 * _STEP_S)
    unrest = smooth(slope_bpm_s, t.STEADY_WINDOW_S // _STEP_S)
    return 1 / (1 + (unrest / t.STEADY_SLOPE_BPM_S) ** 2)


@cache
def _grid(length_s: int) -> tuple[Signal, Signal]:
    return np.arange(_STEP_S // 2, length_s, _STEP_S, float), np.arange(length_s, -1, -_NODE_S, float)[::-1].copy()


@cache
def _kernels(length_s: int, reach_s: int) -> Signal:
    """A triangular window for each node. It never reaches zero, so a node in a long gap takes the level around it."""
    times_s, nodes_s = _grid(length_s)
    return np.maximum(1 - abs(times_s - nodes_s[:, None]) / reach_s, _FAR_WEIGHT)
