from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sentinel_core.readers import read_recording

START = datetime.fromisoformat("2026-03-04 23:57:00")


@pytest.fixture
def timed(table, labour):
    """Write the labour under a time column, keeping and ordering its rows by ``rows``."""

    def write(stamps, name="Time", rows=slice(None), **more):
        columns = {**more, name: stamps, "FHR": labour.fhr, "UC": labour.uc}
        return table({name: np.asarray(values)[rows] for name, values in columns.items()}, separator=";")

    return write


@pytest.fixture
def clock(labour):
    return lambda form, start=START: [f"{start + timedelta(seconds=second):{form}}" for second in labour.seconds]


@pytest.mark.parametrize(
    ("name", "scale", "offset", "warnings"),
    [
        ("Time (s)", 1, 600, []),
        ("time", 1, 0, []),
        ("time_ms", 1000, 0, []),
        ("ElapsedMillis", 1000, 0, []),
        ("זמן (דקות)", 1 / 60, 0, []),
        ("זמן (אלפיות שנייה)", 1000, 0, []),
        ("t", 1000, 0, ["unit_assumed"]),
        ("timestamp", 1, 1_772_668_620, []),
        ("timestamp", 1000, 1_772_668_620_000, ["unit_assumed"]),
        ("Date", 1 / 86_400, 46_085.9, ["unit_assumed"]),
    ],
)
def test_time_as_numbers(timed, labour, assert_clean, name, scale, offset, warnings):
    assert_clean(read_recording(timed(labour.seconds * scale + offset, name)), warnings=warnings)


@pytest.mark.parametrize(("name", "scale"), [("timestamp", 4), ("Sample", 4), ("time", 1 / 60), ("time", 10)])
def test_time_that_could_count_anything_needs_the_rate(timed, labour, assert_clean, refusal, name, scale):
    path = timed(labour.seconds * scale + 1, name)
    assert "Give the rate (--fs)" in refusal(path)
    assert_clean(read_recording(path, rate_hz=4))


def test_unit_of_time_can_be_given(timed, labour, assert_clean):
    assert_clean(read_recording(timed(labour.seconds / 60), time_unit="min"))


def test_files_own_rate_outranks_the_one_given_unless_its_time_is_left_out(timed, labour, assert_clean):
    assert_clean(read_recording(timed(labour.seconds, "time_s"), rate_hz=2), warnings=["own_rate"])
    assert_clean(read_recording(timed(labour.seconds * 4, "time_s"), rate_hz=4, time="none"))


def test_seconds_are_preferred_to_a_sample_count(timed, labour, assert_clean):
    assert_clean(read_recording(timed(labour.seconds, "seconds", sample=np.arange(1920))))


@pytest.mark.parametrize(
    "form",
    [
        "%H:%M:%S.%f",
        "%H:%M:%S,%f",
        "%H:%M:%S",
        "%H:%M",
        "%I:%M:%S %p",
        "%I:%M:%S",
        "%M:%S.%f",
        "%M:%S",
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S",
        "%Y%m%d %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%d.%m.%y %H:%M:%S",
        "%a %d-%b-%Y %H:%M:%S",
        "%B %d, %Y %H:%M:%S",
        "[%H:%M:%S.%f %d/%m/%Y]",
        "2026-03-04 %H:%M:%S",
    ],
)
def test_clock_that_passes_midnight(timed, clock, assert_clean, form):
    recording = read_recording(timed(clock(form)))
    assert_clean(recording)
    assert recording.started_at == (START if "y" in form.lower() or "2026" in form else None)


def test_date_and_time_in_two_columns(timed, clock, assert_clean):
    recording = read_recording(timed(clock("%H:%M:%S"), "שעה", תאריך=clock("%d/%m/%Y")))
    assert_clean(recording)
    assert recording.started_at == START


@pytest.mark.parametrize(("zone", "hours"), [("Z", 0), ("+02:00", 2), ("-0330", -3.5)])
def test_time_zone_is_kept(timed, clock, zone, hours):
    recording = read_recording(timed(clock(f"%Y-%m-%dT%H:%M:%S.%f{zone}")))
    assert recording.started_at == START.replace(tzinfo=UTC) - timedelta(hours=hours)


def test_date_that_reads_either_way_round_is_told(timed, clock, assert_clean):
    assert_clean(
        read_recording(timed(clock("%d/%m/%Y %H:%M:%S", datetime.fromisoformat("2026-03-04 09:00:00")))),
        warnings=["day_first"],
    )


def test_end_of_summer_time_is_read_as_continuous(timed, clock, assert_clean):
    stamps = [
        stamp.replace("02:0", "01:0", stamp.startswith("02")) for stamp in clock("%H:%M:%S", START.replace(hour=1))
    ]
    assert_clean(read_recording(timed(stamps)), warnings=["clock_set_back"])


@pytest.mark.parametrize("form", ["%H:%M:%S", "%Y-%m-%d %H:%M"])
def test_first_and_last_stamp_may_be_short_of_rows(timed, clock, assert_clean, form):
    assert_clean(read_recording(timed(clock(form, START + timedelta(seconds=20.5)))))


def test_stamps_that_are_rounded_rather_than_cut(timed, labour, assert_clean):
    assert_clean(read_recording(timed(np.round(labour.seconds), "time_s")))
    assert_clean(read_recording(timed(np.round(labour.seconds / 60, 2), "time_min")))


def test_spreadsheets_day_number_is_a_date(timed, labour):
    assert read_recording(timed(46_085 + (86_220 + labour.seconds) / 86_400, "Date")).started_at == START


def test_contractions_with_a_time_column_of_their_own(table, labour):
    recording = read_recording(
        table({"time": labour.seconds, "FHR": labour.fhr, "time.1": labour.seconds + 60, "UC": labour.uc})
    )
    np.testing.assert_array_equal(recording.uc, np.concatenate([np.full(240, np.nan), labour.uc[:-240]]))


def test_date_of_birth_is_not_the_recordings_date(timed, clock):
    assert read_recording(timed(clock("%H:%M:%S"), DOB=["01/02/1990"] * 1920)).started_at is None


def test_only_the_first_row_of_each_second_is_stamped(timed, clock, assert_clean):
    assert_clean(read_recording(timed([stamp * (row % 4 == 0) for row, stamp in enumerate(clock("%H:%M:%S"))])))


@pytest.mark.parametrize("form", ["%H:%M:%S.%f", "%d/%m/%Y %H:%M:%S"])
def test_newest_row_first(timed, clock, assert_clean, form):
    assert_clean(read_recording(timed(clock(form), rows=slice(None, None, -1))), warnings=["reversed"])


@pytest.mark.parametrize("rows", [np.random.default_rng(0).permutation(1920), np.roll(np.arange(1920), 300)])
def test_rows_out_of_order_are_sorted(timed, clock, labour, assert_clean, rows):
    for stamps in (labour.seconds, clock("%H:%M:%S.%f")):
        assert_clean(read_recording(timed(stamps, rows=rows)), warnings=["reordered"])


def test_stretch_exported_twice_is_read_once(timed, labour, assert_clean):
    path = timed(labour.seconds, rows=np.r_[:900, 700:1920])
    assert_clean(read_recording(path), warnings=["reordered", "repeated_rows"])


@pytest.mark.parametrize("rounding", [float, np.floor])
def test_two_recordings_in_one_file_are_not_interleaved(timed, labour, refusal, rounding):
    assert "the times repeat" in refusal(timed([rounding(second % 240) for second in labour.seconds]))


def test_rounded_or_jittery_stamps_give_the_same_samples(timed, labour, assert_clean):
    assert_clean(read_recording(timed(np.round(labour.seconds, 1))))
    assert_clean(read_recording(timed(labour.seconds + np.random.default_rng(0).uniform(-0.04, 0.04, 1920))))


@pytest.mark.parametrize("rounding", [np.asarray, np.floor])
def test_hole_is_no_signal_and_what_follows_keeps_its_time(timed, labour, rounding):
    recording = read_recording(timed(rounding(labour.seconds), rows=np.r_[:402, 641:1920]))
    expected = labour.fhr.copy()
    expected[402:641] = np.nan
    np.testing.assert_array_equal(recording.fhr, expected)
    assert "1.0 minutes" in recording.origin.warnings[0].message()


def test_uneven_steps_are_bridged_but_a_hole_is_not(table):
    times = np.cumsum(np.random.default_rng(0).uniform(0.1, 0.9, 600))
    times = np.where(times > 100, times + 30, times) - times[0]
    recording = read_recording(table({"time_s": times, "fhr": 120 + times / 10}))
    grid = np.arange(len(recording.fhr)) / 4
    assert np.isnan(recording.fhr[(grid > 101) & (grid < 129)]).all()
    measured = (grid < 98) | ((grid > 131) & (grid < times[-1]))
    np.testing.assert_allclose(recording.fhr[measured], 120 + grid[measured] / 10)


def test_time_that_cannot_be_used_is_refused_with_the_way_out(timed, clock, labour, refusal, assert_clean):
    stamps = clock("%H:%M:%S")
    assert "“noon” in line 1,002" in refusal(timed(stamps[:1000] + ["noon"] * 920))
    assert "--time none --fs 4" in refusal(timed(clock("%Y-%m-%d")))
    assert "“000059”" in refusal(timed(clock("%H%M%S")))
    assert "nanosecond" in refusal(timed(np.floor(labour.seconds) * 1e-320), rate_hz=4)
    assert "limit is 72 hours" in refusal(timed([*labour.seconds[:-1], 1e8]))
    assert_clean(read_recording(timed(clock("%Y-%m-%d")), time="none", rate_hz=4))
