"""Filters and running levels at the working rate. Signals are one row a lead, and no filter shifts a beat."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from sentinel_core.recording import Signal

Samples = NDArray[np.intp]

WORKING_HZ = 400
TINY = 1e-12
_MAINS_HZ = (50, 60)
_MAINS_PROMINENCE = 4


def samples(seconds: float) -> int:
    return round(seconds * WORKING_HZ)


@cache
def _band(low_hz: float, high_hz: float) -> Signal:
    return signal.butter(3, (low_hz, high_hz), "bandpass", fs=WORKING_HZ, output="sos")


def band_pass(leads: Signal, low_hz: float, high_hz: float) -> Signal:
    return signal.sosfiltfilt(_band(low_hz, high_hz), leads, padtype="even", padlen=WORKING_HZ)


def remove_mains(leads: Signal) -> Signal:
    """Notch whichever of 50 and 60 Hz stands out, with its second harmonic. Both lie inside the fetal band."""
    hz, power = signal.welch(leads, WORKING_HZ, nperseg=samples(2))
    for line_hz in (*_MAINS_HZ, *(2 * mains for mains in _MAINS_HZ)):
        away = np.abs(hz - line_hz)
        if (power[:, away <= 0.5].max(axis=1) > _MAINS_PROMINENCE * np.median(power[:, away <= 5], axis=1)).any():
            leads = signal.filtfilt(*signal.iirnotch(line_hz, 30, WORKING_HZ), leads, padlen=WORKING_HZ)
    return leads


def smooth(values: Signal, seconds: float) -> Signal:
    # A running sum can end a hair below zero, which no power may.
    return np.maximum(ndimage.uniform_filter1d(values, samples(seconds) | 1), 0)


def spread(leads: Signal) -> Signal:
    """The standard deviation of each lead's background, from its median absolute deviation."""
    return 1.4826 * np.median(np.abs(leads), axis=-1, keepdims=True) + TINY


def running_level(values: Signal, block_s: float, blocks: int, quantile: float) -> Signal:
    """A quantile of each block of one signal, and then the median over neighbouring blocks, for every sample."""
    size = samples(block_s)
    whole = values[: len(values) // size * size].reshape(-1, size)
    levels = ndimage.median_filter(np.quantile(whole, quantile, axis=1), blocks, mode="mirror")
    return np.interp(np.arange(len(values)), (np.arange(len(levels)) + 0.5) * size, levels)


def cut_beats(leads: Signal, beats: Samples, before: int, after: int) -> Signal:
    """Leads × beats × samples, with zeros beyond the signal's ends."""
    padded = np.pad(leads, ((0, 0), (before, after)))
    return padded[:, beats[:, None] + np.arange(before + after + 1)]


def peak_times_s(values: Signal, peaks: Samples) -> Signal:
    """Between samples, by a parabola through each peak and its neighbours."""
    left, middle, right = cut_beats(values[None], peaks, 1, 1)[0].T
    shift = (left - right) / (2 * np.minimum(left - 2 * middle + right, -TINY))
    return (peaks + np.clip(shift, -0.5, 0.5)) / WORKING_HZ
