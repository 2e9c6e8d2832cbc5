"""Spawning and yield per recruit, equilibria, and the reference points that follow from them."""

from dataclasses import dataclass

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import (
    Array,
    AtAge,
    Values,
    catch_at_f,
    spawning_biomass,
    survivorship,
)
from stocksigma.population.recruitment import EMPTY, Curve, recruits_per_spawner


@dataclass(frozen=True)
class Msy:
    """The equilibrium at F_MSY or its proxy. `catch` and `depletion` are shares of K."""

    f: float
    catch: float
    depletion: float

    @property
    def rate(self) -> float:
        """MSY over the spawning biomass that gives it."""
        return self.catch / self.depletion


def spawning_per_recruit(life: AtAge, f: Values) -> Array:
    """Never quite 0, as it would be where a harvest rate takes every fish before it spawns."""
    return np.maximum(spawning_biomass(life, survivorship(life, f), f), EMPTY)


def yield_per_recruit(life: AtAge, f: Values) -> Array:
    return catch_at_f(life, survivorship(life, f), f)


def spr(life: AtAge, f: Values) -> Array:
    """The spawning potential ratio: spawning per recruit over its unfished value."""
    return spawning_per_recruit(life, f) / life.unfished_per_recruit


def harvest_rate(life: AtAge, f: Values) -> Array:
    """Yield over spawning biomass in equilibrium, which recruitment does not affect."""
    return yield_per_recruit(life, f) / spawning_per_recruit(life, f)


def f_at_spr(life: AtAge, ratio: float) -> float:
    """F_x%: the F that leaves this share of spawning per recruit; 0.4 gives F40%."""
    # Every run imports this module, and most have no use for this slow import.
    from scipy.optimize import brentq

    if not 0 < ratio <= 1:
        raise InputError(f"A spawning ratio must be above 0 and at most 1, not {ratio:g}.")
    floor = float(spr(life, life.max_f))
    if ratio < floor:
        raise InputError(
            f"F{100 * ratio:.3g}% does not exist: even F = {life.max_f:.3g} leaves {floor:.1%} of "
            "spawning per recruit, because fish spawn before they are caught. "
            "Check maturity and selectivity."
        )
    if life.seasons and (most := float(spr(life, 0.0))) < ratio:
        raise InputError(
            f"F{100 * ratio:.3g}% does not exist: bycatch alone leaves {most:.1%} of spawning per "
            "recruit. Give a lower target."
        )
    return float(brentq(lambda f: spr(life, f) - ratio, 0, life.max_f, xtol=1e-14))


def biomass_at_spr(life: AtAge, ratio: float, recruits: float) -> float:
    """B_x%: the spawning biomass that average recruitment gives at F_x%."""
    return ratio * float(life.unfished_per_recruit) * recruits


def equilibrium_depletion(life: AtAge, curve: Curve, f: Values) -> Array:
    """Spawning biomass over K where the stock replaces itself under F; 0 if it cannot.

    Depensation gives two such points, and this is the upper, stable one.
    """
    needed = 1 / spr(life, f)
    grid = np.concatenate([[0], np.geomspace(1e-6, 1, 600)])
    # A curve with a row for each replicate has a peak for each.
    relative = recruits_per_spawner(curve, grid)
    peak = grid[np.argmax(relative, axis=-1, keepdims=relative.ndim > 1)]
    low, high = np.full_like(needed, peak), np.ones_like(needed)
    for _ in range(52):
        middle = (low + high) / 2
        grows = recruits_per_spawner(curve, middle) >= needed
        low, high = np.where(grows, middle, low), np.where(grows, high, middle)
    return np.where(recruits_per_spawner(curve, peak) >= needed, low, 0.0)


def equilibrium_yield(life: AtAge, curve: Curve, f: Values) -> Array:
    """The catch that F sustains, over K."""
    return equilibrium_depletion(life, curve, f) * harvest_rate(life, f)


def msy(life: AtAge, curve: Curve) -> Msy:
    """MSY reference points. `f` is `life.max_f` where yield never stops rising."""
    from scipy.optimize import minimize_scalar

    # Yield is flat at 0 past the F that ends the stock, so bracket the peak before refining it.
    grid = np.concatenate([[0], np.geomspace(1e-5, life.max_f, 200)])
    best = int(np.argmax(equilibrium_yield(life, curve, grid)))
    f = life.max_f
    if best < len(grid) - 1:
        f = minimize_scalar(
            lambda f: -equilibrium_yield(life, curve, f),
            bounds=(grid[max(best - 1, 0)], grid[best + 1]),
            options={"xatol": 1e-10},
        ).x
    return equilibrium_at(life, curve, f)


def equilibrium_at(life: AtAge, curve: Curve, f: float) -> Msy:
    depletion = float(equilibrium_depletion(life, curve, f))
    return Msy(float(f), depletion * float(harvest_rate(life, f)), depletion)
