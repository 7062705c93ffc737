"""Summary rows into CSV or Parquet, a few at a time. The file gets its name only when the run is complete."""

import csv
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sentinel_core.archive.summary import COLUMNS, Row
from sentinel_core.errors import SentinelError

_ROW_GROUP = 1000
_FORMULA_STARTS = ("=", "+", "-", "@")
_CSV_OPENING = "file,record,error,"

AddRow = Callable[[Row], None]


@contextmanager
def write_summary(path: Path) -> Iterator[AddRow]:
    writer = {".csv": _write_csv, ".parquet": _write_parquet}.get(path.suffix.lower())
    if writer is None:
        raise SentinelError("archive.error.summary_ending", path=path)
    partial = path.with_name(f".{path.name}.part")
    with ExitStack() as cleanup:
        with _refusing_os_errors(path):
            if path.exists() and not _is_summary(path):
                raise SentinelError("archive.error.summary_exists", path=path)
            partial.touch()
            cleanup.callback(partial.unlink, missing_ok=True)
            opened = cleanup.enter_context(ExitStack())
            add = opened.enter_context(writer(partial))

        def add_row(row: Row) -> None:
            with _refusing_os_errors(path):
                add(row)

        yield add_row
        with _refusing_os_errors(path):
            opened.close()
            partial.replace(path)


@contextmanager
def _refusing_os_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SentinelError("archive.error.summary_unwritable", path=path, cause=error.strerror or error) from error


def _is_summary(path: Path) -> bool:
    """``--summary *.csv``, with the summary's name forgotten, must not overwrite a recording."""
    if path.stat().st_size == 0:
        return True
    if path.suffix.lower() == ".csv":
        with path.open(encoding="utf-8-sig", errors="replace") as stream:
            return stream.read(len(_CSV_OPENING)) == _CSV_OPENING
    from pyarrow import ArrowInvalid, parquet

    try:
        return ",".join(parquet.read_schema(path).names).startswith(_CSV_OPENING)
    except ArrowInvalid:
        return False


@contextmanager
def _write_csv(path: Path) -> Iterator[AddRow]:
    # Without the byte-order mark, Excel garbles Hebrew names.
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.DictWriter(stream, list(COLUMNS))
        writer.writeheader()
        yield lambda row: writer.writerow({name: defuse_formula(value) for name, value in row.items()})


def defuse_formula(value: object) -> object:
    """A spreadsheet would run a CSV's text that begins like a formula."""
    is_formula = isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r"))
    return f"'{value}" if is_formula else value


@contextmanager
def _write_parquet(path: Path) -> Iterator[AddRow]:
    import pyarrow as pa
    from pyarrow import parquet

    types = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
    schema = pa.schema([(name, types[kind]) for name, kind in COLUMNS.items()])
    rows: list[Row] = []

    def add(row: Row) -> None:
        if len(rows) == _ROW_GROUP:
            flush()
        rows.append(row)

    def flush() -> None:
        writer.write_table(pa.Table.from_pylist(rows, schema))
        rows.clear()

    with parquet.ParquetWriter(path, schema) as writer:
        yield add
        flush()
