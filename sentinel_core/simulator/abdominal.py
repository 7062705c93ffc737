"""A simulated abdominal ECG: each heart is a moving dipole that every lead sees from its own angle."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sentinel_core.recording import SAMPLE_RATE_HZ, Signal
from sentinel_core.simulator.shapes import band_noise

# An adult's P, Q, R, S and T waves: seconds from the R peak, width in seconds, and height along three axes.
_WAVES = np.array(
    [
        [-0.170, 0.022, 0.09, 0.06, 0.02],
        [-0.026, 0.009, -0.14, 0.10, -0.10],
        [0.000, 0.011, 1.00, 0.20, 0.10],
        [0.024, 0.011, -0.28, -0.50, 0.22],
        [0.260, 0.045, 0.22, 0.10, -0.06],
    ]
)
_REACH_S = 0.6


@dataclass(frozen=True, kw_only=True)
class Heart:
    rate_bpm: float
    height_uv: float
    final_bpm: float | None = None
    """The rate moves steadily to this by the end."""
    variability_bpm: float = 8
    width: float = 1
    """Of the QRS complex, against an adult's. A fetus's is under half."""
    p_wave: float = 1
    t_wave: float = 1
    """Heights against the usual."""
    irregularity: float = 0.004
    """Spread of each interval by itself, as a share: about 0.2 in atrial fibrillation."""
    ectopic_every: int = 0
    """Every so many beats, a wide one comes early."""
    stops_s: float = np.inf


MOTHER = Heart(rate_bpm=82, height_uv=120)
FETUS = Heart(rate_bpm=141, height_uv=20, width=0.42, p_wave=0.5, t_wave=0.3, variability_bpm=12)


@dataclass(frozen=True, kw_only=True, eq=False)
class AbdominalSimulation:
    leads_uv: Signal
    """One row a lead."""
    rate_hz: float
    beats_s: tuple[Signal, ...]
    """Of each heart, in the order given."""


def simulate_abdominal(
    *hearts: Heart,
    seconds: float = 60,
    leads: int = 4,
    rate_hz: float = 1000,
    noise_uv: float = 3,
    mains_hz: float = 50,
    seed: int = 0,
) -> AbdominalSimulation:
    """The hearts, with muscle noise, baseline wander and mains hum in proportion to ``noise_uv``."""
    noise_rng, *heart_rngs = np.random.default_rng(seed).spawn(1 + len(hearts))
    t_s = np.arange(round(seconds * rate_hz)) / rate_hz
    signal = noise_rng.normal(0, noise_uv, (leads, len(t_s)))
    for lead in signal:
        lead *= 1 + 0.2 * _slow_noise(noise_rng, t_s, 20, 4)
        lead += 8 * noise_uv * _slow_noise(noise_rng, t_s, 20, 3)
        lead += noise_uv * noise_rng.uniform(0.5, 3) * np.sin(2 * np.pi * mains_hz * t_s + noise_rng.uniform(0, 6))
    beats = []
    for heart, rng in zip(hearts, heart_rngs, strict=True):
        angles = rng.normal(size=(leads, 3))
        angles[:, 0] += 0.7 * np.sign(angles[:, 0])  # Electrodes are placed so that no lead is blind to the R wave.
        angles /= np.linalg.norm(angles, axis=1, keepdims=True)
        times, ectopic = _beat_times(heart, seconds, rng)
        dipole = heart.height_uv * _dipole(heart, times, ectopic, t_s, rate_hz)
        # Breathing turns the heart a little, so that no two beats look quite alike.
        breath = np.sin(2 * np.pi * rng.uniform(0.2, 0.33) * t_s)
        signal += angles @ dipole + rng.normal(0, 0.06, (leads, 3)) @ dipole * breath
        beats.append(times)
    return AbdominalSimulation(leads_uv=signal, rate_hz=rate_hz, beats_s=tuple(beats))


def _slow_noise(rng: Generator, t_s: Signal, slowest_s: float, fastest_s: float) -> Signal:
    size = int(t_s[-1] * SAMPLE_RATE_HZ) + 2
    return np.interp(t_s, np.arange(size) / SAMPLE_RATE_HZ, band_noise(rng, size, slowest_s, fastest_s))


def _beat_times(heart: Heart, seconds: float, rng: Generator) -> tuple[Signal, Signal]:
    """The beats, and 1 for each that is ectopic."""
    t_s = np.arange(0, seconds + 2, 1 / SAMPLE_RATE_HZ)
    trend = np.interp(t_s, [0, seconds], [heart.rate_bpm, heart.final_bpm or heart.rate_bpm])
    cycles = np.cumsum(trend + heart.variability_bpm / 4 * _slow_noise(rng, t_s, 50, 6)) / (60 * SAMPLE_RATE_HZ)
    steps = np.maximum(rng.normal(1, heart.irregularity, int(2 * cycles[-1])), 0.55)
    ectopic = np.zeros(len(steps))
    if heart.ectopic_every:
        ectopic[1 :: heart.ectopic_every] = 1
    times = np.interp(np.cumsum(steps) - rng.uniform(0, 0.5) - 0.35 * ectopic, cycles, t_s)
    kept = times < min(seconds, heart.stops_s)
    return times[kept], ectopic[kept]


def _dipole(heart: Heart, beats_s: Signal, ectopic: Signal, t_s: Signal, rate_hz: float) -> Signal:
    dipole = np.zeros((3, len(t_s)))
    heights = _WAVES[:, 2:] * np.array([[heart.p_wave], [1], [1], [1], [heart.t_wave]])
    for beat_s, interval_s, is_ectopic in zip(
        beats_s, np.diff(beats_s, prepend=beats_s[:1] - 0.8), ectopic, strict=True
    ):
        # The P and T waves draw closer as the heart speeds up.
        outer = np.sqrt(min(interval_s, 1) * heart.width)
        stretch = np.array([outer, *[heart.width * (1 + 1.2 * is_ectopic)] * 3, outer])[:, None]
        span = slice(max(round((beat_s - _REACH_S) * rate_hz), 0), round((beat_s + _REACH_S) * rate_hz))
        waves = np.exp(-0.5 * (((t_s[span] - beat_s) / stretch - _WAVES[:, :1]) / _WAVES[:, 1:2]) ** 2)
        dipole[:, span] += (-1.4 * np.roll(heights, 1, axis=1) if is_ectopic else heights).T @ waves
    return dipole
