"""Tables of the probability-based approach to setting catch limits (PASCL)."""

from typing import Any

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import InputTable, Table, column

_LOG_SD: dict[str, Any] = {"ge": 0, "le": 3, "nullable": True}
_PROBABILITY: dict[str, Any] = {"ge": 0, "le": 1}
_WEIGHT = "numbers x weight"


class PasclInput(InputTable):
    """An age of a stock at the start of the first year; the oldest is a plus group."""

    stock: str | None = column("The stock")
    draw: str | None = column("Which draw from the assessment, if it has several", nullable=True)
    age: int = column("Age", "years", ge=0, le=300)
    numbers: float = column("Median numbers at age", "any", ge=0)
    m: float = column("Natural mortality", "per year", gt=0, le=10)
    weight: float = column("Weight of one animal", "any", ge=0)
    maturity: float = column("Share that is mature", ge=0, le=1)
    selectivity: float = column("Selectivity: F at this age over full F", ge=0, le=1)
    numbers_sigma: float | None = column("Log-scale SD of this age's own error", **_LOG_SD)
    p_star: float | None = column("Accepted risk of overfishing", gt=0, le=0.5, nullable=True)
    f_lim: float | None = column("Median limit on F", "per year", gt=0, le=3, nullable=True)
    f_lim_sigma: float | None = column("Log-scale SD of F_lim", **_LOG_SD)
    sigma: float | None = column("Log-scale SD of the stock's size", **_LOG_SD)
    implementation_sigma: float | None = column(
        "Implementation error: log-scale SD of catch / limit", **_LOG_SD
    )
    curve: str | None = column(
        "The stock-recruit curve", isin=["beverton-holt", "ricker"], nullable=True
    )
    steepness: float | None = column("Steepness of the curve", gt=0.2, le=20, nullable=True)
    r0: float | None = column(
        "Mean unfished recruits at the youngest age", "as numbers", gt=0, nullable=True
    )
    recruitment_sigma: float | None = column("Log-scale SD of recruitment", **_LOG_SD)
    autocorrelation: float | None = column(
        "Lag-1 autocorrelation of log recruitment", gt=-1, lt=1, nullable=True
    )
    first_year: pd.Int64Dtype | None = column(
        "The year that the numbers start", ge=0, le=9999, nullable=True
    )
    sex: str | None = column("female or male, where each has its rows", nullable=True)
    steepness_sd: float | None = column(
        "SD of steepness, about its mean", ge=0, le=0.4, nullable=True
    )

    class Config:
        name = "pascl_input"


class FLimDraws(InputTable):
    """A draw of F_lim, in the file given to --f-lim-draws. Unnamed: runs do not look for it."""

    f_lim: float = column("The limit on F", "per year", gt=0, le=3)


class SteepnessDraws(InputTable):
    """A draw of steepness, in the file given to --steepness-draws. Unnamed, likewise."""

    steepness: float = column("Steepness of the curve", gt=0.2, le=20)


class PasclAdvice(Table):
    """A year's catch limit for a stock, given that earlier years' limits were applied."""

    stock: str = column("The stock")
    year: int = column("The year")
    p_star: float = column("Accepted risk of overfishing in a year", gt=0, le=0.5)
    ofl: float = column(
        "Median catch at F_lim, or at the median of an uncertain F_MSY", _WEIGHT, ge=0
    )
    catch_limit: float = column("The catch at which Pr(F > F_lim) is P*", _WEIGHT, ge=0)
    buffer: float = column("The catch limit over the OFL", ge=0, nullable=True)
    risk: float = column("Share of independent replicates with F > F_lim this year", **_PROBABILITY)
    cumulative_risk: float = column("Share with F > F_lim in any year so far", **_PROBABILITY)
    independent_risk: float = column(
        "1 - (1 - P*)^T: the cumulative risk if years were independent", **_PROBABILITY
    )
    fixed: pd.BooleanDtype | None = column(
        "Whether the catch was given; present only if one was", nullable=True
    )

    class Config:
        name = "pascl_advice"
        unique = ["stock", "year"]

    @pa.dataframe_check
    @classmethod
    def cumulative_risk_includes_the_year(cls, frame: pd.DataFrame) -> pd.Series:
        return frame["cumulative_risk"] >= frame["risk"]


class PasclProjection(Table):
    """The spread of one quantity in one year, over independent replicates fished at the limits."""

    stock: str = column("The stock")
    year: int = column("The year")
    quantity: str = column(
        "The quantity. Spawning biomass and depletion are at spawning time",
        isin=["spawning_biomass", "depletion", "f", "catch"],
    )
    low: float = column("5th percentile", ge=0)
    median: float = column("Median", ge=0)
    high: float = column("95th percentile", ge=0)

    class Config:
        name = "pascl_projection"
        unique = ["stock", "year", "quantity"]


class PasclFMsy(Table):
    """A stock's F_MSY over its distribution of steepness, and the first year's limit from it."""

    stock: str = column("The stock", unique=True)
    steepness: float = column("Mean steepness", gt=0.2)
    steepness_sd: float = column("Its SD", ge=0)
    f_median: float = column("Median F_MSY, at a selectivity of 1", "per year", gt=0)
    f_arithmetic: float = column("Its arithmetic mean", "per year", gt=0)
    f_harmonic: float = column("Its harmonic mean", "per year", ge=0)
    f_log_sd: float = column("The SD of its logarithm", "log scale", ge=0)
    share_at_cap: float = column("Share of F_MSY that is at the model's cap on F", **_PROBABILITY)
    ofl: float = column("The first year's catch at the median F_MSY", _WEIGHT, gt=0)
    ofl_log_sd: float = column("SD of ln OFL, without sigma", "log scale", ge=0)
    sigma: float = column("Log-scale SD of the stock's size", "log scale", ge=0)
    p_star: float = column("Accepted risk of overfishing", gt=0, le=0.5)
    limit: float = column("The catch with that risk, from these two errors alone", _WEIGHT, gt=0)
    buffer: float = column("That limit over the OFL", gt=0)
    msy_catch: str = column("For North Pacific tier 1: how these rates give a catch")

    class Config:
        name = "pascl_f_msy"
