"""A report's stock, for projections. Each InputError is a clause that says why there is none."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.models.ss3 import forecast
from stocksigma.ingest.models.ss3.at_age import Group
from stocksigma.ingest.models.ss3.layout import RECENT_YEARS, Layout, required
from stocksigma.ingest.models.ss3.schedules import (
    benchmark_mix,
    fecundity_in,
    moves_by_season,
    schedules,
)
from stocksigma.ingest.models.ss3.sections import Report, derived_quantities, parameter
from stocksigma.ingest.models.ss3.spawning import TONNES, is_half, reads_fecundity, spawning_unit
from stocksigma.ingest.models.ss3.time_series import TimeSeries
from stocksigma.population.at_age import Array
from stocksigma.population.checks import MOST_ERROR, replay, spawning_errors
from stocksigma.population.ofl import at_level
from stocksigma.population.per_recruit import spr
from stocksigma.population.stock import Forecast, Level, Schedule, Stock

# A structure of which no real report has been matched is taken only from a report that proves it,
# by being repeated over this many forecast years.
_YEARS_OF_PROOF = 3
_RICKER = 2
_SAME_OUTPUT = 1e-3


def report_stock(report: Report, series: TimeSeries, beside: Mapping[str, str]) -> Stock:
    """`beside` has the text of the forecast's files, by name."""
    if series.failed_from:
        raise InputError(f"its own forecast is not a number from {series.failed_from}")
    model = Layout(report, series)
    stock = _stock(model, beside)
    row = stock.index(stock.first_year)
    if not stock.spawning[row] > 0 or not stock.numbers[row].any():
        raise InputError(f"it has no spawners at age in {stock.first_year}")
    stock = _with_share_spawning(model, stock)
    if reads_fecundity(report) and not abs(spawning_errors(stock)[0]) < _SAME_OUTPUT:
        stock = _with_recent_fecundity(model, stock)
    arrays = [stock.weight, stock.maturity, stock.f, stock.numbers, *stock.moves]
    for it in (*stock.schedules, stock.benchmark):
        arrays += [it.fecundity, it.selectivity, it.selected_weight]
    if any((values < 0).any() for values in arrays):
        raise InputError("it has a negative value at age, or a negative F")
    if model.changes_sex:
        _require_proof(stock, "hermaphrodites")
    if forecast.curve_number(report) == _RICKER:
        _require_proof(stock, forecast.curve_name(_RICKER))
    error, unfished_error = spawning_errors(stock)
    if not abs(error) <= MOST_ERROR:
        raise InputError(
            f"its numbers and fecundity at age give a spawning output {error:+.1%} from its own "
            f"in {stock.first_year}"
        )
    if abs(unfished_error) < _SAME_OUTPUT / 2:
        # The biology is the virgin one but for rounding, so let its unfished stock stay at K.
        k = stock.k * (1 + unfished_error)
        stock = replace(stock, recruitment=replace(stock.recruitment, k=k))
    return _with_spr_target(stock)


def _stock(model: Layout, beside: Mapping[str, str]) -> Stock:
    report, series = model.report, model.series
    derived = required(report.cached(derived_quantities), "DERIVED_QUANTITIES table")
    if (own := derived.get("ssb_virgin")) is None and "Virg" in model.recruits:
        virgin = model.recruits["Virg"].spawning
    else:
        virgin = required(own, "SSB_Virgin").value
    if not virgin > 0:
        raise InputError("its virgin spawning output is not above 0")
    recruitment = forecast.recruitment(report, virgin)
    if abs(error := recruitment.r0 / model.virgin_recruits - 1) > MOST_ERROR:
        raise InputError(f"its R0 is {error:+.1%} from the recruits of its virgin stock")
    spr_target, multipliers = forecast.benchmarks(report, recruitment)
    ahead = [model.recruits.get(year) for year in model.years if year > series.end_year]
    yearly, benchmark = schedules(model)
    unit = report.cached(spawning_unit)
    weight, maturity = _weight_and_maturity(model, yearly[0], unit)
    ofls = [derived.get(f"oflcatch_{year}") for year in model.years]
    return Stock(
        cells=tuple(_name(cell, model.cells, series.two_sexes) for cell in model.cells),
        fleets=tuple(f"fleet {it}" for it in model.fleets),
        schedules=yearly,
        benchmark=benchmark,
        weight=weight * model.settled[0],
        maturity=maturity * model.settled[0],
        spawning_is_biomass=unit == TONNES,
        females_only=series.two_sexes or is_half(float(maturity[-1])),
        pope=model.pope,
        recruitment=recruitment,
        first_age=0,
        years=tuple(model.years),
        end_year=series.end_year,
        numbers=_numbers(model),
        f=model.f,
        catch=required(series.dead_catch, "dead catch in TIME_SERIES"),
        spawning=series.standing("spawnbio"),
        ofl=np.array([ofl.value if ofl else np.nan for ofl in ofls]),
        unfished_spawning=virgin,
        spr_target=spr_target,
        season_lengths=tuple(model.season_lengths.tolist()),
        spawning_time=model.spawning_time,
        moves=moves_by_season(model),
        forecast=Forecast(
            multipliers=multipliers,
            benchmark_mix=benchmark_mix(model),
            **forecast.forecast_recruitment(recruitment, [*filter(None, ahead)]),
            **forecast.bycatch(report, series, model.fleets, model.f),
            **forecast.stated(beside, model.fleets, len(model.seasons)),
        ),
    )


def _weight_and_maturity(model: Layout, first: Schedule, unit: str | None) -> tuple[Array, Array]:
    """Only biomass rests on these, so without their table the catch's weights will do."""
    if model.biology:
        weight = model.by_class([morph.weight for morph in model.biology])
    else:
        selected = first.selectivity.sum(axis=0)
        weight = first.selected_weight.sum(axis=0) / np.where(selected > 0, selected, np.inf)
    if model.biology and unit and not reads_fecundity(model.report):
        return weight, model.by_class([morph.maturity * morph.female for morph in model.biology])
    # The report's maturity is then not the one in use.
    return weight, (unit == TONNES) * first.fecundity / np.where(weight > 0, weight, np.inf)


def _numbers(model: Layout) -> Array:
    """Year by class, with the year classes that have yet to settle."""
    absent = np.full(model.n_ages, np.nan)
    numbers = np.array(
        [[model.numbers[0][cell].get(year, absent) for cell in model.cells] for year in model.years]
    )
    waiting = model.settled[0].reshape(len(model.cells), -1) == 0
    for age in np.flatnonzero(waiting.any(axis=0)).tolist():
        for row, year in enumerate(model.years):
            born = year - age
            fish = model.entering(born)
            if born in model.recruits:
                fish = np.where(
                    np.isnan(fish), model.recruits[born].born * model.shares(born), fish
                )
            numbers[row, waiting[:, age], age] = fish[waiting[:, age]]
    if np.isnan(numbers[model.years.index(model.forecast_years[0])]).any():
        raise InputError(f"it has no numbers at age in {model.forecast_years[0]}")
    return numbers.reshape(len(model.years), -1)


def _with_share_spawning(model: Layout, stock: Stock) -> Stock:
    """A one-sex model may count only its females, and a hermaphrodite may add its males' weight."""
    if model.changes_sex:
        return _with_males(model, stock)
    female = None if model.series.two_sexes else parameter(model.report, "FracFemale_GP_1")
    if not female or abs(female * (spawning_errors(stock)[0] + 1) - 1) > MOST_ERROR:
        return stock
    return replace(
        _with_fecundity(stock, female, 0),
        maturity=female * stock.maturity,
        females_only=is_half(female * float(stock.maturity[-1])),
    )


def _with_males(model: Layout, stock: Stock) -> Stock:
    series, row = model.series, stock.index(stock.first_year)
    females, males = (
        sum(series.standing(column)[row] for column in series.columns(start))
        for start in ("spawnbiogp", "malespawnbio")
    )
    share = round(float((stock.spawning[row] - females) / males), 3) if males > 0 else 0
    is_male = np.repeat([cell.sex != 1 for cell in model.cells], model.n_ages)
    is_male[:: model.n_ages] = False
    stock = _with_fecundity(stock, 1, share * is_male * stock.weight)
    return replace(stock, females_only=not share)


def _with_recent_fecundity(model: Layout, stock: Stock) -> Stock:
    """Some versions print a wrong forecast fecundity where it is read in at age.

    Assessors mostly give the mean of the last few years, so that is taken if it repeats the
    forecast's spawning output.
    """
    rows = (fecundity_in(model, stock.end_year - back) for back in range(RECENT_YEARS))
    recent = [row for row in rows if row is not None]
    for count in range(1, len(recent) + 1):
        mean = np.mean(recent[:count], axis=0)
        other = replace(
            stock, schedules=tuple(replace(it, fecundity=mean) for it in stock.schedules)
        )
        other = _with_share_spawning(model, other)
        if abs(replay(other).spawning.error) < _SAME_OUTPUT:
            return other
    return stock


def _with_spr_target(stock: Stock) -> Stock:
    """The target that its depletion implies is wrong if the curve rests on other biology.

    The SPR at its multiplier is wrong if discarding has changed. Targets are mostly set in whole
    percents, so where the two differ that is the test.
    """
    targets, mix = [stock.spr_target], np.array(stock.forecast.benchmark_mix)
    if mix.size and Level.SPR in stock.forecast.multipliers:
        targets.append(float(spr(stock.benchmark_life(at_level(stock, Level.SPR, mix)), 1.0)))
    known = [round(target, 3) for target in targets if target and 0 < round(target, 3) < 1]
    return replace(stock, spr_target=min(known, key=lambda it: round(it, 2) != it, default=None))


def _with_fecundity(stock: Stock, factor: float, added: Array | float) -> Stock:
    benchmark, *yearly = (
        replace(it, fecundity=factor * it.fecundity + added)
        for it in (stock.benchmark, *stock.schedules)
    )
    return replace(stock, benchmark=benchmark, schedules=tuple(yearly))


def _require_proof(stock: Stock, structure: str) -> None:
    replayed = replay(stock)
    if replayed.years < _YEARS_OF_PROOF or replayed.is_out:
        raise InputError(
            f"its model has {structure}, which can be projected only where {_YEARS_OF_PROOF} or "
            "more years of the report's own forecast are repeated, and they are not"
        )


def _name(cell: Group, cells: list[Group], two_sexes: bool) -> str:
    words = [("female", "male")[cell.sex != 1] if two_sexes else "both sexes"]
    for part in ("area", "pattern", "settlement", "platoon"):
        if len({getattr(other, part) for other in cells}) > 1:
            words.append(f"{part} {getattr(cell, part)}")
    return ", ".join(words)
