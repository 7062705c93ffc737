"""Simulated recordings with no fetus in them, each made to tempt a detector in its own way."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import signal

from sentinel_core.recording import Signal
from sentinel_core.simulator.abdominal import MOTHER, Heart, simulate_abdominal

RATE_HZ = 500


class Scene:
    """Draws the parts of one recording."""

    def __init__(self, leads: int, seconds: float, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.t_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
        self.shape = (leads, len(self.t_s))

    def between(self, low: float, high: float) -> float:
        return self.rng.uniform(low, high)

    def heart(self, **traits: Any) -> Heart:
        return replace(MOTHER, **{"rate_bpm": self.between(55, 105), **traits})

    def adult(self, *others: Heart, **traits: Any) -> Signal:
        return simulate_abdominal(
            self.heart(**traits),
            *others,
            leads=self.shape[0],
            seconds=len(self.t_s) / RATE_HZ,
            rate_hz=RATE_HZ,
            noise_uv=self.rng.choice([0.3, 1, 3, 6]),
            seed=int(self.rng.integers(2**32)),
        ).leads_uv

    def spread(self, values: Signal) -> Signal:
        return np.outer(self.rng.normal(0, 30, self.shape[0]), values)

    def wave(self, hz: float) -> Signal:
        return np.sin(2 * np.pi * hz * self.t_s)

    def pulses(self, hz: float, width_ms: float, scatter: float = 0) -> Signal:
        numbers = np.arange(0.5, self.t_s[-1] * hz)
        at_s = (numbers + self.rng.normal(0, scatter, len(numbers))) / hz
        return self.spread(sum((np.exp(-0.5 * ((self.t_s - at) * 1000 / width_ms) ** 2) for at in at_s), 0 * self.t_s))

    def noise(self, below_hz: float | None = None) -> Signal:
        white = self.rng.normal(0, 20, self.shape)
        return signal.lfilter(*signal.butter(2, below_hz, fs=RATE_HZ), white) if below_hz else white

    def bursts(self) -> Signal:
        """Noise that comes at a fetal rate, which even drifts like one."""
        gate = np.sin(2 * np.pi * (2.3 * self.t_s + 0.3 * np.sin(self.t_s / 3))) > self.between(0.8, 0.98)
        return 5 * self.noise(self.between(25, 120)) * gate


CONTROLS: dict[str, Callable[[Scene], Signal]] = {
    "adult at rest": lambda s: s.adult(),
    "adult tachycardia": lambda s: s.adult(rate_bpm=s.between(120, 190)),
    "adult bradycardia": lambda s: s.adult(rate_bpm=s.between(38, 55)),
    "narrow fast complexes": lambda s: s.adult(rate_bpm=s.between(120, 160), width=0.55),
    "bigeminy": lambda s: s.adult(ectopic_every=2),
    "trigeminy": lambda s: s.adult(ectopic_every=3),
    "occasional ectopics": lambda s: s.adult(ectopic_every=7),
    "atrial fibrillation": lambda s: s.adult(irregularity=0.2, p_wave=0, rate_bpm=s.between(70, 150)),
    "atrial flutter": lambda s: s.adult(irregularity=0.1) + s.spread(signal.sawtooth(30 * s.t_s, 0.8)),
    "complete heart block": lambda s: s.adult(s.heart(height_uv=20, width=2, p_wave=0, t_wave=0), rate_bpm=42),
    "tall T waves": lambda s: s.adult(t_wave=s.between(3, 6)),
    "tall P waves": lambda s: s.adult(p_wave=s.between(3, 7)),
    "bundle branch block": lambda s: s.adult(width=1.7),
    "complexes that change shape": lambda s: np.where(s.t_s % 30 < 10, 2 * s.adult(width=1.8), s.adult(width=0.7)),
    "a second adult": lambda s: s.adult(s.heart(height_uv=s.between(15, 60), rate_bpm=s.between(70, 140))),
    "pacing spikes": lambda s: s.adult() + s.pulses(s.between(1, 3), 1.5),
    "a pump": lambda s: s.adult() + s.pulses(s.between(1.5, 3), s.between(3, 8)),
    "two machines": lambda s: s.noise() / 10 + 4 * s.pulses(1.3, 11) + s.pulses(2.33, 5),
    "a nerve stimulator": lambda s: s.adult() + s.pulses(s.between(4, 12), s.between(2, 6)),
    "random clicks": lambda s: s.adult() + s.pulses(2.3, 5, scatter=0.5),
    "rhythmic bursts of noise": lambda s: s.adult() + s.bursts(),
    "a throbbing tone": lambda s: s.adult() + s.spread(s.wave(s.between(25, 45)) * (1 + s.wave(2.3)) / 3),
    "electrodes that come off": lambda s: s.adult() * (s.t_s < 0.4 * s.t_s[-1]),
    "white noise": lambda s: s.noise(),
    "muscle noise": lambda s: s.noise(s.between(15, 60)),
    "crackle": lambda s: s.rng.standard_t(1.5, s.shape),
    "mains hum": lambda s: s.spread(s.wave(s.rng.choice([50, 60, 49.7, 16.7]))) + s.noise() / 7,
}


def control(kind: str, leads: int, seconds: float, seed: int) -> Signal:
    return CONTROLS[kind](Scene(leads, seconds, seed))
