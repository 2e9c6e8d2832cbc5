"""Find and hash the input files. Imports nothing heavy: an unchanged rerun uses it."""

import functools
import hashlib
import os
import time
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from stocksigma.errors import InputError

# Some file systems keep times this coarsely, so a younger file may change and look the same.
_SETTLED_NS = 2_000_000_000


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


_IGNORED_NAMES = {"stocksigma.toml", "prefect.yaml"}
_IGNORED_NAMES |= {"thumbs.db", "desktop.ini", "__macosx", "__pycache__"}
# Hidden files, Office lock files, editors' backups and downloads in progress.
_IGNORED_STARTS = (".", "~$")
_IGNORED_ENDS = ("~", ".lock", ".tmp", ".swp", ".part", ".partial", ".crdownload", ".download")


@dataclass(frozen=True)
class InputFile:
    """A file to read. `name` is unique among a run's files, and is the `source` in every table."""

    path: Path
    name: str
    # How many of its folders were not given but found, on the way down to it.
    depth: int = 0

    @property
    def folder(self) -> Path:
        """The folder that was given as an input or, for a file given by itself, its own."""
        return self.path.parents[self.depth]


def input_files(paths: Sequence[Path], skip: Sequence[Path] = ()) -> list[InputFile]:
    """The files at or below `paths`, sorted by name, other than those in the folders in `skip`."""
    skipped = {os.path.realpath(folder) for folder in skip}
    found: dict[str, InputFile] = {}
    problems = []
    for given in paths:
        path = Path(os.path.abspath(given))  # noqa: PTH100 (a link keeps its own name)
        try:
            real = os.path.realpath(path)
            files = [(path, real)] if path.is_file() else list(_walk(path, real, set(skipped)))
        except (FileNotFoundError, NotADirectoryError):
            problems.append(f"{given}: there is no such file or folder. Check the path.")
            continue
        except OSError as error:
            problems.append(f"{error.filename}: cannot be read ({error.strerror}). Check it.")
            continue
        if not files:
            problems.append(
                f"{given}: the folder is empty of input files. Put assessment files in it, or "
                "name another folder."
            )
        for file, real in files:
            depth = max(1, len(file.parts) - len(path.parts))
            found.setdefault(real, InputFile(file, _name(file, depth), depth - 1))
    if problems:
        raise InputError(*problems)
    return sorted(_unique(list(found.values())), key=lambda file: file.name)


def _walk(folder: Path, real: str, seen: set[str]) -> Iterator[tuple[Path, str]]:
    """Each file and its real path. `seen` has the folders not to enter, which stops a loop."""
    seen.add(real)
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        name, path = entry.name.lower(), folder / entry.name
        if name in _IGNORED_NAMES or name.startswith(_IGNORED_STARTS):
            continue
        # Resolving every path would take most of the time of an unchanged rerun. A plain file
        # is no link of any kind, but on Windows a folder may be a junction.
        is_link = entry.is_symlink() or (os.name == "nt" and entry.is_dir())
        target = os.path.realpath(path) if is_link else real.rstrip(os.sep) + os.sep + entry.name
        if path.is_dir() if is_link else entry.is_dir():
            if target not in seen and not _is_run(path):
                yield from _walk(path, target, seen)
        elif name.endswith(_IGNORED_ENDS):
            continue
        elif path.is_file():
            yield path, target
        elif not path.exists():
            raise OSError(0, "it is a link to a file that is gone", str(path))


def _is_run(folder: Path) -> bool:
    return (folder / "manifest.json").is_file() and (folder / "exclusions.parquet").is_file()


def _name(path: Path, depth: int) -> str:
    """The last parts of a path, as valid text that is the same on every system."""
    name = os.fsencode("/".join(path.parts[1:][-depth:])).decode(errors="backslashreplace")
    return unicodedata.normalize("NFC", name)


def _unique(files: list[InputFile]) -> Iterator[InputFile]:
    """Files of one name from different inputs take as many of their folders as tell them apart."""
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
