"""Accuracy and speed of the abdominal ECG search. Run as ``python benchmarks/abdominal_ecg.py --help``."""

import time
import tracemalloc
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import typer
import wfdb

from sentinel_core.fetal_ecg import AbdominalEcg, Detection, Verdict, choose_leads, find_fetal_heart
from sentinel_core.readers import read_signals
from sentinel_core.recording import Signal
from sentinel_core.simulator.abdominal import FETUS, MOTHER, simulate_abdominal
from sentinel_core.simulator.no_fetus import CONTROLS, RATE_HZ, control

TOLERANCE_S = 0.05
Case = tuple[AbdominalEcg, Signal]
app = typer.Typer(add_completion=False)


def as_ecg(leads: Signal, rate_hz: float) -> AbdominalEcg:
    names = tuple(str(number + 1) for number in range(len(leads)))
    return AbdominalEcg(name="made", leads=tuple(leads), lead_names=names, rate_hz=rate_hz)


def beat_f1(found_s: Signal, marked_s: Signal) -> float:
    """Each marked beat can be matched once."""
    matched = (np.abs(marked_s[:, None] - found_s) <= TOLERANCE_S).any(axis=1).sum()
    return float(2 * matched / (len(found_s) + len(marked_s)))


def challenge_cases(folder: Path) -> Iterator[Case]:
    for header in sorted(folder.glob("*.hea")):
        ecg = choose_leads(read_signals(header))
        yield ecg, wfdb.rdann(str(header.with_suffix("")), "fqrs").sample / ecg.rate_hz


def each_lead(cases: Iterable[Case]) -> Iterator[Case]:
    for ecg, marked_s in cases:
        for lead, name in zip(ecg.leads, ecg.lead_names, strict=True):
            yield replace(ecg, leads=(lead,), lead_names=(name,)), marked_s


def _rate_error_bpm(found: Detection, marked_s: Signal) -> float:
    t_s = np.arange(len(found.recording.fhr)) / 4
    true_bpm = (60 / np.diff(marked_s)).take(np.searchsorted(marked_s, t_s) - 1, mode="clip")
    return abs((found.fetal_rate_bpm or 0) - float(np.median(true_bpm)))


def _score(title: str, cases: Iterable[Case]) -> None:
    scores, sure_scores, errors_bpm, verdicts = [], [], [], Counter[str]()
    for ecg, marked_s in cases:
        found = find_fetal_heart(ecg)
        scores.append(beat_f1(found.fetal_beats_s, marked_s))
        verdicts[found.verdict.value] += 1
        if found.verdict is Verdict.DETECTED:
            sure_scores.append(scores[-1])
            errors_bpm.append(_rate_error_bpm(found, marked_s))
    print(f"{title}: {len(scores)} runs, mean beat F1 {np.mean(scores):.3f}, {dict(verdicts)}")
    if sure_scores:
        print(
            f"  where detected: mean F1 {np.mean(sure_scores):.3f}, lowest {min(sure_scores):.2f};"
            f" rate off by {np.median(errors_bpm):.1f} bpm (median), {max(errors_bpm):.1f} at most"
        )


@app.command()
def challenge(folder: Path) -> None:
    """A folder of PhysioNet/CinC Challenge 2013 records, with their .fqrs marks."""
    _score("all leads", challenge_cases(folder))
    _score("each lead alone", each_lead(challenge_cases(folder)))


@app.command()
def adfecgdb(edf: Path) -> None:
    """An ADFECGDB file such as r01.edf, with its .edf.qrs marks, on its abdominal leads."""
    ecg = choose_leads(read_signals(edf))
    cases = [(ecg, wfdb.rdann(str(edf), "qrs").sample / ecg.rate_hz)]
    _score(", ".join(ecg.lead_names), cases)
    _score("each lead alone", each_lead(cases))


@app.command()
def rates(draws: int = 15, first_seed: int = 1000) -> None:
    """Simulated fetuses that are slow, ordinary and fast, beside mothers at 60 to 120 bpm."""

    def cases(low: int, high: int, leads: int) -> Iterator[Case]:
        for seed in range(first_seed, first_seed + draws):
            rng = np.random.default_rng([seed, low])
            fetus = replace(FETUS, rate_bpm=rng.uniform(low, high), height_uv=rng.uniform(10, 25))
            made = simulate_abdominal(replace(MOTHER, rate_bpm=rng.uniform(60, 120)), fetus, leads=leads, seed=seed)
            yield as_ecg(made.leads_uv, made.rate_hz), made.beats_s[1]

    for leads, (low, high) in product((4, 1), ((60, 90), (110, 160), (180, 230))):
        _score(f"{low} to {high} bpm, {leads} leads", cases(low, high, leads))


@app.command()
def controls(draws: int = 3, first_seed: int = 1000) -> None:
    """Simulated recordings with no fetus: one lead and four, 15 s and a minute."""
    verdicts = Counter[str]()
    for kind, leads, seconds, draw in product(CONTROLS, (1, 4), (15, 60), range(draws)):
        seed = first_seed + verdicts.total()
        verdict = find_fetal_heart(as_ecg(control(kind, leads, seconds, seed), RATE_HZ)).verdict
        verdicts[verdict.value] += 1
        if verdict is Verdict.DETECTED:
            print(f"wrongly detected: {kind}, {leads} leads, {seconds} s, draw {draw}, seed {seed}")
    print(f"{len(CONTROLS)} kinds, {verdicts.total()} runs: {dict(verdicts)}")


@app.command()
def adult(header: Path) -> None:
    """Each minute of an adult's WFDB record, as it is and 1.6 times as fast, on all leads and on each."""
    ecg, verdicts = choose_leads(read_signals(header)), Counter[str]()
    for start_s, speed in product(range(0, int(ecg.duration_s) - 59, 60), (1, 1.6)):
        leads = ecg.between(start_s, start_s + 60)
        for chosen in (leads, *leads[:, None]):
            verdicts[find_fetal_heart(as_ecg(chosen, ecg.rate_hz * speed)).verdict.value] += 1
    print(f"{verdicts.total()} runs: {dict(verdicts)}")


@app.command()
def two_adults(header: Path, draws: int = 60) -> None:
    """A minute of an adult's record, with a smaller copy of another minute added at another pace."""
    ecg, verdicts, rng = choose_leads(read_signals(header)), Counter[str](), np.random.default_rng(0)
    for _ in range(draws):
        own, other = (ecg.between(start_s, start_s + 120) for start_s in rng.uniform(0, ecg.duration_s - 120, 2))
        pace, size, count = rng.uniform(0.8, 1.25), rng.uniform(0.1, 0.5), round(60 * ecg.rate_hz)
        added = [np.interp(np.arange(count) * pace, np.arange(len(lead)), lead) for lead in other[::-1]]
        verdicts[find_fetal_heart(as_ecg(own[:, :count] + size * np.array(added), ecg.rate_hz)).verdict.value] += 1
    print(f"{verdicts.total()} runs: {dict(verdicts)}")


@app.command()
def speed() -> None:
    """Four leads at 1 kHz, already in memory. A search that finds nothing looks twice, so it takes longest."""
    for title, hearts, minutes in (
        ("with a fetus", (MOTHER, FETUS), 1),
        ("with no fetus", (MOTHER,), 1),
        ("with a fetus", (MOTHER, FETUS), 60),
    ):
        ecg = as_ecg(simulate_abdominal(*hearts, seconds=60 * minutes).leads_uv, 1000)
        started, started_cpu = time.perf_counter(), time.process_time()
        find_fetal_heart(ecg)
        taken = f"{time.perf_counter() - started:.2f} s ({time.process_time() - started_cpu:.2f} s of CPU)"
        tracemalloc.start()
        find_fetal_heart(ecg)
        print(f"{minutes} min {title}: {taken}, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB beyond the signal")
        tracemalloc.stop()


if __name__ == "__main__":
    app()
