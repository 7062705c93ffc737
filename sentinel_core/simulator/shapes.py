"""The curves that tracings are built from."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sentinel_core.recording import SAMPLE_RATE_HZ, Signal

_NOISE_BLOCK = 2048


def band_noise(rng: Generator, size: int, slowest_s: float, fastest_s: float) -> Signal:
    """Noise of unit spread, with its power mostly between two periods and falling with frequency as a heart's does."""
    padded = _NOISE_BLOCK * (size // _NOISE_BLOCK + 2)  # A length that the FFT is quick at.
    hz = np.fft.rfftfreq(padded, 1 / SAMPLE_RATE_HZ)[1:]
    gain = 1 / np.sqrt(hz * (1 + (hz * slowest_s) ** -6) * (1 + (hz * fastest_s) ** 4))
    spectrum = gain * np.exp(2j * np.pi * rng.random(len(hz)))
    noise = np.fft.irfft(np.concatenate([[0], spectrum]), padded)
    return noise[:size] / noise.std()


def eased(t_s: Signal, knots: Sequence[tuple[float, float]]) -> Signal:
    """A smooth curve through (time, value) knots, level at each of them."""
    times, values = np.array(knots).T
    position = np.interp(t_s, times, np.arange(len(times)))
    whole = np.floor(position)
    return np.interp(whole + (1 - np.cos(np.pi * (position - whole))) / 2, np.arange(len(times)), values)
