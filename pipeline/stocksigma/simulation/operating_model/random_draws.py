"""Every random number of a block of replicates, drawn before any rule acts.

Streams are keyed by seed, scenario, replicate and purpose. So all rules have common random numbers,
a replicate is the same in any block or on any worker, and more years leave the first ones alone.
A new purpose goes at the end of the list, so that it shifts no other's numbers.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from stocksigma.population.at_age import Array
from stocksigma.population.recruitment import deviations
from stocksigma.simulation.operating_model.settings import Assessment, Scenario

_RECRUITMENT, _DIE_OFF, _ASSESSMENT, _SURVEY, _FRESH, _DEPLETION, _FISHERY, _BIOLOGY = range(8)


@dataclass(frozen=True, eq=False)
class RandomDraws:
    """Axes are year, replicate, and then stock or area. The first five are multipliers."""

    recruitment: Array
    survival: Array
    assessment: Array  # of biomass
    assessed_k: Array
    catch: Array
    survey: Array  # three uniform numbers on a last axis; year 0 is the one before management
    biology: Array  # standard normal numbers: for M and for steepness, in place of years


def draw(scenario: Scenario, name: str, seed: int, replicates: range, years: int) -> RandomDraws:
    scenario_key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])

    def uniform(purpose: int, *shape: int) -> Array:
        keys = ((scenario_key, replicate, purpose) for replicate in replicates)
        streams = (np.random.default_rng(np.random.SeedSequence(seed, spawn_key=k)) for k in keys)
        # An exact 0 would be an infinite normal deviate.
        return np.maximum(np.stack([stream.random(shape) for stream in streams], axis=1), 2.0**-54)

    def normal(purpose: int, needed: object, *shape: int) -> Array:
        """Seeding a stream costs more than using it, so those that change nothing are skipped."""
        if needed:
            return np.asarray(ndtri(uniform(purpose, *shape)))
        return np.zeros((shape[0], len(replicates), *shape[1:]))

    stocks, areas = len(scenario.stocks), len(scenario.stocks[0].range)
    births, error, die_off = scenario.recruitment, scenario.assessment, scenario.die_off
    dies = uniform(_DIE_OFF, years, stocks) < die_off.probability
    in_biomass = error.bias * _error(
        error,
        normal(_ASSESSMENT, error.sigma, years, areas),
        normal(_FRESH, error.fresh, years, areas),
    )
    # Depletion takes the share `ratio`^2 of the log error in biomass, and an error of its own that
    # leaves it independent of the error in K.
    ratio = error.depletion_ratio
    own = _error(error, *np.moveaxis(normal(_DEPLETION, 0 < ratio < 1, years, areas, 2), -1, 0))
    in_depletion = in_biomass ** (ratio**2) * own ** (ratio * np.sqrt(1 - ratio**2))
    miss = scenario.fishery.sigma
    return RandomDraws(
        recruitment=deviations(
            normal(_RECRUITMENT, births.sigma, years, stocks), births.sigma, births.autocorrelation
        ),
        survival=1 - die_off.share * dies,
        assessment=in_biomass,
        assessed_k=in_biomass / in_depletion,
        catch=scenario.fishery.attainment * deviations(normal(_FISHERY, miss, years, areas), miss),
        survey=uniform(_SURVEY, years, areas, 3),
        biology=normal(_BIOLOGY, scenario.vary, 2, 1),
    )


def _error(error: Assessment, persistent: Array, fresh: Array) -> Array:
    """With median 1: the buffer takes the estimate to be the median (Ralston et al. 2011)."""
    lasting_sd, fresh_sd = error.sigma * np.sqrt([1 - error.fresh, error.fresh])
    lasting = deviations(persistent, lasting_sd, error.autocorrelation)
    return np.asarray(lasting * np.exp(lasting_sd**2 / 2 + fresh_sd * fresh))
