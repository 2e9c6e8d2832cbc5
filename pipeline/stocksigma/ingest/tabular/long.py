"""The long table: a row for each stock, assessment and year."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.containers.sheet import Sheet, find_header, match_columns
from stocksigma.ingest.records import Contents, LeftOut, block
from stocksigma.ingest.tabular import columns, descriptions, headings, measures
from stocksigma.ingest.tabular.body import Body, below
from stocksigma.ingest.tabular.columns import assessment_types, first_season, unnamed
from stocksigma.ingest.tabular.measures import Column
from stocksigma.vocabulary import fishing_years, headers
from stocksigma.vocabulary.file_names import YEAR_IN_TEXT

NEEDS = ["assessment_year", "year", "biomass"]
COLUMNS = (
    *NEEDS,
    *("stock", "assessment", "definition", "unit", "assessment_type", "cv", "season"),
    *descriptions.IN_DATA,
)


def read_sheet(sheet: Sheet) -> Contents | None:
    for dated_by in "assessment_year", "assessment":
        index = find_header(sheet, [dated_by, "year"])
        if index is None or not _has_biomass(sheet, index) or _has_states_of_nature(sheet, index):
            continue
        if len(match_columns(sheet, sheet.top[index], ["tier", "ofl"])) == 2:
            raise InputError(
                f"{sheet.where}: has the columns of both a table of biomass and a table of OFLs. "
                "Remove the biomass column, or tier and ofl; or split it in two."
            )
        body = series_body(sheet, index)
        if dated_by == "assessment_year":
            return read_body(body, columns.years(body, dated_by), "long table")
        # Labels such as 2009 and 2009b give the year.
        labels = body.text("assessment")
        years = [YEAR_IN_TEXT.findall(fishing_years.as_first_years(name)) for name in labels.names]
        if all(len(found) == 1 for found in years) and (labels.codes >= 0).all():
            if season := next(filter(None, map(fishing_years.first_in, labels.names)), None):
                sheet.source.note(fishing_years.NOTE.format(season))
            dates = np.array([int(found[0]) for found in years], np.int64)[labels.codes]
            return read_body(body, dates, "long table")
    return None


def has_size(sheet: Sheet, index: int) -> bool:
    """Whether a header names stock size, as a column called value does not."""
    return "biomass" in sheet.source.options.columns or any(map(_names_biomass, sheet.top[index]))


def _has_biomass(sheet: Sheet, index: int) -> bool:
    return bool(match_columns(sheet, sheet.top[index], ["biomass"])) or has_size(sheet, index)


def _has_states_of_nature(sheet: Sheet, index: int) -> bool:
    """A column called state may as well hold Oregon."""
    if not match_columns(sheet, sheet.top[index], ["state"]):
        return False
    body = below(sheet, index, ["state"])
    return {"low", "base"} <= set(map(str.lower, body.sample(body.at["state"])))


def series_body(sheet: Sheet, index: int) -> Body:
    body = below(sheet, index, COLUMNS)
    body.require_rows()
    return body


def read_body(body: Body, assessment_year: Any, name: str) -> Contents:
    """The series in the biomass column or, without one, in each column such as SSB."""
    options = body.sheet.source.options
    stocks = body.stocks(year=int(np.max(assessment_year)))
    year = columns.years(body, "year")
    keep, left_out = _wanted_rows(body)
    read = _measures(body)
    left_out += measures.account(body, read)
    if any(headers.key(body.header[i]) == "ofl" for i in body.others):
        body.sheet.source.note("It was read as biomass series. Give OFLs in a table of their own.")
    definition, unit_in_definition = headings.split_units(body.text("definition"))
    unit = body.text("unit").fill(unit_in_definition)
    blocks = []
    for measure in read:
        position = measure.column.position
        quantity, written_unit = _heading(body, measure)
        biomass, cv = measure.read(body)
        if n_gaps := int(np.isnan(biomass).sum()):
            reason = f"The {body.header[position]} cell is empty or holds a code for no value."
            left_out.append(LeftOut("values", "missing_value", reason, n_gaps))
        several = len(read) > 1
        part = block(
            stock=stocks,
            assessment=body.text("assessment"),
            assessment_year=assessment_year,
            year=year,
            biomass=biomass if keep is None else np.where(keep, biomass, np.nan),
            definition=quantity if several else definition.or_else(options.definition or quantity),
            unit=(several and written_unit) or unit.or_else(options.unit or written_unit),
            assessment_type=assessment_types(body),
            cv=np.nan if cv is None else cv,
            row=body.rows,
        )
        blocks.append(part)
    facts = descriptions.facts_in(body, stocks, descriptions.groupings(body))
    body.check()
    return Contents(name, blocks, facts, left_out, unnamed=unnamed(body))


def _measures(body: Body) -> list[measures.Measure]:
    """In the table's order. A column headed cv goes with the first."""
    if "biomass" in body.at:
        read = [measures.at(body, body.at["biomass"])]
    else:
        sizes = {m.column.position: m for m in measures.sizes(body)}
        read = [
            sizes.get(i) or measures.at(body, i)
            for i in body.others
            if _names_biomass(body.header[i])
            and (i in sizes or headings.parse(body.header[i]).kind != "size")
            and body.holds_numbers(i)
        ]
    if not read:
        raise InputError(f"{body.sheet.where}: has no column biomass of numbers. Add it.")
    if "cv" in body.at:
        cv = Column(body.at["cv"], headings.parse("cv"))
        rest = [[c for c in m.beside if c.position != cv.position] for m in read]
        rest[0].insert(0, cv)
        read = [replace(m, beside=beside) for m, beside in zip(read, rest, strict=True)]
    return read


def _wanted_rows(body: Body) -> tuple[NDArray[np.bool_] | None, list[LeftOut]]:
    """None for all rows; otherwise those of the first season that are not catch or the like."""
    keep, left_out = first_season(body)
    definitions = body.text("definition")
    parsed = {name: headings.parse(name) for name in definitions.names}
    estimated = {heading.key for heading in parsed.values() if heading.statistic == "estimate"}
    others = [
        name
        for name, heading in parsed.items()
        if headings.is_of_the_fishery(name)
        or (heading.statistic != "estimate" and heading.key in estimated)
    ]
    if others:
        is_other = definitions.where(others.__contains__)
        reason = f"These are not measures of stock size: {', '.join(others)}."
        left_out.append(LeftOut("values", "not_stock_size", reason, int(is_other.sum())))
        keep = ~is_other if keep is None else keep & ~is_other
    return keep, left_out


def _names_biomass(header: str) -> bool:
    """Indices and depletion are among these, since screening judges them and can be overruled."""
    if YEAR_IN_TEXT.search(header):
        return False
    heading = headings.parse(header)
    may_be = heading.kind == "unknown" or headings.is_screened(header)
    is_size = heading.kind == "size" or (may_be and headings.names_size(header))
    return heading.statistic == "estimate" and is_size


def _heading(body: Body, measure: measures.Measure) -> tuple[str | None, str | None]:
    """The definition and unit in the header of a column of values."""
    position, heading = measure.column.position, measure.column.heading
    if position != body.at.get("biomass"):
        return heading.quantity, heading.unit
    quantity, unit = headings.with_unit(body.header[position])
    plain = headers.key(quantity) in ("biomass", "value", "estimate", "biomassestimate")
    return quantity if not plain and "(" in quantity else None, unit
