import json
import re

import edfio
import numpy as np
import pytest
import wfdb

from sentinel_core.cli import main
from sentinel_core.simulator.abdominal import FETUS, MOTHER, simulate_abdominal

MADE = simulate_abdominal(MOTHER, FETUS, seconds=15, rate_hz=500, leads=2)
TIMED = np.column_stack([np.arange(7500) / 500, *MADE.leads_uv])


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["fecg", *map(str, arguments)])
        return ended.value.code, *capsys.readouterr()

    return run


def write(path):
    if path.suffix == ".hea":
        layout = {"p_signal": MADE.leads_uv.T, "fmt": ["16"] * 2, "write_dir": str(path.parent)}
        wfdb.wrsamp(path.stem, 500, ["uV"] * 2, ["A", "B"], **layout)
    elif path.suffix == ".edf":
        edfio.Edf([edfio.EdfSignal(lead, 500, label=f"A{n}") for n, lead in enumerate(MADE.leads_uv)]).write(path)
    elif path.suffix == ".csv":
        np.savetxt(path, TIMED, "%.3f", ",", header="time_s,A,B", comments="")
    else:
        np.savetxt(path, MADE.leads_uv[0] if path.suffix == ".dat" else MADE.leads_uv.T, "%.3f")
    return path


@pytest.mark.parametrize("ending", [".hea", ".edf", ".csv", ".txt", ".dat"])
def test_every_format_gives_the_same_heart(run, tmp_path, ending):
    rate = ["--fs", 500] if ending in (".txt", ".dat") else []
    status, out, err = run(write(tmp_path / f"belly{ending}"), "--json", *rate)
    report = json.loads(out)
    assert (status, err, report["record"], report["verdict"]) == (0, "", "belly", "detected")
    assert report["fetal_rate_bpm"] == pytest.approx(FETUS.rate_bpm, abs=4)
    assert len(report["fetal_beats_s"]) == pytest.approx(len(MADE.beats_s[1]), abs=1)
    assert len(report["maternal_beats_s"]) == pytest.approx(len(MADE.beats_s[0]), abs=1)


def test_file_with_no_rate_is_named_and_the_others_are_still_searched(run, tmp_path):
    status, out, err = run(write(tmp_path / "bare.txt"), tmp_path / "gone.edf", write(tmp_path / "good.csv"), "--json")
    assert (status, json.loads(out)["record"]) == (2, "good")
    bare, gone = err.splitlines()
    assert ("bare.txt" in bare, "--fs" in bare, "gone.edf" in gone) == (True, True, True)
    assert "4 Hz" not in bare


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (np.arange(7500) * 1e-14, "nanosecond"),
        (np.where(np.arange(7500) % 5 == 4, "soon", TIMED[:, 0].astype(str)), "“soon” in line 6"),
        (np.tile(TIMED[:3750, 0], 2), "times repeat"),
        (np.zeros(7500), "hardly changes"),
    ],
)
def test_unusable_times_get_a_way_out_that_this_command_has(run, tmp_path, times, cause):
    rows = (f"{time},{value:.3f}\n" for time, value in zip(times, MADE.leads_uv[0], strict=True))
    (tmp_path / "ecg.csv").write_text("time_s,A\n" + "".join(rows))
    status, _, err = run(tmp_path / "ecg.csv")
    assert (status, cause in err, re.findall(r"--[a-z-]+", err)) == (2, True, ["--fs"])


def test_verdict_is_told_in_words(run, tmp_path):
    path = write(tmp_path / "belly.csv")
    assert run(path, "--lead", "A")[1].startswith("belly: Fetal heartbeat detected\n  Fetal rate: 14")
    assert "זוהה דופק עוברי" in run(path, "--lang", "he")[1]
