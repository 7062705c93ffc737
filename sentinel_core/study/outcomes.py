"""A hospital's table of cord pH, and the recordings that its rows name."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PureWindowsPath

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.readers import Source, find_sources, read_recording
from sentinel_core.readers.encoding import decode, is_text, printable
from sentinel_core.readers.files import disk_file
from sentinel_core.readers.formats import ENDINGS
from sentinel_core.readers.table.cells import parse_number, tidy
from sentinel_core.readers.table.workbook import read_sheets
from sentinel_core.recording import Recording
from sentinel_core.study.dataset import PLAUSIBLE_PH
from sentinel_core.study.progress import track

Row = tuple[int, list[str]]

_SEPARATORS = ",;\t| "
_HEAD_ROWS = 50
_NAMES_SHOWN = 5
# The first of these that heads a column is the recording's name: an "id" beside a "file" is the patient's.
_RECORD_HEADS = (
    r"(record|recording|file|ctg|tracing) ?(name|id|no|number)?|(שם |מספר )?ה?(רשומה|הקלטה|קובץ|ניטור)",
    r"id|מזהה",
    r"name|שם",
)
_PH_HEAD = r"\bp ?h\b"
_ARTERY, _NOT_THE_ARTERY = r"arter|\bart\b|\bua\b|עורק", r"\bvein|\bven|\buv\b|scalp|matern|וריד|קרקפת"


@dataclass(frozen=True)
class Outcome:
    record: str
    ph: float | None
    line: int


@dataclass(frozen=True)
class _Header:
    record: int
    ph: int
    cells: Sequence[str]


def read_outcomes(path: Path) -> list[Outcome]:
    """Read a CSV, TSV or Excel table with a column of record names and one of cord artery pH. Others are ignored."""
    try:
        for rows in _candidate_tables(path):
            if header := next(filter(None, (_find_header(cells) for _, cells in islice(rows, _HEAD_ROWS))), None):
                return _once_each(filter(None, (_read_row(line, cells, header) for line, cells in rows)))
        raise SentinelError("challengers.outcomes.no_header")
    except SentinelError as error:
        raise SentinelError(
            "challengers.outcomes.in_file", path=printable(str(path), 500), cause=error.notice
        ) from error


def match_recordings(
    folder: Path, outcomes: Sequence[Outcome], warn: Callable[[Notice], None]
) -> list[tuple[Recording, float]]:
    """Read each recording that has a pH. Whatever is left out is told to ``warn``."""
    if not folder.exists():
        raise SentinelError("challengers.outcomes.no_folder", path=printable(str(folder), 500))
    sources: dict[str, list[Source]] = defaultdict(list)
    for source in find_sources([folder]):
        sources[_key(source.name)].append(source)
    known = {each.record: each.ph for each in outcomes if each.ph is not None}
    for key, names in (
        ("without_ph", [each.record for each in outcomes if each.ph is None]),
        ("without_recording", [record for record in known if _key(record) not in sources]),
    ):
        if names:
            shown = ", ".join(map(printable, names[:_NAMES_SHOWN])) + ("…" if len(names) > _NAMES_SHOWN else "")
            warn(Notice(f"challengers.outcomes.{key}", {"count": len(names), "names": shown}))
    wanted, matched = sorted(record for record in known if _key(record) in sources), []
    for record in track(wanted, "Opening recordings", len(wanted)):
        source, *namesakes = sources[_key(record)]
        if namesakes:
            raise SentinelError("challengers.outcomes.namesakes", first=source.label, second=namesakes[0].label)
        try:
            matched.append((read_recording(source), known[record]))
        except SentinelError as error:
            warn(Notice("challengers.outcomes.unreadable", {"path": source.label, "cause": error.notice}))
    return matched


def _candidate_tables(path: Path) -> Iterator[Iterator[Row]]:
    """A workbook's sheets, or the text cut at each separator in turn: the header shows which is the right one."""
    file = disk_file(path)
    head = file.read(4096)
    if not head:
        raise SentinelError("readers.error.empty")
    if head.startswith(b"PK\3\4"):
        yield from map(iter, read_sheets(file))
        return
    if not is_text(head):
        raise SentinelError("challengers.outcomes.not_a_table")
    content = decode(file.read()).replace("\0", "")
    yield from (_split(content, separator) for separator in _SEPARATORS)
    # As a spreadsheet saves a file that it opened with the wrong separator: each line is one quoted cell.
    unwrapped = re.sub(r'(?m)^"(.*)"\r?$', lambda line: line[1].replace('""', '"'), content)
    yield from (_split(unwrapped, separator) for separator in _SEPARATORS)


def _split(content: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(content, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A note may run over a few lines, but a quotation mark left open swallows whole rows.
            if any(re.search(r"\n.*\b[67][.,]\d", cell) for cell in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise SentinelError("readers.error.open_quote", line=line) from error


def _find_header(cells: Sequence[str]) -> _Header | None:
    heads = [" ".join(re.findall(r"[^\W_]+", tidy(cell).replace("pH", " pH ").casefold())) for cell in cells]
    records = [at for pattern in _RECORD_HEADS for at, head in enumerate(heads) if re.fullmatch(pattern, head)]
    phs = [at for at, head in enumerate(heads) if re.search(_PH_HEAD, head) and not re.search(_NOT_THE_ARTERY, head)]
    if not (records and phs):
        return None
    phs = [at for at in phs if re.search(_ARTERY, heads[at])] or phs
    if len(phs) > 1:
        raise SentinelError("challengers.outcomes.several_ph", names=", ".join(printable(cells[at]) for at in phs))
    return _Header(records[0], phs[0], list(map(tidy, cells)))


def _read_row(line: int, cells: Sequence[str], header: _Header) -> Outcome | None:
    cells = list(map(tidy, cells))
    if not any(cells) or cells == header.cells or cells[0].startswith("#"):
        return None
    beyond = cells[len(header.cells) :]
    record, written = (cells[at] if at < len(cells) else "" for at in (header.record, header.ph))
    # Unquoted between commas, 7,14 is two cells, and the first would pass for a pH of 7.
    if any(beyond) or (beyond and written.isdigit()):
        raise SentinelError("challengers.outcomes.too_many_cells", line=line)
    # A blood-gas analyser reports "<6.80" below its range.
    ph = parse_number(re.sub(r"^<\s*(?=6)", "", written))
    if ph is not None and math.isnan(ph):
        return Outcome(record, None, line) if record else None
    if ph is None or not PLAUSIBLE_PH[0] <= ph <= PLAUSIBLE_PH[1]:
        limits = {"lowest": PLAUSIBLE_PH[0], "highest": PLAUSIBLE_PH[1]}
        raise SentinelError("challengers.outcomes.bad_ph", line=line, value=printable(written), **limits)
    if not record:
        raise SentinelError("challengers.outcomes.no_record", line=line)
    return Outcome(record, round(ph, 4), line)


def _once_each(outcomes: Iterable[Outcome]) -> list[Outcome]:
    firsts: dict[str, Outcome] = {}
    for outcome in outcomes:
        if (first := firsts.setdefault(_key(outcome.record), outcome)).ph != outcome.ph:
            lines = {"first": first.line, "second": outcome.line}
            raise SentinelError("challengers.outcomes.two_values", record=printable(outcome.record), **lines)
    if not firsts:
        raise SentinelError("challengers.outcomes.no_rows")
    return list(firsts.values())


def _key(record: str) -> str:
    """A name without folder, ending or case. A spreadsheet makes 7, 7.0 or 1,007 of 007 and 1007."""
    name = PureWindowsPath(tidy(record)).name.casefold()
    name = next((name.removesuffix(ending) for ending in ENDINGS if name.endswith(ending)), name)
    number = re.fullmatch(r"(\d+|\d{1,3}(?:[,. ]\d{3})+)(?:[.,]00?)?", name)
    return re.sub(r"\D", "", number[1]).lstrip("0") if number else name
