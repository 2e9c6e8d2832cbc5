"""Offer a file to each format in turn."""

from collections.abc import Callable, Sequence
from typing import Any

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.containers.sheets import DATA_SUFFIXES, open_sheets
from stocksigma.ingest.contents import Contents, not_data
from stocksigma.ingest.formats.readers import FILE_READERS, SHEET_READERS
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.source import Source
from stocksigma.ingest.tables import missing_columns, required_columns
from stocksigma.settings.loading import quoted

_LONG = ["assessment_year", "year", "biomass"]
_DOCUMENTS = {".md", ".rmd", ".qmd", ".rst", ".tex", ".html", ".r", ".py", ".ipynb", ".sh"}
_DOCUMENTS |= {".bat", ".log", ".toml", ".yml", ".yaml", ".cff", ".svg", ".rtf"}


def read_source(source: Source) -> tuple[list[Contents], list[str]]:
    """What a file holds, and its problems."""
    try:
        if source.path.suffix.lower() in _DOCUMENTS:
            return [not_data("It is a document or a script, not a data file.")], []
        if found := _first(FILE_READERS, source):
            return [found], []
        sheets = open_sheets(source)
    except OSError as error:
        return [], [f"{source.name}: cannot be read ({error.strerror}). Check the file."]
    except InputError as error:
        return [], list(error.problems)
    contents, problems, passed = [], [], []
    for sheet in sheets:
        try:
            if found := _first(SHEET_READERS, sheet):
                contents.append(found)
            elif _is_table(sheet):
                problems.append(_not_understood(sheet))
            else:
                passed.append(sheet)
        except InputError as error:
            problems += error.problems
    if contents or problems:
        contents += [
            not_data(f"The sheet {sheet.tab} holds no table.", "values") for sheet in passed
        ]
        return contents, problems
    if source.path.suffix.lower() in DATA_SUFFIXES:
        return [], list(map(_not_understood, passed))
    return [not_data("It holds no table.")], []


def _first(readers: Sequence[Callable[[Any], Contents | None]], content: Any) -> Contents | None:
    return next(filter(None, (read(content) for read in readers)), None)


def _is_table(sheet: Sheet) -> bool:
    """Whether failing to understand it is an error."""
    ours = headers.match(sheet, sheet.top[0], ["stock", *_LONG])
    return sheet.is_table or (len(ours) > 1 and sheet.separator != " ")


def _not_understood(sheet: Sheet) -> str:
    """Name the columns that it lacks to be the table that it is most like."""
    kinds = {"A table of biomass": _LONG} | {
        f"The {name} table": required_columns(model) for name, model in input_models().items()
    }

    def likeness(kind: str) -> tuple[int, int]:
        wanted = list(dict.fromkeys([*kinds[kind], "stock"]))
        have = max((headers.match(sheet, row, wanted) for row in sheet.top), key=len)
        # Stock and year alone suggest nothing but a table of biomass.
        telling = len(have.keys() - {"stock", "year"})
        return telling, -len(set(kinds[kind]) - have.keys()) if telling else 0

    kind = max(kinds, key=likeness)
    skip = f"ignore_sheets = [{quoted(sheet.tab)}]" if sheet.tab else "ignore = true"
    wide = " (A wide table has year and a column per assessment year.)" * (kinds[kind] is _LONG)
    return (
        f"{missing_columns(sheet, kinds[kind], kind)}{wide} If it is not an input, "
        + sheet.source.how_to_set(skip)
    )
