"""The tables of projections: the stock that a user gives, and what a run makes of its stocks."""

from typing import Any

import pandas as pd

from stocksigma.schemas.base import InputTable, Table, column
from stocksigma.schemas.sigma import HIGH, LOW
from stocksigma.sections.sigma import QUANTITIES

_LATEST: dict[str, Any] = {"nullable": True}
_SIGMA: dict[str, Any] = {"unit": "SD of logarithms", "ge": 0, "nullable": True}
_ERROR: dict[str, Any] = {"unit": "ours / its own - 1", "nullable": True}
_WHOLE = "The stock that it is added into, where it is a part"
_DF = "Assessments less one, summed over start years and projected years"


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


class Projections(Table):
    """One year of an assessment's projection from a start year, fished at the OFL."""

    stock: str = column("The stock, or the part of one that the report is of")
    assessment: str = column("The assessment's label")
    start_year: int = column("The year whose numbers at age it starts from", "year")
    year: int = column("The projected year", "year")
    ofl: float = column("The dead catch at f_target", "t", ge=0)
    spawning_output: float = column("At the time of spawning", "the assessment's own", ge=0)
    depletion: float = column("Spawning output over its unfished value", "ratio", ge=0)
    biomass: float = column(
        "Mature biomass, female in a two-sex model; empty where it cannot be told",
        "t",
        ge=0,
        nullable=True,
    )
    f_target: float = column("The fleets' summed F at the SPR target", "per year", ge=0)
    part_of: str = column(_WHOLE, nullable=True)

    class Config:
        name = "projections"


class ProjectionChecks(Table):
    """One report or population table, and how closely its own forecast is repeated."""

    stock: str = column("The stock, or the part of one that the report is of")
    assessment: str = column("The assessment's label")
    status: str = column(
        "refused if it cannot be projected; warning if it can, but a check is out",
        isin=["ok", "warning", "refused"],
    )
    year: pd.Int64Dtype = column("Its first forecast year", "year", nullable=True)
    ofl: float = column("That year's OFL, with its end year's mix of fleets", "t", nullable=True)
    ofl_reported: float = column("Its own OFLCatch for that year", "t", nullable=True)
    ofl_error: float = column("Of ofl", **_ERROR)
    in_sigma: bool = column("Whether it enters projected_sigma")
    reason: str = column("Why it is refused, doubted or left out", nullable=True)
    spr_target: float = column("The SPR that ofl is at", "ratio", nullable=True)
    f_target: float = column("The fleets' summed F at that SPR", "per year", nullable=True)
    closest_fleet_mix: str = column("The use of fleets that repeats OFLCatch", nullable=True)
    closest_ofl_error: float = column("Of the OFL with that mix", **_ERROR)
    spawning_error: float = column("Of spawning output from that year's numbers", **_ERROR)
    unfished_error: float = column(
        "Of unfished spawning output from R0; not 0 where the biology has changed", **_ERROR
    )
    replay_years: pd.Int64Dtype = column("Forecast years replayed at its F", "count", nullable=True)
    replay_spawning_error: float = column("The largest in spawning output", **_ERROR)
    replay_catch_error: float = column("The largest in dead catch", **_ERROR)
    part_of: str = column(_WHOLE, nullable=True)
    source: str = column("The file")
    forecast_at: str | None = column("What its OFLCatch is the catch at", nullable=True)
    forecast_ofl_error: float | None = column(
        "The largest in any forecast year, given its catches; empty if OFLCatch is no OFL", **_ERROR
    )
    forecast_spawning_error: float | None = column("The same for spawning output", **_ERROR)

    class Config:
        name = "projection_checks"


class ProjectedSigma(Table):
    """The spread of one projected quantity among a stock's assessments, or pooled over stocks."""

    stock: str = column("The stock, or all")
    quantity: str = column("What is compared", isin=QUANTITIES)
    df: int = column(_DF, "count", ge=1)
    sigma: float = column("With recruitment on its curve", **_SIGMA)
    low: float = column(LOW, **_SIGMA)
    high: float = column(HIGH, **_SIGMA)
    n_stocks: int = column("Stocks behind it", "count", ge=1)
    n_assessments: int = column("Assessments behind it", "count", ge=2)
    sigma_stochastic: float | None = column(
        "With random recruitment: all replicates about one mean, as published", **_SIGMA
    )
    sigma_among: float | None = column("Of the assessments' means over replicates", **_SIGMA)
    sigma_within: float | None = column("Of replicates about their assessment's mean", **_SIGMA)

    class Config:
        name = "projected_sigma"


class ProjectedSigmaByYear(Table):
    """The pooled spread of one projected quantity, in one start year or year of projection."""

    quantity: str = column("What is compared", isin=QUANTITIES)
    by: str = column("What value is", isin=["start_year", "projection_year"])
    value: int = column("The start year, or the year of projection, which is 1 at the start")
    df: int = column(_DF, "count", ge=1)
    sigma: float = column("With recruitment on its curve", **_SIGMA)
    low: float = column(LOW, **_SIGMA)
    high: float = column(HIGH, **_SIGMA)

    class Config:
        name = "projected_sigma_by_year"


class OflSplit(Table):
    """A stock's disagreement about the OFL, as that about biomass and about OFL / biomass."""

    stock: str = column("The stock, or all")
    df: int = column(_DF + "; only those that give a biomass", "count", ge=1)
    sigma_ofl: float = column("Of the OFL", **_SIGMA)
    sigma_biomass: float = column("Of mature biomass", **_SIGMA)
    sigma_rate: float = column("Of the harvest rate, OFL / mature biomass", **_SIGMA)
    correlation: float = column("Between the deviations of biomass and rate", nullable=True)
    biomass_share: float = column(
        "Biomass's variance and half the covariance term, over the OFL's variance; the rest is "
        "the rate's. Below 0 or above 1 where the two offset each other",
        "ratio",
        nullable=True,
    )

    class Config:
        name = "ofl_split"
