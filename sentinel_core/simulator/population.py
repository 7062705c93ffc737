"""A ward's worth of different labours, most of them well."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from sentinel_core.recording import Mother, Recording
from sentinel_core.simulator.labour import simulate
from sentinel_core.simulator.phase import Decelerations, Phase

Course = Callable[[Phase, Generator], list[Phase]]
"""From how a labour begins to all its phases. The first phase is a quarter of the whole."""


def _uneventful(start: Phase, rng: Generator) -> list[Phase]:
    later = replace(start, baseline_bpm=start.baseline_bpm + rng.uniform(-5, 6), ramp_min=30)
    return [start, replace(later, minutes=3 * start.minutes, contractions_per_10_min=rng.uniform(3.5, 4.4))]


def _head_compression(start: Phase, rng: Generator) -> list[Phase]:
    early = Decelerations("early", depth_bpm=rng.uniform(22, 28), share=0.6)
    return [start, start, replace(start, minutes=2 * start.minutes, variability_bpm=9, decelerations=early)]


def _cord_compression(start: Phase, rng: Generator) -> list[Phase]:
    mild = Decelerations("variable", depth_bpm=rng.uniform(30, 42), share=0.35)
    deeper = Decelerations("variable", depth_bpm=rng.uniform(45, 65), share=0.8, duration_s=62)
    return [replace(start, decelerations=kind) for kind in (mild, deeper, mild, deeper)]


def _fever(start: Phase, rng: Generator) -> list[Phase]:
    hot = replace(start, baseline_bpm=rng.uniform(168, 178), maternal_bpm=106, accelerations_per_10_min=0.5)
    return [start, replace(hot, minutes=3 * start.minutes, ramp_min=start.minutes)]


def _restless(start: Phase, rng: Generator) -> list[Phase]:
    poor = replace(start, loss=rng.uniform(0.2, 0.3), artefacts_per_10_min=6)
    return [start, poor, replace(start, minutes=8, loss=1, toco=False), replace(start, minutes=2 * start.minutes - 8)]


def _hypotension(start: Phase, rng: Generator) -> list[Phase]:
    fall = replace(start, minutes=rng.uniform(3.5, 4.5), fall_to_bpm=rng.uniform(78, 92))
    return [start, start, fall, replace(start, minutes=2 * start.minutes - fall.minutes)]


def _failing_placenta(start: Phase, rng: Generator) -> list[Phase]:
    late = Decelerations("late", depth_bpm=rng.uniform(22, 28))
    tiring = replace(start, sleep_cycles=False, accelerations_per_10_min=0, decelerations=late, ramp_min=12)
    return [
        replace(tiring, variability_bpm=8),
        replace(tiring, baseline_bpm=start.baseline_bpm + 12, variability_bpm=4),
        replace(tiring, minutes=2 * start.minutes, baseline_bpm=start.baseline_bpm + 20, variability_bpm=1.2),
    ]


# Dealt in this order, so that even a small ward has something to show and a large one is mostly well.
_COURSES: tuple[Course, ...] = (
    _uneventful,
    _cord_compression,
    _uneventful,
    _failing_placenta,
    _uneventful,
    _head_compression,
    _restless,
    _uneventful,
    _fever,
    _uneventful,
    _hypotension,
    _uneventful,
)


def simulated_labour(number: int, *, seed: int = 0, minutes: float = 120) -> Recording:
    """The labour of that number, counted from 0, in an endless series. It lasts 20 minutes at least."""
    rng = np.random.default_rng([seed, number])
    start = Phase(
        max(minutes, 20) / 4,
        baseline_bpm=rng.uniform(124, 148),
        variability_bpm=rng.uniform(12, 16),
        sleep_cycles=True,
        accelerations_per_10_min=rng.uniform(1.2, 2.8),
        contractions_per_10_min=rng.uniform(2.8, 3.8),
        loss=rng.uniform(0.01, 0.06),
        artefacts_per_10_min=rng.uniform(0.3, 2),
        maternal_bpm=rng.uniform(72, 92),
    )
    course = _COURSES[number % len(_COURSES)]
    parity = int(rng.choice(4, p=[0.45, 0.3, 0.15, 0.1]))
    mother = Mother(
        age_years=int(rng.integers(21, 41)),
        gestation_weeks=int(rng.integers(37, 42)),
        gravidity=parity + 1,
        parity=parity,
        risk_factors=("pyrexia",) if course is _fever else (),
    )
    return simulate(*course(start, rng), seed=int(rng.integers(2**32)), name=f"sim-{number + 1:02}", mother=mother)


def simulated_ward(count: int, *, seed: int = 0, minutes: float = 120) -> list[Recording]:
    return [simulated_labour(number, seed=seed, minutes=minutes) for number in range(count)]
