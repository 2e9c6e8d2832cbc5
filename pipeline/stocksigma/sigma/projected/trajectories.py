"""Each assessment of one stock, projected from the same start years at the same SPR target."""

import zlib
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, Values
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.projection import project
from stocksigma.population.recruitment import deviations
from stocksigma.population.stock import Stock
from stocksigma.sections.sigma import Projections
from stocksigma.sigma.projected.candidates import Candidate, Finding, sentence

# The first axis of `values`. Spawning output comes last, since it is never compared.
OFL, BIOMASS, DEPLETION, SPAWNING = range(4)
_YEARS_BEFORE = (10, 5, 0)


@dataclass(frozen=True, eq=False)
class Projected:
    """One report's projections. They are NaN from a start year that it cannot start from."""

    candidate: Candidate
    # By start year; by quantity, start year and year; and the same with replicates last.
    f: Array
    values: Array
    replicates: Array | None


def start_years(stocks: list[Stock], settings: Projections) -> list[int]:
    oldest = min(stock.end_year for stock in stocks)
    return sorted(settings.start_years) or [oldest - before for before in _YEARS_BEFORE]


def whole_assessments(members: list[Candidate]) -> list[list[Candidate]]:
    """Each assessment of the whole stock: one report, or one for each of its parts in a year."""
    parts = members[0].parts
    usable = [it for it in members if it.population and not it.barred]
    found = [[it] for it in usable if not it.part_of]
    given = {it.assessment_year for [it] in found}
    by_year = defaultdict(list)
    for it in usable:
        if it.part_of:
            by_year[it.assessment_year].append(it)
    for year, reports in by_year.items():
        names = [it.stock for it in reports]
        if year in given:
            reason = f"The whole stock has its own assessment in {year}."
        elif missing := sorted(parts.difference(names)):
            reason = f"The part {missing[0]} has no report for {year} that can be projected."
        elif len(names) > len(parts):
            reason = f"A part has several assessments in {year}, so they cannot be added."
        else:
            found.append(reports)
            continue
        for it in reports:
            it.bar(reason)
    return found


def projected(it: Candidate, starts: list[int], target: float, settings: Projections) -> Projected:
    assert it.population
    f, values, replicates, skipped = _project(it, starts, target, settings)
    for reason in skipped:
        it.note(reason, Finding.START_SKIPPED)
    if settings.stochastic and it.population.recruitment.sigma is None:
        it.note("It gives no recruitment sigma, so it has no stochastic projection.")
    return Projected(it, f, values, replicates)


def _project(
    it: Candidate, starts: list[int], target: float, settings: Projections
) -> tuple[Array, Array, Array | None, list[str]]:
    """F, values and replicates, as in `Projected`; and why any start year was skipped."""
    stock = it.population
    assert stock
    begun, skipped = {}, []
    for row, year in enumerate(starts):
        try:
            begun[row] = _start(stock, year, target, settings)
        except InputError as error:
            skipped.append(sentence(f"not projected from {year}: {error}"))
    rows, shape = list(begun), (SPAWNING + 1, len(starts), settings.years)
    f, values = np.full(len(starts), np.nan), np.full(shape, np.nan)
    replicates = np.full((*shape, settings.replicates), np.nan) if settings.stochastic else None
    if begun:
        numbers, mixes, f[rows] = map(np.array, zip(*begun.values(), strict=True))
        values[:, rows] = _values(stock, numbers, mixes, f[rows], np.ones(settings.years - 1))
    if replicates is not None and stock.recruitment.sigma is not None:
        for row, (fish, mix, rate) in begun.items():
            # A stream of its own, so that no report's draws depend on the others in the run.
            name = zlib.crc32(f"{it.stock}\n{it.assessment}".encode())
            rng = np.random.default_rng([settings.seed, name, starts[row]])
            normals = rng.standard_normal((settings.years - 1, settings.replicates))
            random = deviations(normals, stock.recruitment.sigma)
            many = np.tile(fish, (settings.replicates, 1))
            replicates[:, row] = _values(stock, many, mix, rate, random).swapaxes(1, 2)
    return f, values, replicates, skipped


def added(parts: list[Array]) -> Array:
    """Parts' OFLs and biomass add up, and their depletion is the mean of theirs."""
    total: Array = np.sum(parts, axis=0)[:SPAWNING]
    total[DEPLETION] /= len(parts)
    return total


def with_one_biomass(reports: list[Projected]) -> list[Projected]:
    """Biomass of females cannot be set beside that of both sexes, so the rarer kind is dropped."""
    known = [it for it in reports if not np.isnan(it.values[BIOMASS]).all()]
    females = [it for it in known if it.candidate.population.females_only]  # type: ignore[union-attr]
    odd = [it for it in known if (it in females) != (2 * len(females) >= len(known))]
    for it in reports:
        if it not in known and not np.isnan(it.f).all():
            it.candidate.note("Its spawning output cannot be put in tonnes of biomass.")
    for it in odd:
        it.candidate.note("Its biomass counts other sexes than the stock's others do.")
    return [_without_biomass(it) if it in odd else it for it in reports]


def _without_biomass(report: Projected) -> Projected:
    def masked(values: Array) -> Array:
        copy = values.copy()
        copy[BIOMASS] = np.nan
        return copy

    replicates = None if report.replicates is None else masked(report.replicates)
    return replace(report, values=masked(report.values), replicates=replicates)


def _start(
    stock: Stock, year: int, target: float, settings: Projections
) -> tuple[Array, Array, float]:
    """The numbers, the mix of fleets, and its F at the target, solved on the benchmark years."""
    if year > stock.end_year:
        raise InputError(f"its data end in {stock.end_year}")
    numbers = stock.numbers_in(year)
    mix = stock.fleet_mix(year if settings.fleet_mix == "start_year" else stock.end_year)
    return numbers, mix, f_at_spr(stock.benchmark_life(mix), target)


def _values(stock: Stock, numbers: Array, mix: Array, f: Values, multipliers: Array) -> Array:
    """By quantity, row of `numbers` and year."""
    path = project(stock, stock.life(mix), numbers, f, multipliers)
    depletion = path.spawning / stock.unfished_spawning
    return np.array([path.catch, path.biomass, depletion, path.spawning]).swapaxes(1, 2)
