"""How much a stock's residuals are worth, given that they move together from year to year."""

import numpy as np

from stocksigma.sigma.estimators import Estimate, Window
from stocksigma.sigma.panel import Ints


def autocorrelation_of(window: Window) -> float:
    """The correlation of an assessment's residual in one year with its residual in the next."""
    follows = (np.diff(window.assessment) == 0) & (np.diff(window.year) == 1)
    this, following = window.residual[:-1][follows], window.residual[1:][follows]
    scale = np.sqrt((this @ this) * (following @ following))
    return float(np.clip(this @ following / scale, -1, 1)) if scale > 0 else np.nan


def comparisons(found: Estimate) -> Ints:
    """Each stock's assessments less one."""
    return np.maximum(found.n_assessments - 1, 0)


def df_per_comparison(unbiased: Estimate, autocorrelation: float) -> float:
    """From `mean_unbiased`, whose degrees of freedom count each year of each comparison."""
    years = (unbiased.sums.n - unbiased.sums.means).sum() / max(comparisons(unbiased).sum(), 1)
    return independent_years(max(years, 1), np.nan_to_num(autocorrelation, nan=1))


def independent_years(years: float, autocorrelation: float) -> float:
    """The degrees of freedom of a mean square over this many years of AR(1) errors."""
    lags = np.arange(1, np.ceil(years))
    return float(years / (1 + 2 * np.sum((1 - lags / years) * autocorrelation ** (2 * lags))))
