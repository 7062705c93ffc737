"""Variability of the baseline, short-term variation, and the sinusoidal pattern."""

import numpy as np

from sentinel_core.cleaning.series import bridge
from sentinel_core.recording import SAMPLE_RATE_HZ, SAMPLES_PER_MINUTE, Signal
from sentinel_core.rules import thresholds as t
from sentinel_core.rules.reading import Variability

# The eye does not follow a single stray beat to the edge of the band: 1.25 s are left out at the top and at the bottom.
_STRAY_SAMPLES = 5
_EPOCH_SAMPLES = int(3.75 * SAMPLE_RATE_HZ)
SINUSOID_WINDOW_S = 120


def measure_bandwidths(fluctuation: Signal) -> Signal:
    """Peak to trough in bpm, for each minute's worth of samples, counted back from the newest."""
    minutes = np.sort(fluctuation[len(fluctuation) % SAMPLES_PER_MINUTE :].reshape(-1, SAMPLES_PER_MINUTE), axis=1)
    return minutes[:, -1 - _STRAY_SAMPLES] - minutes[:, _STRAY_SAMPLES]


def classify_variability(variability_bpm: float) -> Variability:
    nearest_bpm = int(variability_bpm + 0.5)
    if nearest_bpm <= t.ABSENT_BPM:
        return Variability.ABSENT
    if nearest_bpm <= t.MINIMAL_BPM:
        return Variability.MINIMAL
    return Variability.MODERATE if nearest_bpm <= t.MODERATE_BPM else Variability.MARKED


def measure_short_term_variation(rate: Signal) -> float | None:
    """Mean change of the pulse interval between epochs of 3.75 s, in ms (Dawes and Redman). NaN samples are left out."""
    intervals_ms = 60_000 * _EPOCH_SAMPLES / rate.reshape(-1, _EPOCH_SAMPLES).sum(axis=1)
    changes_ms = abs(intervals_ms[1:] - intervals_ms[:-1])
    changes_ms = changes_ms[~np.isnan(changes_ms)]
    if len(changes_ms) * _EPOCH_SAMPLES < t.BASELINE_SIGNAL_S * SAMPLE_RATE_HZ:
        return None
    return round(float(changes_ms.sum()) / len(changes_ms), 1)


def is_sine_wave(rate: Signal) -> bool | None:
    """Whether two minutes at 1 Hz are one smooth wave of the sinusoidal pattern; None with too little signal."""
    if np.count_nonzero(np.isnan(rate)) > len(rate) / 4:
        return None
    wave = bridge(rate)
    wave = wave - wave.sum() / len(wave)
    power = abs(np.fft.rfft(wave)) ** 2
    slowest, fastest = (cycles * len(rate) // 60 for cycles in t.SINUSOID_CYCLES_PER_MIN)
    peak = slowest + int(power[slowest : fastest + 1].argmax())
    # The bins below the wave's own hold the drift of the baseline, which does not make the wave less smooth.
    wave_power, all_power = power[peak - 1 : peak + 2].sum(), power[2:].sum()
    amplitude_bpm = 2 * np.sqrt(wave_power) / len(rate)
    # The guidelines' "amplitude" is read both as peak to trough and as half of that: either is accepted.
    least_bpm, most_bpm = t.SINUSOID_BPM
    return bool(wave_power >= t.SINUSOID_PURITY * all_power and 0.9 * least_bpm / 2 <= amplitude_bpm <= 1.1 * most_bpm)
