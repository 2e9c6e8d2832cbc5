"""The long table: a row for each stock, assessment and year."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest import descriptions
from stocksigma.ingest.contents import Contents, LeftOut, block
from stocksigma.ingest.formats.seasons import first_season
from stocksigma.ingest.grid import headers, quantities, typed_columns
from stocksigma.ingest.grid.cells import Labels
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body, below
from stocksigma.ingest.names import YEAR_IN_TEXT

NEEDS = ["assessment_year", "year", "biomass"]
COLUMNS = (
    *NEEDS,
    *("stock", "assessment", "definition", "unit", "assessment_type", "cv", "season"),
    *descriptions.IN_DATA,
)


def read_sheet(sheet: Sheet) -> Contents | None:
    for dated_by in "assessment_year", "assessment":
        index = headers.find_header(sheet, [dated_by, "year"])
        if index is None or not _has_biomass(sheet, index):
            continue
        if len(headers.match(sheet, sheet.top[index], ["tier", "ofl"])) == 2:
            raise InputError(
                f"{sheet.where}: has the columns of both a table of biomass and a table of OFLs. "
                "Remove the biomass column, or tier and ofl; or split it in two."
            )
        body = series_body(sheet, index)
        if dated_by == "assessment_year":
            return read_body(body, typed_columns.years(body, dated_by), "long table")
        # Labels such as 2009 and 2009b give the year.
        labels = body.text("assessment")
        years = [YEAR_IN_TEXT.findall(name) for name in labels.names]
        if all(len(found) == 1 for found in years) and (labels.codes >= 0).all():
            dates = np.array([int(found[0]) for found in years], np.int64)[labels.codes]
            return read_body(body, dates, "long table")
    return None


def _has_biomass(sheet: Sheet, index: int) -> bool:
    header = sheet.top[index]
    return bool(headers.match(sheet, header, ["biomass"])) or any(map(names_biomass, header))


def series_body(sheet: Sheet, index: int) -> Body:
    body = below(sheet, index, COLUMNS)
    body.require_rows()
    return body


def read_body(body: Body, assessment_year: Any, name: str) -> Contents:
    """The series in the biomass column or, without one, in each column such as SSB."""
    options = body.sheet.source.options
    stocks = body.stocks(year=int(np.max(assessment_year)))
    year = typed_columns.years(body, "year")
    keep, left_out = _wanted_rows(body)
    named = [i for i in body.others if names_biomass(body.header[i]) and body.holds_numbers(i)]
    positions = [body.at["biomass"]] if "biomass" in body.at else named
    if not positions:
        raise InputError(f"{body.sheet.where}: has no column biomass of numbers. Add it.")
    if unread := [body.header[i] for i in named if i not in positions]:
        body.sheet.source.note(f"Did not read {', '.join(unread)}, beside the biomass column.")
    if any(headers.key(body.header[i]) == "ofl" for i in body.others):
        body.sheet.source.note("Was read as biomass series. Give OFLs in a table of their own.")
    definition, unit_in_definition = quantities.split_units(body.text("definition"))
    unit = body.text("unit").fill(unit_in_definition)
    blocks = []
    for position in positions:
        quantity, written_unit = _heading(body.header[position], position in named)
        has_cv = "cv" in body.at and position == positions[0]
        biomass = typed_columns.numbers(body, position)
        if n_gaps := int(np.isnan(biomass).sum()):
            reason = f"The {body.header[position]} cell is empty or holds a code for no value."
            left_out.append(LeftOut("values", "missing_value", reason, n_gaps))
        several = len(positions) > 1
        part = block(
            stock=stocks,
            assessment=body.text("assessment"),
            assessment_year=assessment_year,
            year=year,
            biomass=biomass if keep is None else np.where(keep, biomass, np.nan),
            definition=quantity if several else definition.or_else(options.definition or quantity),
            unit=(several and written_unit) or unit.or_else(options.unit or written_unit),
            assessment_type=_types(body),
            cv=typed_columns.cvs(body, "cv") if has_cv else np.nan,
            row=body.rows,
        )
        blocks.append(part)
    facts = descriptions.facts_in(body, stocks, descriptions.groupings(body))
    body.check()
    return Contents(name, blocks, facts, left_out)


def _wanted_rows(body: Body) -> tuple[NDArray[np.bool_] | None, list[LeftOut]]:
    """None for all rows; otherwise those of the first season that are not catch or the like."""
    keep, left_out = first_season(body)
    definitions = body.text("definition")
    if others := list(filter(quantities.is_of_the_fishery, definitions.names)):
        is_other = definitions.where(others.__contains__)
        reason = f"Not measures of stock size: {', '.join(others)}."
        left_out.append(LeftOut("values", "not_stock_size", reason, int(is_other.sum())))
        keep = ~is_other if keep is None else keep & ~is_other
    return keep, left_out


def _types(body: Body) -> Labels:
    """Updates that went unseen would shrink sigma, so they are looked for under vaguer headers."""
    for position in body.others if "assessment_type" not in body.at else ():
        name = headers.key(body.header[position])
        if name in ("update", "isupdate"):
            return Labels(np.where(typed_columns.truths(body, position) == 1, 0, -1), ["update"])
        if name in ("type", "kind"):
            text = body.text(position)
            if any("update" in kind.lower() for kind in text.names):
                return text
    return body.text("assessment_type")


def names_biomass(header: str) -> bool:
    if not quantities.STOCK_SIZE.search(header) or YEAR_IN_TEXT.search(header):
        return False
    return quantities.parse((header,)).role == "estimate"


def _heading(header: str, is_quantity: bool) -> tuple[str | None, str | None]:
    """The definition and unit in the header of a column of values."""
    quantity, unit = quantities.with_unit(header)
    plain = headers.key(quantity) in ("biomass", "value", "estimate", "biomassestimate")
    return quantity if is_quantity or (not plain and "(" in quantity) else None, unit
