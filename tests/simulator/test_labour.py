import numpy as np
import pytest

from sentinel_core.simulator import Decelerations, Phase, simulate, simulated_labour, simulated_ward


def calm(minutes, **traits):
    return Phase(minutes, accelerations_per_10_min=0, **traits)


def test_seed_decides_the_labour():
    first, again, other = (simulate(Phase(10, loss=0.1), seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal([first.fhr, first.uc], [again.fhr, again.uc])
    assert not np.array_equal(first.uc, other.uc)
    assert (first.simulated, first.duration_s, first.mhr) == (True, 600, None)


@pytest.mark.parametrize("variability_bpm", [1.5, 4, 12, 30])
def test_variability_is_the_range_of_a_typical_minute(variability_bpm):
    fhr = simulate(calm(60, baseline_bpm=130, variability_bpm=variability_bpm)).fhr
    assert np.median(np.ptp(fhr.reshape(60, -1), axis=1)) == pytest.approx(variability_bpm, rel=0.1, abs=0.3)
    assert fhr.mean() == pytest.approx(130, abs=2)


@pytest.mark.parametrize("loss", [0, 0.05, 0.6, 1])
def test_loss_stays_in_its_phase(loss):
    lost = np.isnan(simulate(Phase(10), Phase(10, loss=loss), Phase(10)).fhr).reshape(3, -1).mean(axis=1)
    assert lost == pytest.approx([0, loss, 0])


@pytest.mark.parametrize(("kind", "lags_s"), [("early", (-6, 6)), ("late", (25, 40))])
def test_gradual_decelerations_are_timed_by_the_contractions(kind, lags_s):
    labour = simulate(calm(40, decelerations=Decelerations(kind)))
    lags = np.arange(-240, 240)
    fit = [np.corrcoef(np.roll(labour.uc, lag), -labour.fhr)[0, 1] for lag in lags]
    assert lags_s[0] < lags[np.argmax(fit)] / 4 < lags_s[1]


def test_share_of_the_contractions_have_a_deceleration():
    dips = Decelerations("variable", depth_bpm=50, share=0.5)
    fhr = simulate(calm(30, variability_bpm=1, contractions_per_10_min=4, decelerations=dips)).fhr
    assert (np.diff((fhr < 125).astype(int)) == 1).sum() == 6


def test_fall_comes_and_goes_with_its_phase():
    by_minute = simulate(calm(5), calm(4, fall_to_bpm=80), calm(5)).fhr.reshape(14, -1).mean(axis=1)
    assert by_minute[[4, 6, 7, 10]] == pytest.approx([140, 80, 80, 140], abs=7)


def test_transducer_can_follow_the_mother_and_the_toco_can_be_off():
    labour = simulate(Phase(5), Phase(5, maternal_pickup=True, toco=False))
    apart = np.nanmean(np.abs(labour.fhr - labour.mhr).reshape(2, -1), axis=1)
    assert apart[0] > 30 > 1 > apart[1]
    assert labour.uc[:1200].min() > 0 == labour.uc[1200:].max()


def test_labour_needs_some_length():
    with pytest.raises(ValueError, match="at least one phase"):
        simulate()


def test_ward_is_an_endless_series_of_different_labours():
    ward = simulated_ward(24, minutes=40)
    assert len({labour.name for labour in ward}) == len({labour.uc.tobytes() for labour in ward}) == 24
    assert {labour.duration_s for labour in ward} == {2400}
    np.testing.assert_array_equal(ward[13].fhr, simulated_labour(13, minutes=40).fhr)
