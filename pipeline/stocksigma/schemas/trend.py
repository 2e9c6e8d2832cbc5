"""The tables of revision against trend, and of the stocks that are rising now."""

import pandas as pd

from stocksigma.schemas.base import Table, column
from stocksigma.schemas.revisions import CALIBRATED, RMS, SCHEME, SCHEMES, Exceedances

# A trend is taken over this many years, and a change by more than this ratio is a rise or a fall.
TREND_YEARS, CLASS_RATIO = 3, 1.15
TREND_CLASSES = ("rising", "steady", "falling")
_CLASS = "rising above ln 1.15, falling below -ln 1.15, and otherwise steady"


class TrendEffect(Table):
    """One group: how far later assessments lower final-year biomass, for each unit of trend."""

    group: str = column("The group, or 'all' for every stock", unique=True)
    n_stocks: int = column("Stocks", "count", ge=1)
    n: int = column("Revisions that have a trend", "count", ge=1)
    slope: float = column(
        "Slope of revision on trend, by least squares through the origin; empty with no trend",
        "ratio",
        nullable=True,
    )
    low: float = column(
        "Lower 95% limit of slope, from a jackknife over stocks; empty with fewer than 5 stocks",
        "ratio",
        nullable=True,
    )
    high: float = column("Upper 95% limit of slope", "ratio", nullable=True)

    class Config:
        name = "trend_effect"


class _TrendTest(Table):
    trend_class: str = column(f"The revised assessment's trend: {_CLASS}", isin=TREND_CLASSES)
    scheme: str = column(SCHEME, isin=SCHEMES)
    discounted: bool = column("Whether each estimate was first multiplied by its rise discount")


class TrendCalibration(Exceedances, _TrendTest):
    """One class of trend, scheme and P*, with or without the discount: how often revisions
    exceeded the terminal sigma's buffer."""

    n_stocks: int = column("Stocks tested", "count", ge=0)
    sigma: float = column("Mean of the sigmas used, not rounded", RMS, ge=0, nullable=True)
    held: pd.BooleanDtype = column(CALIBRATED, nullable=True)
    bias: float = column("Mean of the revisions tested", "ln ratio", nullable=True)
    discount: float = column("Mean of the discounts used", "share", ge=0, le=1, nullable=True)

    class Config:
        name = "trend_calibration"
        unique = ["trend_class", "scheme", "discounted", "p_star"]


class Outlook(Table):
    """One stock that passed screening, with the trend in the latest of its assessments that did."""

    stock: str = column("The stock", unique=True)
    assessment: str = column("The assessment's label")
    assessment_year: int = column("Year in which it was made", "year")
    year: int = column("Its final year", "year")
    trend: float = column(
        "ln(its final-year biomass / its own for three years before); empty if it lacks that year",
        "ln ratio",
        nullable=True,
    )
    trend_class: str = column(_CLASS, isin=TREND_CLASSES, nullable=True)
    discount: float = column(
        "The rise discount: exp(-slope x trend) if both are above 0, and otherwise 1, with the "
        "slope of all stocks. It is stocksigma's proposal. It lowers no catch unless [buffers] "
        "rise_discount is set and the slope's interval is above 0",
        "share",
        ge=0,
        le=1,
    )
    later_update: pd.Int64Dtype = column(
        "Year of a later assessment, usually an update, that was left out and may differ in trend",
        "year",
        nullable=True,
    )

    class Config:
        name = "outlook"
