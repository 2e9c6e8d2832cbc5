"""95% intervals that take the stock as the unit, since the errors within one move together."""

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from stocksigma.sigma.panel import Floats

# With fewer, the stocks say too little of how much stocks differ, and no interval is given.
MIN_STOCKS = 5
# Below this a sigma is rounding error.
NO_SIGMA = 1e-9
NO_INTERVAL = (np.nan, np.nan)
_Z = float(ndtri(0.975))


def sigma_interval(sigma: float, without: Floats) -> tuple[float, float]:
    """`low` and `high`, from sigma and its value without each stock in turn.

    It is the jackknife on ln sigma with Student's t. A few stocks carry most of the variance, so
    a sample that lacks them is both low and sure of itself. The upper end therefore gains the
    Edgeworth term for the skewness of a studentised mean, skewness (2 z^2 + 1) / (6 sqrt k).
    """
    k = len(without)
    # If sigma is 0 without some stock, there is only that one to go by.
    if k < MIN_STOCKS or not (without > 1e-6 * sigma).all():
        return NO_INTERVAL
    influence = np.log(without).mean() - np.log(without)
    spread = influence.std()
    skewness = np.mean((influence / spread) ** 3) if spread > 0 else 0.0
    error = np.sqrt(k - 1) * spread
    upper = _t(k) + max(skewness, 0) * (2 * _Z**2 + 1) / (6 * np.sqrt(k))
    return float(sigma * np.exp(-_t(k) * error)), float(sigma * np.exp(upper * error))


def rms_interval(squares: Floats, df: Floats) -> tuple[float, float]:
    """`low` and `high` of sqrt(sum of squares / sum of df), from each stock's two sums."""
    squares, df = squares[df > 0], df[df > 0]
    if len(df) < MIN_STOCKS:
        return NO_INTERVAL
    without = np.maximum(squares.sum() - squares, 0) / (df.sum() - df)
    return sigma_interval(np.sqrt(squares.sum() / df.sum()), np.sqrt(without))


def jackknife_interval(estimate: float, without: Floats) -> tuple[float, float]:
    """The plain jackknife with Student's t, for an estimate that is not skewed."""
    k = len(without)
    if k < MIN_STOCKS or not np.isfinite(without).all():
        return NO_INTERVAL
    margin = _t(k) * np.sqrt(k - 1) * without.std()
    return float(estimate - margin), float(estimate + margin)


def share_interval(hits: Floats, n: Floats) -> tuple[Floats, Floats]:
    """The limits of each column's share, from a row of hits and a count for each stock.

    Korn and Graubard's (1998) interval: Clopper and Pearson's, on as many independent cases as
    would give the variance seen among stocks. Unlike a bootstrap it has a width at a share of 0,
    where the data say nothing of clustering and each stock counts as one case.
    """
    k = len(n)
    if k < MIN_STOCKS:
        return np.full(hits.shape[1], np.nan), np.full(hits.shape[1], np.nan)
    share = hits.sum(axis=0) / n.sum()
    variance = (k - 1) * ((hits.sum(axis=0) - hits) / (n.sum() - n)[:, None]).var(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        cases = np.minimum(share * (1 - share) / variance * (_Z / _t(k)) ** 2, n.sum())
    cases = np.where((share > 0) & (share < 1), cases, k)
    hit, missed = cases * share, cases * (1 - share)
    low = np.where(share > 0, betaincinv(hit, missed + 1, 0.025), 0.0)
    return low, np.where(share < 1, betaincinv(hit + 1, missed, 0.975), 1.0)


def _t(n_stocks: int) -> float:
    return float(stdtrit(n_stocks - 1, 0.975))
