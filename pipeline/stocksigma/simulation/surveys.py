"""Survey estimates and their stated CVs, from the true abundance and uniform random numbers.

Every variate comes by inverting its distribution, so that rules which leave the stock at
different sizes still share the same luck.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri, pdtr, pdtrik

from stocksigma.population.at_age import Array
from stocksigma.settings.simulation_scenario import Survey

# The IWC's trials split a squared CV into a constant part, and a part from the count of
# sightings that grows as K / P. A scenario's CVs hold at P = 0.6 K.
_REFERENCE_LEVEL = 0.6
_STATED = (0.02, 0.012)
_UNREPORTED = (0.1, 0.013)
_DEGREES_OF_FREEDOM = 2.9
_FEWEST_DEGREES_OF_FREEDOM = 5
# From this many expected sightings up, the trials take the count to be its expectation.
_MANY_SIGHTINGS = 70


@dataclass(frozen=True, eq=False)
class Estimates:
    """`per_sighting` is the estimate that one sighting gives. A zero estimate has no CV."""

    abundance: Array
    cv: Array
    per_sighting: Array


def estimate(survey: Survey, truth: Array, unfished: Array, bias: float, luck: Array) -> Estimates:
    """`luck` has the shape of `truth`, with three uniform numbers on a last axis."""
    if survey.distribution == "sightings":
        return _sightings(survey, truth, unfished, bias, luck)
    log_sd = np.sqrt(np.log1p(survey.cv**2 + survey.unreported_cv**2))
    abundance = bias * truth * np.exp(log_sd * ndtri(luck[..., 0]))
    return Estimates(abundance, np.full_like(truth, survey.cv), np.full_like(truth, np.nan))


def poisson_quantile(probability: Array, mean: Array) -> Array:
    """scipy.stats has this too, but takes longer to import than most simulations take to run."""
    count = np.ceil(pdtrik(probability, mean))
    fewer = np.maximum(count - 1, 0)
    return np.where(pdtr(fewer, mean) >= probability, fewer, count)


def _sightings(
    survey: Survey, truth: Array, unfished: Array, bias: float, luck: Array
) -> Estimates:
    """The IWC trials' model: a Poisson count times a lognormal, with a chi-square CV estimate."""
    stated = _parts(survey.cv, _STATED)
    alpha2, beta2 = stated + _parts(survey.unreported_cv, _UNREPORTED)
    expected = truth / (beta2 * unfished)
    counted = poisson_quantile(luck[..., 1], np.clip(expected, 1e-12, _MANY_SIGHTINGS))
    count = np.where(expected < _MANY_SIGHTINGS, counted, expected)
    noise = np.exp(np.sqrt(np.log1p(alpha2)) * ndtri(luck[..., 0]))
    per_sighting = bias * beta2 * unfished * noise

    freedom = max(round(_DEGREES_OF_FREEDOM / (alpha2 + beta2) - 1), _FEWEST_DEGREES_OF_FREEDOM)
    chi_square = 2 * gammaincinv(freedom / 2, luck[..., 2])
    apparent_depletion = beta2 * np.where(count > 0, count, np.nan)
    log_variance = np.log1p(stated[0] + stated[1] / apparent_depletion)
    return Estimates(
        per_sighting * count, np.sqrt(log_variance * chi_square / freedom), per_sighting
    )


def _parts(cv: float, shape: tuple[float, float]) -> Array:
    """(a, b) in proportion to `shape`, such that a + b K / P is cv^2 at the reference level."""
    return np.array(shape) * cv**2 / (shape[0] + shape[1] / _REFERENCE_LEVEL)
