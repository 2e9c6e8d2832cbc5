"""Stock-recruit curves, and random deviations from them.

A curve is written in relative terms: recruits per unit of spawning biomass, over its unfished
value, as a function of depletion (spawning biomass over K). It is 1 at a depletion of 1. K and
a curve's parameters can therefore change from year to year, and may be arrays over stocks.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, Values

# Stands for an empty stock, where the curves are 0 / 0.
EMPTY = 1e-100


@dataclass(frozen=True)
class BevertonHolt:
    """`steepness` is the share of unfished recruitment at a depletion of 0.2.

    With a flat top, recruitment rises no further above K.
    """

    steepness: Values
    depensation: float = 0.0
    flat_top: bool = False

    def __post_init__(self) -> None:
        if not np.all((self.steepness > 0.2) & (self.steepness <= 1)):
            raise InputError("Beverton-Holt steepness must be above 0.2 and at most 1.")

    def compensation(self, depletion: Array) -> Array:
        h = self.steepness
        relative = 4 * h / (1 - h + (5 * h - 1) * depletion)
        return np.where(depletion > 1, 1 / depletion, relative) if self.flat_top else relative


@dataclass(frozen=True)
class Ricker:
    """`steepness` is as for Beverton-Holt, and may be above 1."""

    steepness: Values
    depensation: float = 0.0

    def __post_init__(self) -> None:
        if not np.all(self.steepness > 0.2):
            raise InputError("Ricker steepness must be above 0.2.")

    def compensation(self, depletion: Array) -> Array:
        return (5 * self.steepness) ** (1.25 * (1 - depletion))


@dataclass(frozen=True)
class Survival:
    """Pre-recruit survival that falls as depletion^beta, by its steepness.

    A `beta` of 1 is Ricker's curve.
    """

    steepness: Values
    beta: float
    depensation: float = 0.0

    def compensation(self, depletion: Array) -> Array:
        return (5 * self.steepness) ** ((1 - depletion**self.beta) / (1 - 0.2**self.beta))


@dataclass(frozen=True)
class RickerPower:
    """Ricker's curve with a third parameter, and R0 above K, as Stock Synthesis has it."""

    steepness: Values
    gamma: float
    depensation: float = 0.0

    def compensation(self, depletion: Array) -> Array:
        room = np.maximum(1 - depletion, EMPTY)
        relative = (5 * self.steepness) ** ((room / 0.8) ** self.gamma)
        return np.where(depletion > 1, 1 / depletion, relative)


@dataclass(frozen=True)
class PellaTomlinson:
    """The births of the IWC's trials: 1 + A (1 - depletion^z), with resilience A."""

    resilience: Values
    z: Values
    depensation: float = 0.0

    def compensation(self, depletion: Array) -> Array:
        return np.maximum(1 + self.resilience * (1 - depletion**self.z), 0)


SteepnessCurve: TypeAlias = BevertonHolt | Ricker | Survival | RickerPower
Curve: TypeAlias = SteepnessCurve | PellaTomlinson


def recruits_per_spawner(curve: Curve, depletion: Values) -> Array:
    """Relative to the unfished stock. `depensation` is the depletion that about halves it."""
    depletion = np.maximum(depletion, EMPTY)
    relative = curve.compensation(depletion)
    if curve.depensation > 0:
        rate = np.log(2) / curve.depensation
        return relative * np.expm1(-rate * depletion) / np.expm1(-rate)
    return relative


def deviations(normals: Array, sigma: float, autocorrelation: float = 0.0) -> Array:
    """Lognormal multipliers with mean 1, from standard normal draws with years on the first axis.

    Their logs are a stationary AR(1) series, with standard deviation `sigma` in every year.
    """
    series = np.array(normals, dtype=float)
    innovation = np.sqrt(1 - autocorrelation**2)
    for year in range(1, len(series)):
        series[year] = autocorrelation * series[year - 1] + innovation * series[year]
    return np.exp(sigma * series - sigma**2 / 2)
