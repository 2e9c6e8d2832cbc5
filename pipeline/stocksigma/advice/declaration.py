"""What a harvest rule declares of itself. Light, so that `--help` loads no NumPy."""

import importlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar, cast, get_args, get_origin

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
CHART = Flag("--chart", "save the projection as a fan chart: .svg, .png or .pdf", Path, "FILE")
SPR_TARGET = Flag(
    "--spr-target", "the SPR at the limit, such as 0.45 (default: a report's own)", metavar="SPR"
)


def flags_of(section: "type[Section]", keys: str, group: str | None = None) -> tuple[Flag, ...]:
    """A flag for each of these keys, with the type, description and default of its field."""
    import msgspec

    fields = {field.name: field for field in msgspec.structs.fields(section)}
    flags = []
    for key in keys.split():
        parts, default = list(_parts(fields[key].type)), fields[key].default
        meaning = next(filter(None, (getattr(part, "description", None) for part in parts)))
        if meaning.split()[0].istitle() and meaning.split()[0].isalpha():
            meaning = meaning[0].lower() + meaning[1:]
        choices = next((get_args(part) for part in parts if get_origin(part) is Literal), None)
        takes = choices or next(part for part in parts if part in (bool, int, float, str))
        if default is not None and takes is not bool:
            meaning += f" (default: {default:{'g' if takes is float else ''}})"
        metavar = "FILE" if key.endswith("_file") else "N" if takes is int else "X"
        flags.append(Flag(f"--{key.replace('_', '-')}", meaning, takes, metavar, group=group))
    return tuple(flags)


def _parts(annotation: Any) -> Iterator[Any]:
    """An annotation, and then every type and `Meta` inside it, from left to right."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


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
    # Draws a projection in the file that --chart names, if it was given.
    save_chart: Callable[["pd.DataFrame"], None] = lambda projection: None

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
    """A rule, whose folder bears its name and holds the modules `tables` and `method`."""

    name: str
    summary: str
    description: str
    file_help: str
    reads: tuple[str, ...]
    gives: tuple[str, ...]
    settings: "type[Section] | None" = None
    flags: tuple[Flag, ...] = ()
    epilog: str = ""
    needs_file: bool = True
    # The columns at which a wide answer is broken, for reading, into tables one below another.
    blocks: tuple[str, ...] = ()

    def tables(self) -> ModuleType:
        """Imported only when needed, as is the method: both load pandas."""
        return importlib.import_module(f"stocksigma.advice.{self.name}.tables")

    def method(self) -> Method:
        return cast(Method, importlib.import_module(f"stocksigma.advice.{self.name}.method"))

    def in_blocks(self, columns: Sequence[str]) -> list[list[str]]:
        """Every block repeats the first column, which names the stock."""
        blocks = [[columns[0]]]
        for name in columns[1:]:
            if name in self.blocks:
                blocks.append([columns[0]])
            blocks[-1].append(name)
        return blocks

    def own_settings(self, settings: object) -> Any:
        """Its table of the whole configuration, which bears its name."""
        return getattr(settings, self.name) if self.settings else None
