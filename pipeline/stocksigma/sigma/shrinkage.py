"""Empirical Bayes shrinkage of a stock's or a group's variance toward the pool.

This is Smyth's (2004) model for many variances. The true ones are spread as an inverse chi-square
with d0 degrees of freedom, so that one measured with d has the weight d / (d + d0). d0 follows from
how much more the logs of the variances differ than their sampling errors explain. That excess is
found with DerSimonian and Laird's (1986) weights, so that the worst measured do not decide it.
"""

import numpy as np
from scipy.special import digamma, polygamma

from stocksigma.sections.sigma import MAX_POOL_WEIGHT
from stocksigma.sigma.panel import Floats

# Half of d0, falling, so that its trigamma rises and can be inverted by interpolation.
_HALF_DF = np.geomspace(1e6, 1e-3, 2000)


def spread_terms(variance: Floats, df: Floats) -> Floats:
    """What each variance adds to `pool_weight`, a row each; all 0 for one that has no log."""
    usable = (df > 0) & (variance > 0)
    half = np.where(usable, df, 2) / 2
    centred = np.log(np.where(usable, variance, 1)) - digamma(half) + np.log(half)
    weight = usable / polygamma(1, half)
    return np.stack([usable, weight, weight**2, weight * centred, weight * centred**2], axis=-1)


def pool_weight(totals: Floats, df_per_unit: float = 1.0) -> Floats:
    """d0 from summed `spread_terms`, over `df_per_unit`. The most if nothing shows a spread."""
    count, weights, squared_weights, first, second = np.moveaxis(totals, -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = (second - first**2 / weights - (count - 1)) / (weights - squared_weights / weights)
    excess = np.where((count > 1) & (excess > 0), excess, 1e-300)
    half = np.exp(np.interp(np.log(excess), np.log(polygamma(1, _HALF_DF)), np.log(_HALF_DF)))
    return np.minimum(2 * half / df_per_unit, MAX_POOL_WEIGHT)


def shrink(own: Floats, pooled: Floats, df: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weight of its own variance, and the sigma that results from the two variances."""
    own_weight = df / (df + weight)
    return own_weight, np.sqrt(own_weight * own + (1 - own_weight) * pooled)
