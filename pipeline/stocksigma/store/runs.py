"""Run folders: find them, open them and check them."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma.errors import InputError
from stocksigma.store.provenance import describe_file
from stocksigma.version import FORMAT_VERSION

if TYPE_CHECKING:
    import pandas as pd

    from stocksigma.schemas.base import Tables

LATEST = "latest"
MANIFEST = "manifest.json"
REPORT = "report.html"
_RUN_ID = re.compile(r"(\d+)-\d{8}T\d{6}Z")


@dataclass(frozen=True)
class Run:
    """A stored run or simulation, as `open_run` and the flows return it.

    Attributes:
        path: The run's own folder, which keeps its tables when a later run becomes `latest`.
        manifest: The record of its inputs, settings, versions, warnings and outputs.
        id: Its number and its time in UTC, such as `0003-20260115T060000Z`.
        table_names: The names of the tables that it holds.
    """

    path: Path
    manifest: dict[str, Any]

    @property
    def id(self) -> str:
        return self.manifest["run_id"]

    @property
    def table_names(self) -> list[str]:
        return list(self.manifest["tables"])

    def table(self, name: str) -> "pd.DataFrame":
        """Read one of the run's tables.

        Args:
            name: One of `table_names`, such as `tiers`.

        Returns:
            The table, with the columns and units that the data dictionary gives.

        Raises:
            InputError: The run has no such table, or its file has changed since it was written.
        """
        from stocksigma.catalogue import models
        from stocksigma.store.parquet import read_table

        if name not in self.table_names:
            raise InputError(
                f"{self.path}: has no table '{name}'. It has {', '.join(self.table_names)}."
            )
        file = f"{name}.parquet"
        if not _matches(self, file):
            raise InputError(
                f"{self.path / file}: is missing, or has changed since the run wrote it. "
                "Restore it from a backup, or run again."
            )
        return read_table(self.path / file, models().get(name))

    def tables(self, *names: str) -> "Tables":
        """Read several of the run's tables.

        Args:
            *names: The tables to read. With no names, all of them are read.

        Returns:
            DataFrames by name. A table that the run does not have is left out.
        """
        return {name: self.table(name) for name in self.table_names if not names or name in names}


def open_run(path: str | Path) -> Run:
    """Open a stored run or simulation, from this release or an earlier one.

    Args:
        path: One run's folder, or an output folder such as `data/processed`, whose newest run is
            then opened.

    Returns:
        The `Run`. Its tables are read when you ask for them.

    Raises:
        InputError: The folder holds no run, or its manifest is damaged or of a later format.
    """
    path = Path(path)
    if not (path / MANIFEST).exists():
        runs = run_folders(path)
        path = runs[-1] if runs else path / LATEST if (path / LATEST).exists() else path
    run = _read(path.resolve())
    original = path.parent / "runs" / run.id
    return _read(original.resolve()) if path.name == LATEST and original.is_dir() else run


def try_open(path: Path) -> Run | None:
    try:
        return _read(path)
    except InputError:
        return None


def run_folders(out: Path) -> list[Path]:
    """The complete runs, oldest first."""
    found = [path for path in (out / "runs").glob("*") if _RUN_ID.fullmatch(path.name)]
    return sorted(found, key=run_number)


def run_number(folder: Path) -> int:
    return int(folder.name.partition("-")[0])


def is_intact(run: Run) -> bool:
    return all(_matches(run, name) for name in run.manifest["outputs"])


def _read(folder: Path) -> Run:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version = int(manifest["format_version"])
        if version <= FORMAT_VERSION:
            _ = manifest["run_id"], manifest["tables"], manifest["outputs"]
    except OSError:
        raise InputError(
            f"{folder}: holds no run. Give a folder that `stocksigma run` wrote."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{folder / MANIFEST}: is damaged. Restore it from a backup, or run again."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder}: is in format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade stocksigma."
        )
    return Run(folder, manifest)


def _matches(run: Run, name: str) -> bool:
    path = run.path / name
    return path.is_file() and describe_file(path) == run.manifest["outputs"].get(name)
