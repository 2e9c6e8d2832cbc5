"""The files in a .zip or .gz, as if it had been unpacked where it is. Nothing is written."""

import io
import re
import unicodedata
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stocksigma.errors import InputError
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.beside import bare, plain
from stocksigma.ingest.files.clutter import is_clutter, is_stored_run
from stocksigma.ingest.files.source import ZSTD, Member, Source, damaged
from stocksigma.sections.reading import FileOptions

# Workbooks, Word documents and the like are zip files too.
_OF_A_DOCUMENT = {"[Content_Types].xml", "mimetype", "META-INF/MANIFEST.MF", "Index/Document.iwa"}
_MOST_DEPTH = 3
_WORKBOOKS = (".xlsx", ".xlsm", ".ods")


@dataclass
class _Budget:
    """What one file has unpacked to so far, through every layer of packing within it."""

    name: str
    n_bytes: int = 0
    n_files: int = 0

    def spend(self, n_bytes: int = 0, n_files: int = 0) -> None:
        self.n_bytes += n_bytes
        self.n_files += n_files
        limits.refuse_above(limits.UNPACKED_BYTES, self.n_bytes, "bytes when unpacked", self.name)
        limits.refuse_above(limits.ZIPPED_FILES, self.n_files, "files", self.name)


class _OpenedToRead(io.RawIOBase):
    """A file that is open only during each read, since Windows cannot replace an open file."""

    def __init__(self, path: Path) -> None:
        self._path, self._position, self._size = path, 0, path.stat().st_size

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = (0, self._position, self._size)[whence] + offset
        if position < 0:
            raise OSError("the file is too short")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb") as file:
            file.seek(self._position)
            n_bytes = file.readinto(buffer)
        self._position += n_bytes
        return n_bytes


def sources_in(
    path: Path, name: str, options: Callable[[str], FileOptions] = FileOptions
) -> list[Source]:
    """A file's one Source or, for a zip file, one for each file in it, named `a.zip/b/c.csv`.

    Raises InputError if it is a zip file that cannot be opened.
    """
    source = Source(bare(path), name, options(name), stored=path)
    return list(_unpacked(source, options, 0, _Budget(name)))


def _unpacked(
    source: Source, options: Callable[[str], FileOptions], depth: int, budget: _Budget
) -> Iterator[Source]:
    archive = None if source.options.ignore else _archive(source)
    if archive is None:
        yield source
        return
    if depth == _MOST_DEPTH:
        raise InputError(f"{source.name}: zip files are nested too deeply here. Unpack them.")
    entries = _inputs(archive)
    if not entries:
        raise InputError(f"{source.name}: this zip file holds no files. Remove it.")
    n_files = len(archive.infolist() if depth else entries)
    budget.spend(sum(info.file_size for _, info in entries), n_files)
    if repeated := [p for p, count in Counter(parts for parts, _ in entries).items() if count > 1]:
        raise InputError(
            f"{source.name}: holds two files called {'/'.join(repeated[0])}. Make it again."
        )
    root = _root(source.path, {parts[0] for parts, _ in entries})
    folders: dict[tuple[str, ...], dict[str, Source]] = defaultdict(dict)
    members = []
    for parts, info in sorted(entries, key=lambda entry: entry[0]):
        name = "/".join([source.name, *parts])
        path = bare(root.joinpath(*parts))
        member = Member(archive, info, folders[parts[:-1]])
        members.append(Source(path, name, options(name), stored=source.stored, member=member))
        member.folder.setdefault(plain(parts[-1]), members[-1])
    for inner in members:
        if not inner.options.ignore:
            _spend_on_layers(inner, budget)
        is_zip = inner.suffix == ".zip"
        yield from _unpacked(inner, options, depth + 1, budget) if is_zip else [inner]


def _spend_on_layers(member: Source, budget: _Budget) -> None:
    """A member may be compressed again, or be a workbook, and only unpacking it shows how far."""
    for n_bytes in _sizes_within(member):
        budget.spend(n_bytes)


def _sizes_within(member: Source) -> Iterator[int]:
    try:
        yield from member.further_sizes()
        if member.opening.startswith(ZSTD):
            yield from map(len, member.without_zstd())
        if member.suffix in _WORKBOOKS:
            with member.open() as stream, zipfile.ZipFile(stream) as book:
                yield sum(info.file_size for info in book.infolist())
    # Libraries meet damaged bytes with errors of every type, and its reader says what is wrong.
    except Exception:
        return


def _archive(source: Source) -> zipfile.ZipFile | None:
    """None unless it is a zip file of other files. Its reader says what is wrong with any other."""
    named = source.suffix == ".zip"
    if not named and source.suffix:
        return None
    try:
        if not named and not source.opening.startswith(b"PK\x03\x04"):
            return None
        on_disk = source.member is None and source.stored == source.path
        archive = zipfile.ZipFile(
            io.BufferedReader(_OpenedToRead(source.path), 1 << 16)
            if on_disk
            else io.BytesIO(source.data())
        )
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            raise InputError(
                f"{source.name}: cannot be read ({error.strerror}). Check the path."
            ) from None
        raise damaged(source.name, "zip file", error) from None
    return None if _OF_A_DOCUMENT.intersection(archive.namelist()) else archive


def _parts(info: zipfile.ZipInfo) -> tuple[str, ...]:
    """A member's folders and name, as printable text that cannot point outside the zip file."""
    name = info.filename
    if not info.flag_bits & 0x800:
        # macOS writes UTF-8 without marking it.
        unmarked = name.encode("cp437", errors="replace").decode(errors="replace")
        name = name if "\ufffd" in unmarked else unmarked
    name = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", name))
    parts = re.split(r"[/\\]", re.sub(r"^[A-Za-z]:", "", name))
    return tuple(part for part in parts if part not in ("", ".", ".."))


def _inputs(archive: zipfile.ZipFile) -> list[tuple[tuple[str, ...], zipfile.ZipInfo]]:
    """Its files, without clutter and without the runs that stocksigma stored."""
    entries = [(_parts(info), info) for info in archive.infolist() if not info.is_dir()]
    entries = [
        (parts, info) for parts, info in entries if parts and not any(map(is_clutter, parts))
    ]
    folders = defaultdict(set)
    for parts, _ in entries:
        folders[parts[:-1]].add(parts[-1])
    stored = {folder for folder, names in folders.items() if is_stored_run(names)}
    return [
        (parts, info)
        for parts, info in entries
        if not stored or stored.isdisjoint(parts[:n] for n in range(len(parts)))
    ]


def _root(path: Path, tops: set[str]) -> Path:
    """cod.zip is the folder cod, unless all that it holds is a folder or file of that name."""
    folder = path.with_suffix("")
    is_wrapper = len(tops) == 1 and any(folder.name in (top, Path(top).stem) for top in tops)
    return path.parent if is_wrapper else folder
