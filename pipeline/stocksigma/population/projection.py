"""A stock carried forward at known rates of fishing."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from stocksigma.population.at_age import Array, AtAge, Values, catch_at_f, spawning_biomass
from stocksigma.population.dynamics import step
from stocksigma.population.stock import Stock


@dataclass(frozen=True)
class Trajectory:
    """A row for each year. `biomass` is mature biomass, NaN where the stock cannot give it."""

    catch: Array
    spawning: Array
    biomass: Array


def project(
    stock: Stock, life: AtAge, numbers: Array, f: Values, deviations: Iterable[Values]
) -> Trajectory:
    """Fish at one F, for a year more than there are `deviations`, which multiply recruits.

    Year 1 has `numbers`. Leading axes of `life`, `numbers`, `f` and a deviation broadcast.
    """
    curve, states = stock.curve, [numbers]
    for deviation in deviations:
        states.append(step(life, curve, states[-1], f, stock.k, deviation))
    by_year = np.array(states)
    mature = stock.mature_weight
    spawning = spawning_biomass(life, by_year)
    biomass = np.full_like(spawning, np.nan) if mature is None else by_year @ mature
    return Trajectory(catch_at_f(life, by_year, f), spawning, biomass)


def a_year_on(stock: Stock) -> Stock:
    """With a first forecast year, for an assessment that stops at the start of its end year."""
    numbers = step(stock.life(stock.f[-1]), stock.curve, stock.numbers[-1], 1.0, stock.k)
    return replace(
        stock,
        years=(*stock.years, stock.years[-1] + 1),
        numbers=np.vstack([stock.numbers, numbers]),
        f=np.vstack([stock.f, np.zeros(len(stock.fleets))]),
        spawning=np.append(stock.spawning, numbers @ stock.fecundity),
        catch=np.append(stock.catch, np.nan),
        ofl=np.append(stock.ofl, np.nan),
    )
