import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentinel_core.cleaning.uterine import clean_uterine_activity


@pytest.fixture
def resting():
    return 15 + np.random.default_rng(0).normal(0, 0.5, 1200)


@pytest.mark.parametrize("level", [0, 20, 100])
def test_flat_line_at_any_level_is_sensor_loss(resting, level):
    resting[400:800] = level
    assert np.flatnonzero(np.isnan(clean_uterine_activity(resting))).tolist() == list(range(400, 800))


def test_spike_is_removed(resting):
    resting[600:606] = 100
    assert clean_uterine_activity(resting).max() < 17


@pytest.mark.parametrize(("gap_s", "filled"), [(14, True), (15, False)])
def test_only_a_gap_under_fifteen_seconds_is_filled(resting, gap_s, filled):
    resting[400 : 400 + 4 * gap_s] = np.nan
    assert np.isnan(clean_uterine_activity(resting)).any() != filled


@given(st.lists(st.one_of(st.floats(), st.floats(0, 127)), min_size=1, max_size=80))
def test_cleaning_never_leaves_the_range_of_its_input(seconds):
    raw = np.repeat(seconds, 4)
    cleaned, finite = clean_uterine_activity(raw), raw[np.isfinite(raw)]
    assert all(finite.min() - 1e-9 <= value <= finite.max() + 1e-9 for value in cleaned[~np.isnan(cleaned)])
