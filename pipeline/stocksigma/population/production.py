"""The surplus-production model: B' = B - C + r B (1 - (B / K)^z) (Pella and Tomlinson)."""

import math

import numpy as np
from scipy.optimize import brentq

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, Values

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
