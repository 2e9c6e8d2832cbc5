"""The tables that turn sigma into catch."""

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import Table, column
from stocksigma.schemas.sigma import CATEGORY, HIGH, LOG, LOW, P_STAR
from stocksigma.sections.sigma import REVISED_QUANTITIES, SIGMA_SOURCES

ESTIMATED = "estimated"
VERDICTS = ("held", "doubtful", "failed", "untested")
_BUFFER = "The buffer: exp(sigma x the standard normal quantile of P*)"
_SOURCES = "headline (the historical-biomass sigma), terminal or projected"


class _TierBuffers(Table):
    basis: str = column("'estimated' for this run's sigma, or the name of an adopted policy")
    tier: int = column(CATEGORY, ge=1)
    sigma: float = column(
        "The category's sigma; the first year's, if it grows as an assessment ages", LOG, ge=0
    )
    p_star: float = column(P_STAR, "probability", gt=0, le=0.5)
    buffer: float = column(_BUFFER, "ABC / OFL", gt=0, le=1)
    buffer_low: float = column(
        "Lower 95% limit of the buffer; empty for a policy, or with fewer than 5 stocks",
        "ABC / OFL",
        ge=0,
        le=1,
        nullable=True,
    )
    buffer_high: float = column(
        "Upper 95% limit of the buffer", "ABC / OFL", ge=0, le=1, nullable=True
    )
    sigma_from: str | None = column(
        f"The sigma used: {_SOURCES}; empty for a policy", isin=SIGMA_SOURCES, nullable=True
    )
    quantity: str | None = column(
        "The quantity that this sigma measures", isin=REVISED_QUANTITIES, nullable=True
    )

    @pa.dataframe_check(error="sigma falls as the tier gets poorer", ignore_na=False)
    @classmethod
    def sigma_rises_with_tier(cls, table: pd.DataFrame) -> pd.Series:
        step = table.sort_values("tier").groupby("basis")["sigma"].diff()
        return ~(step < 0).reindex(table.index)


class Buffers(_TierBuffers):
    """The buffer for one basis (this run, or a policy), category and P* from 0.05 to 0.50."""

    class Config:
        name = "buffers"
        unique = ["basis", "tier", "p_star"]


class Tiers(_TierBuffers):
    """The buffer for one basis (this run, or a policy) and category, at that category's P*."""

    class Config:
        name = "tiers"
        unique = ["basis", "tier"]


class SigmaChoices(Table):
    """One sigma that could set the buffers, with its category 1 buffer and calibration tests."""

    sigma_from: str = column(f"The sigma: {_SOURCES}", isin=SIGMA_SOURCES)
    quantity: str = column("The quantity that this sigma measures", isin=REVISED_QUANTITIES)
    used: bool = column("Whether it sets this run's buffers and catch limits")
    n_stocks: int = column("Number of stocks from which it is estimated", "count", ge=1)
    sigma: float = column("Its value, not rounded", LOG, ge=0)
    low: float = column(LOW, LOG, ge=0, nullable=True)
    high: float = column(HIGH, LOG, ge=0, nullable=True)
    p_star: float = column("P* for category 1", "probability", gt=0, le=0.5)
    buffer: float = column("The category 1 buffer with this sigma", "ABC / OFL", gt=0, le=1)
    buffer_low: float = column(
        "Lower 95% limit of the buffer", "ABC / OFL", ge=0, le=1, nullable=True
    )
    buffer_high: float = column(
        "Upper 95% limit of the buffer", "ABC / OFL", ge=0, le=1, nullable=True
    )
    other_stocks: str = column(
        "The result of its leave-one-stock-out test. held (calibrated): the buffer was exceeded at "
        "most P* + 0.03 of the time at every P* below 0.5. doubtful (inconclusive): more often, "
        "but within sampling error. failed (not calibrated): more often, beyond sampling error. "
        "untested: fewer than 5 stocks could be tested",
        isin=VERDICTS,
    )
    as_known: str = column(
        "The result of its forward validation, coded as other_stocks is", isin=VERDICTS
    )

    class Config:
        name = "sigma_choices"
        unique = ["sigma_from", "quantity"]


class CatchLimits(Table):
    """One stock and year for which an OFL was given, buffered with this run's sigma."""

    stock: str = column("The stock or complex")
    year: int = column("Year that the limits are for", "year")
    basis: str = column("Always 'estimated': these are not adopted limits", eq=ESTIMATED)
    tier: int = column(CATEGORY, ge=1)
    ofl: float = column("Overfishing limit", "the user's unit of catch", ge=0)
    sigma: float = column("The category's sigma", LOG, ge=0)
    p_star: float = column(
        "The P* given with the OFL, or else the category's", "probability", gt=0, le=0.5
    )
    buffer: float = column(_BUFFER, "ABC / OFL", gt=0, le=1)
    abc: float = column(
        "Acceptable biological catch: ofl x buffer, times any discount", "as ofl", ge=0
    )
    acl: float = column("Annual catch limit: the ABC, or a lower one if given", "as ofl", ge=0)
    sigma_from: str | None = column(f"The sigma used: {_SOURCES}", isin=SIGMA_SOURCES)
    quantity: str | None = column("The quantity that this sigma measures", isin=REVISED_QUANTITIES)
    discount: float | None = column(
        "The rise discount that multiplies the ABC, or 1 where none is applied. It is present only "
        "if [buffers] rise_discount is set, and is stocksigma's proposal, not any council's rule",
        "share",
        ge=0,
        le=1,
    )

    class Config:
        name = "catch_limits"
        unique = ["stock", "year"]

    @pa.dataframe_check(error="ACL <= ABC <= OFL does not hold")
    @classmethod
    def limits_in_order(cls, table: pd.DataFrame) -> pd.Series:
        return table["abc"].between(table["acl"], table["ofl"])
