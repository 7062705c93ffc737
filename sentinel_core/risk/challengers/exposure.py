"""Where the heart has spent the last hour: at which rates and depths, and with how much variability there.

Each map sorts the seconds of signal by two measures and gives each cell its share of them, so a model can learn which
states cost the fetus most without being told. Shares of the signal show neither its length nor how much was lost.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from sentinel_core.recording import Signal
from sentinel_core.risk.features import Feature
from sentinel_core.risk.interface import HISTORY_MIN
from sentinel_core.risk.window import last_seconds

_HOUR_S = 60 * HISTORY_MIN
_HALF_LIVES_MIN = (6, 25)
_EVERY = slice(3, None, 4)
"""The measures are smooth, so every fourth second serves."""
_WEIGHTS = np.array([0.5 ** (np.arange(_HOUR_S)[::-1] / 60 / half) for half in _HALF_LIVES_MIN])[:, _EVERY]
_LEAST_WEIGHT = 0.5
_LEAST_SHARE = 0.3
_RESTING_PERCENTILE = 80
_UTERINE_PAST_S = 901


class _Axis(NamedTuple):
    centres: Signal
    blur: float
    """A value counts in the cells around it, with this standard deviation in cells."""


_AXES = {
    "rate": _Axis(np.linspace(60, 195, 10), 1),
    "depth": _Axis(np.linspace(-15, 90, 8), 1),
    "fine": _Axis(np.linspace(-0.7, 2.1, 5), 0.7),
    "coarse": _Axis(np.linspace(0.3, 3.1, 5), 0.7),
    "slope": _Axis(np.linspace(-30, 30, 5), 0.7),
    "earlier": _Axis(np.linspace(70, 190, 6), 0.7),
    "uterus": _Axis(np.linspace(-1, 2, 4), 0.7),
}
_MAPS = {
    ("rate", "fine"): "rate_and_variability",
    ("rate", "coarse"): "rate_and_variability",
    ("depth", "fine"): "troughs",
    ("coarse", "fine"): "variability",
    ("rate", "slope"): "swings",
    ("rate", "earlier"): "swings",
    ("depth", "uterus"): "out_of_step",
}

EXPOSURE_FEATURES = tuple(
    Feature(f"{rows}_{row:.3g}_{columns}_{column:.3g}_{half}_min", driver, 0)
    for (rows, columns), driver in _MAPS.items()
    for half, row, column in product(_HALF_LIVES_MIN, _AXES[rows].centres, _AXES[columns].centres)
)


def measure_exposure(fhr: Signal, uc: Signal) -> Signal:
    """The square root of each cell's share, so that a few seconds in a rare state count. NaN cannot be told."""
    cells = {name: _sort(values[_EVERY], _AXES[name]) for name, values in _measure_seconds(fhr, uc).items()}
    shares = []
    for rows, columns in _MAPS:
        spent = ((cells[rows] * _WEIGHTS[:, np.newaxis]) @ cells[columns].T).reshape(len(_WEIGHTS), -1)
        total = spent.sum(axis=1, keepdims=True)
        shares.append((spent / np.where(total > _LEAST_WEIGHT, total, np.nan)).ravel())
    return np.sqrt(np.concatenate(shares))


def _measure_seconds(fhr: Signal, uc: Signal) -> dict[str, Signal]:
    rate, activity = last_seconds(fhr, _HOUR_S), last_seconds(uc, _HOUR_S)
    known = np.isfinite(rate)
    trend = np.where(known, _average(rate, 11), np.nan)
    usual = _average(activity, _UTERINE_PAST_S, past=True)
    spread = np.sqrt(np.maximum(_average(activity**2, _UTERINE_PAST_S, past=True) - usual**2, 0))
    return {
        "rate": trend,
        "depth": (np.percentile(rate[known], _RESTING_PERCENTILE) if known.any() else np.nan) - trend,
        "fine": np.log(_average(_bend(rate, 2), 20) + 0.3),
        "coarse": np.where(known, np.log(_average(_bend(rate, 8), 40) + 0.5), np.nan),
        "slope": trend - _delay(trend, 10),
        "earlier": _delay(_average(rate, 21), 60),
        "uterus": _average((activity - usual) / (spread + 1), 15),
    }


def _sort(values: Signal, axis: _Axis) -> Signal:
    """Cells by seconds. Each second adds up to 1, or to 0 if it has no value."""
    centres = axis.centres[:, np.newaxis]
    away = (values.clip(centres[0], centres[-1]) - centres) / (centres[1] - centres[0]) / axis.blur
    nearness = np.exp(-0.5 * away**2)
    return np.nan_to_num(nearness / nearness.sum(axis=0))


def _average(values: Signal, width_s: int, *, past: bool = False) -> Signal:
    """Of what is known around each second, or up to it."""
    known, origin = np.isfinite(values), (width_s - 1) // 2 if past else 0
    sums, shares = uniform_filter1d([np.where(known, values, 0), known], width_s, origin=origin)
    return sums / np.where(shares > _LEAST_SHARE, shares, np.nan)


def _bend(rate: Signal, step_s: int) -> Signal:
    """The second difference, which a slope of any steepness does not have."""
    return abs(rate - 2 * _delay(rate, step_s) + _delay(rate, 2 * step_s))


def _delay(values: Signal, by_s: int) -> Signal:
    return np.concatenate([np.full(by_s, np.nan), values[:-by_s]])
