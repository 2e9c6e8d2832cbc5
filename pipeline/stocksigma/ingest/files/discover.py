"""Find and hash the input files. Imports nothing heavy: an unchanged rerun uses it."""

import functools
import hashlib
import os
import time
import unicodedata
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path

from stocksigma.errors import InputError
from stocksigma.ingest.files.clutter import is_clutter, is_stored_run, why_not_opened
from stocksigma.logs import logger

# Some file systems keep times this coarsely, so a younger file may change and look the same.
_SETTLED_NS = 2_000_000_000
_MOST_DEPTH = 100


def sha256_of(path: Path) -> str:
    """A run asks for a file's hash several times, and reads it once unless it changes."""
    status = path.stat()
    changed = status.st_mtime_ns, status.st_ctime_ns
    if time.time_ns() - max(changed) < _SETTLED_NS:
        return read_sha256(path)
    return _once(path, (status.st_dev, status.st_ino, status.st_size, *changed))


@functools.lru_cache(maxsize=1 << 17)
def _once(path: Path, state: tuple[int, ...]) -> str:
    return read_sha256(path)


def read_sha256(path: Path) -> str:
    """From the file's bytes, whatever its status says."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Row:
    """A row of an assessment list. A blank cell is None."""

    list_name: str
    number: int
    path: str
    stock: str | None = None
    assessment_year: int | None = None
    role: str = "assessment"
    assessment: str | None = None
    definition: str | None = None
    unit: str | None = None
    series: str | None = None
    years: str | int | None = None
    part: str | None = None

    @property
    def where(self) -> str:
        return f"{self.list_name}, row {self.number}"


class Tie(Enum):
    """How a file belongs to a row."""

    NAMED = auto()
    IN_ITS_FOLDER = auto()
    PEEL_WITHIN = auto()
    PEEL_BESIDE = auto()
    # Beside its folder and those of other runs, under a name that does not say whose they are.
    PEEL_AMONG_RUNS = auto()


@dataclass(frozen=True)
class Claim:
    row: Row
    tie: Tie
    # The file's name inside a zip file; empty for a file on disk.
    member: str = ""


@dataclass(frozen=True)
class InputFile:
    """A file to read. `name` is unique among a run's files, and is the `source` in every table."""

    path: Path
    name: str
    # How many of its folders were not given but found, on the way down to it.
    depth: int = 0
    # Whether it merely lies in a folder that was given.
    is_found: bool = False
    is_list: bool = False
    # The rows of assessment lists for which it is read.
    claims: tuple[Claim, ...] = ()

    @property
    def folder(self) -> Path:
        """The folder that was given as an input or, for a file given by itself, its own."""
        return self.path.parents[self.depth]


def absolute(path: Path) -> Path:
    """Without resolving links, since a link's own name may say whose file it is."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def input_files(paths: Sequence[Path], skip: Sequence[Path] = ()) -> list[InputFile]:
    """The files at or below `paths`, sorted by name, other than those in the folders in `skip`.

    A file that can be reached both by a link and without one keeps the path without.
    """
    skipped = {os.path.realpath(folder) for folder in skip}
    reached: list[tuple[bool, str, InputFile]] = []
    problems = []
    for given in paths:
        try:
            files = list(_files_at(absolute(given), set(skipped)))
        except (FileNotFoundError, NotADirectoryError):
            problems.append(f"{given}: there is no such file or folder. Check the path.")
        except OSError as error:
            problems.append(f"{error.filename}: cannot be read ({error.strerror}). Check it.")
        else:
            reached += files
            if not files:
                problems.append(
                    f"{given}: the folder is empty of input files. Put assessment files in it, or "
                    "name another folder."
                )
    if problems:
        raise InputError(*problems)
    found: dict[str, InputFile] = {}
    for _, real, file in sorted(reached, key=lambda each: each[0]):
        found.setdefault(real, file)
    return with_unique_names(list(found.values()))


def _files_at(path: Path, seen: set[str]) -> Iterator[tuple[bool, str, InputFile]]:
    """Each file, after whether a link leads to it and its real path."""
    if path.is_file():
        yield path.is_symlink(), os.path.realpath(path), InputFile(path, _name(path, 1))
        return
    seen.discard(real := os.path.realpath(path))
    # Folders are taken from the end, and links wait at the front until no real folder is left.
    waiting = deque([(path, real, path.is_symlink(), 0)])
    while waiting:
        folder, real, is_linked, depth = waiting.pop()
        if real in seen:
            continue
        seen.add(real)
        if depth > _MOST_DEPTH:
            raise InputError(
                f"{path}: has folders more than {_MOST_DEPTH} deep, below "
                f"{folder.parts[len(path.parts)]}. Move or remove them."
            )
        for entry, target, is_link in _entries(folder, real, is_top=not depth):
            inner = folder / entry.name
            if entry.is_dir():
                add = waiting.appendleft if is_link else waiting.append
                add((inner, target, is_linked or is_link, depth + 1))
            elif entry.is_file():
                file = InputFile(inner, _name(inner, depth + 1), depth, is_found=True)
                yield is_linked or is_link, target, file
            elif not inner.exists() and not why_not_opened(entry.name):
                logger(__name__).warning("%s is a link to something that is gone.", inner)


def _entries(folder: Path, real: str, is_top: bool) -> Iterator[tuple[os.DirEntry[str], str, bool]]:
    """What a folder holds, less clutter: each with its real path, and whether it is a link."""
    with os.scandir(folder) as listing:
        entries = {entry.name: entry for entry in listing}
    if is_stored_run(entries) and not is_top:
        return
    for name, entry in sorted(entries.items()):
        if is_clutter(name):
            continue
        # Resolving every path would take most of the time of an unchanged rerun. A plain file
        # is no link of any kind, but on Windows a folder may be a junction.
        target = plain = real.rstrip(os.sep) + os.sep + name
        if entry.is_symlink() or (os.name == "nt" and entry.is_dir()):
            target = os.path.realpath(folder / name)
            if Path(target).is_symlink():
                continue  # The links go round in a circle.
        yield entry, target, target != plain


def valid_text(name: str) -> str:
    """A name as text that is the same on every system."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="backslashreplace"))


def _name(path: Path, depth: int) -> str:
    return valid_text("/".join(path.parts[1:][-depth:]))


def with_unique_names(files: list[InputFile]) -> list[InputFile]:
    """Sorted. Files of one name take as many of their folders as tell them apart."""
    return sorted(_unique(files), key=lambda file: file.name)


def _unique(files: list[InputFile]) -> Iterator[InputFile]:
    by_name = defaultdict(list)
    for file in files:
        by_name[file.name].append(file)
    taken = set(by_name)
    for name, same in by_name.items():
        if len(same) == 1:
            yield same[0]
            continue
        names = [f"{name} ({number})" for number in range(1, len(same) + 1)]
        for depth in range(name.count("/") + 2, max(len(file.path.parts) for file in same)):
            longer = [_name(file.path, depth) for file in same]
            if len(set(longer) - taken) == len(same):
                names = longer
                break
        taken.update(names)
        yield from (replace(file, name=new) for file, new in zip(same, names, strict=True))
