"""The posterior of the nominal catch limit, by quadrature over productivity and depletion.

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

from stocksigma.advice.cla.indices import AbundanceIndex, Floats
from stocksigma.advice.cla.kernels import descend, limit_at, mass_below, project
from stocksigma.advice.cla.likelihood import log_likelihood
from stocksigma.errors import InputError
from stocksigma.settings.cla import GROWTH_PER_MU, Cla

# Half the nodes must give the limit within this share, or its probability within _SLACK.
_TOLERANCE = 2e-3
_SLACK = 1e-4
# Two coarse rules can agree at one percentile by chance, so its neighbours are compared too.
_SHIFTS = (0.0, -0.37, -0.16, 0.11, 0.29)
_FIRST_MU_INTERVALS = 24
_FIRST_STEP = 0.2
_MOST_NODES = 3_000_000
# Nodes projected at once: few enough to stay in the processor's cache.
_BATCH = 2048
# Below this v, K differs from its least value by rounding error alone.
_LOWEST_V = -30.0
# The tails are cut where the density has fallen by exp(-_TAIL).
_TAIL = 11.0

_Distribution = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class _Grid:
    """A row for each mu, and a column for each v."""

    log_density: Floats
    depletion: Floats
    nominal: Floats  # negative below the protection level
    nominal_slope: Floats  # its derivative in v


def posterior_limit(catch: Floats, index: AbundanceIndex, settings: Cla) -> tuple[float, float]:
    """The percentile of the nominal limit, and the probability that the nominal limit is zero.

    Years count from 1, and some catch must be above zero.
    """
    # Trajectories at the edge of extinction give logarithms of zero, and carry no weight.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore", under="ignore"):
        low, high = _span(catch, index, settings)
        n_mu, step = _FIRST_MU_INTERVALS, _FIRST_STEP
        while n_mu * (high - low) / step <= _MOST_NODES:
            share, weights = _fejer(n_mu)
            mu = settings.mu_min + (settings.mu_max - settings.mu_min) * share
            v = low + step * np.arange(2 * math.ceil((high - low) / step / 2) + 1)
            grid = _evaluate(catch, index, settings, mu, v)
            # Precise surveys make a narrow ridge, which can run past the span of the scan.
            cut_low, cut_high = grid.log_density[:, [0, -1]].max(0) > grid.log_density.max() - _TAIL
            if cut_low and low <= _LOWEST_V:
                raise InputError(
                    "The model can fit these data only with a stock that was all but extinct. "
                    "Check that catch and abundance are in the same unit."
                )
            if cut_low or cut_high:
                low, high = max(low - 2 * cut_low, _LOWEST_V), high + 2 * cut_high
                continue
            whole = _distribution(grid, np.s_[:, :], weights, step)
            half_mu = _distribution(grid, np.s_[1::2, :], _fejer(n_mu // 2)[1], step)
            half_v = _distribution(grid, np.s_[:, ::2], weights, 2 * step)
            p, top = settings.percentile, float(grid.nominal.max())
            limits = [limit_at(p + shift * p * (1 - p), top, *whole) for shift in _SHIFTS]
            mu_done, v_done = (_agrees(half, whole, limits) for half in (half_mu, half_v))
            if mu_done and v_done:
                return limits[0], min(max(mass_below(0.0, *whole), 0.0), 1.0)
            n_mu, step = n_mu * (1 if mu_done else 2), step / (1 if v_done else 2)
    raise InputError(
        "The posterior is too narrow to integrate: the surveys are given as almost exact. "
        "Check that each cv is a ratio, such as 0.2 for 20%."
    )


def _span(catch: Floats, index: AbundanceIndex, settings: Cla) -> tuple[float, float]:
    """The range of v that holds the posterior at four productivities, from a coarse scan."""
    largest = max([*index.log_abundance, *np.log(index.poisson_multiplier)])
    least_k = math.log(catch.max())
    v = np.arange(_LOWEST_V, max(largest - math.log(settings.bias_max) - least_k, 0) + 20)
    mu = np.linspace(settings.mu_min, settings.mu_max, 4)
    scan = _evaluate(catch, index, settings, mu, v)
    if scan.depletion[:, 0].max() > settings.depletion_min + 1e-3:
        raise InputError(
            f"With mu_max = {settings.mu_max:g}, {len(catch)} years of catch are too long a "
            "history: K would need more digits than a computer keeps. Lower mu_max."
        )
    log_density = scan.log_density
    held = v[(log_density > log_density.max(axis=1, keepdims=True) - _TAIL).any(axis=0)]
    return max(held[0] - 1, _LOWEST_V), held[-1] + 1


def _evaluate(catch: Floats, index: AbundanceIndex, settings: Cla, mu: Floats, v: Floats) -> _Grid:
    r = GROWTH_PER_MU * mu
    x_low = _inverse_k(catch, r, settings.depletion_max)[:, None]
    x_range = _inverse_k(catch, r, settings.depletion_min)[:, None] - x_low
    share = 1 / (1 + np.exp(v))
    x = x_low + x_range * share
    dx_dv = -x_range * share / (1 + np.exp(-v))

    flat_r, flat_x = np.repeat(r, len(v)), x.ravel()
    batches = [
        _fit(catch, index, settings, flat_r[i : i + _BATCH], flat_x[i : i + _BATCH])
        for i in range(0, x.size, _BATCH)
    ]
    d, dd_dx, fit = np.concatenate(batches, axis=1).reshape(3, *x.shape)
    log_density = fit + np.log(dd_dx * dx_dv)
    log_density[np.isnan(log_density) | (d <= 0)] = -np.inf

    # The control law, Cooke's equation 2: slope mu (D - protection level) P, with P = D / x.
    gain, level = settings.slope * mu[:, None], settings.protection_level
    d = np.maximum(d, 0)
    nominal = gain * (d - level) * d / x
    dnominal_dx = (gain * (2 * d - level) * dd_dx - nominal) / x
    return _Grid(log_density, d, nominal, dnominal_dx * dx_dv)


def _fit(
    catch: Floats, index: AbundanceIndex, settings: Cla, r: Floats, x: Floats
) -> tuple[Floats, Floats, Floats]:
    """Final depletion, its derivative in x, and the log likelihood."""
    seen, unseen = np.empty((len(index.year), len(x))), np.empty((len(index.zero_year), len(x)))
    d, dd_dx = project(catch, r, x, index.year, seen)
    if len(index.zero_year):
        project(catch, r, x, index.zero_year, unseen)
    return d, dd_dx, log_likelihood(index, seen / x, unseen / x, settings)


def _inverse_k(catch: Floats, r: Floats, depletion: float) -> Floats:
    """The 1 / K that ends at this depletion, for each r."""
    if depletion == 1:
        return np.zeros_like(r)
    # A stock no larger than one year's catch dies out, so the root lies below this.
    x = np.full_like(r, 1.5 / catch.max())
    descend(catch, r, x, float(depletion), np.empty(0, np.int64), np.empty((0, 0)))
    return x


def _distribution(
    grid: _Grid, nodes: tuple[slice, slice], weights: Floats, step: float
) -> _Distribution:
    """On these nodes, the arguments of `mass_below`, with a total mass of 1."""
    log_density = grid.log_density[nodes]
    density = np.exp(log_density - log_density.max()) * weights[:, None]
    density /= density.sum() * step
    mass = density.cumsum(axis=1) - density / 2
    # The Euler-Maclaurin end correction makes each partial sum accurate to fourth order.
    mass[:, 1:-1] -= (density[:, 2:] - density[:, :-2]) / 24
    mass[:, -1] += density[:, -1] / 2
    rate = grid.nominal_slope[nodes]
    slope = np.where(rate > 0, density / rate, 0.0)
    return np.ascontiguousarray(grid.nominal[nodes]), mass * step, slope


def _agrees(half: _Distribution, whole: _Distribution, limits: list[float]) -> bool:
    """Whether half the nodes give the same distribution at the limit and at its neighbours."""
    for limit in limits:
        slack = _SLACK if limit == limits[0] > 0 else 10 * _SLACK
        below = mass_below(limit * (1 - _TOLERANCE), *half)
        above = mass_below(limit * (1 + _TOLERANCE), *half)
        if not below - slack <= mass_below(limit, *whole) <= above + slack:
            return False
    return True


@functools.cache
def _fejer(intervals: int) -> tuple[Floats, Floats]:
    """Nodes on (0, 1) and relative weights. They crowd near 0, where small limits come from."""
    angle = np.pi * np.arange(1, intervals) / intervals
    series = sum(np.sin(odd * angle) / odd for odd in range(1, intervals, 2))
    return np.sin(angle / 2) ** 2, np.sin(angle) * series
