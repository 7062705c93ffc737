import json
from types import SimpleNamespace

import numpy as np
import pytest

from sentinel_core.cli import main
from sentinel_core.simulator import Phase, simulate


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("SENTINEL_HOME", str(tmp_path / "home"))


@pytest.fixture
def save(tmp_path):
    def write(name, *phases, seed=0, **more):
        labour = simulate(*phases or [Phase(12)], seed=seed)
        columns = {"time_s": np.arange(len(labour.fhr)) / 4, "fhr": labour.fhr, "uc": labour.uc}
        columns |= {column: make(labour) for column, make in more.items()}
        path = tmp_path / "archive" / name
        path.parent.mkdir(exist_ok=True)
        np.savetxt(path, np.column_stack([*columns.values()]), "%.2f", ",", header=",".join(columns), comments="")
        return path

    return write


@pytest.fixture
def fill(save):
    def write(count):
        for number in range(count):
            path = save(f"{number:0{len(str(count - 1))}}.csv", seed=number)
        return path.parent

    return write


@pytest.fixture
def archive(fill):
    """A folder of six labours, named 0 to 5."""
    return fill(6)


@pytest.fixture
def command(capsys):
    """Run ``sentinel analyze`` in this process."""

    def run(*arguments, model=False):
        with pytest.raises(SystemExit) as ended:
            main(["analyze", *map(str, arguments), *([] if model else ["--no-model"])])
        out, err = capsys.readouterr()
        reports = [json.loads(line) for line in out.splitlines()] if "--json" in arguments else []
        records = [report["record"] for report in reports]
        return SimpleNamespace(status=ended.value.code, out=out, err=err, reports=reports, records=records)

    return run
