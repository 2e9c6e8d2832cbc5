"""Would the buffer have covered past overestimates?

Each earlier assessment's final-year biomass is set against what the stock's latest assessment
says of that year. The latest assessment is not the truth: an error that both share is not seen.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import Backtest, BacktestAsKnown, BacktestErrors
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.sigma import P_STAR_GRID
from stocksigma.sigma.historical import pooling
from stocksigma.sigma.panel import Floats, Panel, panel_of
from stocksigma.sigma.terminal.revisions import series_revisions


def backtest(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `backtest_errors`, `backtest` and `backtest_as_known`."""
    rounded = settings.buffers.rounded
    errors = _errors(panel_of(tables["series"]))
    history = tables["history"].set_index("year")["sigma"].map(rounded)
    errors["sigma_as_known"] = errors["assessment_year"].map(history)
    sigma = rounded(tables["headline"].at[0, "sigma"])
    then = errors.dropna(subset="sigma_as_known")
    return {
        "backtest_errors": BacktestErrors.conform(errors),
        "backtest": Backtest.conform(
            _exceedances(errors, np.full(len(errors), sigma), settings).assign(sigma=sigma)
        ),
        "backtest_as_known": BacktestAsKnown.conform(
            _exceedances(then, then["sigma_as_known"].to_numpy(), settings).assign(
                sigma=then["sigma_as_known"].mean()
            )
        ),
    }


def _errors(panel: Panel) -> pd.DataFrame:
    rows = series_revisions(panel).rename(columns={"revision": "log_error"})
    return rows[["stock", "assessment", "assessment_year", "year", "log_error"]]


def _exceedances(errors: pd.DataFrame, sigma: Floats, settings: AnalysisSettings) -> pd.DataFrame:
    """For each P*, how often estimate x buffer was still above the latest estimate."""
    p_star = np.array(P_STAR_GRID)
    z = np.abs(ndtri(p_star))
    error = errors["log_error"].to_numpy()
    exceeded = error[:, None] > np.outer(sigma, z)
    table = pd.DataFrame({"p_star": p_star, "n": len(error), "n_exceeded": exceeded.sum(axis=0)})
    table[["share", "share_low", "share_high", "sigma_needed"]] = np.nan
    table["sigma_from"] = "headline"
    if not len(error):
        return table
    table["share"] = exceeded.mean(axis=0)

    # The smallest margin that no more than a share P* of the errors exceed.
    allowed = np.floor(p_star * len(error) + 1e-9).astype(int)
    margin = np.maximum(np.sort(error)[::-1][allowed], 0)
    table["sigma_needed"] = margin / np.where(z > 0, z, np.nan)

    stock = pd.factorize(errors["stock"])[0]
    if stock.max() > 0:
        counts = [np.bincount(stock), *(np.bincount(stock, each) for each in exceeded.T)]
        options = settings.sigma
        table[["share_low", "share_high"]] = pooling.bootstrap_intervals(
            np.column_stack(counts),
            lambda totals: (totals[:, 1:] / totals[:, :1]).T,
            options.bootstrap_draws,
            options.seed,
        )
    return table
