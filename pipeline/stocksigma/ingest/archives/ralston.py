"""The blocks in which the data of Ralston et al. (2011) are kept.

For each stock: its name; the number of assessments, the first year and the last; -1 and the
assessment years; then a row for each year, with -1 where an assessment has no value.
"""

import re
from collections.abc import Iterator

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.containers.cells import clean, marks_shown, parse
from stocksigma.ingest.containers.sheet import Sheet
from stocksigma.ingest.records import Block, Contents, block

_SIZES = re.compile(r"([1-9]\d{0,3}) (\d{4}) (\d{4})")

Line = tuple[int, str]


def read_sheet(sheet: Sheet) -> Contents | None:
    top = [" ".join(filter(None, row)) for row in sheet.top[:3]]
    if len(top) < 3 or not (_SIZES.fullmatch(top[1]) and top[2].startswith("-1 ")):
        return None
    cells = zip(*(column.to_pylist() for column in sheet.columns), strict=True)
    lines = zip(sheet.rows.tolist(), (clean(" ".join(row)) for row in cells), strict=True)
    blocks = [part for _, stock in lines for part in _stock(sheet, stock, lines)]
    return Contents("Ralston blocks", blocks)


def _stock(sheet: Sheet, stock: str, lines: Iterator[Line]) -> Iterator[Block]:
    def take(expected: str, pattern: str) -> tuple[int, list[str]]:
        row, line = next(lines, (0, ""))
        if not row:
            raise InputError(
                f"{sheet.where}: ends in the block of {stock}, before {expected}, so it seems "
                "to be cut short. Copy it again."
            )
        if not re.fullmatch(pattern, line):
            raise InputError(
                f"{sheet.where}, row {row}: expected {expected} in the block of {stock}, but "
                f"found '{line[:60]}'. Correct the row, or the sizes under the stock's name."
            )
        return row, line.split()

    _, sizes = take("the number of assessments and two years", _SIZES.pattern)
    count, first, last = map(int, sizes)
    _, (_, *assessments) = take(f"-1 and {count} assessment years", rf"-1( \d{{4}}){{{count}}}")
    years = np.arange(first, last + 1)
    taken = [take(f"{year} and {count} values", rf"{year}( \S+){{{count}}}") for year in years]
    rows = np.array([row for row, _ in taken], np.int64)
    shown = marks_shown(cell for _, cells in taken for cell in cells)
    decimal = sheet.source.options.decimal or [*shown, "."][0]
    for column, year in enumerate(assessments, 1):
        parsed = [parse(cells[column], decimal) for _, cells in taken]
        for (row, cells), value in zip(taken, parsed, strict=True):
            if value is None or np.isinf(value):
                raise InputError(
                    f"{sheet.where}, row {row}: '{cells[column]}' is not a number. Correct it, "
                    "or write -1 for no value."
                )
        biomass = np.array(parsed, np.float64)
        repeats = assessments.count(year) > 1
        yield block(
            stock=stock,
            assessment=f"{year} ({assessments[:column].count(year)})" if repeats else None,
            assessment_year=int(year),
            year=years,
            biomass=np.where(biomass == -1, np.nan, biomass),
            definition=sheet.source.options.definition,
            unit=sheet.source.options.unit,
            row=rows,
        )
