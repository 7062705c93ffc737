"""The sinusoidal pattern."""

import numpy as np

from sentinel_core.cleaning.series import bridge, per_second
from sentinel_core.recording import SAMPLE_RATE_HZ, Signal
from sentinel_core.rules import thresholds as t

_WINDOW_S = 120
# One disturbance spoils the two or three windows that it falls in, and should not restart the count.
_LONGEST_BREAK_MIN = 3


class SinusoidTimer:
    def __init__(self) -> None:
        self._lasted_s = 0
        self._break_min = 0

    def update(self, fhr: Signal) -> int:
        """Take the rate at the end of a minute, and tell how long the pattern has lasted."""
        if is_sine_wave(per_second(fhr[-_WINDOW_S * SAMPLE_RATE_HZ :])):
            self._lasted_s += 60 * (1 + self._break_min) if self._lasted_s else _WINDOW_S
            self._break_min = 0
        else:
            self._break_min += 1
            if self._break_min > _LONGEST_BREAK_MIN:
                self._lasted_s = 0
        return self._lasted_s


def is_sine_wave(rate: Signal) -> bool:
    """Whether two minutes at 1 Hz are one smooth wave of the sinusoidal pattern."""
    if np.count_nonzero(np.isnan(rate)) > len(rate) / 4:
        return False
    power = np.square(abs(np.fft.rfft(bridge(rate))))
    slowest, fastest = (cycles * len(rate) // 60 for cycles in t.SINUSOID_CYCLES_PER_MIN)
    peak = slowest + int(power[slowest : fastest + 1].argmax())
    # The bins below the wave's own hold the drift of the baseline, which does not make the wave less smooth.
    wave_power, all_power = power[peak - 1 : peak + 2].sum(), power[2:].sum()
    amplitude_bpm = 2 * np.sqrt(wave_power) / len(rate)
    # The guidelines' "amplitude" is read both as peak to trough and as half of that: either is accepted.
    least_bpm, most_bpm = t.SINUSOID_BPM
    return bool(wave_power >= t.SINUSOID_PURITY * all_power and 0.9 * least_bpm / 2 <= amplitude_bpm <= 1.1 * most_bpm)
