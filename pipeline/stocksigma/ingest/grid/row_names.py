"""The first column that R and pandas write for the names of a table's rows."""

import re
from dataclasses import replace

import pyarrow as pa

from stocksigma.ingest import fishing_years
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.cells import clean
from stocksigma.ingest.grid.numerals import is_number
from stocksigma.ingest.grid.sheet import TOP_ROWS, Sheet

# What the column is called once it has been read and saved again.
UNNAMED = re.compile(r"(?i)|x|v1|\.\.\.1|unnamed: 0|row\.?names?|rn|index|__index_level_0__")
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d(\.\d+)?\*?")


def is_year(cell: str) -> bool:
    return bool(_YEAR.fullmatch(fishing_years.as_first_years(cell)))


def with_years_named(sheet: Sheet) -> Sheet:
    """The sheet with `year` over its row names, if they are years and no other column is."""
    if not sheet.columns or "year" in sheet.source.options.columns:
        return sheet
    first = [clean(cell) for cell in sheet.columns[0].slice(0, TOP_ROWS).to_pylist()]
    if sheet.header is not None:
        if not (_lacks_year(sheet, sheet.top[0]) and _are_years(first)):
            return sheet
        return replace(sheet, header=["year", *sheet.header[1:]])
    index = next((i for i, cell in enumerate(first) if is_year(cell)), 0) - 1
    if index < 0 or not (_lacks_year(sheet, sheet.top[index]) and _are_years(first[index + 1 :])):
        return sheet
    if any(row[0] and any(row[1:]) for row in sheet.top[:index]):
        # The header is above, and this is its second row.
        return sheet
    if any(headers.match(sheet, row, ["year"]) for row in sheet.top[:index]):
        return sheet
    column = sheet.columns[0].cast(pa.string())
    chunks = [*column.slice(0, index).chunks, pa.array(["year"]), *column.slice(index + 1).chunks]
    return replace(sheet, columns=[pa.chunked_array(chunks), *sheet.columns[1:]])


def _lacks_year(sheet: Sheet, header: list[str]) -> bool:
    if any(is_number(cell) and not is_year(cell) for cell in header):
        return False
    return bool(UNNAMED.fullmatch(header[0])) and not headers.match(sheet, header, ["year"])


def _are_years(cells: list[str]) -> bool:
    """Remarks may follow them."""
    return 2 * sum(map(is_year, cells)) > len(cells) and is_year(cells[0])
