"""What every kind of workbook shares: from its worksheets to our sheets."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from stocksigma.errors import InputError
from stocksigma.ingest.grid import numerals
from stocksigma.ingest.grid.cells import count_numbers
from stocksigma.ingest.grid.sheet import Sheet, text_sheet
from stocksigma.ingest.source import Source

# Stands in the cell, so that it is an error only where the cell is read.
UNCALCULATED = "a formula with no stored value; recalculate and save"


@dataclass(frozen=True)
class Worksheet:
    title: str
    hidden: bool
    rows: Iterable[list[str]]
    # The first column (from 0), and the first and last rows (from 1), of each merged range.
    merged: Sequence[tuple[int, int, int]]
    hides_cells: bool = False


def sheets(source: Source, worksheets: Iterable[Worksheet]) -> list[Sheet]:
    """The visible worksheets that hold anything."""
    filled = []
    for tab in worksheets:
        if tab.title in source.options.ignore_sheets:
            source.skip("ignored", f"Skipped the ignored sheet {tab.title}.", None)
            continue
        sheet = text_sheet(source, _unmerged(tab.rows, tab.merged), tab=tab.title)
        if tab.hidden:
            reason = f"Skipped the hidden sheet {tab.title}. Unhide it to have it read."
            source.skip("hidden_sheet", reason, sum(map(count_numbers, sheet.columns)))
        elif len(sheet.rows):
            filled.append(sheet)
            if tab.hides_cells:
                source.note(f"Sheet {tab.title} has hidden rows or columns, read like the rest.")
    if not filled:
        raise InputError(
            f"{source.name}: the workbook is empty, but for any hidden or ignored sheets. "
            "Remove it, or save it again."
        )
    return filled if len(filled) > 1 else [replace(filled[0], tab="")]


def text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, float):
        written = str(int(value)) if value.is_integer() else repr(value)
        # A stored 1.234 is never 1234, and a further zero says so.
        is_unclear = written[-4:-3] == "." and numerals.is_ambiguous(written)
        return written + "0" if is_unclear else written
    return str(value)


def _unmerged(
    rows: Iterable[list[str]], merged: Sequence[tuple[int, int, int]]
) -> Iterator[list[str]]:
    """A cell merged down several rows, such as a stock's name, is repeated in each of them."""
    starts = defaultdict(list)
    for column, first, last in merged:
        starts[first].append((column, last))
    running: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows, 1):
        running = {column: held for column, held in running.items() if number <= held[1]}
        for column, (text, _) in running.items():
            row += [""] * (column + 1 - len(row))
            row[column] = text
        for column, end in starts.get(number, []):
            # In a header of two rows, the lower must stay empty to be known as part of it.
            if column < len(row) and (end > number + 1 or any(map(numerals.is_number, row))):
                running[column] = row[column], end
        yield row
