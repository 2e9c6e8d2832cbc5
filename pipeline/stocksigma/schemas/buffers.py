"""The tables that turn sigma into catch."""

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import Table, column
from stocksigma.schemas.sigma import HIGH, LOG, LOW
from stocksigma.sections.sigma import REVISED_QUANTITIES, SIGMA_SOURCES

ESTIMATED = "estimated"
VERDICTS = ("held", "doubtful", "failed", "untested")


class _TierBuffers(Table):
    basis: str = column("'estimated' for this run's sigma, or the name of an adopted policy")
    tier: int = column("1 data-rich, 2 data-moderate, 3 data-poor", ge=1)
    sigma: float = column("The tier's sigma; where a policy's grows with age, its first", LOG, ge=0)
    p_star: float = column("The accepted probability of overfishing", "probability", gt=0, le=0.5)
    buffer: float = column("exp(sigma x the normal quantile of P*)", "ABC / OFL", gt=0, le=1)
    buffer_low: float = column(
        "The buffer at the sigma's high; empty for a policy, or below 5 stocks",
        "ABC / OFL",
        ge=0,
        le=1,
        nullable=True,
    )
    buffer_high: float = column("The buffer at its low", "ABC / OFL", ge=0, le=1, nullable=True)
    sigma_from: str | None = column(
        "Which of the run's sigmas was used; empty for a policy", isin=SIGMA_SOURCES, nullable=True
    )
    quantity: str | None = column(
        "What that is the sigma of", isin=REVISED_QUANTITIES, nullable=True
    )

    @pa.dataframe_check(error="sigma falls as the tier gets poorer", ignore_na=False)
    @classmethod
    def sigma_rises_with_tier(cls, table: pd.DataFrame) -> pd.Series:
        step = table.sort_values("tier").groupby("basis")["sigma"].diff()
        return ~(step < 0).reindex(table.index)


class Buffers(_TierBuffers):
    """One basis, tier and P*, from 0.05 to 0.50."""

    class Config:
        name = "buffers"
        unique = ["basis", "tier", "p_star"]


class Tiers(_TierBuffers):
    """One basis and tier, at the P* chosen for that tier."""

    class Config:
        name = "tiers"
        unique = ["basis", "tier"]


class SigmaChoices(Table):
    """One sigma that could feed the buffers, with its tier 1 buffer and whether that has held."""

    sigma_from: str = column("The sigma", isin=SIGMA_SOURCES)
    quantity: str = column("What it is the sigma of", isin=REVISED_QUANTITIES)
    used: bool = column("Whether it feeds this run's tiers and catch limits")
    n_stocks: int = column("Stocks behind it", "count", ge=1)
    sigma: float = column("Not rounded", LOG, ge=0)
    low: float = column(LOW, LOG, ge=0, nullable=True)
    high: float = column(HIGH, LOG, ge=0, nullable=True)
    p_star: float = column("Tier 1's P*", "probability", gt=0, le=0.5)
    buffer: float = column("Tier 1's buffer with this sigma", "ABC / OFL", gt=0, le=1)
    buffer_low: float = column("The buffer at high", "ABC / OFL", ge=0, le=1, nullable=True)
    buffer_high: float = column("The buffer at low", "ABC / OFL", ge=0, le=1, nullable=True)
    other_stocks: str = column(
        "Its leave-one-stock-out test. held: exceeded at most P* + 0.03 of the time at every P* "
        "below 0.5. doubtful, which is shown as inconclusive: more often, but within sampling "
        "error. failed: more often, beyond it. untested: fewer than 5 stocks to test",
        isin=VERDICTS,
    )
    as_known: str = column("The same, forward in time", isin=VERDICTS)

    class Config:
        name = "sigma_choices"
        unique = ["sigma_from", "quantity"]


class CatchLimits(Table):
    """One stock and year for which an OFL was given, buffered with this run's sigma."""

    stock: str = column("The stock or complex")
    year: int = column("Year that the limits are for", "year")
    basis: str = column("Always 'estimated': these are not adopted limits", eq=ESTIMATED)
    tier: int = column("1 data-rich, 2 data-moderate, 3 data-poor", ge=1)
    ofl: float = column("Overfishing limit", "the user's unit of catch", ge=0)
    sigma: float = column("The tier's sigma", LOG, ge=0)
    p_star: float = column("The row's own P*, or else the tier's", "probability", gt=0, le=0.5)
    buffer: float = column("exp(sigma x the normal quantile of P*)", "ABC / OFL", gt=0, le=1)
    abc: float = column("Acceptable biological catch: ofl x buffer, x any discount", "as ofl", ge=0)
    acl: float = column("Annual catch limit: the ABC, or a lower one if given", "as ofl", ge=0)
    sigma_from: str | None = column("Which of the run's sigmas was used", isin=SIGMA_SOURCES)
    quantity: str | None = column("What that is the sigma of", isin=REVISED_QUANTITIES)
    discount: float | None = column(
        "With [buffers] rise_discount, the stock's discount from outlook, or 1 where none is "
        "applied. It is our proposal, and no council's rule",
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
