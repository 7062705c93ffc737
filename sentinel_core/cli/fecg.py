"""``sentinel fecg``."""

import io
import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sentinel_core.catalogue import Language, text
from sentinel_core.cli import EXIT_BAD_INPUT
from sentinel_core.cli.terminal import progress_on_stderr, tell
from sentinel_core.errors import SentinelError
from sentinel_core.readers import Source, find_sources, read_signals
from sentinel_core.readers.encoding import printable
from sentinel_core.readers.limits import check_rate

if TYPE_CHECKING:
    from sentinel_core.fetal_ecg import Detection

_WORTH_PROGRESS_S = 600


def fecg(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", readable=False, help="Abdominal ECGs, zips or folders.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line for each recording.")] = False,
    fs: Annotated[float | None, typer.Option(metavar="HZ", help="The sampling rate, if the file has none.")] = None,
    lead: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Use only this lead: a name, or a number from 1. May be repeated."),
    ] = None,
    lang: Annotated[Language, typer.Option(help="The language of the verdict.")] = "en",
) -> None:
    """Find the fetal heartbeat in an abdominal ECG: WFDB, EDF, or text with a column for each lead.

    A file that cannot be read is named with the cause, the others are still searched, and the exit status is 2.
    """
    if fs is not None:
        check_rate(fs)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    failed = False
    for source in find_sources(paths):
        try:
            detection = _search(source, fs, lead or [])
        except SentinelError as error:
            tell(f"{source.label}: {error}")
            failed = True
        else:
            report = json.dumps(detection.to_dict(lang), ensure_ascii=False) if as_json else _describe(detection, lang)
            print(report, flush=True)
    if failed:
        raise typer.Exit(EXIT_BAD_INPUT)


def _search(source: Source, rate_hz: float | None, leads: list[str]) -> "Detection":
    # Imported here, so that `sentinel --help` does not wait for SciPy.
    from sentinel_core.fetal_ecg import choose_leads, find_fetal_heart

    ecg = choose_leads(read_signals(source, rate_hz=rate_hz), leads)
    for warning in ecg.warnings:
        tell(f"{source.label}: warning: {warning.message()}")
    with progress_on_stderr("Minutes searched") if ecg.duration_s >= _WORTH_PROGRESS_S else nullcontext() as show:
        return find_fetal_heart(ecg, show)


def _describe(detection: "Detection", language: Language) -> str:
    rates = {"fetal": detection.fetal_rate_bpm, "maternal": detection.maternal_rate_bpm}
    lines = [
        f"{printable(detection.ecg.name)}: {text(f'fecg.verdict.{detection.verdict}', language)}",
        *(
            f"{text(f'fecg.figure.{name}', language)}: {text('fecg.bpm', language, rate=rate)}"
            for name, rate in rates.items()
            if rate is not None
        ),
        *(caution.message(language) for caution in detection.cautions),
        detection.explanation(language),
    ]
    return "\n  ".join(lines)
