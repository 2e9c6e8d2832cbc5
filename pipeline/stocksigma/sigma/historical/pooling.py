"""Pool stocks into one sigma, with a jackknife, a bootstrap and the chi-square interval."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import chdtri

from stocksigma.sections.sigma import Pooling
from stocksigma.sigma.historical.estimators import Sums
from stocksigma.sigma.intervals import sigma_interval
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


def interval(rows: Floats, pooling: Pooling, df: float) -> tuple[float, float]:
    """`low` and `high`, from the `terms` of stocks that have a sigma.

    A few stocks may agree by chance, so `high` is never below what it would be if they all shared
    one sigma: the chi-square limit on `df`, their degrees of freedom allowing for autocorrelation.
    """
    total = rows.sum(axis=0)
    sigma = float(pool(total, pooling))
    low, high = sigma_interval(sigma, pool(total - rows, pooling))
    return low, float(np.maximum(high, sigma * np.sqrt(df / chdtri(df, INTERVAL[1]))))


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


def bootstrap_intervals(
    rows: Floats, statistics: Callable[[Floats], Floats], draws: int, seed: int
) -> Floats:
    """The 95% percentile limits of each statistic, a row each, over resamples of whole stocks.

    `statistics` takes the column totals of some resamples, and gives a row for each statistic.
    Only those are kept, since the totals of a million resamples would take gigabytes.
    """
    values = np.empty((len(statistics(rows.sum(axis=0, keepdims=True))), draws))
    done = 0
    for totals in resampled_totals(rows, draws, seed):
        values[:, done : done + len(totals)] = statistics(totals)
        done += len(totals)
    return np.quantile(values, INTERVAL, axis=1, overwrite_input=True).T


def resampled_totals(rows: Floats, draws: int, seed: int) -> Iterator[Floats]:
    """Column totals of `draws` resamples of the rows, in blocks of bounded size."""
    random = np.random.default_rng(seed)
    n, block = len(rows), max(1, _BLOCK // max(rows.shape))
    for start in range(0, draws, block):
        size = min(block, draws - start)
        picks = random.integers(n, size=(size, n)) + n * np.arange(size)[:, None]
        counts = np.bincount(picks.ravel(), minlength=size * n).reshape(size, n).astype(float)
        # Transposed, so that each column's draws lie together in memory for the pooling.
        yield (rows.T @ counts.T).T


def _independent(sums: Sums) -> Floats:
    return np.where(sums.repeats > 0, sums.n - sums.repeats, sums.df())
