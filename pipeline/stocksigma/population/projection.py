"""An assessed stock carried forward: through its forecast years, or at one F from a past year."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from stocksigma.population.at_age import Array, AtAge, Values, catch_at_f, spawning_biomass
from stocksigma.population.dynamics import f_for_catch, step
from stocksigma.population.ofl import OflBasis
from stocksigma.population.stock import Stock


@dataclass(frozen=True, eq=False)
class Conditions:
    """How a forecast year is fished. `recruitment` multiplies its year class.

    A limit is taken by the fleets that count against the OFL, and a fixed catch by all of them.
    """

    at_ofl: AtAge
    under_limit: AtAge
    under_fixed_catch: AtAge
    recruitment: float = 1.0

    def fished(self, is_fixed: bool) -> AtAge:
        return self.under_fixed_catch if is_fixed else self.under_limit


@dataclass(frozen=True, eq=False)
class ForecastYear:
    """`taken` is below `catch` if the stock cannot give it, and above it if bycatch exceeds it."""

    year: int
    ofl: float
    catch: float
    taken: float
    spawning: float
    numbers: Array


@dataclass(frozen=True)
class Trajectory:
    """A row for each year. `biomass` is mature biomass, NaN where the stock cannot give it."""

    catch: Array
    spawning: Array
    biomass: Array


def conditions(stock: Stock, basis: OflBasis, year: int) -> Conditions:
    """A catch falls on the fleets as in the assessment's forecast of that year, or of its last."""
    last = min(year, stock.years[-1])
    mix = stock.fleet_mix(last) if last > stock.end_year and stock.is_fished(last) else basis.mix
    life = stock.as_fished(year, mix)
    return Conditions(
        at_ofl=stock.life(basis.mix, year),
        under_limit=stock.as_fished(year, mix, False) if stock.forecast.uncounted else life,
        under_fixed_catch=life,
        recruitment=stock.recruitment_multiplier(year),
    )


def forecast(
    stock: Stock,
    basis: OflBasis,
    years: range,
    fixed: Container[int],
    catch_in: Callable[[int, float, float], float],
) -> Iterator[ForecastYear]:
    """Year by year from the first forecast year. The printed table and its check are both this.

    `catch_in` gives a year's catch from the year, its OFL, and its spawning output at the OFL.
    """
    numbers = stock.numbers_in(years[0])
    now = conditions(stock, basis, years[0])
    for year in years:
        life, ofl = now.fished(year in fixed), float(catch_at_f(now.at_ofl, numbers, basis.f))
        catch = catch_in(year, ofl, float(spawning_biomass(now.at_ofl, numbers, basis.f)))
        f = f_for_catch(life, numbers, catch)
        taken, spawning = catch_at_f(life, numbers, f), spawning_biomass(life, numbers, f)
        yield ForecastYear(year, ofl, catch, float(taken), float(spawning), numbers)
        now = conditions(stock, basis, year + 1)
        curve = stock.forecast_curve
        numbers = step(life, curve, numbers, f, stock.k, now.recruitment, now.at_ofl)


def project(
    stock: Stock, life: AtAge, numbers: Array, f: Values, deviations: Iterable[Values]
) -> Trajectory:
    """Fish at one F, for a year more than there are `deviations`, which multiply recruits.

    Year 1 has `numbers`. Leading axes of `life`, `numbers`, `f` and a deviation broadcast.
    """
    curve, states = stock.recruitment.curve, [numbers]
    for deviation in deviations:
        states.append(step(life, curve, states[-1], f, stock.k, deviation))
    by_year = np.array(states)
    biomass = spawning = spawning_biomass(life, by_year, f)
    if not stock.spawning_is_biomass:
        mature = stock.mature_weight
        biomass = np.full_like(spawning, np.nan) if mature is None else by_year @ mature
    return Trajectory(catch_at_f(life, by_year, f), spawning, biomass)


def a_year_on(stock: Stock) -> Stock:
    """With a first forecast year, for an assessment that stops at the start of its end year."""
    life, numbers = stock.as_fished(stock.end_year, stock.f[-1]), stock.numbers_in(stock.end_year)
    numbers = step(life, stock.recruitment.curve, numbers, 1.0, stock.k)
    return replace(
        stock,
        years=(*stock.years, stock.years[-1] + 1),
        numbers=np.vstack([stock.numbers, numbers]),
        f=np.vstack([stock.f, stock.f[-1] - stock.managed(stock.f[-1])]),
        spawning=np.append(stock.spawning, np.nan),
        catch=np.append(stock.catch, np.nan),
        ofl=np.append(stock.ofl, np.nan),
    )
