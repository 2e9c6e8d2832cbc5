"""From a model's vectors to its series: the checks and trimming that every program needs."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import Code, InputError, Problem
from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.records import LeftOut, RunSeries
from stocksigma.ingest.tabular import headings
from stocksigma.lognormal import cv_from_sigma
from stocksigma.text import did_you_mean, first_few

Numbers = NDArray[np.float64]

# These programs do not say which sex they count, so each gives the one definition.
SPAWNING_BIOMASS = "spawning biomass"
SPAWNING_OUTPUT = "spawning output"
TOTAL_BIOMASS = "total biomass"
# It may be tonnes, gonads or eggs. The vocabulary knows that two of these need not be alike.
UNSTATED = "spawning output of unstated scale"

# Assessors aim for 0.0001, but councils have accepted fits that ended with a gradient of 0.36.
_MOST_GRADIENT = 0.5

_MOST_LABELS = 30
_SPAWNING = re.compile(r"(?i)ssb|sp(?:awn\w*?)?_?bio")
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def unreadable(
    source: Source, cause: str, row: int | None = None, skip: str = "ignore = true"
) -> InputError:
    """For a model's output, which is never left out in silence."""
    message = (
        f"{source.name}{f', row {row}' if row else ''}: {cause}. Copy the file again or rerun "
        "the model. To go on without it, " + source.how_to_set(skip)
    )
    return InputError(Problem(message, Code.UNREADABLE_MODEL, cause=cause))


def definition_of(label: str) -> str:
    """For a series that the settings name. Only they can say what an unknown label measures."""
    heading = headings.parse(label)
    is_plain = heading.kind != "other" and heading.statistic == "estimate" and not heading.is_log
    return SPAWNING_BIOMASS if is_plain and _SPAWNING.search(label) else label


def listed_labels(labels: Sequence[str]) -> str:
    """Those that name stock size come first."""
    ranked = sorted(labels, key=lambda label: not _names_size(label))
    return first_few(dict.fromkeys(ranked), _MOST_LABELS)


def _names_size(label: str) -> bool:
    name = label.rpartition("$")[2]
    return headings.parse(name).kind == "size" or definition_of(name) == SPAWNING_BIOMASS


def how_to_name_series(source: Source, labels: Sequence[str]) -> str:
    """The end of a message, for a model that no reader knows."""
    if not labels:
        return "To go on without it, " + source.how_to_set("ignore = true")
    return (
        f"These labels could be a series: {listed_labels(labels)}. To name the one that is its "
        "biomass, "
        + source.how_to_set('series = "LABEL"  # or, to go on without it: ignore = true')
    )


def no_such_label(source: Source, label: str, setting: str, labels: Sequence[str]) -> InputError:
    choices = f"These could be: {listed_labels(labels)}." if labels else "No label in it could be."
    parts = [
        f"{source.name}: has no numbers under '{label}', which the setting `{setting}` names.",
        did_you_mean(label, labels),
        choices,
    ]
    return InputError(" ".join(filter(None, parts)))


def are_years(values: Numbers) -> bool:
    """Whether these are whole calendar years, in rising order."""
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN.
        plausible = (values >= 1000) & (values < 3000) & (values == np.floor(values))
    return len(values) > 0 and bool(plausible.all() and (np.diff(values) > 0).all())


def series(
    source: Source,
    label: str,
    years: Numbers,
    values: Numbers,
    definition: str | None,
    unit: str | None = None,
    cv: Numbers | None = None,
    rows: NDArray[np.int64] | None = None,
) -> RunSeries:
    """A checked series. `label` is the file's own name for it."""
    if not are_years(years):
        row = int(rows[0]) if rows is not None and len(rows) else None
        raise unreadable(source, f"the years of {label} are not calendar years in order", row)
    return numbered_series(source, label, years, values, definition, unit, cv, rows)


def numbered_series(
    source: Source,
    label: str,
    years: Numbers,
    values: Numbers,
    definition: str | None,
    unit: str | None = None,
    cv: Numbers | None = None,
    rows: NDArray[np.int64] | None = None,
) -> RunSeries:
    """The same, for a model that may number its years in any way."""
    row = int(rows[0]) if rows is not None and len(rows) else None
    if len(values) != len(years):
        raise unreadable(source, f"{label} has {len(values)} values for {len(years)} years", row)
    if np.isinf(values).any() or np.isnan(values).all():
        raise unreadable(source, f"{label} is not finite, so the model failed", row)
    if cv is not None:
        cv = np.where(np.isfinite(cv) & (cv > 0), cv, np.nan) if len(cv) == len(years) else None
    return RunSeries(definition, unit, years.astype(np.int64), values, cv, rows)


def within(
    whole: Iterable[RunSeries], first: int | None, last: int
) -> tuple[list[RunSeries], list[LeftOut]]:
    """The series in the model's own years, and the record of the rest."""
    kept, n_early, n_late = [], 0, 0
    for one in whole:
        early, late = one.year < (first or 0), one.year > last
        n_early += int((early & ~np.isnan(one.biomass)).sum())
        n_late += int((late & ~np.isnan(one.biomass)).sum())
        kept.append(only(one, ~early & ~late))
    left_out = [
        LeftOut("values", "before_start", f"Years before {first}, the model's first.", n_early),
        LeftOut("values", "forecast", f"Forecasts after {last}.", n_late),
    ]
    return kept, [entry for entry in left_out if entry.n_values]


def only(one: RunSeries, keep: NDArray[np.bool_]) -> RunSeries:
    return replace(
        one,
        year=one.year[keep],
        biomass=one.biomass[keep],
        cv=None if one.cv is None else one.cv[keep],
        row=None if one.row is None else one.row[keep],
    )


def has_converged(gradient: float | None) -> bool | None:
    """From the largest gradient at the end of an ADMB fit, which is 0 if nothing was estimated."""
    return abs(gradient) < _MOST_GRADIENT if gradient else None


def tmb_converged(fit: RObject) -> bool | None:
    """From the optimiser's own verdict and from the Hessian, as SAM and WHAM keep them."""
    code = fit["opt"]["convergence"].number()
    if fit["sdrep"]["pdHess"].number() == 0 or fit["na_sdrep"].number() or fit["err"].text():
        return False
    return None if code is None else code == 0


def cv_from_sd(values: Numbers, sd: Numbers) -> Numbers:
    with np.errstate(all="ignore"):
        return sd / values


def cv_from_log_sd(log_sd: Numbers) -> Numbers:
    with np.errstate(all="ignore"):
        return cv_from_sigma(log_sd)


def catch_by_year(years: Numbers, catches: Numbers) -> dict[int, float]:
    """Totals by year. Catch only helps to tell stocks apart, so a misfit is passed over."""
    totals: dict[int, float] = {}
    if len(years) == len(catches):
        known = np.isfinite(years) & np.isfinite(catches)
        for year, catch in zip(years[known].tolist(), catches[known].tolist(), strict=True):
            totals[int(year)] = totals.get(int(year), 0.0) + catch
    return totals


def run_date(text: str) -> str | None:
    """From ADMB2R's "29 May 2021 at 19:06:46" or C's "Mon Mar 29 20:40:56 2021"."""
    month = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
    found = re.search(rf"(?P<day>\d\d?) {month} (?P<year>\d{{4}})", text) or re.search(
        rf"{month} +(?P<day>\d\d?) [\d:]{{8}} (?P<year>\d{{4}})", text
    )
    if not found:
        return None
    try:
        return str(date(int(found["year"]), _MONTHS.index(found["month"]) + 1, int(found["day"])))
    except ValueError:
        return None


def reported(sdrep: RObject, name: str) -> tuple[Numbers, Numbers]:
    """A quantity's estimates and standard errors, from an sdreport or the summary of one."""
    if sdrep["value"]:
        names, values, sd = sdrep["value"].names, sdrep["value"].numbers(), sdrep["sd"].numbers()
    elif sdrep.matrix().shape[1] == 2:
        names, (values, sd) = sdrep.dimnames(0), sdrep.matrix().T
    else:
        return np.empty(0), np.empty(0)
    if len(names) != len(values):
        return np.empty(0), np.empty(0)
    chosen = np.array([label == name for label in names], bool)
    return values[chosen], sd[chosen] if len(sd) == len(values) else values[chosen] * np.nan


def exp(logs: Numbers) -> Numbers:
    with np.errstate(over="ignore"):
        return np.exp(logs)
