"""Tables of rebuilding projections."""

from typing import Any

import pandas as pd

from stocksigma.advice.pascl.tables import PasclInput
from stocksigma.advice.rebuild.settings import MOST_YEARS
from stocksigma.schemas.base import Table, column

_WEIGHT = "numbers x weight"
_TARGET = "The depletion to reach"
_PROBABILITY = "The required probability of being at the target after those years"
_SHARE = "Share of replicates at or above the target"


def _target() -> Any:
    return column(_TARGET, "fraction of unfished", gt=0, le=1, nullable=True)


def _probability() -> Any:
    return column(_PROBABILITY, "probability", gt=0, lt=1, nullable=True)


class Ages(PasclInput):
    """An age of a stock, as for PASCL, with what is asked of its rebuilding."""

    target: float | None = _target()
    years: pd.Int64Dtype | None = column(
        "Years of catch before the stock must be at the target",
        "years",
        ge=1,
        le=MOST_YEARS,
        nullable=True,
    )
    probability: float | None = _probability()
    constant_catch: float | None = column(
        "A yearly catch to project, in place of finding the largest", _WEIGHT, ge=0, nullable=True
    )


class RebuildInput(Ages):
    """An age of a stock, as for PASCL. The columns target and probability may be empty."""

    target: float = _target()
    probability: float = _probability()

    class Config:
        name = "rebuild_input"


class RebuildAdvice(Table):
    """The constant catch that rebuilds a stock, and the earliest year in which any could."""

    stock: str = column("The stock", unique=True)
    first_year: int = column("The first year of catch", "year")
    depletion: float = column("Median depletion in that year", "fraction of unfished", ge=0)
    target: float = column(_TARGET, "fraction of unfished", gt=0)
    years: int = column("Years of catch", "years", ge=1)
    target_year: int = column("The year in which the stock must be at the target", "year")
    probability: float = _probability()
    catch_limit: float = column(
        "The yearly catch; empty if every year's was already set", _WEIGHT, ge=0, nullable=True
    )
    share_at_target: float = column(f"{_SHARE} in target_year", "probability", ge=0, le=1)
    least_years: pd.Int64Dtype = column(
        "The fewest years that reach the probability, with no catches but those already set",
        "years",
        ge=0,
        nullable=True,
    )
    earliest_year: pd.Int64Dtype = column("first_year plus least_years", "year", nullable=True)
    solved: bool = column("Whether catch_limit was solved for, and not given")

    class Config:
        name = "rebuild_advice"


def _spawning(percent: int) -> Any:
    return column(f"Spawning biomass or output, {percent}th percentile", "as assessed", ge=0)


def _depletion(percent: int) -> Any:
    return column(f"Depletion, {percent}th percentile", "fraction of unfished", ge=0)


class RebuildProjection(Table):
    """A stock at its spawning time in one year, over the replicates, under the constant catch."""

    stock: str = column("The stock")
    year: int = column("The year", "year")
    catch: float = column("The year's catch; empty in the last", _WEIGHT, ge=0, nullable=True)
    spawning_p10: float = _spawning(10)
    spawning_p50: float = _spawning(50)
    spawning_p90: float = _spawning(90)
    depletion_p10: float = _depletion(10)
    depletion_p50: float = _depletion(50)
    depletion_p90: float = _depletion(90)
    target: float = column(_TARGET, "fraction of unfished", gt=0)
    share_at_target: float = column(_SHARE, "probability", ge=0, le=1)

    class Config:
        name = "rebuild_projection"
        unique = ["stock", "year"]
