"""What a harvest rule declares of itself. Light, so that `--help` can list the rules."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from stocksigma.schemas.base import InputTable, Tables
    from stocksigma.settings import Settings

# Reads a table that the settings name. Rules are handed one, since they open no files themselves.
TableReader = Callable[[Path, "type[InputTable]"], "pd.DataFrame"]


@dataclass(frozen=True)
class Rule:
    """A rule's folder holds its models in `tables.py`, and `advise` in `method.py`."""

    name: str
    folder: str
    reads: tuple[str, ...]
    gives: tuple[str, ...]

    def tables(self) -> ModuleType:
        return importlib.import_module(f"{self.folder}.tables")

    def advise(self, table: "pd.DataFrame", settings: "Settings", read: TableReader) -> "Tables":
        return importlib.import_module(f"{self.folder}.method").advise(table, settings, read)
