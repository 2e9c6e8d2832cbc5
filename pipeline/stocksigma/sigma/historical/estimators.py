"""The estimators of Ralston et al. 2011, and their effective degrees of freedom, by stock.

With x = ln biomass, each estimator reduces a stock to a few sums (`Sums`), from which
sigma^2 = (squares - total^2 / n) / df. Sums add over stocks, so pooling and resampling are cheap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stocksigma.sections.sigma import ESTIMATORS, Estimator
from stocksigma.sigma.panel import Floats, Ints, Mask, Panel


class Sums(NamedTuple):
    """An estimator's sums, each an array over stocks."""

    n: Floats  # terms: residuals, or differences
    squares: Floats  # their sum of squares
    total: Floats  # their sum, where the estimator takes it about their mean; otherwise 0
    means: Floats  # yearly means that cost a degree of freedom each; 0 where the cost is 1 in all
    repeats: Floats  # terms that follow from the others, as most pairwise differences do

    def df(self) -> Floats:
        return self.n - np.maximum(self.means, 1)

    def variance(self) -> Floats:
        """NaN where there are too few terms."""
        with np.errstate(divide="ignore", invalid="ignore"):
            variance = np.maximum(self.squares - self.total**2 / self.n, 0) / self.df()
        return np.where(self.df() > 0, variance, np.nan)


@dataclass(frozen=True)
class Window:
    """The values in a window, in years that have two or more assessments."""

    # For each value:
    assessment: Ints
    year: Ints
    cell: Ints  # its stock and year
    residual: Floats  # x - the yearly mean
    is_latest: Mask
    # For each cell, of which some are empty:
    cell_stock: Ints
    count: Ints
    squares: Floats


def window_of(panel: Panel, years: int, known: Mask | None = None, own: bool = False) -> Window:
    """The last `years` of each stock's most recent assessment; with `own`, of each one."""
    latest = panel.most_recent(known)
    chosen = np.arange(len(panel.stock)) if known is None else np.flatnonzero(known)
    end = panel.last_year[chosen if own else latest[panel.stock[chosen]]]
    reaches = panel.last_year[chosen] > end - years
    assessment, year, x = panel.cut(chosen[reaches], end[reaches] - years + 1, end[reaches])

    stock = panel.stock[assessment]
    width = panel.span if own else min(years, panel.span)
    cell = stock * width + year % width
    count = np.bincount(cell, minlength=len(panel.stocks) * width)
    residual = x - (np.bincount(cell, x, len(count)) / np.maximum(count, 1))[cell]
    shared = count[cell] > 1
    return Window(
        assessment=assessment[shared],
        year=year[shared],
        cell=cell[shared],
        residual=residual[shared],
        is_latest=(assessment == latest[stock])[shared],
        cell_stock=np.repeat(np.arange(len(panel.stocks)), width),
        count=np.where(count > 1, count, 0),
        squares=np.bincount(cell, residual**2, len(count)),
    )


@dataclass(frozen=True)
class Estimate:
    sums: Sums
    n_assessments: Ints  # for each stock, those with a value in the window


def estimate(
    panel: Panel,
    years: int,
    estimators: Sequence[Estimator] = ESTIMATORS,
    known: Mask | None = None,
) -> dict[Estimator, Estimate]:
    """Each stock's sums under each estimator, from the assessments `known` (by default all)."""
    result: dict[Estimator, Estimate] = {}
    for own in (False, True):
        wanted = [name for name in estimators if (name == "pairwise_own_window") == own]
        if wanted:
            window = window_of(panel, years, known, own)
            used = np.bincount(window.assessment, minlength=len(panel.stock)) > 0
            n_assessments = np.bincount(panel.stock[used], minlength=len(panel.stocks))
            result |= {name: Estimate(_sums(window, name), n_assessments) for name in wanted}
    return {name: result[name] for name in estimators}


def _sums(window: Window, estimator: Estimator) -> Sums:
    k, squares = window.count, window.squares
    zero = np.zeros(len(k))
    cells: tuple[Floats, ...]
    match estimator:
        case "mean":  # approach 2
            cells = (k, squares, zero, zero, zero)
        case "mean_unbiased":
            cells = (k, squares, zero, k > 0, zero)
        case "pairwise" | "pairwise_own_window":  # approach 1
            # A year's k (k - 1) ordered differences have mean 0, and their squares sum to
            # 2 k times the squares about the mean. The paper's division by sqrt 2 takes the 2.
            cells = (k * (k - 1), k * squares, zero, zero, (k - 1.0) ** 2 * (k > 0))
        case "latest" | "latest_rms":  # approach 3
            # With r the latest assessment's residual, the differences from it sum to -k r, and
            # their squares to k r^2 plus the squares about the mean.
            r, covered = np.zeros(len(k)), np.zeros(len(k), dtype=bool)
            r[window.cell[window.is_latest]] = window.residual[window.is_latest]
            covered[window.cell[window.is_latest]] = True
            total = -k * r if estimator == "latest" else zero
            cells = ((k - 1) * covered, (squares + k * r**2) * covered, total, zero, zero)
    return Sums(*(np.bincount(window.cell_stock, values) for values in cells))


def autocorrelation_of(window: Window) -> float:
    """The correlation of an assessment's residual in one year with its residual in the next."""
    follows = (np.diff(window.assessment) == 0) & (np.diff(window.year) == 1)
    this, following = window.residual[:-1][follows], window.residual[1:][follows]
    scale = np.sqrt((this @ this) * (following @ following))
    return float(np.clip(this @ following / scale, -1, 1)) if scale > 0 else np.nan


def comparisons(estimated: Estimate) -> Ints:
    """Each stock's assessments less one."""
    return np.maximum(estimated.n_assessments - 1, 0)


def df_per_comparison(unbiased: Estimate, autocorrelation: float) -> float:
    """From `mean_unbiased`, whose degrees of freedom count each year of each comparison."""
    years = (unbiased.sums.n - unbiased.sums.means).sum() / max(comparisons(unbiased).sum(), 1)
    return independent_years(max(years, 1), np.nan_to_num(autocorrelation, nan=1))


def independent_years(years: float, autocorrelation: float) -> float:
    """The degrees of freedom of a mean square over this many years of AR(1) errors."""
    lags = np.arange(1, np.ceil(years))
    return float(years / (1 + 2 * np.sum((1 - lags / years) * autocorrelation ** (2 * lags))))
