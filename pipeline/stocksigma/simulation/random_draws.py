"""Every random number of a block of replicates, drawn before any rule acts.

Streams are keyed by seed, scenario, replicate and purpose. So all rules meet the same luck, a
replicate is the same in any block or on any worker, and more years leave the first ones alone.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stocksigma.population.at_age import Array
from stocksigma.population.recruitment import deviations
from stocksigma.settings.simulation_scenario import Scenario

_RECRUITMENT, _DIE_OFF, _ASSESSMENT, _SURVEY = range(4)


@dataclass(frozen=True, eq=False)
class Chance:
    """Axes are year, replicate, and then stock or area. The first three are multipliers."""

    recruitment: Array
    survival: Array
    assessment: Array
    survey: Array  # three uniform numbers on a last axis; year 0 is the one before management


def draw(scenario: Scenario, name: str, seed: int, replicates: range, years: int) -> Chance:
    scenario_key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])

    def uniform(purpose: int, *shape: int) -> Array:
        keys = ((scenario_key, replicate, purpose) for replicate in replicates)
        streams = (np.random.default_rng(np.random.SeedSequence(seed, spawn_key=k)) for k in keys)
        # An exact 0 would be an infinite normal deviate.
        return np.maximum(np.stack([stream.random(shape) for stream in streams], axis=1), 2.0**-54)

    stocks, areas = len(scenario.stocks), len(scenario.stocks[0].range)
    births, error, die_off = scenario.recruitment, scenario.assessment, scenario.die_off
    dies = uniform(_DIE_OFF, years, stocks) < die_off.probability
    errors = deviations(
        ndtri(uniform(_ASSESSMENT, years, areas)), error.sigma, error.autocorrelation
    )
    return Chance(
        recruitment=deviations(
            ndtri(uniform(_RECRUITMENT, years, stocks)), births.sigma, births.autocorrelation
        ),
        survival=1 - die_off.share * dies,
        # The buffer takes the estimate to be the median, not the mean (Ralston et al. 2011).
        assessment=error.bias * errors * np.exp(error.sigma**2 / 2),
        survey=uniform(_SURVEY, years, areas, 3),
    )
