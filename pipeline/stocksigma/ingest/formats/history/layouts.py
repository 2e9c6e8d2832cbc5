"""The wide table, and authors' history tables: a column or a row for each assessment's series."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stocksigma.ingest import descriptions
from stocksigma.ingest.contents import Contents, LeftOut, block
from stocksigma.ingest.formats.history.choices import Series, settle
from stocksigma.ingest.formats.seasons import first_season
from stocksigma.ingest.grid import headers, numerals, quantities, typed_columns
from stocksigma.ingest.grid.cells import Labels
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body, below

_COLUMNS = (
    *("year", "assessment_year", "stock", "definition", "unit", "season"),
    *("assessment_type", "model", *descriptions.IN_DATA),
)
# Such as 2009, 2009.0, SSB_2009 and SSB.2009, but not part of a longer number.
_YEAR = re.compile(r"(?<![\d.,])((?:1[6-9]|2[01])\d\d)(?:\.0+)?(?!,?\d)|(?<=[A-Za-z]\.)(\d{4})\b")
# Joins the two rows of a header, so that their parts can be told apart again.
_BREAK = " | "

# By position, the year in a column's header and the words around it.
Dated = dict[int, tuple[int, tuple[str, ...]]]


def read_sheet(sheet: Sheet) -> Contents | None:
    candidates = [found for index in sheet.headings if (found := _header(sheet, index))]
    if not candidates:
        return None
    index, header = max(candidates, key=lambda found: len(_dated(found[1])))
    body = below(sheet, index, _COLUMNS, header)
    body.require_rows()
    dated = _dated(body.header)
    axis = "year" if "year" in body.at else "assessment_year"
    down = typed_columns.years(body, axis)
    grid = {position: typed_columns.numbers(body, position) for position in dated}
    is_first, left_out = first_season(body)
    if is_first is not None:
        grid = {position: np.where(is_first, cells, np.nan) for position, cells in grid.items()}
    stocks = body.stocks(year=max(year for year, _ in dated.values()))
    facts = descriptions.facts_in(body, stocks, set(descriptions.groupings(body)) - dated.keys())
    body.check()
    if axis == "assessment_year" or _is_transposed(body, down, dated, grid):
        name, series = "history table", list(_in_rows(body, stocks, down, dated, grid))
    else:
        series = list(_in_columns(body, stocks, down, dated, grid))
        name = "history table" if any(any(pieces) for _, pieces in dated.values()) else "wide table"
    left_out += _undated(body, [i for i in body.others if i not in dated])
    blocks, passed_over = settle(sheet, series)
    return Contents(name, blocks, facts, left_out + passed_over)


def _header(sheet: Sheet, index: int) -> tuple[int, list[str]] | None:
    """If this row starts a history table: the last row of its header, and the rows joined."""
    row = list(sheet.top[index])
    axes = headers.match(sheet, row, ["year", "assessment_year", "model"])
    under = sheet.top[index + 1] if index + 1 < len(sheet.top) else [""] * len(row)
    if "year" not in axes and "assessment_year" not in axes:
        # R leaves the corner blank, and a column headed Assessment holds their years.
        axis = axes["model"][0] if "model" in axes else 0
        if not (_YEAR.fullmatch(under[axis]) and ("model" in axes or not row[0])):
            return None
        row[axis] = "assessment_year" if "model" in axes else "year"
    else:
        axis = (axes.get("year") or axes["assessment_year"])[0]
    is_adjacent = index and sheet.rows[index] == sheet.rows[index - 1] + 1
    above = sheet.top[index - 1] if is_adjacent else []
    ours = {i for found in headers.match(sheet, row, _COLUMNS).values() for i in found}
    if _continues(under, row, axis, ours):
        index, row = index + 1, _join(row, under, ours, row)
    elif _spans(above, row, ours):
        row = _join(above, row, ours, row)
    return (index, row) if _dated(row) else None


def _continues(under: list[str], row: list[str], axis: int, ours: set[int]) -> bool:
    """Whether the row under a header is more of it: it has no year, and no measurements."""
    cells = [cell for i, cell in enumerate(under) if cell and i not in ours]
    if not cells or (numerals.is_number(under[axis]) and not under[axis].startswith("-")):
        return False
    if _dated(row):
        return not any(map(numerals.is_number, cells))
    return all(map(_YEAR.search, cells))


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
        joined.append(row[i] if i in ours else span + _BREAK + bottom if top or bottom else "")
    return joined


def _dated(header: Sequence[str]) -> Dated:
    """The columns whose header holds exactly one year."""
    dated = {}
    for position, cell in enumerate(header):
        years = list(_YEAR.finditer(cell))
        if len(years) == 1:
            around = cell[: years[0].start()] + _BREAK + cell[years[0].end() :]
            pieces = tuple(piece.strip() for piece in around.split(_BREAK))
            dated[position] = int(years[0][1] or years[0][2]), pieces
    return dated


def _is_transposed(body: Body, down: Any, dated: Dated, grid: dict[int, Any]) -> bool:
    """Both ways round there are years down and across, but assessments mostly look back."""
    across = sorted(year for year, _ in dated.values())
    unbroken = len(across) >= 5 and across == list(range(across[0], across[-1] + 1))
    if not unbroken or "year" in body.sheet.source.options.columns:
        return False
    leads = np.concatenate([down[~np.isnan(grid[i])] - year for i, (year, _) in dated.items()])
    if (leads > 1).sum() <= 3 * (leads < -1).sum():
        return False
    body.sheet.source.note(f"Read {body.header[body.at['year']]} as the year of the assessment.")
    return True


def _in_columns(
    body: Body, stocks: Labels, years: Any, dated: Dated, grid: dict[int, Any]
) -> Iterator[Series]:
    options = body.sheet.source.options
    definitions, units = quantities.split_units(body.text("definition"))
    units = body.text("unit").fill(units)
    stock = stocks.names[0] if len(stocks.names) == 1 else None
    for position, (assessment_year, pieces) in dated.items():
        heading = quantities.parse(pieces)
        part = block(
            stock=stocks,
            assessment_year=assessment_year,
            year=years,
            biomass=grid[position],
            definition=heading.definition or definitions.or_else(options.definition),
            unit=heading.unit or units.or_else(options.unit),
            assessment_type=_type_in(heading.model),
            row=body.rows,
        )
        text = body.header[position].replace(_BREAK, " ").strip()
        yield Series(stock, assessment_year, heading, f"column {position + 1}", text, part)


def _in_rows(
    body: Body, stocks: Labels, assessment_years: Any, dated: Dated, grid: dict[int, Any]
) -> Iterator[Series]:
    options = body.sheet.source.options
    years = np.array([year for year, _ in dated.values()])
    cells = np.column_stack(list(grid.values()))
    unnamed = [i for i in body.others if any(map(quantities.STOCK_SIZE.search, body.sample(i)))]
    quantity = body.text("definition" if "definition" in body.at or not unnamed else unnamed[0])
    model, unit, kind = map(body.text, ("model", "unit", "assessment_type"))
    for i, (row, year) in enumerate(zip(body.rows, assessment_years.tolist(), strict=True)):
        written, name = quantity.at(i) or "", model.at(i) or ""
        heading = quantities.parse((written,))
        role = heading.role if heading.role != "estimate" else quantities.parse((name,)).role
        # Whatever a column of quantities says is the definition, known word or not.
        definition = heading.definition or heading.model or options.definition
        heading = replace(
            heading,
            role=heading.role if role == "other" else role,
            definition=definition,
            model=name,
        )
        part = block(
            stock=stocks.at(i) or "",
            assessment_year=year,
            year=years,
            biomass=cells[i],
            definition=definition,
            unit=unit.at(i) or heading.unit or options.unit,
            assessment_type=kind.at(i) or _type_in(name),
            row=row,
        )
        yield Series(stocks.at(i), year, heading, f"row {row}", f"{name} {written}".strip(), part)


def _type_in(model: str) -> str | None:
    return model if model.strip("()").lower() == "update" else None


def _undated(body: Body, positions: list[int]) -> Iterator[LeftOut]:
    """A column of numbers with no year may be an assessment whose header has a slip."""
    for position in filter(body.holds_numbers, positions):
        reason = f"The header of column '{body.header[position]}' has no single assessment year."
        body.sheet.source.note(f"{reason} It was not read.")
        count = int((body.text(position).codes >= 0).sum())
        yield LeftOut("series", "no_assessment_year", reason, count)
