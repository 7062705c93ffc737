import numpy as np
import pytest

from sentinel_core.risk.challengers.exposure import EXPOSURE_FEATURES, measure_exposure

SECONDS = np.arange(60 * 240) / 4
WOBBLE = 3 * np.sin(SECONDS * 0.9) + 2 * np.sin(SECONDS * 0.37)
HUMPS = np.sin(np.pi * SECONDS / 180) ** 8
UC, DIPPING = 10 + 60 * HUMPS, 140 + WOBBLE - 60 * HUMPS


def shares(fhr, uc=UC):
    return dict(zip([each.name for each in EXPOSURE_FEATURES], measure_exposure(fhr, uc) ** 2, strict=True))


def test_a_steady_rate_is_found_in_its_own_cell_and_a_map_adds_up_to_one():
    found = shares(150 + WOBBLE)
    slopes = {name: share for name, share in found.items() if "slope" in name and name.endswith("_25_min")}
    assert max(slopes, key=slopes.get) == "rate_150_slope_0_25_min"
    assert sum(slopes.values()) == pytest.approx(1)


def test_a_smooth_trough_is_told_from_a_lively_one_and_a_late_one_from_an_early_one():
    smooth, late = shares(140 + WOBBLE * (HUMPS < 0.1) - 60 * HUMPS), shares(DIPPING, np.roll(UC, -4 * 70))
    assert smooth["depth_45_fine_0_25_min"] > 3 * shares(DIPPING)["depth_45_fine_0_25_min"]
    assert late["depth_60_uterus_-1_25_min"] > 3 * shares(DIPPING)["depth_60_uterus_-1_25_min"]


def test_neither_the_length_of_the_history_nor_lost_signal_can_be_read():
    whole, lost = measure_exposure(DIPPING, UC), np.where((SECONDS > 30 * 60) & (SECONDS < 48 * 60), np.nan, DIPPING)
    assert measure_exposure(DIPPING[-240 * 30 :], UC[-240 * 30 :]) == pytest.approx(whole, abs=0.02)
    assert measure_exposure(lost, UC) == pytest.approx(whole, abs=0.02)


def test_what_cannot_be_told_is_nan():
    nothing = np.full(len(SECONDS), np.nan)
    assert np.isnan(measure_exposure(nothing, nothing)).all()
    assert {name for name, share in shares(DIPPING, nothing).items() if np.isnan(share)} == {
        each.name for each in EXPOSURE_FEATURES if "uterus" in each.name
    }
