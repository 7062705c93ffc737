"""Which recordings a list of files, folders, zips or uploads holds. Nothing is read here but a few headers."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.readers import limits
from sentinel_core.readers.encoding import printable
from sentinel_core.readers.files import DiskFolder, File, Folder, MemoryFolder, disk_file, zip_folders
from sentinel_core.readers.formats import ENDINGS, TABLE_ENDINGS, open_contents
from sentinel_core.readers.names import Role, role_in_file_name
from sentinel_core.readers.roles import name_roles
from sentinel_core.readers.signals import Choices, Contents
from sentinel_core.readers.wfdb_header import read_header

_HEART_ROLES = {Role.FHR, Role.TWIN_FHR, Role.HEART_RATE}


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes


@dataclass(frozen=True)
class Source:
    """One recording that has been found and not yet read."""

    file: File
    uc_file: File | None = None
    """A second table, with the contractions."""
    fault: Notice | None = None
    """Why it cannot be read, where looking for it has already shown that."""

    @property
    def name(self) -> str:
        return _valid_unicode(self.file.stem)

    @property
    def label(self) -> str:
        return printable(_valid_unicode(self.file.label), 1000)

    def open(self, choices: Choices) -> Contents:
        if self.fault:
            raise SentinelError(self.fault.key, **self.fault.values)
        return open_contents(self.file, choices)

    def version(self) -> str:
        """Changes when one of the recording's files does."""
        files = [self.file, *_signal_files(self.file), *filter(None, [self.uc_file])]
        return _valid_unicode("\n".join(file.folder.version(file.name) for file in files))


def _valid_unicode(name: str) -> str:
    """Python keeps a file name's undecodable bytes as surrogates, which nothing can print or store."""
    return name.encode("utf-8", "replace").decode()


def find_sources(paths: Iterable[str | os.PathLike[str]]) -> Iterator[Source]:
    """Every recording once, in the order given. A path that cannot be used gives a source that fails when read."""
    given = [Path(path) for path in paths]
    named = iter(_join_halves([None if _is_folder(path) else disk_file(path) for path in given], given_together=True))
    for path, source in zip(given, named, strict=True):
        if _is_folder(path):
            yield from _or_fault(_walk(path), disk_file(path))
        elif source:
            yield from _unpack(source)


def uploaded_sources(uploads: Sequence[Upload]) -> list[Source]:
    limits.check_bundle_size(sum(len(upload.data) for upload in uploads))
    files: dict[str, bytes] = {}
    for upload in uploads:
        name = PureWindowsPath(upload.name).name
        if files.setdefault(name, upload.data) != upload.data:
            raise SentinelError("readers.error.same_name", name=printable(name))
    folder = MemoryFolder(files)
    sources = _join_halves([File(folder, name) for name in files], given_together=True)
    return [found for source in sources if source for found in _unpack(source)]


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112  Path.is_dir raises where a parent may not be entered.


def _or_fault(sources: Iterator[Source], container: File) -> Iterator[Source]:
    found = False
    try:
        for source in sources:
            found = True
            yield source
    except SentinelError as error:
        yield Source(container, fault=error.notice)
    else:
        if not found:
            yield Source(container, fault=Notice("readers.error.no_recordings", {"endings": " ".join(ENDINGS)}))


def _walk(path: Path, above: frozenset[Path] = frozenset()) -> Iterator[Source]:
    if (real := path.resolve()) in above:
        return
    try:
        for source in _in_folder(DiskFolder(path.absolute(), path)):
            yield from _unpack(source)
        with os.scandir(path) as entries:
            inner = sorted(entry.name for entry in entries if entry.is_dir() and not _is_hidden(entry.name))
    except SentinelError as error:
        yield Source(disk_file(path), fault=error.notice)
        return
    for name in inner:
        yield from _walk(path / name, above | {real})


def _unpack(source: Source) -> Iterator[Source]:
    def members() -> Iterator[Source]:
        for folder in zip_folders(source.file):
            yield from _in_folder(folder)

    return _or_fault(members(), source.file) if source.file.ending == ".zip" else iter([source])


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def _in_folder(folder: Folder) -> Iterator[Source]:
    files = (File(folder, name) for name in sorted(folder.names()) if not _is_hidden(name))
    # Data sets come with read-me files and lists of checksums, so a .txt counts only if it holds a CTG's channel.
    wanted = [file for file in files if file.ending in ENDINGS and (file.ending != ".txt" or _roles_in(file))]
    yield from filter(None, _join_halves(wanted, given_together=False))


def _join_halves(files: Sequence[File | None], *, given_together: bool) -> Iterator[Source | None]:
    """For each file its recording, or None where another of the files stands for it."""
    uc_files = _pair_tables([file for file in files if file and file.ending in TABLE_ENDINGS], given_together)
    taken = {*uc_files.values()}
    headers = {file for file in files if file and file.ending == ".hea"}
    for file in files:
        if file is None or file in taken:
            yield None
        elif header := _header_of(file):
            yield None if header in headers else Source(header)
            headers.add(header)
        else:
            yield Source(file, uc_files.get(file))


def _header_of(file: File) -> File | None:
    """The header of a WFDB signal file, or of a record that is named without an ending."""
    with suppress(SentinelError):
        if file.folder.size(file.name) is None:
            return file.beside(f"{file.name}.hea")
        if file.ending not in (".dat", ".mat"):
            return None
        header = file.beside(f"{file.stem}.hea")
        if header and (file.ending == ".dat" or file in _signal_files(header)):
            return header
        if file.ending == ".dat":
            others = (File(file.folder, name) for name in sorted(file.folder.names()))
            return next((other for other in others if other.ending == ".hea" and _claims(other, file)), None)
    return None


def _claims(header: File, file: File) -> bool:
    # A header with a .dat of its own name is an ordinary pair: not worth reading, in a folder of thousands.
    is_plain_pair = header.beside(f"{header.stem}.dat") and not file.stem.startswith(header.stem)
    return not is_plain_pair and file in _signal_files(header)


def _signal_files(file: File) -> list[File]:
    if file.ending == ".hea":
        with suppress(SentinelError):
            header = read_header(file)
            return [header.signal_file(name) for name in dict.fromkeys(signal.file for signal in header.signals)]
    return []


def _pair_tables(tables: list[File], given_together: bool) -> dict[File, File]:
    """Each heart-rate table's table of contractions: named alike but for the role, or the only two tables given."""
    by_name: dict[tuple[Folder, str], list[File]] = {}
    for file in tables:
        role, rest = role_in_file_name(file.stem)
        if role:
            by_name.setdefault((file.folder, rest), []).append(file)
    groups = [tables] if given_together and len(tables) == 2 else by_name.values()
    pairs = {}
    for group in groups:
        if len(group) == 2:
            first, second = sorted(((_roles_in(file), file) for file in group), key=lambda each: Role.UC in each[0])
            if first[0] & _HEART_ROLES and Role.UC not in first[0] and second[0] == {Role.UC}:
                pairs[first[1]] = second[1]
    return pairs


def _roles_in(file: File) -> set[Role]:
    try:
        return set(name_roles(open_contents(file, Choices()), Choices(), file.stem).values())
    except SentinelError:
        return set()
