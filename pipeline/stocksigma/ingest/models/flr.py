"""FLR's FLStock (Kell et al. 2007), whose slots are read as data. SSB is as FLCore's ssb gives it.

Each slot is an array by age, year, unit (such as sex), season, area and iteration.
"""

import re
from dataclasses import replace

import numpy as np

from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates, flsam
from stocksigma.ingest.models.estimates import Numbers
from stocksigma.ingest.records import LeftOut, ModelRun, RunSeries
from stocksigma.vocabulary.meanings import load_vocabulary

PROGRAM = "FLR"

_SLOTS = ("stock.n", "stock.wt", "mat", "harvest", "m", "harvest.spwn", "m.spwn")
_AGE, _YEAR, _UNIT, _SEASON, _AREA, _ITERATION = range(6)
_CATCHES = ("catch", "catch.n", "landings", "landings.n")
# The programs whose peels are kept as a list of whole fits.
_IN_SETS = (PROGRAM, flsam.PROGRAM)
_RETRO = re.compile(r"(?i)retro|peel")


def is_output(item: RObject) -> bool:
    """Before a model has been fitted, an FLStock holds only its inputs."""
    has_slots = all(name in item.attributes for name in _SLOTS)
    return has_slots and bool((item.attribute("stock.n").numbers() > 0).any())


def read_object(source: Source, stock: RObject) -> list[ModelRun]:
    slots = _fleets_added(source, _arrays(source, stock))
    years = np.array([_year(name) for name in stock.attribute("stock.n").dimnames(_YEAR)])
    if not estimates.are_years(years) or len(years) != slots["stock.n"].shape[_YEAR]:
        raise estimates.unreadable(source, "the years of this FLStock are not calendar years")
    tonnes = _tonnes(stock)
    with np.errstate(all="ignore"):
        biomass = _product(slots["stock.n"], slots["stock.wt"]) * (tonnes or 1)
        mature = _product(biomass * _survival(source, stock, slots), slots["mat"])
    unit = "t" if tonnes else None
    # Some keep fecundity in the slot for maturity.
    is_fecundity = bool((slots["mat"] > 1.001).any())
    label = (estimates.UNSTATED, None) if is_fecundity else (estimates.SPAWNING_BIOMASS, unit)
    series = [
        _series(source, "the SSB of this FLStock", years, mature, *label),
        _series(source, "its total biomass", years, biomass, estimates.TOTAL_BIOMASS, unit),
    ]
    end_year = min(_last_with_catch(stock, years), int(series[0].year[-1]))
    series, left_out = estimates.within(series, None, end_year + 1)
    name = stock.attribute("name").text().strip()
    catch = estimates.catch_by_year(years, _by_year(stock, "catch", years))
    return [ModelRun(PROGRAM, series, end_year, name or None, catch=catch, left_out=left_out)]


def without_projections(runs: list[ModelRun]) -> list[ModelRun]:
    """A forecast is kept as another FLStock, which repeats the assessment and then runs on."""
    kept: list[ModelRun] = []
    for run in sorted(runs, key=lambda run: run.series[0].year[-1]):
        base = next((other for other in kept if _is_projection(run, other)), None)
        if base is None:
            kept.append(run)
        else:
            reason = f"{run.sheet} repeats {base.sheet}, and projects it."
            count = sum(len(series.year) for series in run.series)
            base.left_out.append(LeftOut("values", "forecast", reason, count))
    return [run for run in runs if any(run is other for other in kept)]


def as_peels(runs: list[ModelRun], holders: list[str], file: str) -> list[ModelRun]:
    """`holders` names the list that each run is in. Only a name tells peels from assessments.

    The members of a set of peels are often named by their last years, which date no assessment.
    """
    pairs = list(zip(runs, holders, strict=True))
    found = []
    for run, holder in pairs:
        ends = [it.end_year for it, other in pairs if other == holder and it.program in _IN_SETS]
        if run.program in _IN_SETS and len(set(ends)) > 1 and _RETRO.search(f"{file} {holder}"):
            retro_year = run.end_year if run.end_year < max(ends) else None
            run = replace(run, end_year=max(ends), retro_year=retro_year, sheet=holder)
        found.append(run)
    return found


def _is_projection(run: ModelRun, base: ModelRun) -> bool:
    """Assessors revise the last year's recruits before they project, so it is not compared."""
    ours, theirs = run.series[0], base.series[0]
    if not run.program == base.program == PROGRAM or base.retro_year:
        return False
    if ours.year[-1] <= theirs.year[-1]:
        return False
    _, here, there = np.intersect1d(ours.year, theirs.year[:-1], return_indices=True)
    return len(here) > 1 and np.allclose(ours.biomass[here], theirs.biomass[there], 1e-6, 0)


def _year(name: str) -> float:
    return float(name) if name.isdecimal() else np.nan


def _array(slot: RObject) -> Numbers | None:
    """The oldest objects have no dimension for iterations."""
    shape, values = (*slot.shape, 1)[:6], slot.numbers()
    fits = len(shape) == 6 and min(shape) > 0 and np.prod(shape, dtype=float) == len(values)
    return values.reshape(shape, order="F") if fits else None


def _arrays(source: Source, stock: RObject) -> dict[str, Numbers]:
    """A slot may have one iteration where others have many."""
    slots: dict[str, Numbers] = {}
    for name in _SLOTS:
        array = _array(stock.attribute(name))
        if array is None or array.shape[:5] != slots.get("stock.n", array).shape[:5]:
            cause = f"the slot {name} of this FLStock does not have the dimensions of its stock"
            raise estimates.unreadable(source, cause)
        slots[name] = array
    if len({array.shape[_ITERATION] for array in slots.values()} - {1}) > 1:
        raise estimates.unreadable(source, "the slots of this FLStock differ in their iterations")
    return slots


def _fleets_added(source: Source, slots: dict[str, Numbers]) -> dict[str, Numbers]:
    """Units or areas that have the same numbers under different fishing are one stock's fleets."""
    for axis, name in (_UNIT, "units"), (_AREA, "areas"):
        first = {slot: array.take([0], axis) for slot, array in slots.items()}
        same = {
            slot: np.allclose(slots[slot], first[slot], rtol=1e-9, atol=0, equal_nan=True)
            for slot in ("stock.n", "stock.wt", "mat", "harvest")
        }
        if not same.pop("harvest") and all(same.values()):
            source.note(f"Its {name} all hold the same fish, so they were taken to be fleets.")
            slots = first | {"harvest": slots["harvest"].sum(axis, keepdims=True)}
    return slots


def _product(values: Numbers, factor: Numbers) -> Numbers:
    """Where either is zero, the other may be missing: age 0 often has no weight."""
    return np.where((values == 0) | (factor == 0), 0, values * factor)


def _survival(source: Source, stock: RObject, slots: dict[str, Numbers]) -> Numbers:
    """From the start of the year or season to spawning."""
    natural = np.exp(-_product(slots["m"], slots["m.spwn"]))
    fished = _product(slots["harvest"], slots["harvest.spwn"])
    kind = stock.attribute("harvest").attribute("units").text().strip().lower()
    if kind == "hr":
        return natural * (1 - fished)
    if kind != "f" and (fished > 0).any():
        cause = f"the harvest of this FLStock is in '{kind}': set its units to f or hr in R"
        raise estimates.unreadable(source, cause)
    return natural * np.exp(-fished)


def _series(
    source: Source, label: str, years: Numbers, at_age: Numbers, definition: str, unit: str | None
) -> RunSeries:
    """Added over ages, units and areas, in the first season that has any; the median iteration."""
    # An age that never has a value is not in the model. One that lacks some leaves those years out.
    is_unused = np.isnan(at_age).all(axis=(_YEAR, _ITERATION), keepdims=True)
    totals = np.where(is_unused, 0, at_age).sum(axis=(_AGE, _UNIT, _AREA))
    season = int(np.argmax((totals > 0).any(axis=(0, 2))))
    draws = totals[:, season]
    known = np.isfinite(draws).all(axis=1) & (draws > 0).any(axis=1)
    if not known.any():
        raise estimates.unreadable(source, f"{label} cannot be worked out, since a slot is empty")
    draws, cv = draws[known], None
    if draws.shape[1] > 1:
        source.note(f"The median of its {draws.shape[1]:,} iterations was read.")
        cv = draws.std(axis=1, ddof=1) / draws.mean(axis=1)
        cv = np.where(cv > 1e-9, cv, np.nan)
    medians = np.median(draws, axis=1)
    return estimates.series(source, label, years[known], medians, definition, unit, cv)


def _tonnes(stock: RObject) -> float | None:
    """Numbers times weight, in tonnes, where both slots state their units."""
    written = [stock.attribute(name).attribute("units").text() for name in ("stock.n", "stock.wt")]
    if not all(text.strip() for text in written):
        return None
    numbers, weight = map(load_vocabulary().unit, written)
    return numbers.size * weight.size if (numbers.base, weight.base) == ("number", "t") else None


def _by_year(stock: RObject, name: str, years: Numbers) -> Numbers:
    """A slot's total in each year of its first iteration, or NaN where it has no value."""
    array = _array(stock.attribute(name))
    if array is None or array.shape[_YEAR] != len(years):
        return np.full(len(years), np.nan)
    values, axes = array[..., 0], (_AGE, _UNIT, _SEASON, _AREA)
    known = np.isfinite(values)
    return np.where(known.any(axis=axes), values.sum(axis=axes, where=known), np.nan)


def _last_with_catch(stock: RObject, years: Numbers) -> int:
    """The model's last year of data. With no catches at all, its last year."""
    known = np.isfinite([_by_year(stock, name, years) for name in _CATCHES]).any(axis=0)
    return int(years[known][-1] if known.any() else years[-1])
