"""ADMB reports: the Alaska rockfish model's, AMAK's, and any whose series the settings name.

A report has no fixed layout, since each model prints its own.
"""

import re
from dataclasses import replace

import numpy as np

from stocksigma.errors import Code, InputError, Problem
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.models.admb_text import (
    Section,
    check_ending,
    converged,
    cv_among,
    sections_of,
    sibling,
    standard_errors,
    text_of,
)
from stocksigma.ingest.models.estimates import SPAWNING_BIOMASS, TOTAL_BIOMASS, Numbers
from stocksigma.ingest.records import Contents, ModelRun, RunSeries, companion

_ROCKFISH = {"SpBiom": SPAWNING_BIOMASS, "Tot_biom": TOTAL_BIOMASS}
_AMAK = {"SSB": SPAWNING_BIOMASS, "TotBiom": TOTAL_BIOMASS}
# The same styles under another ending, such as .txt.
_SIGN = re.compile(r"(?:^|[\r\n])(?:SpBiom[ \t]+[\d.e+]+ +\d|\$(?:SSB|Yr)[ \t]*[\r\n])")
_YEARS = {"year", "years", "yr", "yrs"}
_FEWEST_YEARS = 5
_MAIN_OUTPUTS = {"For_R.rep": "AMAK", "Report.sso": "Stock Synthesis"}
# Estimates of parameters, their errors and correlations, by phase too, and the model's code.
_OTHER_FILES = re.compile(r"\.(?:std|par|pin|cor|bar|eva|psv|tpl|cxx|htp|rts|[bpr]\d\d)")


def read_file(source: Source) -> Contents | None:
    is_asked = bool(source.options.series)
    if not is_asked and _OTHER_FILES.fullmatch(source.suffix):
        return _other_file(source)
    if not is_asked and re.fullmatch(r"ss3?(?:_[a-z]+)?\.rep", source.path.name.lower()):
        return None  # Stock Synthesis leaves one, with no estimates in it.
    is_signed = source.suffix in (".txt", ".out", "") and _SIGN.search(source.opening_text)
    if not (is_asked or is_signed or source.suffix == ".rep"):
        return None
    text = text_of(source)
    sections = sections_of(text)
    run = _named(source, sections) if is_asked else _known(source, sections)
    if run is None:
        if program := _beside_run(source):
            return companion(program)
        raise _no_series(source, sections)
    for one in run.series:
        check_ending(source, text, one.biomass, one.row)
    run = replace(run, converged=converged(sibling(source, ".par")))
    errors = standard_errors(source)
    series = [
        replace(one, cv=cv_among(errors, one.biomass)) if one.cv is None else one
        for one in run.series
    ]
    return Contents("ADMB report", runs=[replace(run, series=series)])


def _other_file(source: Source) -> Contents:
    if source.suffix == ".std" and not source.beside():
        source.note("It has a model's estimates but not their years: add its .rep or .rdat file.")
    return companion("fitted ADMB")


def _beside_run(source: Source) -> str | None:
    """The program whose main output is beside this report, in a folder that holds one run."""
    names = source.beside()
    if f"{source.path.stem}.rdat".casefold() in names:
        return "fitted ADMB"
    if not re.search(r"\d{4}", source.path.stem):
        return next((it for name, it in _MAIN_OUTPUTS.items() if name.casefold() in names), None)
    return None


def _known(source: Source, sections: list[Section]) -> ModelRun | None:
    if any(section.label in _ROCKFISH for section in sections):
        return _rockfish(source, sections)
    ssb = _section(source, sections, "SSB")
    return _amak(source, sections) if ssb and _is_dated(ssb) and ssb.width == 5 else None


def _rockfish(source: Source, sections: list[Section]) -> ModelRun:
    """A series a line, under a line of years."""
    series = [
        _along(source, part, _years_above(sections, part), definition)
        for label, definition in _ROCKFISH.items()
        if (part := _section(source, sections, label))
    ]
    catch = next((part for part in sections if part.label == "Obs_Catch"), None)
    totals = estimates.catch_by_year(_years_above(sections, catch), catch.vector()) if catch else {}
    return ModelRun("ADMB", series, int(series[0].year[-1]), catch=totals)


def _amak(source: Source, sections: list[Section]) -> ModelRun:
    """A row a year: year, estimate, SD, low, high. They run beyond the model's years, $Yr."""
    series = []
    for label, definition in _AMAK.items():
        if (part := _section(source, sections, label)) and part.width == 5:
            _, values, sd = part.matrix().T[:3]
            cv = estimates.cv_from_sd(values, sd)
            series.append(_down(source, part, 0, 1, definition, cv))
    own = _section(source, sections, "Yr") or _section(source, sections, "Year")
    years = own.vector() if own else series[0].year.astype(float)
    if not own:
        source.note("It has no $Yr, so every year of SSB was taken as one of the model's own.")
    if not estimates.are_years(years) or not np.isin(years, series[0].year).all():
        raise estimates.unreadable(source, "SSB lacks some of the model's years, $Yr")
    series, left_out = estimates.within(series, int(years[0]), int(years[-1]))
    fleets = [part.vector() for part in sections if re.fullmatch(r"Obs_catch_\d+", part.label)]
    catch = np.sum([fleet for fleet in fleets if len(fleet) == len(years)] or [np.empty(0)], axis=0)
    totals = estimates.catch_by_year(years, catch)
    return ModelRun("AMAK", series, int(years[-1]), catch=totals, left_out=left_out)


def _named(source: Source, sections: list[Section]) -> ModelRun:
    """The series of the settings: a vector, a table by year, or a column under a header."""
    label, given = (source.options.series or "").strip('$#:=" '), source.options.years
    year_labels = {given.strip('$#:=" ').casefold()} if isinstance(given, str) else _YEARS
    definition = estimates.definition_of(label)
    part = _section(source, sections, label)
    if part is None:
        series = _column(source, sections, label, year_labels, definition)
    elif _is_dated(part):
        if part.width > 2:
            source.note(f"Of the {part.width} columns of {label}, the second was read.")
        series = _down(source, part, 0, 1, definition)
    elif isinstance(given, int):
        if part.width > 1 and len(part.rows) > 1:
            raise InputError(
                f"{source.name}, row {part.line}: {label} has {len(part.rows)} rows of "
                f"{part.width} numbers, which may be regions or ages and not successive years. "
                "Name a label that has one number a year, or give `years` a line of years."
            )
        series = _along(
            source, part, given + np.arange(len(part.vector()), dtype=float), definition
        )
    else:
        years = _years_above(sections, part, year_labels)
        later = (other.vector() for other in sections if other.label.casefold() in year_labels)
        years = years if len(years) else next(later, years)
        if not len(years):
            raise InputError(
                f"{source.name}: has no line '{given or 'Year'}' to give the years of {label}. To "
                "name that line, or give the first year, " + source.how_to_set("years = YEAR")
            )
        series = _along(source, part, years, definition)
    first, last = int(series.year[0]), int(series.year[-1])
    if part and _is_dated(part) and given:
        own = [given, last] if isinstance(given, int) else _years_above(sections, part, year_labels)
        first, last = (
            (int(own[0]), int(own[-1])) if estimates.are_years(np.array(own)) else (0, last)
        )
    kept, left_out = estimates.within([series], first, last)
    return ModelRun("ADMB", kept, last, left_out=left_out)


def _column(
    source: Source, sections: list[Section], label: str, year_labels: set[str], definition: str
) -> RunSeries:
    for part in sections:
        header = part.label.casefold().split()
        if len(header) == part.width and label.casefold() in header:
            at = next((i for i, word in enumerate(header) if word in year_labels), 0)
            return _down(source, part, at, header.index(label.casefold()), definition)
    raise estimates.no_such_label(source, label, "series", _labels(sections))


def _no_series(source: Source, sections: list[Section]) -> InputError:
    labels = _labels(sections)
    message = (
        f"{source.name}: is a model's report, but no biomass series was found in it. "
        + estimates.how_to_name_series(source, labels)
    )
    return InputError(Problem(message, Code.NO_SERIES, labels=labels))


def _labels(sections: list[Section]) -> list[str]:
    """Those that could be a series: with a value for each year or, without years, with several."""
    lengths = {len(part.vector()) for part in sections if part.label.casefold() in _YEARS} - {0, 1}
    labels = []
    for part in sections:
        header, size = part.label.split(), sum(len(words) for _, words in part.rows)
        if len(header) == part.width > 1 and _YEARS & {word.casefold() for word in header}:
            labels += header
        elif (size in lengths if lengths else size >= _FEWEST_YEARS) or _is_dated(part):
            labels.append(part.label)
    return [label for label in labels if 0 < len(label) < 60 and label.casefold() not in _YEARS]


def _section(source: Source, sections: list[Section], label: str) -> Section | None:
    """The numbers under a label. A label that is repeated must repeat them."""
    found = [part for part in sections if part.label == label]
    if label == "Year":
        return found[0] if len(found) == 1 else None
    # A spoilt number reads as a label, and would hide the series or end it early.
    for before, part in zip([None, *sections], sections, strict=False):
        first, *others = part.label.split() or [""]
        words = others if first == label else [first, *others]
        is_ours = first == label or (before is not None and before.label == label)
        if is_ours and words and all(word[:1].isdigit() for word in words):
            cause = f"{label} has '{words[-1][:20]}' where a number should be"
            raise estimates.unreadable(source, cause, part.line)
    for other in found[1:]:
        if not np.array_equal(other.vector(), found[0].vector(), equal_nan=True):
            cause = f"{label} differs from that in row {found[0].line}, so it holds several runs"
            raise estimates.unreadable(source, cause, other.line)
    return next(iter(found), None)


def _years_above(sections: list[Section], part: Section, labels: set[str] = _YEARS) -> Numbers:
    above = [s for s in sections if s.line < part.line and s.label.casefold() in labels]
    return above[-1].vector() if above else np.empty(0)


def _is_dated(part: Section) -> bool:
    """Whether it is a table with a row for each year."""
    years = part.matrix()[:, 0] if part.width > 1 else np.empty(0)
    return len(years) > 1 and estimates.are_years(years) and bool((np.diff(years) == 1).all())


def _along(source: Source, part: Section, years: Numbers, definition: str) -> RunSeries:
    return estimates.series(source, part.label, years, part.vector(), definition, rows=part.lines())


def _down(
    source: Source, part: Section, year: int, value: int, definition: str, cv: Numbers | None = None
) -> RunSeries:
    columns, rows = part.matrix().T, part.lines()[:: part.width]
    return estimates.series(
        source, part.label, columns[year], columns[value], definition, cv=cv, rows=rows
    )
