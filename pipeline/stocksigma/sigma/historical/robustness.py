"""How much sigma depends on single stocks, on ratio estimation and on recent assessments."""

import numpy as np
import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import Headline, History, Influence
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.sigma import Sigma
from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.estimators import estimate
from stocksigma.sigma.panel import Floats, Mask, Panel, panel_of


def check_robustness(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `influence` and `history`, and adds to `headline`."""
    options = settings.sigma
    panel = panel_of(tables["series"])
    rows, _ = headline_terms(panel, options)
    used = pooling.has_sigma(rows) > 0
    conversions = tables["conversions"]
    between = panel.stocks.isin(conversions.loc[conversions["method"] == "between", "stock"])

    total = rows.sum(axis=0)
    without = pooling.pool(total - rows[used], options.pooling)
    influence = pd.DataFrame(
        {
            "stock": panel.stocks[used],
            "sigma_without": without,
            "change": without - pooling.pool(total, options.pooling),
            "between_conversion": between[used],
        }
    )
    headline = tables["headline"].assign(
        n_stocks_between=between[used].sum(),
        sigma_without_between=float(pooling.pool(rows[~between].sum(axis=0), options.pooling)),
    )
    return {
        "influence": Influence.conform(influence),
        "history": _history(panel, options),
        "headline": Headline.conform(headline),
    }


def headline_terms(
    panel: Panel, options: Sigma, known: Mask | None = None
) -> tuple[Floats, Floats]:
    """Each stock's pooling terms under the chosen method, and the assessments behind them."""
    estimated = estimate(panel, options.window, [options.estimator], known)[options.estimator]
    rows = pooling.terms(estimated.sums)
    return rows, estimated.n_assessments * pooling.has_sigma(rows)


def _history(panel: Panel, options: Sigma) -> pd.DataFrame:
    """Step through the years, estimating again only the stocks that were assessed in each."""
    rows, counts = headline_terms(panel, options, np.zeros(len(panel.stock), dtype=bool))
    history = []
    years = np.unique(panel.assessment_year)
    for year, following in zip(years, [*years[1:], years[-1] + 1], strict=True):
        assessed = np.zeros(len(panel.stocks), dtype=bool)
        assessed[panel.stock[panel.assessment_year == year]] = True
        known = (panel.assessment_year <= year) & assessed[panel.stock]
        new_rows, new_counts = headline_terms(panel, options, known)
        rows[assessed], counts[assessed] = new_rows[assessed], new_counts[assessed]
        total = rows.sum(axis=0)
        if pooling.has_sigma(total):
            state = {
                "n_stocks": pooling.has_sigma(total),
                "n_assessments": counts.sum(),
                "n": total[0],
                "sigma": float(pooling.pool(total, options.pooling)),
            }
            history += [{"year": each, **state} for each in range(year, following)]
    return History.from_rows(history)
