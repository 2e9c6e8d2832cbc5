"""How often each interval holds the value that it estimates, on simulated assessments."""

import numpy as np

from stocksigma.sigma import pooling
from stocksigma.sigma.estimators import estimate
from stocksigma.sigma.panel import panel_of
from stocksigma.simulation.example import TRUE_SIGMA, simulated_series


def coverage(n_stocks, autocorrelation, trials, estimator="mean", draws=999):
    """Five assessments a stock, three years apart, much as in the 2011 data.

    `mean` runs low by a known factor, so its intervals are judged against what it estimates.
    """
    series = simulated_series(n_stocks * trials, 5, 30, autocorrelation=autocorrelation, every=3)
    series["assessment"] = series["assessment_year"].astype("category")
    found = estimate(panel_of(series), 20, ["mean", "mean_unbiased"])
    sums = found["mean_unbiased"].sums
    target = TRUE_SIGMA
    if estimator == "mean":
        target *= np.sqrt(n_stocks * (sums.n[0] - sums.means[0]) / (n_stocks * sums.n[0] - 1))
    hits = {"chi_square": 0, "bootstrap": 0}
    for trial, rows in enumerate(np.split(pooling.terms(found[estimator].sums), trials)):
        resampled = pooling.pool(pooling.resampled_totals(rows, draws, trial), "residuals")
        intervals = {
            "chi_square": pooling.chi_square_interval(rows, "residuals"),
            "bootstrap": np.quantile(resampled, pooling.INTERVAL),
        }
        for name, (low, high) in intervals.items():
            hits[name] += low <= target <= high
    return {name: hit / trials for name, hit in hits.items()}
