from dataclasses import astuple, fields

import numpy as np
import pytest

from sentinel_core.risk.burden import Burden, measure_burden
from sentinel_core.risk.features import HOUR_FEATURES

SECONDS = np.arange(60 * 240) / 4
WOBBLE = 3 * np.sin(SECONDS * 0.9) + 2 * np.sin(SECONDS * 0.37)


def humps(lag_s=0):
    """One every three minutes."""
    return np.sin(np.pi * (SECONDS - lag_s) / 180) ** 8


UC = 10 + 60 * humps()
DIPPING = 140 + WOBBLE - 60 * humps()


def test_features_are_named_in_the_order_in_which_they_are_measured():
    names = [field.name for field in fields(Burden)]
    assert [feature.name for feature in HOUR_FEATURES][: len(names)] == names


def test_a_steady_tracing_has_no_burden():
    burden = measure_burden(140 + WOBBLE, UC)
    assert (burden.deficit_hour_bpm, burden.smooth_deficit_hour_bpm, burden.tachycardia_bpm) == (0, 0, 0)


def test_a_fall_that_has_become_the_baseline_still_counts():
    assert measure_burden(np.where(SECONDS < 45 * 60, 140, 90) + WOBBLE, UC).deficit_recent_bpm > 15


def test_smooth_troughs_count_for_more_than_lively_ones():
    smooth = measure_burden(140 + WOBBLE * (humps() < 0.1) - 60 * humps(), UC)
    assert smooth.smooth_deficit_hour_bpm > 3 * measure_burden(DIPPING, UC).smooth_deficit_hour_bpm


def test_late_decelerations_are_told_from_early_ones():
    late = measure_burden(140 + WOBBLE - 60 * humps(lag_s=60), UC)
    assert measure_burden(DIPPING, UC).rise_with_contractions_bpm < 0 < late.rise_with_contractions_bpm


@pytest.mark.parametrize("minutes", [15, 30, 45])
def test_the_length_of_the_history_cannot_be_read(minutes):
    short = measure_burden(DIPPING[-240 * minutes :], UC[-240 * minutes :])
    assert astuple(short) == pytest.approx(astuple(measure_burden(DIPPING, UC)), rel=0.06)


def test_lost_signal_cannot_be_read():
    lost = np.where((SECONDS > 39 * 60) & (SECONDS < 57 * 60), np.nan, DIPPING)
    assert astuple(measure_burden(lost, UC)) == pytest.approx(astuple(measure_burden(DIPPING, UC)), rel=0.15)


def test_what_cannot_be_told_is_nan():
    nothing = np.full(len(SECONDS), np.nan)
    assert np.isnan(astuple(measure_burden(nothing, nothing))).all()
    assert np.isnan(measure_burden(DIPPING, nothing).rise_with_contractions_bpm)
