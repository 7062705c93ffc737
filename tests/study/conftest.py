"""Simulated labours whose pH follows the depth of their decelerations."""

import numpy as np
import pytest

from sentinel_core.risk.hybrid import HYBRID
from sentinel_core.risk.loading import SHIPPED_MODEL, load_model
from sentinel_core.simulator import Decelerations, Phase, simulate
from sentinel_core.study import hybrid
from sentinel_core.study.cohort import build_cohort
from sentinel_core.study.dataset import follow_labours
from sentinel_core.study.validation import cross_validate


@pytest.fixture(scope="session")
def outcomes():
    def labour(number, ph):
        dips = Decelerations("variable", depth_bpm=20 + 170 * (7.35 - ph), duration_s=80)
        phases = Phase(6), Phase(14 + number % 3, decelerations=dips), Phase(1 + number % 4, loss=number % 2)
        return simulate(*phases, seed=number, name=f"sim{number:02}"), ph

    return [labour(number, ph) for number, ph in enumerate(np.linspace(6.98, 7.35, 40).round(2).tolist())]


@pytest.fixture(scope="session")
def labours(outcomes, private_home):
    return follow_labours(outcomes)


@pytest.fixture(scope="session")
def cohort(labours):
    return build_cohort(labours, HYBRID, load_model(SHIPPED_MODEL).encoder)


@pytest.fixture(scope="session")
def trained(cohort):
    return cross_validate(hybrid.HYBRID, cohort)
