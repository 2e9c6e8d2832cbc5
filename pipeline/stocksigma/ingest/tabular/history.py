"""The wide table, and authors' history tables: a column or a row for each assessment's series."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stocksigma.errors import Code, InputError, Problem
from stocksigma.ingest.containers.cells import Labels, is_number
from stocksigma.ingest.containers.sheet import Sheet, match_columns
from stocksigma.ingest.records import Block, Contents, LeftOut, block
from stocksigma.ingest.tabular import columns, descriptions, headings
from stocksigma.ingest.tabular.body import Body, below
from stocksigma.ingest.tabular.columns import first_season, unnamed
from stocksigma.ingest.tabular.headings import SeriesHeading
from stocksigma.sections.loading import quoted
from stocksigma.vocabulary import fishing_years, headers

_COLUMNS = (
    *("year", "assessment_year", "stock", "definition", "unit", "season"),
    *("assessment_type", "model", *descriptions.IN_DATA),
)
# Such as 2009, 2009.0, SSB_2009 and SSB.2009, but not part of a longer number.
_YEAR = re.compile(r"(?<![\d.,])((?:1[6-9]|2[01])\d\d)(?:\.0+)?(?!,?\d)|(?<=[A-Za-z]\.)(\d{4})\b")
# Joins the two rows of a header, so that their parts can be told apart again.
_BREAK = " | "
# R and pandas number the repeats of a heading in the upper row.
_REPEAT = re.compile(r"(?<=[A-Za-z)])(\.|\.\.\.)\d{1,2}(?= \| )")

# By position, the year in a column's header and the words around it.
Dated = dict[int, tuple[int, tuple[str, ...]]]

_REASONS = {
    "other": ("not_stock_size", "is not a measure of stock size"),
    "spread": ("interval", "is a measure of spread, not an estimate"),
    "low": ("interval", "is a lower bound, not an estimate"),
    "high": ("interval", "is an upper bound, not an estimate"),
}


@dataclass(frozen=True)
class _Series:
    """One row or column of a history table. `stock` is None if it runs across several."""

    stock: str | None
    assessment_year: int
    heading: SeriesHeading
    # Such as "column 4", and its heading as written.
    place: str
    text: str
    values: Block


def read_sheet(sheet: Sheet) -> Contents | None:
    if (found := _find(sheet)) is None:
        return None
    index, titles = found
    body = below(sheet, index, _COLUMNS, titles)
    body.require_rows()
    dated = _dated(body.header) | _dated_by_settings(body)
    written = (cell for row in sheet.top[max(index - 1, 0) : index + 1] for cell in row)
    if season := next(filter(None, map(fishing_years.first_in, written)), None):
        sheet.source.note(fishing_years.NOTE.format(season))
    axis = "year" if "year" in body.at else "assessment_year"
    down = columns.years(body, axis)
    grid = {position: columns.numbers(body, position) for position in dated}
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
    left_out += _undated(body, columns.with_numbers(body, dated))
    blocks, passed_over = _resolve(sheet, series)
    lacking, shared = unnamed(body), {one.heading.model for one in series}
    if lacking and len(shared) == 1 and not any(part.definition.names for part in blocks):
        lacking = replace(lacking, heading=shared.pop())
    return Contents(name, blocks, facts, left_out + passed_over, unnamed=lacking)


def _find(sheet: Sheet) -> tuple[int, list[str]] | None:
    """The last row of the header that dates the most columns, and its rows joined."""
    candidates = [found for index in sheet.headings if (found := _header(sheet, index))]
    return max(candidates, key=lambda found: len(_dated(found[1])), default=None)


def _header(sheet: Sheet, index: int) -> tuple[int, list[str]] | None:
    """If this row starts a history table: the last row of its header, and the rows joined."""
    row = _years_plain(sheet.top[index])
    axes = match_columns(sheet, row, ["year", "assessment_year", "model"])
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
    ours = {i for found in match_columns(sheet, row, _COLUMNS).values() for i in found}
    if _continues(under, row, axis, ours):
        index, row = index + 1, _join(row, under, ours, row)
    elif _spans(above, row, ours):
        row = _join(above, row, ours, row)
    if not _dated(row) or _is_one_assessment(row) or _only_mentions_year(sheet, index, row, axis):
        return None
    return index, row


def _only_mentions_year(sheet: Sheet, index: int, row: list[str], axis: int) -> bool:
    """The word may be a form's label, with its value beside it, or a unit in a row of data."""
    under = _years_plain([cells[axis] for cells in sheet.top[index + 1 :]])
    if any(map(_YEAR.search, under)) or not (index or any(under)):
        return False
    is_label = row[axis].endswith(":") or len({year for year, _ in _dated(row).values()}) == 1
    return is_label or under[:1] == [row[axis]]


def _is_one_assessment(header: Sequence[str]) -> bool:
    """In Year, SSB, SSB/SSB1990, the year is not an assessment's."""
    dated = _dated(header)
    kinds = [headings.parse(cell).kind for cell in header]
    return all(kinds[position] == "other" for position in dated) and "size" in kinds


def _years_plain(row: Sequence[str]) -> list[str]:
    # R writes X2015.2016 for 2015-2016, but a bare 2015.16 is a number.
    cells = map(headers.narrowed, row)
    return [cell if is_number(cell) else fishing_years.as_first_years(cell) for cell in cells]


def _continues(under: list[str], row: list[str], axis: int, ours: set[int]) -> bool:
    """Whether the row under a header is more of it: it has no year, and no measurements."""
    cells = [cell for i, cell in enumerate(under) if cell and i not in ours]
    if not cells or (is_number(under[axis]) and not under[axis].startswith("-")):
        return False
    if _dated(row) and not any(map(is_number, cells)):
        return True
    # One heading may repeat its year, as Age.4.median.2020 does over 2020.
    undated = [i for i, cell in enumerate(under) if cell and i not in {*ours, *_dated(row)}]
    return bool(undated) and all(map(_YEAR.search, cells))


def _spans(above: list[str], row: list[str], ours: set[int]) -> bool:
    """Whether the row above a header is more of it, and not a title."""
    cells = [cell for i, cell in enumerate(above) if cell and i not in ours]
    if _dated(row):
        return any(map(headings.names_quantity, cells)) and not any(map(_YEAR.search, cells))
    has_quantities = any(map(headings.names_size, row))
    return has_quantities and bool(cells) and all(re.fullmatch(r"\D*\d{4}\D*", c) for c in cells)


def _join(upper: list[str], lower: list[str], ours: set[int], row: list[str]) -> list[str]:
    """A merged cell is stored in its first column, and stands for those to its right."""
    joined, span = [], ""
    for i, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
        span = "" if i in ours else top or span
        joined.append(row[i] if i in ours else span + _BREAK + bottom if top or bottom else "")
    return joined


def _dated(header: Sequence[str]) -> Dated:
    """The columns whose header holds one year, however often."""
    dated = {}
    for position, cell in enumerate(header):
        years = {int(found[1] or found[2]) for found in _YEAR.finditer(cell)}
        if len(years) == 1:
            year = years.pop()
            around = _YEAR.sub(_BREAK, _REPEAT.sub("", cell)).replace(f".{year}", "")
            dated[position] = year, tuple(piece.strip() for piece in around.split(_BREAK))
    return dated


def _dated_by_settings(body: Body) -> Dated:
    dated = {}
    for name, year in body.sheet.source.options.assessment_years.items():
        found = [i for i in body.others if headers.key(body.header[i]) == headers.key(name)]
        for position in found:
            pieces = _YEAR.sub("", body.header[position]).split(_BREAK)
            dated[position] = year, tuple(piece.strip() for piece in pieces)
        if not found:
            body.sheet.source.note(f"It has no column '{name}', which `assessment_years` names.")
    return dated


def _resolve(sheet: Sheet, series: Sequence[_Series]) -> tuple[list[Block], list[LeftOut]]:
    """Raises InputError with the lines of configuration to add, if a year has several models."""
    by_assessment = defaultdict(list)
    for one in series:
        if len(one.values):
            by_assessment[one.stock, one.assessment_year].append(one)
    several_stocks = len({stock for stock, _ in by_assessment}) > 1
    blocks, left_out, questions = [], [], []
    for (stock, year), group in by_assessment.items():
        models, rest = _models(group)
        left_out += [_left_out(one, *_REASONS[one.heading.role]) for one in rest]
        rivals = list(filter(None, models))
        key = f"{stock} {year}" if several_stocks else str(year)
        choice = sheet.source.options.choose.get(key)
        if choice is None and len(rivals) < 2:
            blocks += [one.values for group in models.values() for one in group]
        elif choice and choice in (*rivals, "all", "none"):
            chosen, others = _chosen(models, choice, year)
            why = f"was not chosen: the configuration says {quoted(choice)} for {key}"
            blocks += chosen
            left_out += [_left_out(one, "not_chosen", why) for one in others]
        else:
            questions.append(_question(key, rivals))
    keys = {f"{stock} {year}" if several_stocks else str(year) for stock, year in by_assessment}
    if unused := sorted(sheet.source.options.choose.keys() - keys) if not sheet.tab else []:
        sheet.source.note(f"It has no assessment {', '.join(unused)}, which `choose` names.")
    if questions:
        message = (
            f"{sheet.where}: has several models for one assessment year, and only you can say "
            'which was adopted. Name one for each year ("all" counts each as an assessment, and '
            '"none" leaves the year out), and ' + sheet.source.how_to_set(*questions)
        )
        raise InputError(Problem(message, Code.SEVERAL_MODELS))
    return blocks, left_out


def _chosen(
    models: dict[str, list[_Series]], choice: str, year: int
) -> tuple[list[Block], list[_Series]]:
    """The series that a choice keeps, and the others. Those of no model go with any."""
    kept, others = [], []
    for name, members in models.items():
        if choice == "all":
            kept += [_labelled(one, f"{year} {name}".strip()) for one in members]
        elif choice != "none" and name in (choice, ""):
            kept += [one.values for one in members]
        else:
            others += members
    return kept, others


def _question(key: str, rivals: list[str]) -> str:
    """Only a model called base is offered as the answer. Any other would be a guess."""
    first = next((name for name in rivals if name.lower() == "base"), "none")
    rest = " or ".join(quoted(name) for name in rivals or ["all"] if name != first) or '"none"'
    return f"choose.{key if key.isdigit() else quoted(key)} = {quoted(first)}  # or {rest}"


def _models(group: list[_Series]) -> tuple[dict[str, list[_Series]], list[_Series]]:
    """One year's estimates by model, and its other series. A model may have no name."""
    roles = {one.heading.role for one in group}
    # With no central estimate, a low and a high series are two models, not an interval.
    bracket = "estimate" not in roles and {"low", "high"} <= roles
    wanted = ("low", "high") if bracket else ("estimate",)
    estimates = [one for one in group if one.heading.role in wanted]
    names = [one.heading.role if bracket else one.heading.model for one in estimates]
    quantities = [one.heading.definition for one in estimates]
    pairs = list(zip(names, quantities, strict=True))
    models = defaultdict(list)
    for one, (name, quantity) in zip(estimates, pairs, strict=True):
        # A series that its model's name does not tell from another is known by its place.
        unclear = pairs.count((name, quantity)) > 1 or (not name and quantities.count(quantity) > 1)
        models[one.place if unclear else name].append(one)
    return models, [one for one in group if one.heading.role not in wanted]


def _labelled(one: _Series, label: str) -> Block:
    return replace(one.values, assessment=Labels.repeat(label, len(one.values)))


def _left_out(one: _Series, rule: str, why: str) -> LeftOut:
    reason = f"'{one.text}' ({one.place}) {why}."
    return LeftOut("series", rule, reason, len(one.values), one.stock, str(one.assessment_year))


def _is_transposed(body: Body, down: Any, dated: Dated, grid: dict[int, Any]) -> bool:
    """Both ways round there are years down and across, but assessments mostly look back."""
    across = sorted(year for year, _ in dated.values())
    unbroken = len(across) >= 5 and across == list(range(across[0], across[-1] + 1))
    if not unbroken or "year" in body.sheet.source.options.columns:
        return False
    leads = np.concatenate([down[~np.isnan(grid[i])] - year for i, (year, _) in dated.items()])
    if (leads > 1).sum() <= 3 * (leads < -1).sum():
        return False
    body.sheet.source.note(f"{body.header[body.at['year']]} was read as the assessment year.")
    return True


def _in_columns(
    body: Body, stocks: Labels, years: Any, dated: Dated, grid: dict[int, Any]
) -> Iterator[_Series]:
    options = body.sheet.source.options
    definitions, units = headings.split_units(body.text("definition"))
    units = body.text("unit").fill(units)
    stock = stocks.names[0] if len(stocks.names) == 1 else None
    parsed = {position: headings.parse_series(pieces) for position, (_, pieces) in dated.items()}
    are_samples = not (options.definition or "definition" in body.at) and all(
        headings.names_samples(heading.model) and not heading.definition
        for heading in parsed.values()
    )
    for position, (assessment_year, _) in dated.items():
        heading = _completed(body, position, parsed)
        heading = replace(heading, role="other") if are_samples else heading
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
        yield _Series(stock, assessment_year, heading, f"column {position + 1}", text, part)


def _completed(body: Body, position: int, parsed: dict[int, SeriesHeading]) -> SeriesHeading:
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
    body.sheet.source.note(f"The columns headed only {heading.model} were read as {definition}.")
    return replace(heading, definition=definition, unit=heading.unit or unit, model="")


def _in_rows(
    body: Body, stocks: Labels, assessment_years: Any, dated: Dated, grid: dict[int, Any]
) -> Iterator[_Series]:
    options = body.sheet.source.options
    years = np.array([year for year, _ in dated.values()])
    cells = np.column_stack(list(grid.values()))
    sized = [i for i in body.others if any(map(headings.names_size, body.sample(i)))]
    quantity = body.text("definition" if "definition" in body.at or not sized else sized[0])
    model, unit, kind = map(body.text, ("model", "unit", "assessment_type"))
    for i, (row, year) in enumerate(zip(body.rows, assessment_years.tolist(), strict=True)):
        written, name = quantity.at(i) or "", model.at(i) or ""
        heading = headings.parse_series((written,))
        role = heading.role if heading.role != "estimate" else headings.parse_series((name,)).role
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
        yield _Series(stocks.at(i), year, heading, f"row {row}", f"{name} {written}".strip(), part)


def _type_in(model: str) -> str | None:
    return model if model.strip("()").lower() == "update" else None


def _undated(body: Body, positions: list[int]) -> Iterator[LeftOut]:
    """A column of numbers with no year may be an assessment whose header has a slip."""
    for position in positions:
        name, count = (
            body.header[position].replace(_BREAK, " ").strip(),
            columns.count(body, [position]),
        )
        column = f"Column {columns.title(body, position).replace(_BREAK, ' ')}"
        if name and headings.parse_series((name,)).role == "other":
            yield LeftOut("series", "not_stock_size", f"{column} is not a stock's size.", count)
            continue
        setting = f"set assessment_years.{quoted(name)} = YEAR for the file in [[reading.file]]"
        reason = (
            f"{column} was not read: its header has no single assessment year. If it is an "
            f"assessment, put the year in the header{f', or {setting}' if name else ''}."
        )
        body.sheet.source.note(reason)
        yield LeftOut("series", "no_assessment_year", reason, count)
