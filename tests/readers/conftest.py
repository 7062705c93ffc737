"""One labour, and ways to save it. Its values are multiples of a quarter, as a monitor's are."""

from types import SimpleNamespace

import numpy as np
import pytest

from sentinel_core.errors import SentinelError
from sentinel_core.readers import read_recording
from sentinel_core.simulator import Phase, simulate


@pytest.fixture(scope="session")
def labour():
    recording = simulate(Phase(4), Phase(0.5, loss=1), Phase(3.5), seed=1, with_mhr=True)
    fhr, uc, mhr = (np.round(np.nan_to_num(each) * 4) / 4 for each in (recording.fhr, recording.uc, recording.mhr))
    twin = np.round(np.nan_to_num(simulate(Phase(8, baseline_bpm=120), seed=2).fhr) * 4) / 4
    return SimpleNamespace(fhr=fhr, uc=uc, mhr=mhr, twin=twin, seconds=np.arange(len(fhr)) / 4)


@pytest.fixture
def assert_clean(labour):
    """The recording holds the labour's own samples, exactly. Loss may be 0 or NaN."""

    def check(recording, *, warnings=()):
        np.testing.assert_array_equal(np.nan_to_num(recording.fhr), labour.fhr)
        np.testing.assert_array_equal(np.nan_to_num(recording.uc), labour.uc)
        assert [notice.key.rpartition(".")[2] for notice in recording.origin.warnings] == list(warnings)
        for notice in recording.origin.warnings:
            assert notice.message("en") != notice.message("he")

    return check


@pytest.fixture
def refusal():
    """The one-line English message with which a file is refused."""

    def read(path, **options):
        with pytest.raises(SentinelError) as caught:
            read_recording(path, **options)
        assert caught.value.message("he") != str(caught.value)
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return read


@pytest.fixture
def table(tmp_path):
    def write(columns, name="labour.csv", *, separator=",", title="", encoding="utf-8", newline="\n", cell=str):
        rows = [columns, *([cell(value) for value in row] for row in zip(*columns.values(), strict=True))]
        lines = title + "".join(separator.join(row) + "\n" for row in rows)
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(lines.replace("\n", newline).encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def pair(tmp_path, labour):
    """Write a WFDB pair by hand, in format 16, and give its header's path."""

    def write(channels=None, name="labour", *, rate_hz=4, comments=""):
        channels = channels or {"FHR": labour.fhr, "UC": labour.uc}
        digital = np.round(np.column_stack(list(channels.values())) * 100).astype("<i2")
        header = tmp_path / f"{name}.hea"
        header.parent.mkdir(parents=True, exist_ok=True)
        lines = [f"{header.stem} {len(channels)} {rate_hz} {len(digital)}"]
        for channel, samples in zip(channels, digital.T, strict=True):
            lines.append(f"{header.stem}.dat 16 100(0)/bpm 16 0 {samples[0]} {samples.sum() % 65536} 0 {channel}")
        header.write_text("\n".join(lines) + "\n" + comments, encoding="utf-8")
        digital.tofile(header.with_suffix(".dat"))
        return header

    return write
