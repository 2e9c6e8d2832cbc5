"""Find a summary table's header, its rows of estimates, and its series of stock size."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.containers.cells import count_numbers
from stocksigma.ingest.containers.sheet import Sheet, match_columns
from stocksigma.ingest.records import LeftOut
from stocksigma.ingest.tabular import descriptions, headings, measures
from stocksigma.ingest.tabular.body import Body, below
from stocksigma.ingest.tabular.columns import TRUTHS, numbers, truths, year_numbers
from stocksigma.ingest.tabular.measures import Measure
from stocksigma.text import first_few
from stocksigma.vocabulary import headers
from stocksigma.vocabulary.file_names import YEAR_IN_TEXT, names_survey

_COLUMNS = ("year", "season", "unit", "assessment_type")
_OF_A_LONG_TABLE = ("stock", "assessment", "assessment_year", *descriptions.IN_DATA)
# Biomass beside these is a projection for a harvest rule.
_OF_A_RULE = ("tier", "ofl", "f40", "b40")

Mask = NDArray[np.bool_]

_FORECAST = r"fore(cast(s|ed)?)?|proj(ections?|ected)?|predictions?"
_MARK = re.compile(rf"(?i){_FORECAST}")
_MARKED_YEAR = re.compile(rf"(?i)\W*({_FORECAST})\W*$")
# Stock Synthesis gives its unfished and initial equilibria ordinary years.
_EQUILIBRIUM = re.compile(r"(?i)virg(in)?|init(ial)?|unfished")

# These say whose estimate it is, not what was estimated.
_OF_THE_RUN = re.compile(
    r"(?i)\(?(?<![a-z])(?:model[ _.]?\d[\d._]*[a-z]?"
    r"|(?:current|this|base|final|accepted)(?:[ _.]?(?:assessment|model|case|run))?)(?![a-z])\)?"
)


@dataclass(frozen=True)
class Series:
    measure: Measure
    definition: str | None
    unit: str | None
    # In a table with its quantities down a column, the rows of this one.
    rows: Mask | None = None


def body_under(sheet: Sheet) -> Body | None:
    """The rows under the first header that has a year and may have stock size."""
    given = ["biomass"] if "biomass" in sheet.source.options.columns else []
    for first in sheet.headings:
        row = list(sheet.top[first])
        if not match_columns(sheet, row, ["year"]):
            row = ["year" if headers.key(cell) == "time" else cell for cell in row]
        if not (years := match_columns(sheet, row, ["year"])):
            continue
        index, header = _whole(sheet, first, row, years["year"][0])
        if _is_another_table(sheet, header, bool(given)):
            return None
        if given or any(map(_may_be_size, header)):
            body = below(sheet, index, [*_COLUMNS, *given], header)
            body.require_rows()
            return body
    return None


def without_undated_end(body: Body) -> Body:
    """FLR's summary tables end in a row of forecasts that has no year."""
    is_dated = body.text("year").codes >= 0
    if is_dated[-1] or len(body) < 2 or not is_dated[:-1].all():
        return body
    last = body.only(~is_dated)
    reason = f"Its last row, {last.rows[0]}, has no year, and was left out."
    body.sheet.source.skip("skipped_rows", reason, sum(map(count_numbers, last.columns)))
    return body.only(is_dated)


def find(body: Body) -> tuple[list[Series], int | None]:
    """The series of stock size, and the column that names the quantities if there is one."""
    bare = [
        column.position
        for column in measures.columns_of(body)
        if headings.is_bare_estimate(body.header[column.position])
        and body.holds_numbers(column.position)
    ]
    bare.sort(key=lambda position: "mean" in body.header[position].lower())
    named = [] if "biomass" in body.at else measures.sizes(body)
    plain = [m.column.position for m in named if m.column.heading.quantity.lower() == "biomass"]
    values = [body.at["biomass"]] if "biomass" in body.at else plain or bare
    if values and len(named) == len(plain) and (label := _label_column(body)) is not None:
        return list(_by_label(body, label, measures.at(body, values[0]))), label
    if "biomass" in body.at:
        named = [measures.at(body, values[0])]
    elif plain and not match_columns(body.sheet, body.header, ["catch"]):
        # As in a long table. Beside catches it is a model's total biomass, among its other output.
        named = [measures.at(body, plain[0])] if len(named) > 1 else named
    elif not named and bare:
        return list(_by_name(body, measures.at(body, bare[0]))), None
    elif len(named) == 1 and _is_only_a_letter(body, named[0]):
        return [], None
    definitions = _without_run_names([_definition(body, m, len(named)) for m in named])
    pairs = zip(named, definitions, strict=True)
    return [Series(m, definition, m.column.heading.unit) for m, definition in pairs], None


def other_labels(body: Body, label: int, found: list[Series]) -> list[LeftOut]:
    text = body.text(label)
    rest = ~np.any([one.rows for one in found if one.rows is not None], axis=0)
    is_plain = text.where(
        lambda name: (h := headings.parse(name)).kind == "other" or h.statistic != "estimate"
    )
    left_out = []
    for rule, chosen, words in (
        ("not_stock_size", rest & is_plain, "These are not estimates of stock size"),
        ("unread_rows", rest & ~is_plain, "These were not recognised as stock size, and not read"),
    ):
        if chosen.any():
            names = sorted({name or "(no name)" for name in text[chosen].to_list()})
            reason = f"{words}: {first_few(names, 12)}."
            left_out.append(LeftOut("values", rule, reason, int(chosen.sum())))
            if rule == "unread_rows":
                body.sheet.source.note(reason)
    return left_out


def _is_another_table(sheet: Sheet, header: Sequence[str], is_given: bool) -> bool:
    # Here a column called label names quantities, not assessments.
    unlabelled = [cell for cell in header if headers.key(cell) != "label"]
    names = [*_OF_A_LONG_TABLE, *(() if is_given else _OF_A_RULE)]
    if not any(map(headings.is_bare_estimate, header)):
        names.append("definition")
    return bool(match_columns(sheet, unlabelled, names))


def _whole(sheet: Sheet, index: int, row: list[str], year: int) -> tuple[int, list[str]]:
    """The header's last row, and its cells with any quantities above their statistics joined."""
    under = sheet.top[index + 1] if index + 1 < len(sheet.top) else None
    if under and under[year] in ("", sheet.top[index][year]) and _has_statistics(under):
        return index + 1, _joined(row, under, year)
    above = sheet.top[index - 1] if index else []
    if _has_statistics(row) and any(map(_may_be_size, above[year + 1 :])):
        return index, _joined(above, row, year)
    return index, row


def _has_statistics(row: Sequence[str]) -> bool:
    """Such as Low, Value and High. A row of numbers has none, though 5 may be a percentile."""
    words = [cell for cell in row if not cell.replace(".", "").isdigit()]
    return sum(headings.parse(cell).kind == "bare" for cell in words) > 1


def _joined(upper: Sequence[str], lower: Sequence[str], year: int) -> list[str]:
    """A merged cell is stored in its first column, and stands for the statistics to its right."""
    joined, quantity = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        quantity = top or (quantity if headings.parse(bottom).kind == "bare" else "")
        joined.append(f"{quantity} {bottom}".strip())
    joined[year] = lower[year] or upper[year]
    return joined


def _may_be_size(header: str) -> bool:
    heading = headings.parse(header)
    return heading.kind in ("size", "bare") and heading.statistic == "estimate"


def flag_columns(body: Body) -> list[int]:
    """Yes-or-no columns headed forecast or the like."""
    return [
        position
        for position in body.others
        if _MARK.fullmatch(headers.key(body.header[position]).removeprefix("is"))
        and all(cell.lower() in TRUTHS for cell in body.sample(position))
    ]


def forecasts(body: Body) -> Mask:
    """The rows that a flag, a word in some column or a word after the year marks as forecasts."""
    marked = body.text("year").where(_MARKED_YEAR.search)
    marked |= np.logical_or.accumulate(subheadings(body))
    for position in flag_columns(body):
        marked |= truths(body, position) == 1
    for position in _words(body):
        marked |= body.text(position).where(_MARK.fullmatch)
    return marked


def subheadings(body: Body) -> Mask:
    """A row that says Projections in place of a year marks all those below it."""
    return body.text("year").where(_MARKED_YEAR.fullmatch)


def equilibria(body: Body) -> Mask:
    marked = np.zeros(len(body), bool)
    for position in [body.at["year"], *_words(body)]:
        marked |= body.text(position).where(_EQUILIBRIUM.fullmatch)
    return marked


def without_marks(body: Body) -> Body:
    """With plain years in place of such as 2025 (projected)."""
    text = body.text("year")
    if not any(map(_MARKED_YEAR.search, text.names)):
        return body
    columns = list(body.columns)
    years = [_MARKED_YEAR.sub("", cell or "") for cell in text.to_list()]
    columns[body.at["year"]] = pa.chunked_array([years], pa.string())
    return replace(body, columns=columns)


def within_years(body: Body) -> Mask:
    """The rows between the starts of years, where a model such as SPiCT has shorter steps."""
    times = year_numbers(body, "year")
    between = times % 1 > 0
    starts = times[~between]
    # One odd year among whole ones is a slip, and is refused as such.
    is_stepped = len(starts) > 1 and between.sum() >= len(np.unique(starts)) - 1
    return between if is_stepped else np.zeros(len(body), bool)


def later_seasons(body: Body, size: NDArray[np.float64]) -> Mask:
    """The first season that has values stands for the year: spawning may be in the second."""
    if "season" not in body.at or not body.holds_numbers(body.at["season"]):
        return np.zeros(len(body), bool)
    seasons = numbers(body, "season")
    first = np.nanmin(seasons[size > 0], initial=np.inf)
    return np.asarray((seasons != first) & ~np.isnan(seasons) & np.isfinite(first))


def refuse_repeats(body: Body, years: NDArray[np.int64], given: Mask) -> None:
    """A year that comes twice means several assessments, runs, areas or draws."""
    indices = np.flatnonzero(given)
    order = indices[np.argsort(years[indices], kind="stable")]
    repeats = np.flatnonzero(np.diff(years[order]) == 0)
    if not len(repeats):
        return
    first, second = order[repeats[0]], order[repeats[0] + 1]
    texts = {i: body.text(i) for i, name in enumerate(body.header) if name}
    differing = [i for i, text in texts.items() if text.at(first) != text.at(second)]
    telling = body.header[min(differing, key=lambda i: len(texts[i].names))] if differing else ""
    raise InputError(
        f"{body.sheet.where}: has no column assessment_year, yet rows {body.rows[first]} and "
        f"{body.rows[second]} are both for {years[first]}"
        + (f", and differ in {telling}. " if telling else ". ")
        + "If they are runs, areas or draws of one assessment, keep one total for each year. If "
        "they are separate assessments, add a column assessment_year with the year of each."
    )


def _words(body: Body) -> list[int]:
    return [position for position in body.others if not body.holds_numbers(position)]


def _without_run_names(definitions: list[str | None]) -> list[str | None]:
    """SSB (base) is SSB, unless another column would be too."""
    plain = [name and (_OF_THE_RUN.sub(" ", name).strip(" _.,:;-") or name) for name in definitions]
    keys = [headers.key(name or "") for name in plain]
    return [
        short if keys.count(key) == 1 else name
        for name, short, key in zip(definitions, plain, keys, strict=True)
    ]


def _definition(body: Body, measure: Measure, n_measures: int) -> str | None:
    heading = measure.column.heading
    # Biomass alone is whichever biomass the table's author had in mind.
    is_vague = n_measures == 1 and "biomass" in body.header[measure.column.position].lower()
    if heading.kind != "size" or (is_vague and heading.quantity.lower() == "biomass"):
        return None
    return heading.quantity


def _is_only_a_letter(body: Body, measure: Measure) -> bool:
    """B is biomass only in the company of a model's other quantities."""
    kinds = {column.heading.kind for column in measures.columns_of(body)}
    is_letter = len(body.header[measure.column.position]) == 1
    return is_letter and not measure.beside and "other" not in kinds


def _label_column(body: Body) -> int | None:
    """The column that names each row's quantity, such as WHAM's Estimate or FLR's qname."""
    words = [position for position in body.others if not body.holds_numbers(position)]
    for position in words:
        if any(_label(name).kind == "size" for name in body.text(position).names[:500]):
            return position
    named = match_columns(body.sheet, body.header, ["definition"]).get("definition", [])
    return next((position for position in named if position in words), None)


def _label(name: str) -> headings.Heading:
    # An FLStock keeps total biomass in its slot called stock.
    return headings.parse("total biomass" if name == "stock" else name)


def _by_label(body: Body, label: int, measure: Measure) -> Iterator[Series]:
    text = body.text(label)
    parsed = {name: _label(name) for name in text.names}
    for name, heading in sorted(parsed.items(), key=lambda it: not measures.is_spawning(it[0])):
        # Under a header that says biomass, any label but catch and the like is a kind of it.
        is_size = heading.kind == "size" or (
            heading.kind == "unknown" and measure.column.heading.kind == "size"
        )
        if is_size and heading.statistic == "estimate" and not heading.is_log:
            unit = heading.unit or measure.column.heading.unit
            yield Series(measure, heading.quantity, unit, text.where(name.__eq__))


def _by_name(body: Body, measure: Measure) -> Iterator[Series]:
    """Estimate, Low and High could be of anything, unless the sheet or file is called SSB."""
    name = YEAR_IN_TEXT.sub(" ", body.sheet.tab or body.sheet.source.path.stem)
    words = [headings.parse(word) for word in name.replace("_", " ").replace("-", " ").split()]
    # In a name, B may be anything, and bt is as often bottom temperature.
    short = {"b", "bt"}
    sizes = [w.quantity for w in words if w.kind == "size" and w.quantity.casefold() not in short]
    is_other = names_survey(name) or any(word.kind == "other" or word.is_log for word in words)
    if sizes and not is_other:
        header = body.header[measure.column.position]
        body.sheet.source.note(
            f"{header} was read as {' '.join(sizes)}, as the file's name suggests."
        )
        yield Series(measure, " ".join(sizes), measure.column.heading.unit)
