"""The yearly step of the age-structured model, for any number of stocks at once.

`numbers` are at the start of a year, and `k` is the unfished spawning biomass. A year is:

    f = f_for_catch(life, numbers, limit, max_f)
    taken = catch_at_f(life, numbers, f)
    numbers = step(life, curve, numbers, f, k, deviation)

A die-off multiplies `numbers`. `k` and `curve` may differ from one year to the next.
"""

import numpy as np

from stocksigma.population.at_age import (
    MAX_F,
    Array,
    AtAge,
    Values,
    by_age,
    exploitable_biomass,
    spawning_biomass,
    survival,
)
from stocksigma.population.recruitment import EMPTY, Curve, recruits_per_spawner

_TOLERANCE = 1e-7
_MOST_ITERATIONS = 50


def recruits(life: AtAge, curve: Curve, spawning: Values, k: Values) -> Array:
    """The mean size of the year class that this spawning biomass produces."""
    return spawning / life.unfished_per_recruit * recruits_per_spawner(curve, spawning / k)


def step(
    life: AtAge, curve: Curve, numbers: Array, f: Values, k: Values, deviation: Values = 1.0
) -> Array:
    """Numbers at the start of next year. `deviation` multiplies the year class born then."""
    survivors = numbers * survival(life, f)
    newborn, oldest = slice(0, None, life.n_ages), slice(life.n_ages - 1, None, life.n_ages)
    following = np.empty_like(survivors)
    following[..., 1:] = survivors[..., :-1]
    following[..., newborn] = 0
    following[..., oldest] += survivors[..., oldest]
    born = deviation * recruits(life, curve, spawning_biomass(life, following), k)
    following[..., newborn] = by_age(born) * life.shares
    return following


def f_for_catch(life: AtAge, numbers: Array, catch: Values, max_f: Values = MAX_F) -> Array:
    """The F that takes this catch, or `max_f` where that would not be enough."""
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
