"""The first column that R and pandas write for the names of a table's rows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import pyarrow as pa

from stocksigma.ingest.containers.cells import clean, is_number
from stocksigma.ingest.containers.sheet import TOP_ROWS, Sheet, match_columns
from stocksigma.vocabulary import fishing_years, headers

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
    if any(match_columns(sheet, row, ["year"]) for row in sheet.top[:index]):
        return sheet
    column = sheet.columns[0].cast(pa.string())
    chunks = [*column.slice(0, index).chunks, pa.array(["year"]), *column.slice(index + 1).chunks]
    return replace(sheet, columns=[pa.chunked_array(chunks), *sheet.columns[1:]])


def _lacks_year(sheet: Sheet, header: list[str]) -> bool:
    if any(is_number(cell) and not is_year(cell) for cell in header):
        return False
    return bool(UNNAMED.fullmatch(header[0])) and not match_columns(sheet, header, ["year"])


def _are_years(cells: list[str]) -> bool:
    """Remarks may follow them."""
    return 2 * sum(map(is_year, cells)) > len(cells) and is_year(cells[0])


def has_row_names(sample: list[list[str]], text: str, separator: str) -> bool:
    """Judged from the first rows of `text`."""
    header, *rows = sample or [[]]
    if not rows or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    if len(set(names)) < len(names) or not any(row[-1] for row in rows):
        return False
    if text.startswith('"') and text[1:].partition('"')[0] == header[0] and len(header) > 1:
        return True
    # Without R's quotes, the extra cell may as well be half of 1,234 or of Pacific cod.
    are_years = all(map(is_year, names))
    has_year = any(headers.key(cell) in ("year", "yr") for cell in header)
    is_count = names == [str(number) for number in range(1, len(names) + 1)]
    return separator in " \t" and (is_count or (are_years and not has_year))


def with_corner(rows: Iterable[list[str]]) -> Iterator[list[str]]:
    is_first = True
    for row in rows:
        yield ["", *row] if row and is_first else row
        is_first = is_first and not row
