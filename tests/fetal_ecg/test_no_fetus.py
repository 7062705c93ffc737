import pytest

from benchmarks.abdominal_ecg import as_ecg
from sentinel_core.catalogue import LANGUAGES, text
from sentinel_core.fetal_ecg import Reason, Verdict, find_fetal_heart
from sentinel_core.simulator.no_fetus import CONTROLS, RATE_HZ, control


@pytest.mark.parametrize("leads", [1, 4])
@pytest.mark.parametrize("kind", CONTROLS)
def test_no_fetus_is_found_where_there_is_none(kind, leads):
    found = find_fetal_heart(as_ecg(control(kind, leads, 30, seed=leads), RATE_HZ))
    assert found.verdict is not Verdict.DETECTED
    assert (found.fetal_rate_bpm, found.recording.signal_loss) == (None, 1)


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("white noise", Reason.NO_HEART),
        ("a pump", Reason.MACHINE_REGULAR),
        ("a second adult", Reason.WRONG_SHAPE),
        ("rhythmic bursts of noise", Reason.UNLIKE),
        ("adult tachycardia", Reason.ONE_FAST_HEART),
    ],
)
def test_reason_names_what_was_seen(kind, reason):
    assert find_fetal_heart(as_ecg(control(kind, 4, 30, seed=0), RATE_HZ)).reason is reason


def test_adult_alone_gives_no_beats_and_no_diagnosis():
    found = find_fetal_heart(as_ecg(control("adult at rest", 4, 30, seed=0), RATE_HZ))
    assert (found.verdict, len(found.fetal_beats_s)) == (Verdict.NOT_DETECTED, 0)
    assert "not a diagnosis" in found.explanation("en")


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_reason_has_its_own_words(language):
    assert len({text(f"fecg.reason.{reason}", language, coverage=1, lost=1, rate=1) for reason in Reason}) == len(
        Reason
    )
