"""Signals in which the fetal beats might stand out, once the mother is gone."""

import numpy as np
import pywt
from scipy import ndimage

from sentinel_core.fetal_ecg.filters import TINY, Samples, running_level, samples, smooth, spread
from sentinel_core.recording import Signal

FETAL_BAND_HZ = (20, 70)
# 12.5–100 Hz: the details D3 to D5 of a signal at 800 Hz are D2 to D4 at the working rate.
_DEEPEST_DETAIL = 4
_DETAILS = 3
_ICA_ROUNDS = 25
_MATERNAL_REACH = samples(0.09)


def calm(leads: Signal) -> Signal:
    """Scale each lead to its own background, and turn it down during a burst of noise."""
    leads = leads / spread(leads)
    level = np.array([running_level(np.abs(lead), 0.1, 3, 0.6) for lead in leads])
    return leads / np.maximum(level / (1.5 * np.median(level, axis=1, keepdims=True) + TINY), 1)


def mask_mother(leads: Signal, maternal: Samples) -> Signal:
    """Turn each lead down around the maternal beats, by as much as cancelling them usually leaves behind there.

    Blanking them outright would lose every fetal beat that falls near one of the mother's.
    """
    at = maternal[:, None] + np.arange(-_MATERNAL_REACH, _MATERNAL_REACH + 1)
    at = at[(at[:, 0] >= 0) & (at[:, -1] < leads.shape[1])]
    if not len(at):
        return leads
    left = ndimage.uniform_filter1d(1.4826 * np.median(np.abs(leads[:, at]), axis=1), samples(0.02) | 1)
    gain = np.ones_like(leads)
    gain[:, at] = 1 / np.maximum(left / spread(leads), 1)[:, None]
    return leads * gain


def separate(leads: Signal) -> Signal:
    """Independent components, by FastICA with the log-cosh contrast.

    It is written out because a fixed number of rounds is enough here, and noise would never converge.
    """
    variances, axes = np.linalg.eigh(np.cov(leads))
    kept = variances > 1e-6 * variances[-1] + TINY
    white = (axes[:, kept] / np.sqrt(variances[kept])).T @ leads
    thinned, unmix = white[:, ::2], np.eye(len(white))
    for _ in range(_ICA_ROUNDS):
        bent = np.tanh(unmix @ thinned)
        left, _, right = np.linalg.svd(
            bent @ thinned.T / thinned.shape[1] - (1 - bent**2).mean(axis=1)[:, None] * unmix
        )
        unmix = left @ right
    return unmix @ white


def wavelet_product(source: Signal) -> Signal:
    """The product of the db4 details, as their geometric mean. A sharp complex shows in all three at once."""
    padded = np.pad(source, (0, -len(source) % 2**_DEEPEST_DETAIL))
    details = np.array(pywt.mra(padded, "db4", _DEEPEST_DETAIL, transform="swt")[1 : 1 + _DETAILS])[:, : len(source)]
    return np.prod(smooth(details**2, 0.02), axis=0) ** (1 / (2 * _DETAILS))


def standardise(values: Signal) -> Signal:
    """In standard deviations above the local median, both taken robustly."""
    above = values - running_level(values, 1, 3, 0.5)
    level = running_level(np.abs(above), 1, 3, 0.5)
    return above / (1.4826 * np.maximum(level, 0.5 * np.median(level)) + TINY)
