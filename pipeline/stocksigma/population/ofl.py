"""The F that gives the OFL, as Stock Synthesis sets it (Methot and Wetzel 2013).

It solves for a multiplier on the biology, selectivity and fleets of the benchmark years, and then
shares that among the fleets in the forecast's own mix. A report prints the multipliers, but not
which of them its forecast used, nor the mix. Those are known by which pair repeats its OFLCatch.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, catch_at_f
from stocksigma.population.dynamics import f_for_catch, recruits
from stocksigma.population.per_recruit import f_at_spr, spr
from stocksigma.population.stock import Level, Stock

# A report prints six digits, and an older one's multiplier is interpolated.
_TIED, _EXACT, _CLOSE = 1e-5, 1e-4, 1e-3
# A mix is the mean over a range of years, which is sought among this many of the last.
_RECENT_YEARS = 15
# Another mix of fleets that takes the same catch leaves nearly the same SPR.
_SAME_SPR = 0.015


@dataclass(frozen=True, eq=False)
class OflBasis:
    """Fishing at the OFL: `f` is the summed F of fisheries in this `mix`, which `source` names."""

    mix: Array
    f: float
    source: str
    level: Level = Level.SPR
    # What the assessment's own OFLCatch is at; None if it has none.
    forecast_at: Level | None = None
    # Some versions leave all but the last season's catch out of OFLCatch.
    last_season_only: bool = False
    # Where only OFLCatch shows this F to be the proxy: how far it is from the benchmark's F.
    scaled_by: float = 0.0


class _Trial(NamedTuple):
    level: Level
    source: str
    f: Array


def ofl_basis(stock: Stock, spr_target: float | None = None) -> OflBasis:
    """The assessment's own, or the same fleets at another SPR target."""
    target = spr_target or stock.spr_target
    own = _own_forecast(stock)
    if own and own.level.is_proxy and (spr_target is None or _is_own(stock, own, spr_target)):
        return own
    if target is None:
        raise InputError("The assessment states no SPR target for its OFL. Give --spr-target.")
    if own is None:
        source, mix = usual_mix(stock)
        own = OflBasis(mix, 0.0, source)
    return replace(own, f=_f_at_target(stock, own, target), level=Level.SPR)


def end_year_mix(stock: Stock) -> Array:
    """Of the last year of data in which there was fishing."""
    fished = (year for year in reversed(stock.years) if year <= stock.end_year)
    return stock.fleet_mix(next(filter(stock.is_fished, fished), stock.end_year))


def counting_last_season(stock: Stock) -> Stock:
    """With an OFL that is the last season's catch alone."""
    earlier = range(stock.f.shape[1] - len(stock.fleets))
    uncounted = (*earlier, *stock.forecast.uncounted)
    return replace(stock, forecast=replace(stock.forecast, uncounted=uncounted))


def ofl_recruitments(stock: Stock) -> Iterator[tuple[str, Stock]]:
    """The stock without each part of its recruitment that Stock Synthesis may add after the OFL."""
    own, year = stock.forecast, stock.first_year
    steady = replace(own, recruitment_deviations=())
    kinds = {"recruitment deviations": steady}
    if own.constant_recruitment:
        on_curve = replace(steady, constant_recruitment=False, recruitment_levels=(1.0,))
        kinds["constant recruitment"] = on_curve
    row = stock.index(year)
    life = stock.as_fished(year, stock.f[row])
    for what, settings in kinds.items():
        other = replace(stock, forecast=settings, numbers=stock.numbers.copy())
        mean = recruits(life, other.forecast_curve, stock.spawning[row], stock.k)
        born = other.recruitment_multiplier(year) * mean
        other.numbers[row, :: life.n_ages] = born * np.array(life.shares)
        yield what, other


def usual_mix(stock: Stock) -> tuple[str, Array]:
    """Where nothing shows the OFL's mix, the forecast's own is the most likely."""
    if stock.forecast_years and stock.is_fished(stock.years[-1]):
        return "last forecast year", stock.fleet_mix(stock.years[-1])
    return "end year", end_year_mix(stock)


def _f_at_target(stock: Stock, own: OflBasis, target: float) -> float:
    """The summed F of the forecast's mix at an SPR target, in step with the assessment's own."""
    if stock.spr_target is None:
        return f_at_spr(stock.benchmark_life(own.mix), target)
    at_own = own.f if own.forecast_at is Level.SPR else _benchmark_f(stock, own.mix)
    if target == stock.spr_target:
        return at_own
    life = stock.benchmark_life(np.array(stock.forecast.benchmark_mix or own.mix))
    return at_own * f_at_spr(life, target) / f_at_spr(life, stock.spr_target)


def _benchmark_f(stock: Stock, mix: Array) -> float:
    """At the assessment's own SPR target: its multiplier, or failing that our solution."""
    if Level.SPR in stock.forecast.multipliers:
        return float(at_level(stock, Level.SPR, mix).sum())
    assert stock.spr_target
    return f_at_spr(stock.benchmark_life(mix), stock.spr_target)


def _is_own(stock: Stock, own: OflBasis, spr_target: float) -> bool:
    return own.level is Level.SPR and spr_target == stock.spr_target


@functools.lru_cache(maxsize=8)
def _own_forecast(stock: Stock) -> OflBasis | None:
    """The fishing that gives the assessment's OFLCatch, which need not be at a proxy for F_MSY."""
    if not stock.ofl[stock.index(stock.first_year)] > 0:
        return None
    if found := _matched(stock):
        return found
    if len(stock.season_lengths) > 1 and (found := _matched(counting_last_season(stock))):
        return replace(found, last_season_only=True)
    # If age 0 is caught, even the first OFL depends on which recruitment it was worked out with.
    row = stock.index(stock.first_year)
    for _, other in ofl_recruitments(stock):
        is_other = not np.allclose(other.numbers[row], stock.numbers[row], _CLOSE)
        if is_other and (found := _matched(other)):
            return found
    return _scaled(stock)


def _matched(stock: Stock) -> OflBasis | None:
    """The level and the mix whose product repeats OFLCatch as it stands."""
    likely = dict(_likely_mixes(stock))
    trials = [*_stated(stock), *_at_levels(stock, likely, [Level.SPR])]
    if found := _best(stock, trials, _EXACT, in_every_year=True):
        return found
    trials += [*_solved(stock, likely), *_at_levels(stock, likely, [*Level][1:])]
    # So many are tried here that one could repeat the first year alone by chance.
    ranges = dict(_ranges_of_years(stock))
    unlikely = [
        *_at_levels(stock, {source: f / f.sum() for source, f in ranges.items()}, [*Level]),
        *(_Trial(Level.RECENT_F, source, f) for source, f in ranges.items()),
    ]
    found = _best(stock, trials + unlikely, _EXACT, in_every_year=True)
    return found or _best(stock, trials, _CLOSE)


def _stated(stock: Stock) -> Iterator[_Trial]:
    if stock.forecast.stated_level and any(stock.forecast.stated_f):
        f = stock.managed(np.array(stock.forecast.stated_f))
        yield _Trial(stock.forecast.stated_level, "Forecast-report.sso", f)


def _likely_mixes(stock: Stock) -> Iterator[tuple[str, Array]]:
    """A forecast year has the OFL's mix, unless its catches are fixed or allocated."""
    if any(map(stock.is_fished, range(stock.years[0], stock.end_year + 1))):
        yield "end year", end_year_mix(stock)
    fished = list(filter(stock.is_fished, stock.forecast_years))
    if fished:
        yield "last forecast year", stock.fleet_mix(fished[-1])
    if stock.forecast.benchmark_mix:
        yield "benchmark years", np.array(stock.forecast.benchmark_mix)
    for year in fished[:-1][:_RECENT_YEARS]:
        yield f"forecast year {year}", stock.fleet_mix(year)


def _ranges_of_years(stock: Stock) -> Iterator[tuple[str, Array]]:
    """The mean F by fishery over each range of recent years, the latest and shortest first."""
    years = [year for year in stock.years if year <= stock.end_year][-_RECENT_YEARS:]
    f = stock.managed(stock.f[[stock.index(year) for year in years]])
    for last in reversed(range(len(years))):
        means = np.cumsum(f[last::-1], axis=0) / np.arange(1, last + 2)[:, np.newaxis]
        for back in np.flatnonzero(means.any(axis=1)).tolist():
            yield f"years {years[last - back]} to {years[last]}", means[back]


def _at_levels(stock: Stock, mixes: dict[str, Array], levels: list[Level]) -> Iterator[_Trial]:
    for level in levels:
        if level in stock.forecast.multipliers:
            f = at_level(stock, level, np.reshape([*mixes.values()], (-1, stock.f.shape[1])))
            yield from (_Trial(level, source, row) for source, row in zip(mixes, f, strict=True))


def _solved(stock: Stock, likely: dict[str, Array]) -> Iterator[_Trial]:
    """At the SPR target by our own solution, for a report whose multiplier is absent or wrong."""
    usual = dict(islice(likely.items(), 2))
    for solved_with in usual.values():
        life = stock.benchmark_life(solved_with)
        if stock.spr_target and spr(life, life.max_f) < stock.spr_target <= spr(life, 0.0):
            f = f_at_spr(life, stock.spr_target)
            yield from (_Trial(Level.SPR, source, f * mix) for source, mix in usual.items())


def at_level(stock: Stock, level: Level, mix: Array) -> Array:
    """F by fishery. The multiplier is a sum of yearly rates, however long their seasons are."""
    lengths = 1.0 if stock.pope else np.repeat(stock.season_lengths, len(stock.fleets))
    return stock.forecast.multipliers[level] * mix / (mix / lengths).sum(axis=-1, keepdims=True)


def _errors(stock: Stock, f: Array, years: list[int]) -> Array:
    """Of the OFL from the assessment's own numbers, by year and row of `f`."""
    ofls = []
    for _, alike in groupby(years, stock.schedule):
        group = list(alike)
        numbers = np.array([[stock.numbers_in(year)] for year in group])
        ofls.append(catch_at_f(stock.life(f, group[0]), numbers, 1.0))
    own = stock.ofl[[stock.index(year) for year in years], np.newaxis]
    return abs(np.concatenate(ofls) / own - 1)


def _years_with_ofl(stock: Stock) -> list[int]:
    years = stock.forecast_years[:_RECENT_YEARS] or [stock.first_year]
    return [year for year in years if stock.ofl[stock.index(year)] > 0]


def _best(
    stock: Stock, trials: list[_Trial], tolerance: float, in_every_year: bool = False
) -> OflBasis | None:
    """Of those that repeat the first OFL, the first that is as good as any in later years."""
    if not trials:
        return None
    f = np.array([trial.f for trial in trials])
    passed = np.flatnonzero(_errors(stock, f, [stock.first_year])[0] <= tolerance)
    if not passed.size:
        return None
    worst = _errors(stock, f[passed], _years_with_ofl(stock)).max(axis=0)
    if in_every_year and worst.min() > tolerance:
        return None
    level, source, best = trials[passed[np.argmax(worst <= worst.min() + _TIED)]]
    return OflBasis(best / best.sum(), float(best.sum()), source, level, level)


def _scaled(stock: Stock) -> OflBasis:
    """The mix that is best in later years when its F is scaled to repeat the first OFL.

    It is at the SPR target if, on the benchmark years' biology, that F nearly gives it.
    """
    ranges = {source: f / f.sum() for source, f in _ranges_of_years(stock)}
    mixes = dict([usual_mix(stock), *_likely_mixes(stock)]) | ranges
    rows, first = np.array(list(mixes.values())), stock.first_year
    numbers, ofl = stock.numbers_in(first), stock.ofl[stock.index(first)]
    f = f_for_catch(stock.life(rows), numbers, ofl)
    worst = _errors(stock, rows * f[:, np.newaxis], _years_with_ofl(stock)).max(axis=0)
    # If none fits, the best is no more likely than the usual one.
    best = int(np.argmax(worst <= worst.min() + _EXACT)) if worst.min() <= 5 * _CLOSE else 0
    found = OflBasis(rows[best], float(f[best]), list(mixes)[best])
    level = _level_of(stock, found)
    if level.is_proxy:
        found = replace(found, source=f"{found.source}, at the F of its first OFLCatch")
    if level is Level.SPR and not stock.forecast.stated_level:
        found = replace(found, scaled_by=found.f / _benchmark_f(stock, found.mix) - 1)
    return replace(found, level=level, forecast_at=level)


def _level_of(stock: Stock, scaled: OflBasis) -> Level:
    stated, multipliers = stock.forecast.stated_level, stock.forecast.multipliers
    if stated and not stated.is_proxy:
        return stated
    life, level = stock.benchmark_life(scaled.mix), stated or Level.SPR
    if level is Level.SPR:
        target = stock.spr_target
    elif level in multipliers:
        target = float(spr(life, at_level(stock, level, scaled.mix).sum()))
    else:
        return level
    # With one fishery there is no other mix, so the printed multiplier would have matched.
    is_ruled_out = not stated and level in multipliers and np.count_nonzero(scaled.mix) == 1
    if target is None or is_ruled_out or abs(spr(life, scaled.f) - target) > _SAME_SPR:
        return Level.OTHER_F
    return level
