import pandas as pd
import pytest

from sentinel_core.archive import summary_file
from sentinel_core.archive.summary import COLUMNS
from sentinel_core.simulator import Phase


@pytest.mark.parametrize(("name", "read"), [("audit.csv", pd.read_csv), ("audit.parquet", pd.read_parquet)])
def test_a_row_for_each_labour_and_each_failure(command, save, monkeypatch, name, read):
    monkeypatch.setattr(summary_file, "_ROW_GROUP", 2)
    folder = save("a.csv").parent
    save("b.csv", Phase(15), Phase(8, fall_to_bpm=70))
    (folder / "c.csv").write_text("")
    for _ in range(2):  # The second run finds the first one's summary in the archive's folder.
        done = command("--json", folder, "--summary", folder / name)
        rows = read(folder / name)
        assert list(rows) == list(COLUMNS)
        assert list(rows.record) == ["a", "b", "c"]
    well, fall, failed = rows.itertuples()
    assert (well.final_category, well.high_alarms, well.duration_min) == (1, 0, 12)
    alarms = [minute["alarm"] for minute in done.reports[1]["minutes"]]
    assert (fall.high_alarms, fall.first_high_alarm_min, fall.prolonged_decelerations) == (
        1,
        alarms.index("high") + 1,
        1,
    )
    assert fall.category_1_min + fall.category_2_min + fall.category_3_min + fall.unreadable_min == 23
    assert failed.error == "The file is empty."
    assert pd.isna(failed.final_category)
    assert pd.isna(failed.high_alarms)


def test_name_like_a_formula_stays_text(command, save, tmp_path):
    command(save("=1+1.csv"), "--summary", tmp_path / "audit.csv")
    assert pd.read_csv(tmp_path / "audit.csv").record[0] == "'=1+1"


@pytest.mark.parametrize(
    ("name", "words"),
    [("0.csv", "is not a summary"), ("audit.xlsx", "must end in"), ("absent/a.csv", "cannot be written")],
)
def test_summary_that_cannot_be_written_is_refused_before_any_work(command, archive, name, words):
    before = {path: path.read_bytes() for path in archive.iterdir()}
    done = command("--json", archive, "--summary", archive / name)
    assert (done.status, done.out) == (2, "")
    assert words in done.err
    assert {path: path.read_bytes() for path in archive.iterdir()} == before
