"""A life history as arrays, and what a year's fishing does to each age.

The last axis of every array runs over ages from 0, and again for each further cell (a sex, area
or growth pattern). Any leading axes (replicates, stocks) broadcast. Ages below the life history's
`first_age` hold year classes on their way to recruitment: they weigh nothing and do not die, so
numbers at age are a stock's whole state.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stocksigma.population.life_history import LifeHistory

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = float | Array

# No search or solver goes above this fishing mortality, which leaves under 1% of an age class.
MAX_F = 5.0


@dataclass(frozen=True, eq=False)
class AtAge:
    """Values at ages 0 to the plus group. Build it with `at_age`, or with `Stock.life`.

    The yearly step also takes one whose arrays have a row for each replicate.
    """

    m: Array
    weight: Array
    maturity: Array
    selectivity: Array
    pulse: bool
    # Pope's approximation: F is the share of a fully selected age that is taken at mid-year.
    pope: bool = False
    # Each cell's share of recruits.
    shares: tuple[float, ...] = (1.0,)
    # Spawning output per fish, where that is not weight times maturity.
    fecundity: Array | None = None
    # The mean weight of a fish in the catch, where that is not its weight in the stock.
    catch_weight: Array | None = None

    @property
    def n_ages(self) -> int:
        return int(self.m.shape[-1]) // len(self.shares)

    @property
    def max_f(self) -> float:
        """Under Pope's approximation, more than this would take more than a whole age class."""
        return min(1 / float(self.selectivity.max()), MAX_F) if self.pope else MAX_F

    @cached_property
    def spawning_per_fish(self) -> Array:
        return self.weight * self.maturity if self.fecundity is None else self.fecundity

    @property
    def weight_caught(self) -> Array:
        return self.weight if self.catch_weight is None else self.catch_weight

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


def by_cell(life: AtAge, values: Array) -> Array:
    """The last axis split in two: cell, then age."""
    return values.reshape(*values.shape[:-1], len(life.shares), life.n_ages)


def survival(life: AtAge, f: Values) -> Array:
    """The share of each age that lives through a year. A pulse takes 1 - exp(-F) if selected."""
    if life.pulse:
        return (1 - share_caught(life, f)) * np.exp(-life.m)
    if life.pope:
        return np.maximum(1 - life.selectivity * by_age(f), 0) * np.exp(-life.m)
    return np.exp(-life.m - life.selectivity * by_age(f))


def share_caught(life: AtAge, f: Values) -> Array:
    """The share of each age that is caught in a year, by a pulse, Pope's or Baranov's equation."""
    if life.pulse:
        return life.selectivity * -np.expm1(-by_age(f))
    fishing = life.selectivity * by_age(f)
    if life.pope:
        return np.minimum(fishing, 1) * np.exp(-life.m / 2)
    z = np.maximum(life.m + fishing, np.finfo(float).tiny)
    return fishing / z * -np.expm1(-z)


def survivorship(life: AtAge, f: Values) -> Array:
    """Numbers at age per recruit, in equilibrium at F."""
    lives = survival(life, f)
    cells = by_cell(life, lives)
    numbers = np.ones_like(cells)
    numbers[..., 1:] = np.cumprod(cells[..., :-1], axis=-1)
    numbers[..., -1] /= 1 - cells[..., -1]
    numbers *= by_age(np.array(life.shares))
    return numbers.reshape(lives.shape)


def total_biomass(life: AtAge, numbers: Array) -> Array:
    return (numbers * life.weight).sum(axis=-1)


def spawning_biomass(life: AtAge, numbers: Array) -> Array:
    """Or spawning output, in the unit of `fecundity`."""
    return (numbers * life.spawning_per_fish).sum(axis=-1)


def exploitable_biomass(life: AtAge, numbers: Array) -> Array:
    return (numbers * (life.weight_caught * life.selectivity)).sum(axis=-1)


def catch_at_f(life: AtAge, numbers: Array, f: Values) -> Array:
    """The year's catch in weight, from the numbers at its start."""
    return (numbers * share_caught(life, f) * life.weight_caught).sum(axis=-1)


def unfished(life: AtAge, k: Values = 1.0) -> Array:
    """The equilibrium without fishing, whose spawning biomass is `k`."""
    return survivorship(life, 0.0) * by_age(k / life.unfished_per_recruit)
