"""The catch limit algorithm's likelihood, with survey bias b integrated out.

With g = y - ln(b P), the weighted log likelihood is -w g'Hg / 2, less w b P / Z for each
survey that saw nothing. In beta = ln b that is

    -misfit / 2 - precision (beta - centre)^2 / 2 - sightings exp(beta)

Terms that are the same for every trajectory are dropped throughout.
"""

import math

import numpy as np
from scipy.special import log_ndtr, wrightomega

from stocksigma.advice.cla.indices import AbundanceIndex, Floats
from stocksigma.advice.cla.kernels import bias_terms
from stocksigma.settings.cla import Cla

# A precision below this is rounding error left by removing an unknown catchability.
_NO_SCALE = 1e-8
# The numerical integral over bias stops where the integrand has fallen by exp(-_DROP).
_DROP = 16.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def log_likelihood(index: AbundanceIndex, seen: Floats, unseen: Floats, settings: Cla) -> Floats:
    """For each column of abundance: `seen` in `index.year`, and `unseen` in `index.zero_year`."""
    information = settings.likelihood_weight * index.information
    linear, misfit = bias_terms(information, index.log_abundance, np.log(seen))
    precision = float(information.sum())
    if precision > _NO_SCALE:
        centre = linear / precision
        misfit -= linear * centre
    else:
        precision, centre = 0.0, np.zeros_like(linear)
    sightings = np.zeros(1)
    if len(index.zero_year):
        sightings = settings.likelihood_weight * (unseen / index.poisson_multiplier[:, None]).sum(0)

    low, high = settings.bias_min, settings.bias_max
    if low == high:
        over_bias = -precision * (np.log(high) - centre) ** 2 / 2 - sightings * high
    elif not len(index.zero_year):
        over_bias = _lognormal_integral(precision, centre, low, high) if precision else centre
    elif precision:
        over_bias = _mixed_integral(precision, centre, sightings, low, high)
    else:
        over_bias = np.log(-np.expm1(-sightings * (high - low)) / sightings) - sightings * low
    return over_bias - misfit / 2


def _lognormal_integral(precision: float, centre: Floats, low: float, high: float) -> Floats:
    """With no zero estimates, the integral is exp(centre) times a normal probability."""
    root, mode = math.sqrt(precision), centre + 1 / precision
    upper = root * (math.log(high) - mode)
    if low == 0:
        return centre + log_ndtr(upper)
    lower = root * (np.log(low) - mode)
    # Mirrored into the left tail, where the difference of two probabilities keeps its digits.
    larger = log_ndtr(np.minimum(upper, -lower))
    smaller = log_ndtr(np.minimum(lower, -upper))
    return centre + larger + np.log(-np.expm1(smaller - larger))


def _mixed_integral(
    precision: float, centre: Floats, sightings: Floats, low: float, high: float
) -> Floats:
    """The integrand is log-concave in beta: use Gauss-Legendre on each side of its peak."""

    def height(beta: Floats) -> Floats:
        return beta - precision * (beta - centre) ** 2 / 2 - sightings * np.exp(beta)

    def gradient(beta: Floats) -> Floats:
        return 1 - precision * (beta - centre) - sightings * np.exp(beta)

    bounds = (np.log(low) if low else -np.inf, np.log(high))
    mode = centre + 1 / precision
    peak = np.clip(mode - wrightomega(np.log(sightings / precision) + mode), *bounds)
    top = height(peak)
    reach = np.sqrt(2 * _DROP / (precision + sightings * np.exp(peak)))
    total = np.zeros_like(peak)
    for side in (-1, 1):
        end = np.clip(peak + side * reach, *bounds)
        for _ in range(4):
            fall = np.maximum(-side * gradient(end), 1e-12)
            end = np.clip(end + side * (height(end) - top + _DROP) / fall, *bounds)
        half = (end - peak) / 2
        values = np.exp(height(peak + half * (1 + _NODES[:, None])) - top)
        total += np.abs(half) * np.einsum("k,kn->n", _WEIGHTS, values)
    return top + np.log(total)
