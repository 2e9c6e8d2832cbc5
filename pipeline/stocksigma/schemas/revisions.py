"""The tables of final-year revisions, the terminal sigma, and its test."""

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import InputTable, Table, column
from stocksigma.schemas.sigma import HIGH, LOW, P_STAR
from stocksigma.sections.sigma import REVISED_QUANTITIES, SIGMA_SOURCES

RMS = "root mean square of ln ratios"
SCHEMES = ("other_stocks", "as_known")
CALIBRATED = "Whether the buffer is calibrated at this P*: share is at most P* + 0.03"
SCHEME = (
    "The test. other_stocks is leave-one-stock-out, and as_known is forward validation, which "
    "uses only the assessments made in years before the one tested"
)
_SHARE_LOW = "Lower 95% limit of share, with stocks as clusters; empty with fewer than 5 stocks"


class Pairs(InputTable):
    """An assessment's final-year estimate, and a later assessment's estimate of the same thing."""

    stock: str = column("The stock")
    group: str | None = column("Its group", nullable=True)
    quantity: str | None = column(
        f"One of {', '.join(REVISED_QUANTITIES)}. Without this column, biomass", nullable=True
    )
    earlier: float = column(
        "The earlier assessment's value; above 0 for biomass, ofl and depletion",
        "any",
        nullable=True,
    )
    later: float = column("The later assessment's value", "as earlier", nullable=True)
    year: pd.Int64Dtype | None = column("Year that both values are for", "year", nullable=True)
    earlier_year: pd.Int64Dtype | None = column(
        "Year in which the earlier assessment was made", "year", nullable=True
    )
    later_year: pd.Int64Dtype | None = column(
        "Year in which the later one was made", "year", nullable=True
    )

    class Config:
        name = "pairs"


class Revisions(Table):
    """One assessment's final year against the stock's latest assessment, or one given pair."""

    stock: str = column("The stock")
    group: str = column("Its group", nullable=True)
    quantity: str = column("The quantity that was revised", isin=REVISED_QUANTITIES)
    origin: str = column("Whether it is from the series or a given pair", isin=["series", "pairs"])
    year: pd.Int64Dtype = column("The earlier assessment's final year", "year", nullable=True)
    assessment: str = column("The earlier assessment; empty for a pair", nullable=True)
    assessment_year: pd.Int64Dtype = column("Year in which it was made", "year", nullable=True)
    later_assessment: str = column("The latest assessment; empty for a pair", nullable=True)
    later_year: pd.Int64Dtype = column("Year in which that was made", "year", nullable=True)
    revision: float = column(
        "ln(earlier / later): above 0 if the estimate was later lowered", "ln ratio"
    )
    next_revision: float = column(
        "The revision by the next assessment, if it covers the year", "ln ratio", nullable=True
    )
    following_revision: float = column(
        "The revision of the next assessment's value by the assessment after it",
        "ln ratio",
        nullable=True,
    )
    trend: float | None = column(
        "ln(the earlier assessment's final-year biomass / its own for three years before); empty "
        "for a pair, or if it lacks that year",
        "ln ratio",
        nullable=True,
    )

    class Config:
        name = "revisions"


class _RootMeanSquare(Table):
    n_stocks: int = column("Stocks", "count", ge=1)
    n: int = column("Revisions", "count", ge=1)
    sigma: float = column("The terminal sigma: the root mean square of the revisions", RMS, ge=0)
    low: float = column(LOW, RMS, ge=0, nullable=True)
    high: float = column(HIGH, RMS, ge=0, nullable=True)
    bias: float = column("The mean revision: above 0 if estimates were later lowered", "ln ratio")


class _GroupQuantity(Table):
    group: str = column("The group, or 'all' for every stock")
    quantity: str = column("The quantity that was revised", isin=REVISED_QUANTITIES)


class TerminalSigma(_RootMeanSquare, _GroupQuantity):
    """One group and quantity: how far later assessments revise final-year estimates."""

    bias_low: float = column(
        "Lower 95% limit of bias, from a jackknife over stocks", "ln ratio", nullable=True
    )
    bias_high: float = column("Upper 95% limit of bias", "ln ratio", nullable=True)
    median: float = column("The median revision", "ln ratio")
    sigma_independent: float = column(
        "sigma / sqrt 2: a floor on the error of a final-year estimate", RMS, ge=0
    )
    sigma_next: float = column(
        "Sigma with each final year compared with the next assessment, not the latest",
        RMS,
        ge=0,
        nullable=True,
    )
    n_successive: int = column("Years revised twice in succession", "count", ge=0)
    correlation: float = column(
        "Correlation between two successive revisions of one year",
        ge=-1,
        le=1,
        nullable=True,
    )
    correlation_low: float = column("Lower 95% limit of correlation", ge=-1, le=1, nullable=True)
    correlation_high: float = column("Upper 95% limit of correlation", ge=-1, le=1, nullable=True)
    pool_weight: float = column(
        "The empirical Bayes weight of the pooled variance, as a number of stocks",
        "stocks",
        gt=0,
        nullable=True,
    )
    own_weight: float = column("Weight of its own variance in sigma_shrunk", "share", ge=0, le=1)
    sigma_shrunk: float = column("Its sigma, after shrinkage toward that of all stocks", RMS, ge=0)

    class Config:
        name = "terminal_sigma"
        unique = ["group", "quantity"]


class _Band(Table):
    quantity: str = column("The quantity that was revised", isin=REVISED_QUANTITIES)
    gap_from: int = column("Fewest years from the earlier assessment to the later", "years", ge=0)
    gap_to: pd.Int64Dtype = column("Most years; empty for no limit", "years", nullable=True)


class TerminalByGap(_RootMeanSquare, _Band):
    """One quantity and band of years: final-year revisions by any assessment that much later."""

    class Config:
        name = "terminal_by_gap"
        unique = ["quantity", "gap_from"]


class _Gap(Table):
    against: str = column("The next assessment only, or any later one", isin=["next", "any"])
    gap: int = column("Years from the earlier assessment to the later", "years", ge=0)


class RevisionsByGap(_RootMeanSquare, _Gap):
    """One gap in years: how assessments that far apart revise final-year biomass, in the series."""

    class Config:
        name = "revisions_by_gap"
        unique = ["against", "gap"]


class Exceedances(Table):
    """The columns of every test of a buffer."""

    p_star: float = column(P_STAR, "probability", gt=0, le=0.5)
    n: int = column("Revisions tested", "count", ge=0)
    n_exceeded: int = column("Revisions that exceeded the buffer", "count", ge=0)
    share: float = column("n_exceeded / n", "share", ge=0, le=1, nullable=True)
    share_low: float = column(_SHARE_LOW, "share", ge=0, le=1, nullable=True)
    share_high: float = column("Upper 95% limit of share", "share", ge=0, le=1, nullable=True)

    @pa.dataframe_check(error="more exceedances than revisions", ignore_na=False)
    @classmethod
    def within_count(cls, table: pd.DataFrame) -> pd.Series:
        return table["n_exceeded"] <= table["n"]


class _SigmaTest(Table):
    sigma_from: str = column(
        "The sigma tested, pooled over all groups; headline is the historical-biomass sigma",
        isin=SIGMA_SOURCES,
    )
    scheme: str = column(SCHEME, isin=SCHEMES)
    group: str = column("The group whose revisions are counted, or 'all'")


class Calibration(Exceedances, _SigmaTest):
    """One sigma, scheme, group, P* and quantity: how often revisions exceeded the sigma's
    buffer, out of sample."""

    quantity: str = column("The quantity that was revised", isin=REVISED_QUANTITIES)
    n_stocks: int = column("Stocks tested", "count", ge=0)
    sigma: float = column("Mean of the sigmas used, not rounded", RMS, ge=0, nullable=True)
    held: pd.BooleanDtype = column(CALIBRATED, nullable=True)

    class Config:
        name = "calibration"
        unique = ["sigma_from", "scheme", "group", "p_star", "quantity"]


class GroupCalibration(Calibration):
    """As calibration, but each stock's buffer is from its group's sigma after shrinkage."""

    sigma_from: str = column("Always 'terminal'", eq="terminal")

    class Config:
        name = "group_calibration"


class StatusReversals(Table):
    """One status ratio in the pairs: how often a later assessment reversed a finding of "not
    overfishing" (F / F_MSY at most 1) or "not overfished" (B / B_MSY at least 0.5)."""

    quantity: str = column("The status ratio", isin=["f_over_fmsy", "b_over_bmsy"])
    threshold: float = column(
        "F / F_MSY above it is overfishing, and B / B_MSY below it is overfished", "ratio", gt=0
    )
    n_stocks: int = column("Stocks with such a finding", "count", ge=0)
    n: int = column("Pairs whose earlier value was not beyond the threshold", "count", ge=0)
    n_reversed: int = column(
        "Those of them whose later value, for the same year, was beyond it", "count", ge=0
    )
    share: float = column("n_reversed / n", "share", ge=0, le=1, nullable=True)
    share_low: float = column(_SHARE_LOW, "share", ge=0, le=1, nullable=True)
    share_high: float = column("Upper 95% limit of share", "share", ge=0, le=1, nullable=True)

    class Config:
        name = "status_reversals"
        unique = ["quantity", "threshold"]
