"""The yearly step of the age-structured model, for any number of stocks at once.

`numbers` are at the start of a year, and `k` is the unfished spawning biomass. A year is:

    f = f_for_catch(life, numbers, limit, max_f)
    taken = catch_at_f(life, numbers, f)
    numbers = step(life, curve, numbers, f, k, deviation)

A die-off multiplies `numbers`. `k` and `curve` may differ from one year to the next.

Where fish spawn after the start of the year, age 0 in `numbers` is the year class that they would
produce if they were not fished first. `step` corrects it once the year's F is known.
"""

import numpy as np

from stocksigma.population.at_age import (
    MAX_F,
    Array,
    AtAge,
    Values,
    by_age,
    catch_at_f,
    exploitable_biomass,
    spawning_biomass,
    survivors,
)
from stocksigma.population.recruitment import EMPTY, Curve, recruits_per_spawner

_TOLERANCE = 1e-7
_MOST_ITERATIONS = 50


def recruits(life: AtAge, curve: Curve, spawning: Values, k: Values) -> Array:
    """The mean size of the year class that this spawning biomass produces."""
    spawning = spawning + life.added_spawning
    return spawning / life.k_per_recruit * recruits_per_spawner(curve, spawning / k)


def step(
    life: AtAge,
    curve: Curve,
    numbers: Array,
    f: Values,
    k: Values,
    deviation: Values = 1.0,
    next_life: AtAge | None = None,
) -> Array:
    """Numbers at the start of next year. `deviation` multiplies the year class born then."""
    newborn, oldest = slice(0, None, life.n_ages), slice(life.n_ages - 1, None, life.n_ages)
    alive = survivors(life, numbers, f)
    if life.spawns_late:
        alive[..., newborn] *= by_age(share_born(life, curve, numbers, f, k))
    following = np.empty_like(alive)
    following[..., 1:] = alive[..., :-1]
    following[..., newborn] = 0
    following[..., oldest] += alive[..., oldest]
    life = next_life or life
    born = deviation * recruits(life, curve, spawning_biomass(life, following), k)
    following[..., newborn] = by_age(born) * life.shares
    return following


def share_born(life: AtAge, curve: Curve, numbers: Array, f: Values, k: Values) -> Array:
    """The year class of spawners that are first fished at F, over that of ones that are not."""
    fished, spared = (recruits(life, curve, spawning_biomass(life, numbers, x), k) for x in (f, 0))
    return fished / np.maximum(spared, EMPTY)


def f_for_catch(life: AtAge, numbers: Array, catch: Values, max_f: Values = MAX_F) -> Array:
    """The F that takes this catch, or `max_f` where that would not be enough."""
    if life.seasons:
        return _f_by_secant(life, numbers, catch, np.minimum(max_f, life.max_f))
    if life.pope:
        at_mid_year = exploitable_biomass(life, numbers * np.exp(-life.m / 2))
        return np.minimum(catch / np.maximum(at_mid_year, EMPTY), np.minimum(max_f, life.max_f))
    rate = catch / np.maximum(exploitable_biomass(life, numbers), EMPTY)
    if life.pulse:
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-np.minimum(rate, 1)), max_f)
    recruited = slice(np.argmax(life.m > 0), None)
    m, selectivity = np.maximum(life.m[..., recruited], EMPTY), life.selectivity[..., recruited]
    exploitable = (numbers * (life.weight_caught * life.selectivity))[..., recruited]
    # Baranov's catch is concave in F, so Newton's method climbs to the root from any F below
    # it. Each stock stops on its own, so that its answer does not depend on the others.
    f = np.minimum(rate, max_f)
    moving = np.ones_like(f, dtype=bool)
    for _ in range(_MOST_ITERATIONS):
        fishing = selectivity * by_age(f)
        z = m + fishing
        dying = -np.expm1(-z)
        mean_alive = dying / z
        taken = f * (exploitable * mean_alive).sum(axis=-1)
        slope = (exploitable * (m * mean_alive + fishing * (1 - dying)) / z).sum(axis=-1)
        better = np.minimum(f + (catch - taken) / np.maximum(slope, EMPTY), max_f)
        f, moving = np.where(moving, better, f), moving & (better - f > _TOLERANCE * f)
        if not moving.any():
            break
    return f


def _f_by_secant(life: AtAge, numbers: Array, catch: Values, max_f: Values) -> Array:
    """From below, as the catch is concave in F. It is 0 where bycatch alone takes the catch."""
    at_last = catch_at_f(life, numbers, 0.0)
    wanted = np.maximum(catch - at_last, 0)
    # As if every fish were of the class that yields most, so that the first F is too low.
    heaviest = np.max(np.broadcast_arrays(*(it.catch_weight for it in life.seasons)), axis=0)
    most = numbers.sum(axis=-1) * (life.selectivity * heaviest).max(axis=-1)
    f = np.minimum(wanted / np.maximum(most, EMPTY), max_f)
    last, moving = np.zeros_like(f), f > 0
    for _ in range(_MOST_ITERATIONS):
        taken = catch_at_f(life, numbers, f)
        slope = (taken - at_last) / np.where(f != last, f - last, 1)
        better = np.clip(f + (catch - taken) / np.maximum(slope, EMPTY), 0, max_f)
        last, at_last = f, taken
        f, moving = np.where(moving, better, f), moving & (abs(better - f) > _TOLERANCE * f)
        if not moving.any():
            break
    return f
