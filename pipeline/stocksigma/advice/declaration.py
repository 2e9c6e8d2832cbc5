"""What a harvest rule declares of itself. Light, so that `--help` can list the rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from stocksigma.errors import Code, InputError

if TYPE_CHECKING:
    import pandas as pd

    from stocksigma.population.stock import Stock
    from stocksigma.schemas.base import InputTable, Tables
    from stocksigma.sections.base import Section

S = TypeVar("S", bound="Section")

# Reads a table that the settings name. Rules are handed one, since they open no files themselves.
TableReader = Callable[[Path, "type[InputTable]"], "pd.DataFrame"]


@dataclass(frozen=True)
class Flag:
    """An option of the rule's command. One named as a key of the rule's settings replaces it."""

    name: str
    help: str
    # `bool` makes a switch, and a tuple a choice.
    takes: Callable[[str], Any] | tuple[str, ...] = float
    metavar: str | None = None
    # Whether it takes several values, after one use of the flag or several.
    repeats: bool = False
    # The heading that it stands under in --help.
    group: str | None = None


FIXED_CATCH = Flag(
    "--catch", "dead catches that are already set, over all fleets", str, "YEAR=TONNES", True
)
SPR_TARGET = Flag(
    "--spr-target", "the SPR at the limit, such as 0.45 (default: a report's own)", metavar="SPR"
)


@dataclass(frozen=True)
class Request:
    """One use of a rule's command. `flags` holds those that were given, named as keys are."""

    file: Path | None
    flags: Mapping[str, Any]
    # The rule's own table of the configuration, if it has one.
    settings: Any
    read: TableReader
    # Whether a file is a Stock Synthesis report; and the stock in one, or in a population table.
    is_report: Callable[[Path], bool]
    read_stock: Callable[[Path], "Stock"]

    def table(self, model: "type[InputTable]") -> "pd.DataFrame":
        if self.file is None:
            raise InputError("Give a FILE.")
        return self.read(self.file, model)

    def table_if(self, model: "type[InputTable]") -> "pd.DataFrame | InputError":
        """The table; or, if the file lacks the model's columns, the error that says so."""
        try:
            return self.table(model)
        except InputError as error:
            if not error.is_only(Code.MISSING_COLUMN):
                raise
            return error

    def with_flags(self, section: S, **more: Any) -> S:
        """The section, with each key replaced by the flag of the same name."""
        import msgspec

        from stocksigma.sections.loading import convert

        keys = msgspec.to_builtins(section)
        flags = {key: value for key, value in self.flags.items() if key in keys}
        return convert(keys | flags | more, type(section), "command line")


class Method(Protocol):
    """What a rule's `method` module provides."""

    def advise(self, table: "pd.DataFrame", settings: Any, read: TableReader) -> "Tables":
        """In a run: the tables that the rule gives, from one that it reads."""

    def answer(self, request: Request) -> "pd.DataFrame":
        """On the command line: the table to print."""


@dataclass(frozen=True)
class Rule:
    """`tables` and `method` import the modules of those names, which are heavy, when called."""

    name: str
    summary: str
    description: str
    file_help: str
    reads: tuple[str, ...]
    gives: tuple[str, ...]
    tables: Callable[[], ModuleType]
    method: Callable[[], Method]
    flags: tuple[Flag, ...] = ()
    epilog: str | None = None
    needs_file: bool = True
    has_settings: bool = True

    def own_settings(self, settings: object) -> Any:
        """Its table of the whole configuration, which bears its name."""
        return getattr(settings, self.name) if self.has_settings else None
