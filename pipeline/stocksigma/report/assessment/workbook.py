"""A run's tables as one Excel workbook, with a first sheet that explains them."""

import io
import math
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from stocksigma.catalogue import models
from stocksigma.schemas.base import Tables

# Excel stops near a million rows, and is slow to open well before that.
_MOST_ROWS = 250_000
# The tables keep their released names and values, which the report does not use.
STORED_WORDS = (
    "In these tables, 'headline' is the historical-biomass sigma of Ralston et al. (2011), and "
    "'tier' is that paper's word for the Pacific Council's category.",
    "The test 'other_stocks' is leave-one-stock-out, and 'as_known' is forward validation. The "
    "result 'held' means calibrated, and 'doubtful' means inconclusive.",
)
_FIRST = (
    "sigma_choices",
    "headline",
    "terminal_sigma",
    "tiers",
    "catch_limits",
    "outlook",
    "status_reversals",
    "buffers",
    "pooled_sigma",
    "stock_sigma",
)


def write_workbook(tables: Tables, notes: list[str], path: Path) -> None:
    names = [name for name in _FIRST if name in tables] + sorted(set(tables) - set(_FIRST))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _sheet(book, "about", _about(tables, names, notes))
        for name in names:
            if len(tables[name]) <= _MOST_ROWS:
                _sheet(book, name, tables[name])
    path.write_bytes(content.getvalue())


def _about(tables: Tables, names: list[str], notes: list[str]) -> pd.DataFrame:
    rows = [("", "", "", note) for note in notes]
    for name in names:
        model = models()[name]
        meaning = model.row_meaning()
        if len(tables[name]) > _MOST_ROWS:
            meaning += f" Too long for a workbook: see {name}.parquet."
        rows.append((name, "", "", meaning))
        rows += [
            (name, column, spec.metadata["unit"], spec.description)
            for column, spec in model.to_schema().columns.items()
            if column in tables[name]
        ]
    return pd.DataFrame(rows, columns=["table", "column", "unit", "meaning"])


def _sheet(book: Any, name: str, frame: pd.DataFrame) -> None:
    """Each cell is written as its own type, so that text such as =1+1 never becomes a formula."""
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for across, heading in enumerate(frame.columns):
        sheet.write_string(0, across, str(heading), bold)
        width = max(len(str(heading)) + 2, 10)
        for down, value in enumerate(frame[heading].tolist(), 1):
            if isinstance(value, str):
                sheet.write_string(down, across, value)
                width = max(width, len(value))
            elif isinstance(value, bool):
                sheet.write_boolean(down, across, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(down, across, value)
        sheet.set_column(across, across, min(width, 70))
