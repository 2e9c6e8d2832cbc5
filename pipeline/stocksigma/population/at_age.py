"""A life history as arrays, and what a year's fishing does to each age.

Age is the last axis of every array, and runs from 0. Any leading axes (replicates, stocks)
broadcast. Ages below the life history's `first_age` hold year classes on their way to
recruitment: they weigh nothing and do not die, so numbers at age are a stock's whole state.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stocksigma.settings.life_history import LifeHistory

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = float | Array

# No search or solver goes above this fishing mortality, which leaves under 1% of an age class.
MAX_F = 5.0


@dataclass(frozen=True, eq=False)
class AtAge:
    """Values at ages 0 to the plus group. Build it with `at_age`.

    The yearly step also takes one whose arrays have a row for each replicate.
    """

    m: Array
    weight: Array
    maturity: Array
    selectivity: Array
    pulse: bool

    @cached_property
    def unfished_per_recruit(self) -> Array:
        """Spawning biomass per recruit without fishing."""
        return spawning_biomass(self, survivorship(self, 0.0))


def at_age(life_history: LifeHistory) -> AtAge:
    def padded(name: str) -> Array:
        return np.array((0.0,) * life_history.first_age + life_history.values(name))

    return AtAge(
        m=padded("m"),
        weight=padded("weight"),
        maturity=padded("maturity"),
        selectivity=padded("selectivity"),
        pulse=life_history.fishing == "pulse",
    )


def by_age(values: Values) -> Array:
    """One value for each stock, with an axis added so that it applies to every age."""
    return np.asarray(values, dtype=float)[..., np.newaxis]


def survival(life: AtAge, f: Values) -> Array:
    """The share of each age that lives through a year. A pulse takes 1 - exp(-F) if selected."""
    if life.pulse:
        return (1 - share_caught(life, f)) * np.exp(-life.m)
    return np.exp(-life.m - life.selectivity * by_age(f))


def share_caught(life: AtAge, f: Values) -> Array:
    """The share of each age that is caught in a year: by a pulse, or Baranov's equation."""
    if life.pulse:
        return life.selectivity * -np.expm1(-by_age(f))
    fishing = life.selectivity * by_age(f)
    z = np.maximum(life.m + fishing, np.finfo(float).tiny)
    return fishing / z * -np.expm1(-z)


def survivorship(life: AtAge, f: Values) -> Array:
    """Numbers at age per recruit, in equilibrium at F."""
    lives = survival(life, f)
    numbers = np.ones_like(lives)
    numbers[..., 1:] = np.cumprod(lives[..., :-1], axis=-1)
    numbers[..., -1] /= 1 - lives[..., -1]
    return numbers


def total_biomass(life: AtAge, numbers: Array) -> Array:
    return (numbers * life.weight).sum(axis=-1)


def spawning_biomass(life: AtAge, numbers: Array) -> Array:
    return (numbers * (life.weight * life.maturity)).sum(axis=-1)


def exploitable_biomass(life: AtAge, numbers: Array) -> Array:
    return (numbers * (life.weight * life.selectivity)).sum(axis=-1)


def catch_at_f(life: AtAge, numbers: Array, f: Values) -> Array:
    """The year's catch in weight, from the numbers at its start."""
    return total_biomass(life, numbers * share_caught(life, f))
