"""The files beside an input that its reader may open, such as the .std of a model's report.

A reader is shown these and no others, and they are in the key of the cache and in a run's
fingerprint, so a change to one is never missed. Imports nothing heavy: an unchanged rerun uses it.
"""

import functools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from pathlib import Path

from stocksigma.ingest.files.discover import InputFile

POSTERIORS = "derived_posteriors.sso"
FORECAST_SETTINGS, FORECAST_REPORT = "forecast.ss", "forecast-report.sso"

_COMPRESSED = re.compile(r"(?i)(?<=.)(?:\.gz|\.bz2|\.xz)+$")
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".zip")
_OUTPUTS = (".rep", ".rdat", ".sso")
# MULTIFAN-CL names its report after its parameter file, as in plot-11.par.rep.
_PLOT = re.compile(r"plot-(.+)\.rep")

_lister: ContextVar[Callable[[Path], dict[str, str]] | None] = ContextVar("lister", default=None)


def bare(path: Path) -> Path:
    """The name that a file had before it was compressed."""
    return path.with_name(_COMPRESSED.sub("", path.name)) if path.name else path


def plain(name: str) -> str:
    """A file's name as readers compare it: in lower case, and as if it were not compressed."""
    name = name.casefold()
    return _COMPRESSED.sub("", name) if name.endswith((".gz", ".bz2", ".xz")) else name


def wanted(name: str, folder: Callable[[], Iterable[str]]) -> list[str]:
    """The plain names that a file's reader may ask for. `folder` gives those that are there."""
    name = plain(name)
    stem = name.rpartition(".")[0] or name
    if name.endswith(_TABLES):
        return []
    if name == "report.sso":
        return [POSTERIORS, FORECAST_SETTINGS, FORECAST_REPORT]
    if name.endswith(".sso"):
        return ["report.sso"]
    if name.endswith(".std"):
        # It only matters whether some output of a model is there.
        return list(islice((other for other in folder() if other.endswith(_OUTPUTS)), 1))
    names = [f"{stem}.std", f"{stem}.par"]
    if name.endswith((".rep", ".txt", ".out")) or "." not in name:
        names += [f"{stem}.rdat", f"{stem}.dat", "for_r.rep", "report.sso", *_PLOT.findall(name)]
    return [other for other in names if other != name]


@contextmanager
def folders_listed_once() -> Iterator[None]:
    """For work on many files at once, each of which would list its folder again."""
    token = _lister.set(functools.cache(_listing))
    try:
        yield
    finally:
        _lister.reset(token)


def paths_beside(path: Path) -> list[Path]:
    """Those of the `wanted` files that are there."""
    there = functools.cache(functools.partial(_lister.get() or _listing, path.parent))
    found = [path.parent / there()[name] for name in wanted(path.name, there) if name in there()]
    return [other for other in found if other.is_file()]


@folders_listed_once()
def with_files_beside(files: Sequence[InputFile]) -> list[InputFile]:
    """The files, and then any others that their readers may open."""
    every, names = {file.path: file for file in files}, {file.name for file in files}
    for file in files:
        for path in paths_beside(file.path):
            if path not in every:
                own = os.fsencode(path.name).decode(errors="backslashreplace")
                name = file.name[: file.name.rfind("/") + 1] + own
                name = f"{name} (beside {file.name})" if name in names else name
                every[path] = InputFile(path, name)
                names.add(name)
    return list(every.values())


def _listing(folder: Path) -> dict[str, str]:
    """Each name by its plain form. A folder that cannot be listed shows nothing."""
    try:
        return _by_plain_name(tuple(os.listdir(folder)))  # noqa: PTH208 (names alone are quicker)
    except OSError:
        return {}


@functools.lru_cache(maxsize=8)
def _by_plain_name(names: tuple[str, ...]) -> dict[str, str]:
    """Every report in a folder of thousands asks for the same."""
    return {plain(name): name for name in sorted(names, reverse=True)}
