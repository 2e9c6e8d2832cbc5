"""The stage that turns standardised series into each stock's sigma and the pooled ones."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.lognormal import cv_from_sigma
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL, Headline, PooledSigma, Residuals, StockSigma
from stocksigma.schemas.standardised import Exclusions
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.sigma import POOLINGS, Estimator, Sigma
from stocksigma.sigma import shrinkage
from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.estimators import (
    Estimate,
    Window,
    autocorrelation_of,
    comparisons,
    df_per_comparison,
    estimate,
    window_of,
)
from stocksigma.sigma.panel import Floats, Panel, panel_of
from stocksigma.text import first_few

Method = tuple[Estimator, int]


def estimate_sigma(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `residuals`, `stock_sigma`, `pooled_sigma` and `headline`, and adds to `exclusions`."""
    options = settings.sigma
    panel = panel_of(tables["series"])
    stocks = tables["stocks"].set_index("stock").loc[panel.stocks]
    estimates = {
        (name, years): estimated
        for years in options.all_windows
        for name, estimated in estimate(panel, years).items()
    }
    terms = {method: pooling.terms(estimated.sums) for method, estimated in estimates.items()}
    method = (options.estimator, options.window)
    used = pooling.has_sigma(terms[method]) > 0
    if not used.any():
        raise InputError(
            f"No stock has two assessments with overlapping years in the last {options.window} "
            f"years of its most recent one ({first_few(panel.stocks)}), so there is no "
            "disagreement to measure. Check the years, add assessments, or widen [sigma] window."
        )

    window = window_of(panel, options.window)
    autocorrelation = autocorrelation_of(window)
    df, weights = _effective_df(estimates, terms, autocorrelation)

    pooled = PooledSigma.from_rows(list(_pooled_rows(terms, df, stocks["group"], options)))
    overall = pooled[(pooled["group"] == ALL) & (pooled["pooling"] == options.pooling)]
    overall = overall.set_index(["estimator", "window"]).sort_index()
    headline = {
        **overall.loc[method].to_dict(),
        "estimator": options.estimator,
        "window": options.window,
        "n_assessments": estimates[method].n_assessments[used].sum(),
        "autocorrelation": autocorrelation,
        "pool_weight_estimated": weights[method],
        "simulated": stocks["simulated"][used].any(),
    }
    outside = _no_overlap(tables["series"], stocks.index[~used], options)
    return {
        "residuals": _residuals(panel, window),
        "stock_sigma": _stock_sigma(estimates, stocks, overall["sigma"], weights, options),
        "pooled_sigma": pooled,
        "headline": Headline.from_rows([headline]),
        "exclusions": Exclusions.conform(pd.concat([tables["exclusions"], outside])),
    }


def headline_stocks(tables: Tables) -> pd.DataFrame:
    """The rows of `stock_sigma` for the chosen estimator and window."""
    headline, rows = tables["headline"].iloc[0], tables["stock_sigma"]
    chosen = (rows["estimator"] == headline["estimator"]) & (rows["window"] == headline["window"])
    return rows[chosen].reset_index(drop=True)


def _effective_df(
    estimates: dict[Method, Estimate], terms: dict[Method, Floats], autocorrelation: float
) -> tuple[dict[Method, Floats], dict[Method, float]]:
    """For each method, the stocks' effective degrees of freedom, and the pool's weight."""
    df, weights = {}, {}
    for method, estimated in estimates.items():
        per_comparison = df_per_comparison(estimates["mean_unbiased", method[1]], autocorrelation)
        df[method] = comparisons(estimated) * per_comparison * pooling.has_sigma(terms[method])
        spread = shrinkage.spread_terms(estimated.sums.variance(), df[method])
        weights[method] = float(shrinkage.pool_weight(spread.sum(axis=0), per_comparison))
    return df, weights


def _pooled_rows(
    terms: dict[Method, Floats], df: dict[Method, Floats], groups: pd.Series, options: Sigma
) -> Iterator[dict[str, Any]]:
    members = {ALL: np.arange(len(groups))} | groups.groupby(groups.to_numpy()).indices
    for group, indices in members.items():
        rows = {method: values[indices] for method, values in terms.items()}
        intervals = _bootstrap(rows, options)
        for (estimator, years), values in rows.items():
            values = values[pooling.has_sigma(values) > 0]
            for way in POOLINGS if len(values) else ():
                sigma = pooling.pool(values.sum(axis=0), way)
                ci_low, ci_high = pooling.chi_square_interval(values, way)
                boot_low, boot_high = intervals.get((estimator, years, way), (np.nan, np.nan))
                low, high = pooling.interval(values, way, df[estimator, years][indices].sum())
                yield {
                    "group": group,
                    "estimator": estimator,
                    "window": years,
                    "pooling": way,
                    "n_stocks": len(values),
                    "n": values[:, 0].sum(),
                    "sigma": float(sigma),
                    "cv": float(cv_from_sigma(sigma)),
                    "ci_low": ci_low,
                    "ci_high": ci_high,
                    "boot_low": boot_low,
                    "boot_high": boot_high,
                    "low": low,
                    "high": high,
                }


def _bootstrap(rows: dict[Method, Floats], options: Sigma) -> dict[tuple[str, int, str], Floats]:
    """Percentile intervals. Methods with equally many stocks share one set of resamples."""
    by_size: dict[int, dict[Method, Floats]] = defaultdict(dict)
    for method, values in rows.items():
        values = values[pooling.has_sigma(values) > 0]
        if len(values) > 1:
            by_size[len(values)][method] = values
    intervals: dict[tuple[str, int, str], Floats] = {}
    for methods in by_size.values():
        joined = np.hstack(list(methods.values()))
        limits = pooling.bootstrap_intervals(
            joined, partial(_every_pooling, len(methods)), options.bootstrap_draws, options.seed
        )
        for (method, way), pair in zip(product(methods, POOLINGS), limits, strict=True):
            intervals[*method, way] = pair
    return intervals


def _every_pooling(n_methods: int, totals: Floats) -> Floats:
    parts = np.hsplit(totals, n_methods)
    return np.array([pooling.pool(part, way) for part in parts for way in POOLINGS])


def _stock_sigma(
    estimates: dict[Method, Estimate],
    stocks: pd.DataFrame,
    pooled: pd.Series,
    weights: dict[Method, float],
    options: Sigma,
) -> pd.DataFrame:
    methods = [method for method in estimates if method in pooled.index]
    variance = np.concatenate([estimates[method].sums.variance() for method in methods])
    n_assessments = np.concatenate([estimates[method].n_assessments for method in methods])
    stock = stocks.iloc[np.tile(np.arange(len(stocks)), len(methods))]
    pool = np.repeat(pooled.loc[methods].to_numpy(), len(stocks))
    # An assessment's residuals move together, so degrees of freedom are counted in assessments.
    effective_df = np.concatenate([comparisons(estimates[method]) for method in methods])
    fixed = shrinkage.shrink(variance, pool**2, effective_df, np.array(options.pool_weight))
    weight = np.repeat([weights[method] for method in methods], len(stocks))
    estimated = shrinkage.shrink(variance, pool**2, effective_df, weight)
    table = pd.DataFrame(
        {
            "stock": stock.index,
            "group": stock["group"].array,
            "estimator": np.repeat([name for name, _ in methods], len(stocks)),
            "window": np.repeat([years for _, years in methods], len(stocks)),
            "n_assessments": n_assessments,
            "n": np.concatenate([estimates[method].sums.n for method in methods]),
            "sigma": np.sqrt(variance),
            "cv": cv_from_sigma(np.sqrt(variance)),
            "within_cv": stock["within_cv"].to_numpy(),
            "within_cv_exceeds_pooled": stock["within_cv"].to_numpy() > cv_from_sigma(pool),
            "own_weight": fixed[0],
            "sigma_shrunk": fixed[1],
            "own_weight_estimated": estimated[0],
            "sigma_shrunk_estimated": estimated[1],
        }
    )
    return StockSigma.conform(table[np.isfinite(variance)])


def _residuals(panel: Panel, window: Window) -> pd.DataFrame:
    return Residuals.conform(
        pd.DataFrame(
            {
                "stock": pd.Categorical.from_codes(panel.stock[window.assessment], panel.stocks),
                "assessment": panel.label[window.assessment],
                "year": window.year,
                "residual": window.residual,
            }
        )
    )


def _no_overlap(series: pd.DataFrame, stocks: pd.Index, options: Sigma) -> pd.DataFrame:
    n_values = series["stock"].value_counts() if len(stocks) else {}
    reason = (
        f"Its assessments overlap too little in the last {options.window} years of the most "
        "recent one to give a sigma."
    )
    row = {"scope": "stock", "rule": "no_overlap", "reason": reason}
    return Exclusions.from_rows([{"stock": s, "n_values": n_values[s], **row} for s in stocks])
