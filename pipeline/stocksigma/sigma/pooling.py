"""Pool stocks into one sigma, with the chi-square interval and a bootstrap over whole stocks."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri

from stocksigma.settings.sigma import Pooling
from stocksigma.sigma.estimators import Sums
from stocksigma.sigma.panel import Floats

INTERVAL = (0.025, 0.975)
_BLOCK = 2_000_000


def terms(sums: Sums) -> Floats:
    """What each stock adds to any pooling, a row a stock; all 0 for a stock with no sigma."""
    variance = sums.variance()
    rows = np.stack([*sums, np.ones_like(variance), variance, np.sqrt(variance)], axis=-1)
    return np.where(np.isfinite(variance)[:, None], rows, 0.0)


def sums_in(rows: Floats) -> Sums:
    """The estimator's sums in `terms`, or in totals of them."""
    return Sums(*np.moveaxis(rows, -1, 0)[: len(Sums._fields)])


def has_sigma(rows: Floats) -> Floats:
    """The count of stocks in `terms`, or in totals of them."""
    return rows[..., len(Sums._fields)]


def pool(totals: Floats, pooling: Pooling) -> Floats:
    """Sigma from `terms` summed over stocks, along the last axis. NaN with no stocks.

    `stock_rms` is the paper's method 1 and `residuals` its method 2. `stock_mean` is the plain
    average that it quotes when comparing approaches.
    """
    *_, stocks, variances, sigmas = np.moveaxis(totals, -1, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        if pooling == "residuals":
            return np.sqrt(sums_in(totals).variance())
        # Totals with a stock taken out again can fall a rounding error below 0.
        mean = np.maximum(variances if pooling == "stock_rms" else sigmas, 0) / stocks
        return np.where(stocks > 0, np.sqrt(mean) if pooling == "stock_rms" else mean, np.nan)


def chi_square_interval(rows: Floats, pooling: Pooling) -> tuple[float, float]:
    """The paper's 95% interval, which treats the terms as independent.

    Averages over stocks take their degrees of freedom from Satterthwaite's (1946) approximation.
    """
    sigma = float(pool(rows.sum(axis=0), pooling))
    if sigma == 0:
        return 0.0, 0.0
    if pooling == "residuals":
        df = _independent(sums_in(rows.sum(axis=0)))
    else:
        sums = sums_in(rows)
        values = sums.variance() if pooling == "stock_rms" else np.sqrt(sums.variance())
        df = values.sum() ** 2 / (values**2 / _independent(sums)).sum()
    low, high = sigma * np.sqrt(df / chdtri(df, INTERVAL))
    return float(low), float(high)


def percentile_interval(draws: Floats) -> Floats:
    """The 95% limits over the last axis, low first: numpy.quantile's, in half the time."""
    position = np.multiply(INTERVAL, draws.shape[-1] - 1)
    below = position.astype(int)
    ordered = np.partition(draws, [*below, *(below + 1)])
    low, high = ordered[..., below], ordered[..., below + 1]
    return low + (high - low) * (position - below)


def resampled_totals(rows: Floats, draws: int, seed: int) -> Floats:
    """Column totals of `draws` resamples of the rows, each row a whole stock."""
    # Transposed, so that each column's draws lie together in memory for the pooling that follows.
    return np.hstack([rows.T @ counts.T for counts in _resamples(len(rows), draws, seed)]).T


def _resamples(n: int, draws: int, seed: int) -> Iterator[Floats]:
    """How often each of n stocks is drawn in each resample, in blocks of bounded size."""
    random = np.random.default_rng(seed)
    block = max(1, _BLOCK // n)
    for start in range(0, draws, block):
        size = min(block, draws - start)
        picks = random.integers(n, size=(size, n)) + n * np.arange(size)[:, None]
        yield np.bincount(picks.ravel(), minlength=size * n).reshape(size, n).astype(float)


def _independent(sums: Sums) -> Floats:
    return np.where(sums.repeats > 0, sums.n - sums.repeats, sums.df())
