"""Which of a summary table's rows are the model's estimates, one for each year."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.grid import headers, typed_columns
from stocksigma.ingest.grid.table_body import Body
from stocksigma.settings.loading import quoted

Mask = NDArray[np.bool_]

_FORECAST = r"fore(cast(s|ed)?)?|proj(ections?|ected)?|predictions?"
_MARK = re.compile(rf"(?i){_FORECAST}")
_MARKED_YEAR = re.compile(rf"(?i)\W*({_FORECAST})\W*$")
# Stock Synthesis gives its unfished and initial equilibria ordinary years.
_EQUILIBRIUM = re.compile(r"(?i)virg(in)?|init(ial)?|unfished")


def flag_columns(body: Body) -> list[int]:
    """Yes-or-no columns headed forecast or the like."""
    return [
        position
        for position in body.others
        if _MARK.fullmatch(headers.key(body.header[position]).removeprefix("is"))
        and all(cell.lower() in typed_columns.TRUTHS for cell in body.sample(position))
    ]


def forecasts(body: Body) -> Mask:
    """The rows that a flag, a word in some column or a word after the year marks as forecasts."""
    marked = body.text("year").where(_MARKED_YEAR.search)
    marked |= np.logical_or.accumulate(subheadings(body))
    for position in flag_columns(body):
        marked |= typed_columns.truths(body, position) == 1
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
    times = typed_columns.year_numbers(body, "year")
    between = times % 1 > 0
    starts = times[~between]
    # One odd year among whole ones is a slip, and is refused as such.
    is_stepped = len(starts) > 1 and between.sum() >= len(np.unique(starts)) - 1
    return between if is_stepped else np.zeros(len(body), bool)


def later_seasons(body: Body, size: NDArray[np.float64]) -> Mask:
    """The first season that has values stands for the year: spawning may be in the second."""
    if "season" not in body.at or not body.holds_numbers(body.at["season"]):
        return np.zeros(len(body), bool)
    seasons = typed_columns.numbers(body, "season")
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
        "they are assessments, name the column of their years: "
        + body.sheet.source.how_to_set(f"columns.assessment_year = {quoted(telling)}")
    )


def _words(body: Body) -> list[int]:
    return [position for position in body.others if not body.holds_numbers(position)]
