"""The posterior of the nominal catch limit, by quadrature over productivity and depletion.

With g = y - ln(b P), the weighted log likelihood is -w g'Hg / 2, less w b P / Z for each
survey that saw nothing. In beta = ln b that is

    -misfit / 2 - precision (beta - centre)^2 / 2 - sightings exp(beta)

Terms that are the same for every trajectory are dropped throughout.

The prior is uniform in final depletion D, but finding the K for each D would take a root
search at every node. So K is found only at the two ends of D's prior, and the integral runs
over v, the logit of where 1 / K lies between them, with dD/dv as its Jacobian. In v the
posterior is a smooth hump, whether the stock is nearly extinct or barely touched.

Both rules are nested (the trapezium rule in v, Fejer's second rule in mu), so leaving out
every other node measures the error at no cost. A rule is doubled until that changes nothing.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, wrightomega

from stocksigma.advice.cla import kernels
from stocksigma.advice.cla.accuracy import Accuracy, Collapse, Limit, Span
from stocksigma.advice.cla.indices import AbundanceIndex, Floats
from stocksigma.advice.cla.kernels import bias_terms, cumulated, mass_below, percentile
from stocksigma.advice.cla.settings import GROWTH_PER_MU, Cla
from stocksigma.errors import InputError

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


_MOST_NODES = 3_000_000
# Nodes projected at once: few enough to stay in the processor's cache.
_BATCH = 2048
# Below this v, K differs from its least value by rounding error alone.
_LOWEST_V = -30.0
# Room below and above a span that is to be used again: more catch moves the posterior down.
_DRIFT = (0.9, 0.3)


@dataclass(frozen=True)
class _Grid:
    """A row for each mu, and a column for each v."""

    log_density: Floats
    depletion: Floats
    nominal: Floats  # negative below the protection level
    nominal_slope: Floats  # its derivative in v


def posterior_limit(
    catch: Floats, index: AbundanceIndex, settings: Cla, accuracy: Accuracy, span: Span | None
) -> Limit:
    """Years count from 1, and some catch must be above zero.

    `span`, from the same stock a few years before, saves the scan for it.
    """
    # Trajectories at the edge of extinction give logarithms of zero, and carry no weight.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore", under="ignore"):
        low, high = span or _scanned(catch, index, settings, accuracy.tail)
        n_mu, step = accuracy.first_mu_intervals, accuracy.first_step
        while n_mu * (high - low) / step <= _MOST_NODES:
            mu = settings.mu_min + (settings.mu_max - settings.mu_min) * _fejer(n_mu)[0]
            v = low + step * np.arange(2 * math.ceil((high - low) / step / 2) + 1)
            grid = _evaluate(catch, index, settings, mu, v)
            # Precise surveys make a narrow ridge, which can run past the span of the scan.
            peaks = grid.log_density.max(axis=0)
            peak = peaks.max()
            cut_low, cut_high = peaks[0] > peak - accuracy.tail, peaks[-1] > peak - accuracy.tail
            if span and low <= _LOWEST_V:
                # Only the scan can tell a collapse from too long a history.
                return posterior_limit(catch, index, settings, accuracy, None)
            if cut_low and low <= _LOWEST_V:
                raise Collapse(
                    "The model can fit these data only with a stock that was all but extinct. "
                    "Check that catch and abundance are in the same unit."
                )
            if cut_low or cut_high:
                low, high = max(low - 2 * cut_low, _LOWEST_V), high + 2 * cut_high
                continue
            whole, half_mu, half_v = _distributions(grid, np.exp(grid.log_density - peak), step)
            asked = accuracy.digits, accuracy.tolerance, accuracy.slack
            limit, mu_done, v_done = percentile(
                settings.percentile, whole, (half_mu, half_v), asked
            )
            if mu_done and v_done:
                p_protected = min(max(mass_below(0.0, whole), 0.0), 1.0)
                return Limit(limit, p_protected, _held(grid, v, accuracy.tail, _DRIFT))
            n_mu, step = n_mu * (1 if mu_done else 2), step / (1 if v_done else 2)
    raise InputError(
        "The posterior is too narrow to integrate: the surveys are given as almost exact. "
        "Check that each cv is a ratio, such as 0.2 for 20%."
    )


def _scanned(catch: Floats, index: AbundanceIndex, settings: Cla, tail: float) -> Span:
    """The range of v that holds the posterior at four productivities, from a coarse scan."""
    largest = max(index.log_abundance.tolist() + np.log(index.poisson_multiplier).tolist())
    least_k = math.log(catch.max())
    v = np.arange(_LOWEST_V, max(largest - math.log(settings.bias_max) - least_k, 0) + 20)
    mu = settings.mu_min + (settings.mu_max - settings.mu_min) / 3 * np.arange(4)
    scan = _evaluate(catch, index, settings, mu, v)
    if scan.depletion[:, 0].max() > settings.depletion_min + 1e-3:
        raise InputError(
            f"With mu_max = {settings.mu_max:g}, {len(catch)} years of catch are too long a "
            "history: K would need more digits than a computer keeps. Lower mu_max."
        )
    return _held(scan, v, tail, (1.0, 1.0))


def _held(grid: _Grid, v: Floats, tail: float, room: Span) -> Span:
    """The range of v that holds the posterior at each of the grid's productivities."""
    held = v[(grid.log_density > grid.log_density.max(axis=1, keepdims=True) - tail).any(axis=0)]
    return max(float(held[0]) - room[0], _LOWEST_V), float(held[-1]) + room[1]


def _evaluate(catch: Floats, index: AbundanceIndex, settings: Cla, mu: Floats, v: Floats) -> _Grid:
    r = GROWTH_PER_MU * mu
    x_low = kernels.inverse_k(catch, r, float(settings.depletion_max))
    x_high = kernels.inverse_k(catch, r, float(settings.depletion_min))
    rows = max(_BATCH // len(v), 1)
    batches = [
        _fit(catch, index, settings, kernels.nodes(r[at], x_low[at], x_high[at], v))
        for at in (slice(i, i + rows) for i in range(0, len(r), rows))
    ]
    parts = batches[0] if len(batches) == 1 else np.concatenate(batches, axis=1)
    return _Grid(*(part.reshape(len(mu), len(v)) for part in parts))


def _fit(catch: Floats, index: AbundanceIndex, settings: Cla, nodes: Floats) -> tuple[Floats, ...]:
    """The fields of a _Grid, at each of `kernels.nodes`."""
    r, x, dx_dv = nodes[0], nodes[1], nodes[2]
    seen, unseen = np.empty((len(index.year), len(x))), np.empty((len(index.zero_year), len(x)))
    d, dd_dx = kernels.project(catch, r, x, index.year, seen)
    if len(index.zero_year):
        kernels.project(catch, r, x, index.zero_year, unseen)
    log_density = log_likelihood(index, seen, unseen, settings) + np.log(dd_dx * dx_dv)
    log_density[np.isnan(log_density) | (d <= 0)] = -np.inf
    law = settings.slope / GROWTH_PER_MU, float(settings.protection_level)
    return log_density, d, *kernels.control_law(nodes, d, dd_dx, *law)


def _distributions(grid: _Grid, density: Floats, step: float) -> tuple[Floats, Floats, Floats]:
    """The nominal limit's: on all the nodes, on every other mu, and on every other v."""
    whole, n_mu = (density, grid.nominal, grid.nominal_slope), len(density) + 1
    half_mu = [part[1::2].copy() for part in whole]
    return (
        cumulated(*whole, _fejer(n_mu)[1], step, 1),
        cumulated(half_mu[0], half_mu[1], half_mu[2], _fejer(n_mu // 2)[1], step, 1),
        cumulated(*whole, _fejer(n_mu)[1], step, 2),
    )


@functools.cache
def _fejer(intervals: int) -> tuple[Floats, Floats]:
    """Nodes on (0, 1) and relative weights. They crowd near 0, where small limits come from."""
    angle = np.pi * np.arange(1, intervals) / intervals
    series = sum(np.sin(odd * angle) / odd for odd in range(1, intervals, 2))
    return np.sin(angle / 2) ** 2, np.sin(angle) * series
