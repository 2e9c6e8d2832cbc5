"""The tables of projections: the stock that a user gives, and what a run makes of its stocks."""

from typing import Any

import pandas as pd

from stocksigma.schemas.base import InputTable, column

_LATEST: dict[str, Any] = {"nullable": True}


class PopulationInput(InputTable):
    """An age of a stock at the start of a year, for a sex, area and fleet where it has several.

    The latest year's rows give the biology and selectivity; earlier years need only numbers.
    """

    stock: str | None = column("The stock")
    assessment_year: pd.Int64Dtype | None = column(
        "The year of the assessment; a run needs it", "year", ge=0, le=9999, nullable=True
    )
    year: int = column("The year that the numbers start", "year", ge=0, le=9999)
    age: int = column("Age; the oldest is a plus group", "years", ge=0, le=300)
    sex: str | None = column("female or male, or F or M", nullable=True)
    area: str | None = column("The area; fish do not move", nullable=True)
    fleet: str | None = column("The fleet", nullable=True)
    numbers: float = column("Numbers at age", "thousands", ge=0, nullable=True)
    m: float = column("Natural mortality", "per year", gt=0, le=10, **_LATEST)
    weight: float = column("Weight of one fish", "kg", ge=0, **_LATEST)
    maturity: float = column("Share that is mature; males' is not used", ge=0, le=1, **_LATEST)
    selectivity: float = column("Share of the fleet's F that it dies of", ge=0, le=10, **_LATEST)
    fecundity: float | None = column(
        "Spawning output per fish, mature or not; else weight x maturity", "any", ge=0, **_LATEST
    )
    catch_weight: float | None = column("Weight in the catch; else weight", "kg", ge=0, **_LATEST)
    f: float | None = column(
        "The fleet's F in the year; several fleets need it", "per year", ge=0, nullable=True
    )
    recruit_share: float | None = column(
        "The share of recruits of this sex and area; else equal shares", gt=0, le=1, **_LATEST
    )
    r0: float = column("Unfished recruits at the youngest age", "thousands", gt=0, **_LATEST)
    steepness: float = column("Beverton-Holt steepness", gt=0.2, le=1, **_LATEST)
    spr_target: float = column("The SPR of the proxy for F_MSY", gt=0, lt=1, **_LATEST)
    recruitment_sigma: float | None = column("Log-scale SD of recruitment", ge=0, le=3, **_LATEST)

    class Config:
        name = "population_input"
