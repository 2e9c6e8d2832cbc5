"""MULTIFAN-CL (Fournier et al. 1998): its plot.rep, with a row a period and a column a region."""

import re

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import admb_text, estimates
from stocksigma.ingest.models.admb_text import Section
from stocksigma.ingest.models.estimates import Numbers
from stocksigma.ingest.records import Contents, LeftOut, ModelRun, RunSeries, companion

PROGRAM = "MULTIFAN-CL"

_SIGN = re.compile(r"# *MULTIFAN-CL Viewer|# *Number of recruitments per year")
_CATCH_REPORT = re.compile(r"\s*# *Total catch by year")
_ADULT, _TOTAL = "Adult biomass", "Total biomass"
_HEADING = re.compile(r"^[ \t]*#[ \t]*(.*?)[ \t]*$", re.MULTILINE)

Parts = dict[str, tuple[int, str]]


def read_file(source: Source) -> Contents | None:
    if source.suffix == ".rep" and _CATCH_REPORT.match(source.opening_text):
        return companion(PROGRAM)
    if not source.opening_text.lstrip().startswith("#") or not _SIGN.search(source.opening_text):
        return None
    if source.path.name.lower().startswith("plotq0"):
        # The same report, of the stock as it would be with no fishing.
        return companion(PROGRAM)
    if source.options.series not in (None, _ADULT, f"# {_ADULT}"):
        return None
    text = admb_text.text_of(source)
    parts = _parts(text)
    first, per_year, n_periods = (
        _whole_number(source, parts, label)
        for label in ("Year 1", "Number of recruitments per year", "Number of time periods")
    )
    females = _female_regions(source, parts)
    definition = estimates.SPAWNING_BIOMASS if females is None else "female spawning biomass"
    series = [
        _yearly(source, parts, label, regions, first, per_year, n_periods, name)
        for label, regions, name in [
            (_ADULT, females, definition),
            (_TOTAL, None, estimates.TOTAL_BIOMASS),
        ]
    ]
    adults = _section(source, parts, _ADULT)
    admb_text.check_ending(source, text, adults.matrix()[:, -1], adults.lines())
    last = first + _n_estimated(parts, n_periods) // per_year - 1
    series, left_out = estimates.within(series, None, last)
    if per_year > 1 and (spare := n_periods % per_year):
        reason = "The last year lacks some of its periods, so it has no mean."
        left_out.append(LeftOut("values", "later_season", reason, spare * len(series)))
    parameters = (file for name, file in source.beside().items() if name.endswith(".par"))
    converged = admb_text.converged(next(parameters, None))
    run = ModelRun(PROGRAM, series, last, left_out=left_out, converged=converged)
    return Contents(f"{PROGRAM} report", runs=[run])


def _parts(text: str) -> Parts:
    """By heading, its line and the text under it. Most of the megabytes are never split."""
    headings = list(_HEADING.finditer(text))
    ends = [heading.start() for heading in headings[1:]] + [len(text)]
    parts: Parts = {}
    line, at = 1, 0
    for heading, end in zip(headings, ends, strict=True):
        line, at = line + text.count("\n", at, heading.start()), heading.start()
        parts.setdefault(heading[1], (line, text[heading.end() : end]))
    return parts


def _section(source: Source, parts: Parts, label: str) -> Section:
    line, text = parts.get(label, (0, ""))
    rows = [
        (number, row.split()) for number, row in enumerate(text.split("\n"), line) if row.strip()
    ]
    for number, words in rows:
        if wrong := next((word for word in words if not admb_text.is_number(word)), None):
            cause = f"# {label} has '{wrong[:20]}' where a number should be"
            raise estimates.unreadable(source, cause, number)
    return Section(label, line, rows)


def _whole_number(source: Source, parts: Parts, label: str) -> int:
    values = _section(source, parts, label).vector()
    if len(values) != 1 or not 0 < values[0] < 1e5 or values[0] % 1:
        cause = f"this {PROGRAM} report has no whole number under # {label}"
        raise estimates.unreadable(source, cause)
    return int(values[0])


def _female_regions(source: Source, parts: Parts) -> NDArray[np.bool_] | None:
    """A model of two sexes has each region once for each. None for a model of one."""
    if _section(source, parts, "Number of species").vector().max(initial=1) == 1:
        return None
    sexes = _section(source, parts, "Species sex pointer").vector().tolist()
    if sorted(sexes) != [0, 1]:
        cause = f"this {PROGRAM} report holds several species, or two sexes that it does not name"
        raise estimates.unreadable(source, cause)
    females: NDArray[np.bool_] = (
        _section(source, parts, "Regions species pointer").vector() == sexes.index(1) + 1
    )
    return females


def _yearly(
    source: Source,
    parts: Parts,
    label: str,
    regions: NDArray[np.bool_] | None,
    first: int,
    per_year: int,
    n_periods: int,
    definition: str,
) -> RunSeries:
    """The sum over regions, and the mean over a year's periods, as its assessors report it."""
    section = _section(source, parts, label)
    table: Numbers = section.matrix()
    n_regions = _whole_number(source, parts, "Number of regions")
    if table.shape != (n_periods, n_regions) or (regions is not None and len(regions) != n_regions):
        cause = f"# {label} does not have {n_periods} periods of {n_regions} regions"
        raise estimates.unreadable(source, cause, section.line)
    n_years = n_periods // per_year
    totals = (table if regions is None else table[:, regions]).sum(axis=1)
    means = totals[: n_years * per_year].reshape(n_years, per_year).mean(axis=1)
    rows = section.lines()[:: n_regions * per_year][:n_years]
    years = first + np.arange(n_years, dtype=float)
    return estimates.series(source, f"# {label}", years, means, definition, "t", rows=rows)


def _n_estimated(parts: Parts, n_periods: int) -> int:
    """Only the table of numbers at age shows where a projection starts."""
    _, projected = parts.get("Projected years", (0, ""))
    return n_periods - sum(bool(row.strip()) for row in projected.split("\n"))
