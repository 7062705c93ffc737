"""From a description of a labour to its recording."""

import numpy as np

from sentinel_core.recording import Mother, Recording
from sentinel_core.simulator.doppler import record_doppler
from sentinel_core.simulator.heart import fetal_rate, maternal_rate
from sentinel_core.simulator.phase import Phase, Timeline
from sentinel_core.simulator.uterus import plan_contractions, record_toco, uterine_pressure


def simulate(
    *phases: Phase, seed: int = 0, name: str = "simulated", mother: Mother | None = None, with_mhr: bool = False
) -> Recording:
    """Record a labour that goes through ``phases``. The same arguments always give the same recording.

    The mother's pulse is recorded if ``with_mhr`` asks for it, or if the transducer picks it up in some phase.
    """
    timeline = Timeline(phases)
    uterus_rng, toco_rng, fetal_rng, maternal_rng, doppler_rng = np.random.default_rng(seed).spawn(5)
    waves = plan_contractions(timeline, uterus_rng)
    pressure = uterine_pressure(timeline, waves)
    maternal = maternal_rate(timeline, pressure, maternal_rng)
    return Recording(
        name=name,
        fhr=record_doppler(timeline, fetal_rate(timeline, waves, fetal_rng), maternal, doppler_rng),
        uc=record_toco(timeline, pressure, toco_rng),
        mhr=np.round(maternal) if with_mhr or any(phase.maternal_pickup for phase in phases) else None,
        mother=mother or Mother(),
        simulated=True,
    )
