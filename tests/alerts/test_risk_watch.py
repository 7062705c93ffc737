import pytest

from sentinel_core.alerts.risk_watch import RiskLevel, RiskWatch
from sentinel_core.risk.interface import Risk, Sensitivity, Thresholds

THRESHOLDS = {
    Sensitivity.LOW: Thresholds(0.5, 0.7),
    Sensitivity.STANDARD: Thresholds(0.3, 0.5),
    Sensitivity.HIGH: Thresholds(0.2, 0.3),
}
NONE, RAISED, HIGH = RiskLevel


def risk(minute, probability):
    return (
        None if probability is None else Risk(t_s=60 * minute, probability=probability, thresholds=THRESHOLDS, model="")
    )


def levels(probabilities, sensitivity=Sensitivity.STANDARD):
    watch = RiskWatch()
    return [watch.update(60 * at, risk(at, each), sensitivity) for at, each in enumerate(probabilities, 1)]


def test_one_high_minute_raises_nothing():
    assert set(levels([0.1] * 5 + [0.95] + [0.1] * 5)) == {NONE}


def test_a_level_needs_three_minutes():
    assert levels([0.6] * 4) == [NONE, NONE, HIGH, HIGH]


def test_a_rise_is_not_delayed_by_a_standing_level():
    seen = levels([0.35] * 10 + [0.9] * 3)
    assert seen[9] is RAISED
    assert seen[-1] is HIGH


def test_a_risk_that_hovers_about_the_threshold_is_one_episode():
    assert set(levels([0.35] * 3 + [0.26, 0.26, 0.26, 0.34] * 8)[2:]) == {RAISED}


def test_a_level_ends_after_the_risk_has_stayed_low():
    seen = levels([0.6] * 5 + [0.05] * 10)
    assert seen[7] is HIGH
    assert seen[-1] is NONE


def test_no_signal_never_clears_a_level():
    assert levels([0.6] * 3 + [None] * 120)[-1] is HIGH


def test_one_low_risk_after_a_long_gap_clears_nothing():
    assert levels([0.6] * 3 + [None] * 30 + [0.05])[-1] is HIGH


def test_a_repeated_risk_is_no_further_evidence():
    watch = RiskWatch()
    assert {watch.update(60 * at, risk(1, 0.9), Sensitivity.STANDARD) for at in range(1, 20)} == {NONE}


def test_a_lagging_model_still_alarms():
    watch = RiskWatch()
    seen = [watch.update(60 * at, risk(at - at % 8, 0.9), Sensitivity.STANDARD) for at in range(8, 17)]
    assert seen[-1] is HIGH


@pytest.mark.parametrize(("sensitivity", "level"), list(zip(Sensitivity, RiskLevel, strict=True)))
def test_sensitivity_chooses_the_thresholds(sensitivity, level):
    assert levels([0.4] * 5, sensitivity)[-1] is level
