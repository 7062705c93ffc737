"""What one window costs at MOMENT-1-large's size, and how far the fast path departs from float32.

    python benchmarks/encoder.py [--checkpoint FOLDER_OR_HUB_NAME]

With no checkpoint it makes one of full size with random weights, which cost the same time as trained ones.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch

from sentinel_core.recording import SAMPLES_PER_MINUTE
from sentinel_core.risk.checkpoint import read_checkpoint
from sentinel_core.risk.encoder import Encoder, cosine, embed_windows
from sentinel_core.risk.window import WINDOW_SAMPLES, resample_window
from sentinel_core.simulator import simulated_ward
from sentinel_core.study.pretraining import LARGE, new_model, save_checkpoint

BEDS = 8


def report(label: str, work: Callable[[], object], windows: int) -> float:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    work()
    wall_s, cpu_s = (time.perf_counter() - wall_s) / windows, (time.process_time() - cpu_s) / windows
    print(f"{label:<42}{wall_s:6.3f} s a window ({cpu_s:.3f} s of CPU)")
    return wall_s


def measure(source: str) -> None:
    model = read_checkpoint(source)
    encoder = Encoder(model)
    rates = [labour.fhr for labour in simulated_ward(BEDS, minutes=60)]
    first, second = (np.stack([resample_window(fhr[: end * SAMPLES_PER_MINUTE]) for fhr in rates]) for end in (40, 60))
    samples = np.stack([fhr[-WINDOW_SAMPLES:] for fhr in rates[:3]]).astype(np.float32)
    print(f"{encoder.dimensions} dimensions, {torch.get_num_threads()} threads, fast path: {encoder.precision}")
    plain_s = report("2,400 samples, float32", lambda: [embed_windows(model, row[None]) for row in samples], 3)
    report("512 points, float32", lambda: [embed_windows(model, row[None]) for row in first[:3]], 3)
    alone_s = report("512 points, fast path", lambda: [encoder.embed(row[None]) for row in first], BEDS)
    batch_s = report(f"512 points, fast path, {BEDS} beds at once", lambda: encoder.embed(second), BEDS)
    print(f"{plain_s / alone_s:.1f} times less than 2,400 samples in float32; {plain_s / batch_s:.1f} in a batch")
    cosines = list(map(cosine, encoder.embed(second), embed_windows(model, second)))
    print(f"lowest cosine to float32 over {BEDS} windows: {min(cosines):.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checkpoint")
    checkpoint = parser.parse_args().checkpoint
    with tempfile.TemporaryDirectory() as folder:
        if not checkpoint:
            save_checkpoint(new_model(LARGE), LARGE, Path(folder))
        measure(checkpoint or folder)


if __name__ == "__main__":
    main()
