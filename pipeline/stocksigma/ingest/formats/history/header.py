"""The header of a history table: one row or two, with the years of assessments among them."""

import re
from collections.abc import Sequence

from stocksigma.ingest import descriptions, fishing_years
from stocksigma.ingest.formats.summary import headings
from stocksigma.ingest.grid import headers, numerals, quantities
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body

COLUMNS = (
    *("year", "assessment_year", "stock", "definition", "unit", "season"),
    *("assessment_type", "model", *descriptions.IN_DATA),
)
# Such as 2009, 2009.0, SSB_2009 and SSB.2009, but not part of a longer number.
_YEAR = re.compile(r"(?<![\d.,])((?:1[6-9]|2[01])\d\d)(?:\.0+)?(?!,?\d)|(?<=[A-Za-z]\.)(\d{4})\b")
# Joins the two rows of a header, so that their parts can be told apart again.
BREAK = " | "
# R and pandas number the repeats of a heading in the upper row.
_REPEAT = re.compile(r"(?<=[A-Za-z)])(\.|\.\.\.)\d{1,2}(?= \| )")

# By position, the year in a column's header and the words around it.
Dated = dict[int, tuple[int, tuple[str, ...]]]


def find(sheet: Sheet) -> tuple[int, list[str]] | None:
    """The last row of the header that dates the most columns, and its rows joined."""
    candidates = [found for index in sheet.headings if (found := _header(sheet, index))]
    return max(candidates, key=lambda found: len(_dated(found[1])), default=None)


def dated_columns(body: Body) -> Dated:
    return _dated(body.header) | _dated_by_settings(body)


def _header(sheet: Sheet, index: int) -> tuple[int, list[str]] | None:
    """If this row starts a history table: the last row of its header, and the rows joined."""
    row = _years_plain(sheet.top[index])
    axes = headers.match(sheet, row, ["year", "assessment_year", "model"])
    under = _years_plain(sheet.top[index + 1]) if index + 1 < len(sheet.top) else [""] * len(row)
    if "year" not in axes and "assessment_year" not in axes:
        # R leaves the corner blank, and a column headed Assessment holds their years.
        axis = axes["model"][0] if "model" in axes else 0
        if not (_YEAR.fullmatch(under[axis]) and ("model" in axes or not row[0])):
            return None
        row[axis] = "assessment_year" if "model" in axes else "year"
    else:
        axis = (axes.get("year") or axes["assessment_year"])[0]
    is_adjacent = index and sheet.rows[index] == sheet.rows[index - 1] + 1
    above = _years_plain(sheet.top[index - 1]) if is_adjacent else []
    ours = {i for found in headers.match(sheet, row, COLUMNS).values() for i in found}
    if _continues(under, row, axis, ours):
        index, row = index + 1, _join(row, under, ours, row)
    elif _spans(above, row, ours):
        row = _join(above, row, ours, row)
    return (index, row) if _dated(row) and not _is_one_assessment(row) else None


def _is_one_assessment(header: Sequence[str]) -> bool:
    """In Year, SSB, SSB/SSB1990, the year is not an assessment's."""
    dated = _dated(header)
    kinds = [headings.parse(cell).kind for cell in header]
    return all(kinds[position] == "other" for position in dated) and "size" in kinds


def _years_plain(row: Sequence[str]) -> list[str]:
    # R writes X2015.2016 for 2015-2016, but a bare 2015.16 is a number.
    return [
        cell if numerals.is_number(cell) else fishing_years.as_first_years(cell) for cell in row
    ]


def _continues(under: list[str], row: list[str], axis: int, ours: set[int]) -> bool:
    """Whether the row under a header is more of it: it has no year, and no measurements."""
    cells = [cell for i, cell in enumerate(under) if cell and i not in ours]
    if not cells or (numerals.is_number(under[axis]) and not under[axis].startswith("-")):
        return False
    if _dated(row) and not any(map(numerals.is_number, cells)):
        return True
    # One heading may repeat its year, as Age.4.median.2020 does over 2020.
    undated = [i for i, cell in enumerate(under) if cell and i not in {*ours, *_dated(row)}]
    return bool(undated) and all(map(_YEAR.search, cells))


def _spans(above: list[str], row: list[str], ours: set[int]) -> bool:
    """Whether the row above a header is more of it, and not a title."""
    cells = [cell for i, cell in enumerate(above) if cell and i not in ours]
    if _dated(row):
        return any(map(quantities.names_quantity, cells)) and not any(map(_YEAR.search, cells))
    has_quantities = any(map(quantities.STOCK_SIZE.search, row))
    return has_quantities and bool(cells) and all(re.fullmatch(r"\D*\d{4}\D*", c) for c in cells)


def _join(upper: list[str], lower: list[str], ours: set[int], row: list[str]) -> list[str]:
    """A merged cell is stored in its first column, and stands for those to its right."""
    joined, span = [], ""
    for i, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
        span = "" if i in ours else top or span
        joined.append(row[i] if i in ours else span + BREAK + bottom if top or bottom else "")
    return joined


def _dated(header: Sequence[str]) -> Dated:
    """The columns whose header holds one year, however often."""
    dated = {}
    for position, cell in enumerate(header):
        years = {int(found[1] or found[2]) for found in _YEAR.finditer(cell)}
        if len(years) == 1:
            year = years.pop()
            around = _YEAR.sub(BREAK, _REPEAT.sub("", cell)).replace(f".{year}", "")
            dated[position] = year, tuple(piece.strip() for piece in around.split(BREAK))
    return dated


def _dated_by_settings(body: Body) -> Dated:
    dated = {}
    for name, year in body.sheet.source.options.assessment_years.items():
        found = [i for i in body.others if headers.key(body.header[i]) == headers.key(name)]
        for position in found:
            pieces = _YEAR.sub("", body.header[position]).split(BREAK)
            dated[position] = year, tuple(piece.strip() for piece in pieces)
        if not found:
            body.sheet.source.note(f"Has no column '{name}', which assessment_years names.")
    return dated
