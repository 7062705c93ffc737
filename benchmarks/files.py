"""How reading and analysing scale with a recording's length and an archive's size, and how fast a refusal comes.

    python benchmarks/files.py [--no-model] [--data FOLDER]

All input is simulated, but for the optional folder. It needs ``wait4`` and an address-space limit, as Linux has.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np

from sentinel_core.archive.work import Job, examine
from sentinel_core.readers import Choices, find_sources
from sentinel_core.recording import SAMPLES_PER_MINUTE
from sentinel_core.simulator import simulated_labour

MEMORY_CAP_BYTES = 2 * 10**9
ARCHIVE_SIZES = (100, 1000)
REPEATS = 3


@dataclass(frozen=True)
class Run:
    status: int
    seconds: float
    peak_mb: float
    """Of the largest process."""
    message: str


def run_command(*arguments: object, before: Callable[[], None] | None = None) -> Run:
    command = [sys.executable, "-m", "sentinel_core.cli", "analyze", "--json", *map(str, arguments)]
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log, preexec_fn=before)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        return Run(process.returncode, time.perf_counter() - started, usage.ru_maxrss / 1000, log.read().strip())


def write_labours(path: Path, minutes: int, numbers: Iterable[int]) -> Path:
    """A WFDB pair of simulated labours, end to end."""
    labours = (simulated_labour(number, minutes=minutes) for number in numbers)
    signals = np.vstack([np.column_stack([each.fhr, each.uc])[: minutes * SAMPLES_PER_MINUTE] for each in labours])
    (np.nan_to_num(signals) * 100).astype("<i2").tofile(path.with_suffix(".dat"))
    lines = [f"{path.stem}.dat 16 100 16 0 0 0 0 {name}\n" for name in ("FHR", "UC")]
    path.write_text("".join([f"{path.stem} 2 4 {len(signals)}\n", *lines]))
    return path


def measure_length(folder: Path, use_model: bool) -> None:
    """Reading, analysis and JSON in one warm process. Start-up, or a signal met twice, would flatter the ratio."""

    def time_one(numbers: Iterable[int]) -> float:
        (source,) = find_sources([write_labours(folder / "length.hea", 90, numbers)])
        started = time.process_time()
        outcome = examine(source, Job(choices=Choices(), use_model=use_model, language="en"))
        if outcome.error or outcome.model_warning:
            sys.exit(outcome.error or outcome.model_warning)
        return time.process_time() - started

    time_one([999])
    # The simulator's kinds of labour repeat every twelve, so both lengths get the same kinds.
    firsts = range(0, 24 * REPEATS, 24)
    short_s = fmean(time_one([first + place]) for first in firsts for place in range(10))
    long_s = fmean(time_one(range(first + 12, first + 22)) for first in firsts)
    name = "With the model" if use_model else "Rules alone"
    print(f"{name}: 90 minutes {short_s:.2f} s, 15 hours {long_s:.2f} s of CPU: {long_s / short_s:.1f} times")


def measure_archive(folder: Path) -> None:
    for count in ARCHIVE_SIZES:
        (archive := folder / f"archive-{count}").mkdir()
        for number in range(count):
            write_labours(archive / f"{number}.hea", 15, [number])
        run = run_command(archive, "--no-model", "--jobs", 2, "--summary", folder / "summary.csv")
        print(f"{count} labours of 15 minutes: exit {run.status}, {run.seconds:.0f} s, peak {run.peak_mb:.0f} MB")


def write_oversized(folder: Path) -> list[Path]:
    years = write_labours(folder / "years.hea", 15, [0])
    years.write_text("years 2 4 4000000000\n" + years.read_text().partition("\n")[2])
    with (folder / "100-hours.csv").open("w") as table:
        table.write("time_s,fhr,uc\n")
        table.writelines(f"{row / 4},140.25,10\n" for row in range(100 * 3600 * 4))
    with (folder / "3-gigabytes.csv").open("wb") as sparse:
        sparse.truncate(3 * 10**9)
    with (
        zipfile.ZipFile(folder / "1-gigabyte.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("labour.csv", "w") as member,
    ):
        for _ in range(1000):
            member.write(bytes(10**6))
    return [years, *(folder / name for name in ("100-hours.csv", "3-gigabytes.csv", "1-gigabyte.zip"))]


def measure_refusals(folder: Path) -> None:
    for path in write_oversized(folder):
        run = run_command(path, before=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP_BYTES,) * 2))
        cause = run.message.rpartition(f"{path.name}: ")[2]
        print(f"{path.name} under a 2 GB cap: exit {run.status}, {run.seconds:.1f} s, {run.peak_mb:.0f} MB. {cause}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-model", action="store_true")
    parser.add_argument("--data", type=Path, help="also time a whole archive, such as CTU-UHB")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # Child processes first: their peak would count what this one holds as it forks, the model included.
        measure_refusals(Path(scratch))
        measure_archive(Path(scratch))
        if options.data:
            run = run_command(options.data, "--fresh", *(["--no-model"] if options.no_model else []))
            print(f"{options.data.name}: exit {run.status}, {run.seconds:.0f} s, peak {run.peak_mb:.0f} MB")
        measure_length(Path(scratch), use_model=False)
        if not options.no_model:
            measure_length(Path(scratch), use_model=True)


if __name__ == "__main__":
    main()
