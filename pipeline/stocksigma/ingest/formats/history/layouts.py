"""The wide table, and authors' history tables: a column or a row for each assessment's series."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from stocksigma.ingest import descriptions, fishing_years
from stocksigma.ingest.contents import Contents, LeftOut, block
from stocksigma.ingest.formats.history import header
from stocksigma.ingest.formats.history.choices import Series, settle
from stocksigma.ingest.formats.history.header import Dated
from stocksigma.ingest.formats.seasons import first_season
from stocksigma.ingest.formats.unnamed import unnamed
from stocksigma.ingest.grid import headers, quantities, typed_columns, unread
from stocksigma.ingest.grid.cells import Labels
from stocksigma.ingest.grid.quantities import Heading
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body, below
from stocksigma.settings.loading import quoted


def read_sheet(sheet: Sheet) -> Contents | None:
    if (found := header.find(sheet)) is None:
        return None
    index, titles = found
    body = below(sheet, index, header.COLUMNS, titles)
    body.require_rows()
    dated = header.dated_columns(body)
    written = (cell for row in sheet.top[max(index - 1, 0) : index + 1] for cell in row)
    if season := next(filter(None, map(fishing_years.first_in, written)), None):
        sheet.source.note(fishing_years.NOTE.format(season))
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
    left_out += _undated(body, unread.with_numbers(body, dated))
    blocks, passed_over = settle(sheet, series)
    return Contents(name, blocks, facts, left_out + passed_over, unnamed=unnamed(body))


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
    parsed = {position: quantities.parse(pieces) for position, (_, pieces) in dated.items()}
    for position, (assessment_year, _) in dated.items():
        heading = _completed(body, position, parsed)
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
        text = body.header[position].replace(header.BREAK, " ").strip()
        yield Series(stock, assessment_year, heading, f"column {position + 1}", text, part)


def _completed(body: Body, position: int, parsed: dict[int, Heading]) -> Heading:
    """Beside Age 4 Summary Biomass (mt), a column headed only Age 4 holds the same."""
    heading = parsed[position]
    if heading.definition or not re.fullmatch(r"age\d+", short := headers.key(heading.model)):
        return heading
    fuller = {
        (other.definition, other.unit)
        for other in parsed.values()
        if re.match(rf"{short}\D", headers.key(other.definition or ""))
    }
    if len(fuller) != 1:
        return heading
    definition, unit = fuller.pop()
    body.sheet.source.note(f"Read the columns headed only {heading.model} as {definition}.")
    return replace(heading, definition=definition, unit=heading.unit or unit, model="")


def _in_rows(
    body: Body, stocks: Labels, assessment_years: Any, dated: Dated, grid: dict[int, Any]
) -> Iterator[Series]:
    options = body.sheet.source.options
    years = np.array([year for year, _ in dated.values()])
    cells = np.column_stack(list(grid.values()))
    sized = [i for i in body.others if any(map(quantities.STOCK_SIZE.search, body.sample(i)))]
    quantity = body.text("definition" if "definition" in body.at or not sized else sized[0])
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
    for position in positions:
        name, count = (
            body.header[position].replace(header.BREAK, " ").strip(),
            unread.count(body, [position]),
        )
        column = f"Column {unread.title(body, position).replace(header.BREAK, ' ')}"
        if name and quantities.parse((name,)).role == "other":
            yield LeftOut("series", "not_stock_size", f"{column} is not a stock's size.", count)
            continue
        setting = f"set assessment_years.{quoted(name)} = YEAR for the file in [[reading.file]]"
        reason = (
            f"{column} was not read: its header has no single assessment year. If it is an "
            f"assessment, put the year in the header{f', or {setting}' if name else ''}."
        )
        body.sheet.source.note(reason)
        yield LeftOut("series", "no_assessment_year", reason, count)
