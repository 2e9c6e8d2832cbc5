"""PASCL's replicates under a constant catch, and the largest such catch that rebuilds them."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stocksigma.advice.pascl.projection import Replicates, fish, some_of
from stocksigma.population.at_age import Array, catch_at_f, exploitable_biomass
from stocksigma.population.recruitment import BevertonHolt

# The catch is solved to this share of itself.
_TOLERANCE = 1e-6
# The search starts from this share of the median exploitable biomass, and gives up outside these.
_FIRST_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.1, 1e-9, 1e6


@dataclass(frozen=True)
class Goal:
    """To be at `target` after `years` of catch. `fixed` has the catches that are set, from 0."""

    target: float
    years: int
    probability: float | None
    fixed: Mapping[int, float]

    def is_met(self, at_target: int, replicates: int) -> bool:
        return at_target >= (self.probability or 1) * replicates * (1 - 1e-12)


@dataclass(frozen=True)
class Year:
    """Of each replicate. `taken` is below the catch where the stock cannot give it."""

    spawning: Array
    depletion: Array
    at_target: NDArray[np.bool_]
    taken: Array | None


def project(stocks: Replicates, goal: Goal, catch: float, in_full: bool = False) -> Iterator[Year]:
    """Every year of the replicates, from the first. Only `in_full` gives the catch taken."""
    numbers = stocks.numbers
    for t in range(len(stocks.implementation)):
        life, f, spawning, following = fish(stocks, t, numbers, goal.fixed.get(t, catch))
        depletion, taken = spawning / stocks.unfished, None
        if in_full:
            taken = catch_at_f(life, numbers, f) / stocks.implementation[t]
        yield Year(spawning, depletion, depletion >= goal.target, taken)
        numbers = following


def largest_catch(stocks: Replicates, goal: Goal) -> float:
    """By bisection on the same replicates, which no fishing must rebuild. It may be infinite.

    Under a Beverton-Holt curve a higher catch leaves every replicate lower. So one that fails at a
    catch that is too low, or succeeds at one that is too high, need not be projected again.
    """
    count, settles = len(stocks.k), isinstance(stocks.curve, BevertonHolt)
    life = stocks.conditions[0].under_limit
    biomass = float(np.median(exploitable_biomass(life, stocks.numbers))) or 1.0
    low, high, catch, sure = 0.0, math.inf, _FIRST_SHARE * biomass, 0
    while low < (1 - _TOLERANCE) * high and catch > _LEAST_SHARE * biomass:
        if catch > _MOST_SHARE * biomass:
            return math.inf
        at_target = deque(project(stocks, goal, catch), maxlen=1)[0].at_target
        is_met = goal.is_met(sure + int(at_target.sum()), count)
        low, high = (catch, high) if is_met else (low, catch)
        if settles:
            sure += 0 if is_met else int(at_target.sum())
            stocks = some_of(stocks, at_target == is_met)
        catch = min(3 * catch, (low + high) / 2)
    return low
