"""Revision against trend: later assessments tend to lower the estimates of rising stocks.

An assessment's trend is ln(its final-year biomass / its own estimate for three years before). The
slope is least squares through the origin, of revision on trend. The discount on a catch is
exp(-slope x trend) where both are positive: a fall is never credited, and sigma is unchanged.

The discount is this project's proposal, and no council's rule.
"""

from typing import Any

import numpy as np
import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.schemas.trend import CLASS_RATIO, TREND_YEARS, Outlook, TrendEffect
from stocksigma.sections import AnalysisSettings
from stocksigma.sigma.intervals import jackknife_interval
from stocksigma.sigma.panel import Floats, Ints, Panel, panel_of

# A smaller sum of squared trends is rounding error, and gives no slope.
_NO_TREND = 1e-12


def estimate_trend_effect(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `outlook`, and `trend_effect` if any revised assessment has a trend."""
    result, slope = {}, np.nan
    revisions = tables["revisions"].dropna(subset="trend") if "revisions" in tables else None
    if revisions is not None and len(revisions):
        groups = [(ALL, revisions), *revisions.groupby("group")]
        rows = [{"group": name, **effect_of(part)} for name, part in groups]
        result["trend_effect"], slope = TrendEffect.from_rows(rows), rows[0]["slope"]
    return result | {"outlook": _outlook(panel_of(tables["series"]), tables["stocks"], slope)}


def trend_of(panel: Panel, assessments: Ints) -> Floats:
    """NaN for an assessment that has no value for the earlier year."""
    year = panel.last_year[assessments]
    before = panel.biomass_in(assessments, year - TREND_YEARS)
    return np.log(panel.biomass_in(assessments, year) / before)


def trend_class(trend: pd.Series) -> pd.Series:
    """rising, steady or falling, and empty where there is no trend."""
    # A rise of exactly 15% is steady, however its logarithm was rounded.
    limit = np.log(CLASS_RATIO) + 1e-12
    return pd.Series(index=trend.index, dtype="str").case_when(
        [(trend > limit, "rising"), (trend < -limit, "falling"), (trend.notna(), "steady")]
    )


def log_discount(slope: Floats | float, trend: Floats) -> Floats:
    """The log of the multiplier on a catch. It is 0 where the slope or the trend is unknown."""
    return -np.fmax(slope, 0) * np.fmax(trend, 0)


def slope_of(trend: Floats, revision: Floats) -> float:
    """Revisions that have no trend play no part."""
    return float(_ratio(np.nansum(trend * revision), np.nansum(trend**2)))


def slopes_without_each_stock(revisions: pd.DataFrame) -> pd.Series:
    """For each stock, the slope in the other stocks' revisions."""
    trend = revisions["trend"]
    terms = pd.DataFrame({"products": trend * revisions["revision"], "squares": trend**2})
    own = terms.groupby(revisions["stock"]).sum()
    others = own.sum() - own
    return pd.Series(_ratio(others["products"], others["squares"]), own.index)


def effect_of(revisions: pd.DataFrame) -> dict[str, Any]:
    """A row of `trend_effect`, from revisions that all have a trend."""
    slope = slope_of(revisions["trend"].to_numpy(), revisions["revision"].to_numpy())
    without = slopes_without_each_stock(revisions).to_numpy()
    low, high = jackknife_interval(slope, without)
    return {"n_stocks": len(without), "n": len(revisions), "slope": slope, "low": low, "high": high}


def _ratio(products: Any, squares: Any) -> Floats:
    return np.asarray(products) / np.where(squares > _NO_TREND, squares, np.nan)


def _outlook(panel: Panel, stocks: pd.DataFrame, slope: float) -> pd.DataFrame:
    latest = panel.most_recent()
    table = pd.DataFrame(
        {
            "stock": panel.stocks,
            "assessment": panel.label[latest].astype(str),
            "assessment_year": panel.assessment_year[latest],
            "year": panel.last_year[latest],
            "trend": trend_of(panel, latest),
        }
    )
    table["trend_class"] = trend_class(table["trend"])
    table["discount"] = np.exp(log_discount(slope, table["trend"].to_numpy()))
    return Outlook.conform(table.join(stocks.set_index("stock")["later_update"], on="stock"))
