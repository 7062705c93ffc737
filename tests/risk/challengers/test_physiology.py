from dataclasses import replace

import numpy as np
import pytest

from sentinel_core.monitor import Monitor
from sentinel_core.risk.challengers.physiology import (
    PHYSIOLOGY_FEATURES,
    band_powers,
    deceleration_capacity,
    physiology_features,
    sample_entropy,
)
from sentinel_core.simulator import Decelerations, Phase, simulate

SECONDS = np.arange(1800)


def last_minute(*phases):
    recording = simulate(*phases, seed=1)
    return Monitor().read(recording.fhr, recording.uc)[-1]


def measured(minute):
    return dict(zip([each.name for each in PHYSIOLOGY_FEATURES], physiology_features(minute), strict=True))


def test_deceleration_capacity_is_half_the_step_of_a_steady_fall():
    falling = 160 - 0.01 * SECONDS
    assert deceleration_capacity(falling, 10) == pytest.approx(0.05)
    assert deceleration_capacity(falling[::-1], 10) == 0


def test_entropy_of_white_noise_is_near_its_known_value_and_far_above_a_wave():
    # Two standard normal values lie within 0.2 of each other 11.2% of the time, and -ln(0.112) is 2.19.
    noises = 140 + 5 * np.random.default_rng(0).standard_normal((10, 1800))
    assert np.mean([sample_entropy(noise, 1) for noise in noises]) == pytest.approx(2.19, abs=0.15)
    assert sample_entropy(140 + 5 * np.sin(SECONDS / 6), 1) < 0.5


@pytest.mark.parametrize(("hz", "band"), [(0.02, 0), (0.09, 1), (0.3, 2)])
def test_a_wave_falls_in_its_own_band_whatever_is_lost_around_it(hz, band):
    wave = 140 + 5 * np.sin(2 * np.pi * hz * SECONDS)
    assert np.argmax(band_powers(wave)) == band
    gapped = np.where(SECONDS % 600 < 250, np.nan, wave)
    assert band_powers(gapped)[band] == pytest.approx(band_powers(wave)[band], abs=0.2)


def test_crowded_decelerations_leave_less_time_to_recover():
    dips = Decelerations("variable", depth_bpm=45, duration_s=60)
    calm, crowded = (Phase(30, contractions_per_10_min=rate, decelerations=dips) for rate in (2.5, 5))
    assert measured(last_minute(crowded))["recovery_s"] < measured(last_minute(calm))["recovery_s"] - 60
    assert measured(last_minute(Phase(12)))["recovery_s"] == 300


def test_change_is_counted_from_the_labours_own_start():
    found = measured(last_minute(Phase(30, baseline_bpm=125), Phase(25, baseline_bpm=155, variability_bpm=4)))
    assert found["baseline_change_bpm"] == pytest.approx(30, abs=5)
    assert found["variability_change"] < -0.4


def test_without_signal_nothing_is_made_up():
    minute = last_minute(Phase(12))
    found = measured(replace(minute, fhr=minute.fhr * np.nan))
    assert all(np.isnan(value) for name, value in found.items() if name.startswith(("decel", "sample", "log")))
