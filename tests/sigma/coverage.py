"""How often each interval holds the value that it estimates, on simulated assessments."""

from dataclasses import replace

import numpy as np

from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.estimators import (
    autocorrelation_of,
    df_per_comparison,
    estimate,
    window_of,
)
from stocksigma.sigma.intervals import rms_interval
from stocksigma.sigma.panel import panel_of
from stocksigma.sigma.terminal.revisions import series_revisions, stock_sums
from stocksigma.simulation.example import TRUE_SIGMA, simulated_series


def simulated_stocks(n_stocks, autocorrelation=0.97, n_assessments=5, seed=2011):
    """A panel with assessments three years apart, much as in the 2011 data, and one sigma."""
    series = simulated_series(
        n_stocks, n_assessments, 20, autocorrelation=autocorrelation, every=3, seed=seed
    )
    return panel_of(series.assign(assessment=series["assessment_year"].astype("category")))


def coverage(n_stocks, autocorrelation, trials, spread=0.0, n_assessments=5, draws=999):
    """For each interval, the share of trials that it covers, and its median high / low.

    Stocks' sigmas are lognormal with SD `spread`, and the target is their root mean square. `mean`
    runs low by a known factor, and the terminal sigma of independent errors is sqrt 2 times
    theirs, so each is judged against what it estimates. With no draws there is no bootstrap.
    """
    panel = simulated_stocks(n_stocks * trials, autocorrelation, n_assessments)
    # Squares scale with a stock's variance. These multipliers have a mean of 1.
    scale = np.random.default_rng(1).lognormal(-2 * spread**2, 2 * spread, n_stocks * trials)
    found = estimate(panel, 20, ["mean", "mean_unbiased"])
    sums, unbiased = found["mean"].sums, found["mean_unbiased"].sums
    target = TRUE_SIGMA * np.sqrt(n_stocks * unbiased.df()[0] / (n_stocks * sums.n[0] - 1))
    sets = np.split(pooling.terms(sums._replace(squares=sums.squares * scale)), trials)
    df = [
        n_stocks * (n_assessments - 1) * df_per_comparison(found["mean_unbiased"], measured)
        for measured in _autocorrelations(panel, scale, trials)
    ]
    revised = stock_sums(series_revisions(panel))
    squares, n = revised["squares"].to_numpy() * scale, revised["n"].to_numpy()

    intervals = {
        "chi_square": [pooling.chi_square_interval(rows, "residuals") for rows in sets],
        "bootstrap": [_bootstrap(rows, draws, seed) for seed, rows in enumerate(sets) if draws],
        "headline": list(map(pooling.interval, sets, ["residuals"] * trials, df)),
        "terminal": list(map(rms_interval, np.split(squares, trials), np.split(n, trials))),
    }
    return {
        name: _judged(limits, TRUE_SIGMA * np.sqrt(2) if name == "terminal" else target)
        for name, limits in intervals.items()
        if limits
    }


def _autocorrelations(panel, scale, trials):
    """Each trial's own, as a run would measure it."""
    window = window_of(panel, 20)
    residual = window.residual * np.sqrt(scale)[panel.stock[window.assessment]]
    parts = (np.split(each, trials) for each in (window.assessment, window.year, residual))
    for assessment, year, residual in zip(*parts, strict=True):
        yield autocorrelation_of(
            replace(window, assessment=assessment, year=year, residual=residual)
        )


def _bootstrap(rows, draws, seed):
    return pooling.bootstrap_intervals(
        rows, lambda totals: pooling.pool(totals, "residuals")[None], draws, seed
    )[0]


def _judged(limits, target):
    low, high = np.transpose(limits)
    return np.mean((low <= target) & (target <= high)), np.median(high / low)
