"""Pella and Tomlinson's surplus production, and the stock-recruit curve with a stated MSY rate.

The MSY rate is MSY over the spawning biomass that gives it. It fixes F_MSY whatever the curve,
which must then put the peak of yield at that F. Depensation is left out: add it afterwards with
`dataclasses.replace`, which moves MSY a little.
"""

import math

import numpy as np
from scipy.optimize import brentq

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, AtAge, Values
from stocksigma.population.per_recruit import harvest_rate, spr
from stocksigma.population.recruitment import BevertonHolt, PellaTomlinson, Ricker

# The MSY level falls to 1 / e as z falls to 0.
LOWEST_MSY_LEVEL = 0.37


def exponent_for(msy_level: float) -> float:
    """z, from MSY level = (1 + z)^(-1 / z). A level of 0.5 is Schaefer's z = 1."""
    if msy_level < LOWEST_MSY_LEVEL:
        raise InputError(
            f"No production curve puts MSY at {msy_level:g} of K. Give at least {LOWEST_MSY_LEVEL}."
        )
    return float(brentq(lambda z: math.log1p(z) / z + math.log(msy_level), 1e-6, 1e3, xtol=1e-14))


def next_biomass(biomass: Array, catch: Values, k: Values, msy_rate: float, z: float) -> Array:
    """`msy_rate` is MSY / B_MSY, which is r z / (1 + z)."""
    r = msy_rate * (1 + z) / z
    return np.maximum(biomass - catch + r * biomass * (1 - (biomass / k) ** z), 0)


def pella_tomlinson_for(life: AtAge, msy_rate: float, msy_level: float) -> PellaTomlinson:
    """`msy_level` is the depletion at MSY."""
    needed, slope = _at_msy(life, msy_rate)

    # With x the level: 1 + A (1 - x^z) = needed, and A z x^z = slope.
    def gap(z: float) -> float:
        return z / math.expm1(-z * math.log(msy_level)) - slope / (needed - 1)

    if not 0.01 < msy_level < 1 or gap(1e-6) * gap(100) > 0:
        lowest = math.exp(-(needed - 1) / slope)
        raise InputError(
            f"No Pella-Tomlinson curve puts MSY at {msy_level:g} of K with this life history and "
            f"an MSY rate of {msy_rate:g}. Give a level between {lowest:.2f} and about 0.95."
        )
    z = brentq(gap, 1e-6, 100)
    return PellaTomlinson(resilience=(needed - 1) / (1 - msy_level**z), z=z)


def beverton_holt_for(life: AtAge, msy_rate: float) -> BevertonHolt:
    needed, slope = _at_msy(life, msy_rate)
    if slope >= needed:
        raise InputError(
            f"No Beverton-Holt curve gives an MSY rate of {msy_rate:g} with this life history: "
            "yield per recruit peaks at a lower rate. Give a lower one."
        )
    at_origin = needed**2 / (needed - slope)
    return BevertonHolt(steepness=at_origin / (4 + at_origin))


def ricker_for(life: AtAge, msy_rate: float) -> Ricker:
    needed, slope = _at_msy(life, msy_rate)
    log_at_origin = math.log(needed) + slope / needed
    return Ricker(steepness=math.exp(0.8 * log_at_origin) / 5)


def f_at_msy_rate(life: AtAge, msy_rate: float) -> float:
    """F_MSY under any of these curves."""
    highest = float(harvest_rate(life, life.max_f))
    if not 0 < msy_rate < highest:
        raise InputError(
            f"The MSY rate is {msy_rate:g}, but with this life history it must be above 0 and "
            f"below {highest:.3g}."
        )
    return float(brentq(lambda f: harvest_rate(life, f) - msy_rate, 0, life.max_f, xtol=1e-14))


def _at_msy(life: AtAge, msy_rate: float) -> tuple[float, float]:
    """g and -x dg/dx at MSY, for relative recruits per spawner g at depletion x.

    In equilibrium g = 1 / SPR and yield is x times the harvest rate u, so at the peak of yield
    -x dg/dx = u dg/du.
    """
    f = f_at_msy_rate(life, msy_rate)
    either_side = f * np.array([1 - 1e-4, 1 + 1e-4])
    dg_du = np.diff(1 / spr(life, either_side)) / np.diff(harvest_rate(life, either_side))
    return float(1 / spr(life, f)), msy_rate * float(dg_du[0])
