"""A model as a user stored it under format 1. The folder is frozen: what breaks this test needs a migration."""

from pathlib import Path

import numpy as np
import pytest

from sentinel_core import Sensitivity, analyze, load_model
from sentinel_core.risk.evidence import read_evidence
from sentinel_core.risk.interface import Thresholds
from sentinel_core.simulator import Phase, simulate

FOLDER = Path(__file__).with_name("model_format_1")


def test_it_opens_whole_and_gives_the_risks_that_it_gave():
    model = load_model(FOLDER)
    inputs = np.linspace(0, 1, 3 * 86, dtype=np.float32).reshape(3, 86) * np.float32([[0], [1], [30]])
    assert model.probabilities(None, inputs) == pytest.approx([0.0579, 0.0737, 0.8086], abs=2e-4)
    assert model.thresholds_for(None)[Sensitivity.STANDARD] == Thresholds(raised=0.154, high=0.3)
    assert read_evidence(FOLDER, model.manifest)["labours"]["all"] == 552
    assert analyze(simulate(Phase(11)), model=model).minutes[-1].risk_detail.model == "hybrid 0a3dd075"
