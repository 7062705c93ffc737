"""Which reader a file goes to. A format's libraries are imported only when a file of that format is read."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.readers import limits
from sentinel_core.readers.encoding import decode, is_text, printable
from sentinel_core.readers.files import File
from sentinel_core.readers.signals import Choices, Contents, Signals

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
ENDINGS = (".hea", ".dat", *TABLE_ENDINGS, ".edf", ".fhr", ".fhrm", ".mat", ".zip")

_BY_ENDING = {".hea": "wfdb_record", ".fhr": "fhrma", ".fhrm": "fhrma"}
_BY_FIRST_BYTES = {b"PK\3\4": "table.workbook", b"MATLAB ": "matlab"}
_BY_ENDING_ALONE = {".edf": "edf", ".mat": "matlab"}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def open_contents(file: File, choices: Choices) -> Contents:
    if choices.rate_hz is not None:
        limits.check_rate(choices.rate_hz)
    contents: Contents = import_module(f"{__package__}.{_reader_of(file)}").open_contents(file, choices)
    return replace(contents, load=lambda places: _load(contents, places, choices))


def _reader_of(file: File) -> str:
    head = file.read(4096)
    if not head:
        raise SentinelError("readers.error.empty")
    if head.lstrip(b"\xef\xbb\xbf \r\n").lower().startswith((b"<!doctype html", b"<html")):
        raise SentinelError("readers.error.web_page")
    if file.ending in _BY_ENDING:
        return _BY_ENDING[file.ending]
    if file.ending == ".zip":
        raise SentinelError("readers.error.nested_zip")
    if head.startswith(_OLD_OFFICE):
        raise SentinelError("readers.error.old_excel")
    by_content = next((reader for mark, reader in _BY_FIRST_BYTES.items() if head.startswith(mark)), None)
    if reader := by_content or _BY_ENDING_ALONE.get(file.ending):
        return reader
    # Two-byte samples can pass for UTF-16, but not for rows of digits.
    if is_text(head) and (file.ending != ".dat" or sum(map(str.isdigit, decode(head))) > len(decode(head)) / 10):
        return "table.text"
    if file.ending == ".dat":
        raise SentinelError("readers.error.missing_header", name=printable(f"{file.stem}.hea"))
    raise SentinelError("readers.error.unknown_format", endings=" ".join(ENDINGS))


def _load(contents: Contents, places: Sequence[int], choices: Choices) -> Signals:
    """What holds for every format: there are samples, each is a number or NaN, and a stated rate is the file's own."""
    signals = contents.load(places)
    if not signals.channels or not all(len(channel.values) for channel in signals.channels):
        raise SentinelError("readers.error.no_samples")
    for channel in signals.channels:
        limits.check_duration(channel.duration_s)
        channel.values[~(np.abs(channel.values) < limits.LARGEST_VALUE)] = np.nan
    rate_hz = max(channel.rate_hz for channel in signals.channels)
    if choices.rate_hz and abs(rate_hz / choices.rate_hz - 1) > 0.02:
        overruled = Notice("readers.warning.own_rate", {"own": rate_hz, "given": choices.rate_hz})
        return replace(signals, warnings=(*signals.warnings, overruled))
    return signals
