import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sentinel_core import Monitor, Recording, SentinelError, analyze, load_model, read_recording
from sentinel_core.simulator import simulated_labour, teaching_case

LABOUR = teaching_case("severe_variable_decelerations")
SAMPLES = 45 * 240
WHOLE = Monitor().push(LABOUR.fhr[:SAMPLES], LABOUR.uc[:SAMPLES])

stretches = st.lists(
    st.tuples(
        st.integers(1, 1500), st.one_of(st.floats(), st.just(0.0), st.floats(45, 245)), st.sampled_from([0, 2, 40])
    ),
    max_size=14,
)


def draw(pieces):
    rng = np.random.default_rng(0)
    return np.concatenate([[], *(level + rng.normal(0, noise, count) for count, level, noise in pieces)])


@given(st.lists(st.integers(0, SAMPLES), max_size=40))
def test_any_chunking_gives_the_same_assessments(cuts):
    monitor, minutes = Monitor(), []
    for start, end in pairwise([0, *sorted(cuts), SAMPLES]):
        minutes += monitor.push(LABOUR.fhr[start:end], LABOUR.uc[start:end])
        monitor.trace()
    assert minutes == WHOLE


def test_samples_can_come_one_at_a_time():
    monitor = Monitor()
    assert [
        minute for pair in zip(LABOUR.fhr[:720], LABOUR.uc, strict=False) for minute in monitor.push(*pair)
    ] == WHOLE[:3]


@settings(max_examples=80)
@given(stretches, stretches)
def test_no_array_of_numbers_raises_and_the_report_is_strict_json(rates, activities):
    fhr = draw(rates)
    uc = np.resize(draw(activities), len(fhr))
    analysis = analyze(Recording(name="any", fhr=fhr, uc=uc, mhr=uc))
    report = json.loads(json.dumps(analysis.to_dict(), allow_nan=False))
    assert [minute["t_s"] for minute in report["minutes"]] == list(range(60, len(fhr) // 4 + 1, 60))
    for kind in ("deceleration", "acceleration", "contraction"):
        events = [event for event in analysis.events if event.kind == kind]
        assert all(first.end_s <= second.start_s for first, second in pairwise(events))


def test_real_labour_cut_short_gets_the_same_verdicts(ctu_uhb):
    recording = read_recording(ctu_uhb / "1002.hea")
    whole = Monitor().push(recording.fhr, recording.uc)
    for minutes in (20, 47, 71):
        assert Monitor().push(recording.fhr[: minutes * 240], recording.uc[: minutes * 240]) == whole[:minutes]


def test_trace_reaches_the_newest_second_and_back_to_the_start():
    recording = simulated_labour(0, minutes=80)
    monitor = Monitor()
    monitor.push(recording.fhr[: 75 * 240 + 42], recording.uc[: 75 * 240 + 42])
    whole, part = monitor.trace(), monitor.trace(from_s=613)
    assert (whole.start_s, whole.end_s, part.start_s) == (0, 75 * 60 + 10, 613)
    assert np.array_equal(whole.fhr[613 * 4 :], part.fhr, equal_nan=True)
    assert np.nanmedian(abs(whole.fhr - recording.fhr[: len(whole.fhr)])) < 0.5


def test_bounded_monitor_forgets_old_signal_and_reads_the_same():
    recording = simulated_labour(1, minutes=150)
    bounded = Monitor(keep_s=3600)
    assert bounded.push(recording.fhr, recording.uc) == Monitor().push(recording.fhr, recording.uc)
    assert bounded.trace().start_s == 90 * 60
    assert min(event.end_s for event in bounded.trace().events) >= 90 * 60


@pytest.mark.parametrize(
    ("channels", "cause"),
    [(([140, 141], [10]), "equally long"), (([[140]],), "one-dimensional"), ((["x"],), "numbers")],
)
def test_bad_samples_get_a_clear_error_and_lose_nothing(channels, cause):
    monitor = Monitor()
    monitor.push(LABOUR.fhr[:100], LABOUR.uc[:100])
    with pytest.raises(SentinelError, match=cause):
        monitor.push(*channels)
    assert monitor.push(LABOUR.fhr[100:480], LABOUR.uc[100:480]) == WHOLE[:2]


def test_every_minute_of_real_labours_has_a_card_with_the_shipped_model(ctu_uhb):
    model, held = load_model(), 0
    for header in sorted(ctu_uhb.glob("*.hea"))[::20]:
        analysis = analyze(read_recording(header), model=model)
        for number, minute in enumerate(analysis.minutes, 1):
            assert analysis.card(minute=number).category == minute.category
            held += minute.raised_by_model and minute.risk is None
    assert held
