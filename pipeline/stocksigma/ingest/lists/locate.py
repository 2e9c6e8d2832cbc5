"""The files that each row of an assessment list stands for, found by names and first bytes.

Only the listed folders and their parents are looked into, however large the tree around them is.
"""

import os
import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path, PureWindowsPath

from stocksigma.errors import InputError, first_problems
from stocksigma.ingest.files.beside import bare, plain
from stocksigma.ingest.files.clutter import is_clutter, why_not_opened
from stocksigma.ingest.files.discover import Claim, InputFile, Row, Tie, absolute, valid_text
from stocksigma.ingest.files.packing import sources_in
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.signs import may_be_model_output, may_be_table_of_estimates
from stocksigma.ingest.tabular.assessment_list import COUNTED, READ, UNDECIDED
from stocksigma.logs import logger
from stocksigma.sections.reading import FileOptions
from stocksigma.text import did_you_mean, first_few, fold
from stocksigma.vocabulary.file_names import SIDE, segment, words_in

log = logger(__name__)

_MOST_DEPTH = 4
_MOST_CANDIDATES = 12
_MOST_FOLDERS = 2000
_SHORT_PEEL = re.compile(r"(?i)(?:r|minus)?[-_]?\d\d?")
_ASAP_PEEL = re.compile(r"_0[01]\d$")

Test = Callable[[Source], bool]


@dataclass
class _Folder:
    """What a folder holds, less clutter. Files are by name."""

    files: dict[str, Source] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)

    @cached_property
    def peel_files(self) -> list[Source]:
        stems = ((source.path.stem, source) for source in self.files.values())
        return [source for stem, source in stems if _is_of_peels(stem) or _ASAP_PEEL.search(stem)]

    @cached_property
    def peel_folders(self) -> list[str]:
        return [name for name in self.folders if _is_of_peels(name) or _is_diagnostics(name)]


class Disk:
    """Folders, each listed once. A zip file is a folder too."""

    def __init__(self) -> None:
        self._folders: dict[Path, _Folder] = {}

    def folder(self, path: Path) -> _Folder | None:
        if path not in self._folders:
            if path.is_dir():
                self._folders[path] = _on_disk(path)
            elif packed := next(filter(_is_zip, [path, *path.parents]), None):
                self._unpack(packed)
        return self._folders.get(path)

    def file(self, path: Path) -> Source | None:
        if path.is_file():
            return None if _is_zip(path) else _source(path)
        parent = self.folder(path.parent)
        return parent.files.get(path.name) if parent else None

    def held(self, path: Path) -> _Folder:
        """Nothing, where there is no such folder."""
        return self.folder(path) or _Folder()

    def _unpack(self, packed: Path) -> None:
        if packed in self._folders:
            return
        self._folders[packed] = _Folder()
        for source in sources_in(packed, packed.name):
            *folders, name = source.name.split("/")[1:] or [packed.name]
            here = packed
            for folder in folders:
                if here / folder not in self._folders:
                    self._folders[here].folders.append(folder)
                    self._folders[here / folder] = _Folder()
                here /= folder
            self._folders[here].files[name] = source


def listed_files(list_path: Path, rows: Sequence[Row]) -> list[InputFile]:
    """Raises one InputError for all the rows whose files are not there."""
    disk, problems = Disk(), list[str]()
    claims: dict[Path, list[Claim]] = defaultdict(list)
    for row in (row for row in rows if row.role in READ):
        try:
            for source, tie in files_of(path_of(row, list_path), row, disk):
                member = source.name.partition("/")[2] if source.member else ""
                claims[source.stored or source.path].append(Claim(row, tie, member))
        except InputError as error:
            problems += [f"{row.where}: {problem}" for problem in error.problems]
        except OSError as error:
            problems.append(f"{row.where}: {row.path} cannot be read ({error.strerror}). Check it.")
    if problems:
        raise first_problems(problems)
    return [
        InputFile(path, valid_text(relative(path, list_path.parent)), claims=tuple(claimed))
        for path, claimed in claims.items()
    ]


def warn_of_undecided(rows: Sequence[Row]) -> None:
    decided = {(row.stock, row.assessment_year) for row in rows if row.role in COUNTED}
    years: dict[str | None, set[str]] = defaultdict(set)
    for row in rows:
        if row.role == UNDECIDED and not (
            row.stock and (row.stock, row.assessment_year) in decided
        ):
            years[row.stock].add(str(row.assessment_year or ""))
    if years:
        said = [
            f"{name} {', '.join(sorted(own - {''}))}".strip() for name, own in years.items() if name
        ]
        said += ["the rows that name no stock"] if None in years else []
        log.warning(
            "%s has only rows with the role ? for these stocks and years, so they are left out: "
            "%s. Give each year's accepted run the role assessment, or give the rows the role "
            "ignore.",
            *(rows[0].list_name, "; ".join(said)),
        )


def path_of(row: Row, list_path: Path) -> Path:
    """Either slash parts folders. `..` leads where the system would take it, even past a link."""
    written = Path(row.path.replace("\\", "/"))
    path = list_path.parent / (written.expanduser() if written.parts[:1] == ("~",) else written)
    # macOS writes an accented letter as two characters, and keyboards as one.
    forms = (unicodedata.normalize(form, str(written)) for form in ("NFC", "NFD"))
    if not (row.path.isascii() or os.path.lexists(path)):
        path = next(filter(os.path.lexists, (list_path.parent / form for form in forms)), path)
    as_written = absolute(path)
    is_same = os.path.realpath(path) == os.path.realpath(as_written)
    return as_written if is_same else Path(os.path.realpath(path))


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return path.as_posix()  # On Windows it may be on another drive.


def files_of(path: Path, row: Row, disk: Disk) -> list[tuple[Source, Tie]]:
    """The row's own file, or the files that may be its folder's run; and then their peels."""
    if source := disk.file(path):
        home, own, tie = path.parent, [source], Tie.NAMED
    elif disk.folder(path):
        home, own = _run_in(path, row, disk)
        tie = Tie.IN_ITS_FOLDER
    else:
        raise InputError(_missing(path, row, disk))
    found = [(source, tie) for source in own]
    if row.role == "peel":
        return found
    suffixes = {source.suffix for source in own}
    names = {source.path for source in own}
    peels = _peels(home, own[0] if tie is Tie.NAMED else None, disk)
    return found + [
        (source, tie)
        for source, tie in peels
        if source.suffix in suffixes and source.path not in names
        if may_be_model_output(source) or may_be_table_of_estimates(source)
    ]


def _run_in(path: Path, row: Row, disk: Disk) -> tuple[Path, list[Source]]:
    """A folder's own run, or else the only one below it. Tables count only where no model is."""
    for test in (may_be_model_output, may_be_table_of_estimates):
        if own := _outputs(path, disk, test):
            return path, own
        found = list(islice(_runs_below(path, disk, test), _MOST_CANDIDATES + 1))
        if len(found) == 1:
            return found[0]
        if found:
            names = ", ".join(relative(folder, path) for folder, _ in found[:_MOST_CANDIDATES])
            more = ", and more" if len(found) > _MOST_CANDIDATES else ""
            raise InputError(
                f"the folder {row.path} holds several runs: {names}{more}. Give the path of the "
                "accepted one."
            )
    raise InputError(
        f"the folder {row.path} holds no model output and no table of biomass. Give the folder of "
        "one run, or the file that has its estimates."
    )


def _outputs(path: Path, disk: Disk, test: Test) -> list[Source]:
    files = disk.held(path).files.values()
    found = [source for source in files if not why_not_opened(source.path.name) and test(source)]
    # Stock Synthesis keeps a folder to itself.
    is_ss3 = any(plain(source.path.name) in ("report.sso", "ss_summary.sso") for source in found)
    return [source for source in found if source.suffix == ".sso" or not is_ss3]


def _runs_below(top: Path, disk: Disk, test: Test) -> Iterator[tuple[Path, list[Source]]]:
    waiting = deque([(top, 0)])
    for _ in range(_MOST_FOLDERS):
        if not waiting:
            return
        path, depth = waiting.popleft()
        if depth and (own := _outputs(path, disk, test)):
            yield path, own
        elif depth < _MOST_DEPTH:
            names = disk.held(path).folders
            # SAM keeps an earlier fit in baserun, to compare with the one in run.
            names = [name for name in names if name != "baserun" or "run" not in names]
            waiting += [(path / n, depth + 1) for n in names if not segment(n).marks & SIDE]
    raise InputError("its folder is too large to be one run's. Give the folder of the run itself.")


def _peels(home: Path, named: Source | None, disk: Disk) -> Iterator[tuple[Source, Tie]]:
    """A file with a name of its own, such as cod_2019.sso, may share its folder with other runs."""
    stem = named.path.stem if named else ""
    if named:
        for source in disk.held(home).peel_files:
            other = source.path.stem
            if _extends(other, stem) or (_ASAP_PEEL.sub("", other) == stem != other):
                yield source, Tie.PEEL_WITHIN
    for name in filter(_SHORT_PEEL.fullmatch, disk.held(home).folders):
        yield from ((source, Tie.PEEL_WITHIN) for source in _outputs(home / name, disk, bool))
    for name in disk.held(home).peel_folders:
        if _is_general(name) or _extends(name, stem) or _extends(name, home.name):
            yield from ((source, Tie.PEEL_WITHIN) for source in _below(home / name, disk))
    if segment(home.name).is_year:
        return  # What stands beside 2023 is another year's.
    for name in disk.held(home.parent).peel_folders:
        if name != home.name and (_is_general(name) or _extends(name, home.name)):
            is_shared = _is_general(name) and _has_run_beside(home, disk)
            tie = Tie.PEEL_AMONG_RUNS if is_shared else Tie.PEEL_BESIDE
            yield from ((source, tie) for source in _below(home.parent / name, disk))


def _has_run_beside(home: Path, disk: Disk) -> bool:
    names = (name for name in disk.held(home.parent).folders if name != home.name)
    others = islice((name for name in names if not segment(name).marks & SIDE), _MOST_CANDIDATES)
    return any(_outputs(home.parent / name, disk, may_be_model_output) for name in others)


def _below(top: Path, disk: Disk) -> Iterator[Source]:
    """The files in a folder of peels, or in those that a folder of diagnostics holds."""
    waiting = deque([(top, 0, _is_of_peels(top.name))])
    while waiting:
        path, depth, is_of_peels = waiting.popleft()
        folder = disk.held(path)
        if is_of_peels:
            yield from (s for s in folder.files.values() if not why_not_opened(s.path.name))
        for name in folder.folders if depth < 2 else ():
            # In Retrospective/M14_2, the name is another model's.
            if _is_general(name) or (is_of_peels and not re.search(r"[^\W\d_]{2}|^[^\W\d_]", name)):
                waiting.append((path / name, depth + 1, is_of_peels or _is_of_peels(name)))


def _is_of_peels(name: str) -> bool:
    return segment(name).marks & SIDE == {"peel"}


def _is_diagnostics(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)diag(nostic)?s?", name))


def _is_general(name: str) -> bool:
    """Such as retro-1 or Retrospectives, which name no run."""
    step = segment(name)
    is_numbered = step.name.isdigit() or not step.name
    return _is_diagnostics(name) or (_is_of_peels(name) and is_numbered and _starts_with_peel(name))


def _starts_with_peel(name: str) -> bool:
    words = [word for word in words_in(name) if word.isalpha()]
    return any(_is_of_peels(word) for word in words[:1])


def _extends(name: str, stem: str) -> bool:
    """As base_retro1 and retro_base do base."""
    name, stem = fold(name), fold(stem)
    rests = [name.removeprefix(stem), name.removesuffix(stem)]
    return bool(stem) and any(rest != name and _is_general(rest.strip(".")) for rest in rests)


def _missing(path: Path, row: Row, disk: Disk) -> str:
    """Names the first part of the path that is not there, and what is spelled like it."""
    drive = PureWindowsPath(row.path).drive
    if drive and not (path.drive and Path(path.anchor).exists()):
        return (
            f"there is no file or folder {row.path}, because this computer has no drive {drive}. "
            "Connect it, or give the path relative to the folder that the list is in."
        )
    gone = next((step for step in reversed([path, *path.parents]) if not _exists(step, disk)), path)
    there = disk.held(gone.parent)
    names = [*there.folders, *there.files]
    hint = did_you_mean(gone.name, names, most=3) or f"It has {first_few(names) or 'nothing'}."
    return (
        f"there is no file or folder {row.path}: {gone.parent} has no '{gone.name}'. {hint} A "
        "relative path starts from the folder that the list is in."
    )


def _exists(path: Path, disk: Disk) -> bool:
    return path.exists() or bool(disk.folder(path))


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def _source(path: Path) -> Source:
    return Source(bare(path), path.name, FileOptions(path.name), stored=path)


def _on_disk(path: Path) -> _Folder:
    folder = _Folder()
    with os.scandir(path) as listing:
        for entry in sorted(listing, key=lambda entry: entry.name):
            if is_clutter(entry.name) or (entry.is_symlink() and not Path(entry.path).exists()):
                continue
            if entry.is_dir():
                folder.folders.append(entry.name)
            elif entry.is_file():
                folder.files[entry.name] = _source(path / entry.name)
    return folder
