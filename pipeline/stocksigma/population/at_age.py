"""A life history as arrays, and what a year's fishing does to each age.

The last axis of every array runs over ages from 0, and again for each further cell (a sex, area
or growth pattern). Any leading axes (replicates, stocks) broadcast. Ages below the life history's
`first_age` hold year classes on their way to recruitment: they weigh nothing and do not die, so
numbers at age are a stock's whole state. Most stocks have a plain year, with spawning at its
start. Any other has `seasons`, and is taken through them by `through_year`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stocksigma.population.life_history import LifeHistory

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = float | Array

# No search or solver goes above this fishing mortality, which leaves under 1% of an age class.
MAX_F = 5.0


@dataclass(frozen=True, eq=False)
class Season:
    """Part of a year, or the whole of one that is not plain.

    `m` and `selectivity` are shares of the year's, so that scaling those scales every season's.
    """

    m: Values
    selectivity: Values
    catch_weight: Array
    # Mortality from fleets whose F is constant, and that times the weight that counts as catch.
    bycatch: Values = 0.0
    bycatch_yield: Values = 0.0
    # The share of the season that has passed when the fish spawn, if they do in this one.
    spawning: float | None = None
    # The share of survivors that then change area or sex: to cell, from cell, age.
    moves: Array | None = None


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
    # Each cell's fish per recruit. They add to 1 unless recruits are counted after 1 January.
    shares: tuple[float, ...] = (1.0,)
    # Spawning output per fish, where that is not weight times maturity.
    fecundity: Array | None = None
    # The mean weight of a fish in the catch, where that is not its weight in the stock.
    catch_weight: Array | None = None
    seasons: tuple[Season, ...] = ()
    # An assessment's stock-recruit curve rests on its virgin spawning output per recruit, whatever
    # the biology has since become, and adds a little to the spawning output that it is given.
    virgin_per_recruit: float | None = None
    added_spawning: float = 0.0

    @property
    def n_ages(self) -> int:
        return int(self.m.shape[-1]) // len(self.shares)

    @property
    def max_f(self) -> float:
        """Under Pope's approximation, more than this would take more than a whole age class."""
        if not self.pope:
            return MAX_F
        shares = [season.selectivity for season in self.seasons] or [1.0]
        return min(1 / max(float((self.selectivity * share).max()) for share in shares), MAX_F)

    @property
    def spawns_late(self) -> bool:
        """Whether a year's spawning depends on that year's fishing."""
        return bool(self.seasons) and self.seasons[0].spawning != 0

    @cached_property
    def without_bycatch(self) -> "AtAge":
        if not self.seasons:
            return self
        seasons = (replace(season, bycatch=0.0, bycatch_yield=0.0) for season in self.seasons)
        return replace(self, seasons=tuple(seasons))

    @cached_property
    def spawning_per_fish(self) -> Array:
        return self.weight * self.maturity if self.fecundity is None else self.fecundity

    @property
    def weight_caught(self) -> Array:
        return self.weight if self.catch_weight is None else self.catch_weight

    @cached_property
    def unfished_per_recruit(self) -> Array:
        """Spawning biomass per recruit without fishing."""
        life = self.without_bycatch
        return spawning_biomass(life, survivorship(life, 0.0))

    @property
    def k_per_recruit(self) -> Values:
        """K over R0, on the stock-recruit curve."""
        return self.virgin_per_recruit or self.unfished_per_recruit


class Outcome(NamedTuple):
    """Of a year. The survivors have not yet grown a year older."""

    survivors: Array
    catch: Array
    spawning: Array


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


def through_year(life: AtAge, numbers: Array, f: Values) -> Outcome:
    """Season by season: Baranov's or Pope's equation, spawning at its time, and then any moves."""
    catch = spawning = np.zeros(())
    for season in life.seasons:
        m, directed = life.m * season.m, life.selectivity * season.selectivity * by_age(f)
        fishing = directed + season.bycatch
        if life.pope:
            lives, exposed = np.maximum(1 - fishing, 0) * np.exp(-m), np.exp(-m / 2)
        else:
            z = np.maximum(m + fishing, np.finfo(float).tiny)
            lives, exposed = np.exp(-z), -np.expm1(-z) / z
        caught = directed * season.catch_weight + season.bycatch_yield
        catch = catch + (numbers * exposed * caught).sum(axis=-1)
        if season.spawning is not None:
            spawning = (numbers * lives**season.spawning * life.spawning_per_fish).sum(axis=-1)
        numbers = numbers * lives
        if season.moves is not None:
            moved = np.einsum("tfa,...fa->...ta", season.moves, by_cell(life, numbers))
            numbers = moved.reshape(numbers.shape)
    return Outcome(numbers, catch, spawning)


def survivors(life: AtAge, numbers: Array, f: Values) -> Array:
    if life.seasons:
        return through_year(life, numbers, f).survivors
    return numbers * _survival(life, f)


def _survival(life: AtAge, f: Values) -> Array:
    """The share of each age that lives through a plain year. A pulse takes 1 - exp(-F)."""
    if life.pulse:
        return (1 - _share_caught(life, f)) * np.exp(-life.m)
    if life.pope:
        return np.maximum(1 - life.selectivity * by_age(f), 0) * np.exp(-life.m)
    return np.exp(-life.m - life.selectivity * by_age(f))


def _share_caught(life: AtAge, f: Values) -> Array:
    """The share of each age caught in a plain year, by a pulse, Pope's or Baranov's equation."""
    if life.pulse:
        return life.selectivity * -np.expm1(-by_age(f))
    fishing = life.selectivity * by_age(f)
    if life.pope:
        return np.minimum(fishing, 1) * np.exp(-life.m / 2)
    z = np.maximum(life.m + fishing, np.finfo(float).tiny)
    return fishing / z * -np.expm1(-z)


def survivorship(life: AtAge, f: Values) -> Array:
    """Numbers at age per recruit, in equilibrium at F."""
    if any(season.moves is not None for season in life.seasons):
        return _survivorship_with_moves(life, f)
    lives = survivors(life, np.ones(1), f)
    cells = by_cell(life, lives)
    numbers = np.ones_like(cells)
    numbers[..., 1:] = np.cumprod(cells[..., :-1], axis=-1)
    numbers[..., -1] /= 1 - cells[..., -1]
    numbers *= by_age(np.array(life.shares))
    return numbers.reshape(lives.shape)


def _survivorship_with_moves(life: AtAge, f: Values) -> Array:
    """A matrix takes each age's cells to the next age's, and the plus group's to its own."""
    cells = np.eye(len(life.shares))
    alone = (survivors(life, np.repeat(cell, life.n_ages), f) for cell in cells)
    # By age, any leading axes, the cell reached and the cell left.
    matrices = np.moveaxis(np.stack([by_cell(life, fish) for fish in alone], axis=-1), -2, 0)
    numbers = [np.broadcast_to(by_age(np.array(life.shares)), (*matrices.shape[1:-1], 1))]
    for matrix in matrices[:-1]:
        numbers.append(matrix @ numbers[-1])
    numbers[-1] = np.linalg.solve(cells - matrices[-1], numbers[-1])
    return np.concatenate(numbers, axis=-1).reshape(*matrices.shape[1:-2], -1)


def total_biomass(life: AtAge, numbers: Array) -> Array:
    return (numbers * life.weight).sum(axis=-1)


def spawning_biomass(life: AtAge, numbers: Array, f: Values = 0.0) -> Array:
    """Or spawning output, in the unit of `fecundity`. `f` matters only if fish spawn late."""
    if life.spawns_late:
        return through_year(life, numbers, f).spawning
    return (numbers * life.spawning_per_fish).sum(axis=-1)


def exploitable_biomass(life: AtAge, numbers: Array) -> Array:
    return (numbers * (life.weight_caught * life.selectivity)).sum(axis=-1)


def catch_at_f(life: AtAge, numbers: Array, f: Values) -> Array:
    """The year's catch in weight, from the numbers at its start."""
    if life.seasons:
        return through_year(life, numbers, f).catch
    return (numbers * _share_caught(life, f) * life.weight_caught).sum(axis=-1)


def unfished(life: AtAge, k: Values = 1.0) -> Array:
    """The equilibrium without fishing, whose spawning biomass is `k`."""
    return survivorship(life.without_bycatch, 0.0) * by_age(k / life.unfished_per_recruit)
