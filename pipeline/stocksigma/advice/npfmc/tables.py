"""The North Pacific tier system's tables."""

from typing import Any, get_args

import pandas as pd
import pandera.pandas as pa

from stocksigma.advice.npfmc.settings import MsyCatch
from stocksigma.schemas.base import InputTable, Table, column

_TONNES = "the user's unit of biomass"


def _rate(meaning: str) -> Any:
    return column(meaning, "per year", gt=0, le=10, nullable=True)


def _biomass() -> Any:
    return column(
        "B: measured as b_msy or b40 is in tiers 1 to 3; total biomass in tier 5",
        _TONNES,
        ge=0,
        nullable=True,
    )


def _msy_catch() -> Any:
    return column("How this row's F_MSY gives a catch", isin=get_args(MsyCatch), nullable=True)


def _msy() -> Any:
    return column("Not used: it comes with the Gompertz filter's output", _TONNES, nullable=True)


class Information(InputTable):
    """What is reliably known of one stock in one year. What is not known is left empty."""

    stock: str = column("The stock or complex")
    year: pd.Int64Dtype | None = column("Year that the limits are for", "year", nullable=True)
    biomass: float | None = _biomass()
    b_msy: float | None = column("Biomass at MSY", "as biomass", gt=0, nullable=True)
    b40: float | None = column("B40%", "as biomass", gt=0, nullable=True)
    f_arithmetic: float | None = _rate("Arithmetic mean of the distribution of F_MSY")
    f_harmonic: float | None = _rate("Harmonic mean of the distribution of F_MSY")
    f_msy: float | None = _rate("F_MSY; with f_msy_log_sd, the median of a lognormal")
    f_msy_log_sd: float | None = column("SD of ln F_MSY", "log scale", gt=0, le=2, nullable=True)
    f30: float | None = _rate("F30%")
    f35: float | None = _rate("F35%")
    f40: float | None = _rate("F40%")
    f30_exploitable: float | None = _rate("F30% in exploitable biomass; pre-amendment rule only")
    m: float | None = _rate("Natural mortality")
    average_catch: float | None = column(
        "Mean catch over tier 6's reference years", _TONNES, ge=0, nullable=True
    )
    exploitable_biomass: float | None = column(
        "Biomass open to the fishery at the start of the year", _TONNES, ge=0, nullable=True
    )
    mean_recruits: float | None = column(
        "Average recruitment, for B40% from a life history", "fish", gt=0, nullable=True
    )
    alpha: float | None = column("The stock's own alpha", "ratio", ge=0, lt=1, nullable=True)
    msy_catch: str | None = _msy_catch()
    msy: float | None = _msy()


class NpfmcInput(Information):
    """What is reliably known of one stock in one year. The required columns may be empty."""

    year: pd.Int64Dtype = column("Year that the limits are for", "year", nullable=True)
    biomass: float = _biomass()
    f40: float = _rate("F40%")
    m: float = _rate("Natural mortality")

    class Config:
        name = "npfmc_input"


class FMsy(InputTable):
    """One draw of a stock's F_MSY, or its two means, with any sizes from the same model."""

    stock: str = column("The stock")
    f_msy: float | None = column("One of equally likely draws", "per year", gt=0, nullable=True)
    f_arithmetic: float | None = _rate("Arithmetic mean of the distribution")
    f_harmonic: float | None = _rate("Harmonic mean of the distribution")
    msy_catch: str | None = _msy_catch()
    year: pd.Int64Dtype | None = column("The year of biomass", "year", nullable=True)
    biomass: float | None = _biomass()
    b_msy: float | None = column("Biomass at MSY", "as biomass", gt=0, nullable=True)
    exploitable_biomass: float | None = column("The fished biomass", _TONNES, ge=0, nullable=True)
    msy: float | None = _msy()


class NpfmcAdvice(Table):
    """The tier, fishing rates and catch limits of one stock in one year."""

    stock: str = column("The stock or complex")
    year: pd.Int64Dtype | None = column("Year that the limits are for", "year", nullable=True)
    rules: str = column("The version of the tier system that was applied")
    tier: str = column("Tier and sub-tier, such as 3b; before the amendment, the rate's basis")
    f_ofl: float = column("The overfishing rate; empty in tier 6", "per year", ge=0, nullable=True)
    max_f_abc: float = column("The highest rate for the ABC", "per year", ge=0, nullable=True)
    ofl: float = column("Overfishing limit, where it can be computed", _TONNES, ge=0, nullable=True)
    max_abc: float = column("The highest ABC", "as ofl", ge=0, nullable=True)

    class Config:
        name = "npfmc_advice"

    @pa.dataframe_check(error="ABC <= OFL")
    @classmethod
    def abc_is_within_ofl(cls, frame: pd.DataFrame) -> pd.Series:
        return ~((frame["max_f_abc"] > frame["f_ofl"]) | (frame["max_abc"] > frame["ofl"]))


class NpfmcDetails(NpfmcAdvice):
    """A row of `npfmc_advice`, with every column of the user's table and what was derived."""

    class Config:
        name = "npfmc_details"
        strict = False
