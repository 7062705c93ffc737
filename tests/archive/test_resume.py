import subprocess
import sys
import weakref

import pandas as pd
import pytest

from sentinel_core.archive import work
from sentinel_core.archive.pools import Pool
from sentinel_core.archive.run import run_archive
from sentinel_core.paths import user_cache_folder


@pytest.fixture
def analysed(monkeypatch):
    """The names of the labours analysed. The first time that labour 3 comes up, the user presses Ctrl+C."""
    names, real = [], work.analyze

    def analyze(labour, **rest):
        names.append(labour.name)
        if names == list("0123"):
            raise KeyboardInterrupt
        return real(labour, **rest)

    monkeypatch.setattr(work, "analyze", analyze)
    return names


def unfinished():
    return list((user_cache_folder() / "unfinished").iterdir())


def test_interrupted_run_resumes_with_complete_output_and_leaves_nothing(command, archive, analysed, tmp_path):
    arguments = ("--json", archive, "--summary", tmp_path / "audit.csv")
    first = command(*arguments)
    assert (first.status, first.records) == (130, list("012"))
    assert not (tmp_path / "audit.csv").exists()
    second = command(*arguments)
    assert (second.status, analysed[4:], second.records) == (0, list("345"), list("012345"))
    assert second.out.startswith(first.out)
    assert list(pd.read_csv(tmp_path / "audit.csv").record) == list(range(6))
    assert not unfinished()


def test_file_that_changed_meanwhile_is_analysed_again(command, archive, analysed, save):
    command("--json", archive)
    save("1.csv", seed=99)
    command("--json", archive)
    assert analysed[4:] == list("1345")


@pytest.mark.parametrize("more", [["--fresh"], ["--lang", "en"], ["--uc", "none"]])
def test_results_are_not_reused_for_another_question(command, archive, analysed, more):
    command("--json", archive)
    command("--json", archive, *more)
    assert analysed[4:] == list("012345")


def test_damaged_checkpoint_only_costs_time(command, archive, analysed):
    command("--json", archive)
    unfinished()[0].write_bytes(b"damaged" * 999)
    done = command("--json", archive)
    assert (done.status, done.records) == (0, list("012345"))
    assert "Progress cannot be saved" in done.err
    assert not unfinished()


def test_killed_run_resumes(command, fill):
    folder = fill(15)
    arguments = [sys.executable, "-m", "sentinel_core.cli", "analyze", "--json", "--no-model", folder]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = b"".join(process.stdout.readline() for _ in range(2))
        process.kill()
    done = command("--json", folder)
    assert "Resuming" in done.err
    assert done.out.encode().startswith(printed)
    assert len(done.records) == 15


def test_only_one_batch_is_held_however_long_the_archive():
    class Item:
        pass

    alive = weakref.WeakSet()

    def make():
        alive.add(item := Item())
        return item

    pool = Pool(lambda batch: (make() for _ in batch), batch_size=8)
    assert max(len(alive) for _ in run_archive((make() for _ in range(1000)), pool, None)) <= 2 * 8
