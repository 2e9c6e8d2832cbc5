"""The tables of projections: the stock that a user gives, and what a run makes of its stocks."""

from typing import Any

import pandas as pd

from stocksigma.schemas.base import InputTable, Table, column
from stocksigma.schemas.sigma import HIGH, LOW
from stocksigma.sections.sigma import QUANTITIES

_LATEST: dict[str, Any] = {"nullable": True}
_SIGMA: dict[str, Any] = {"unit": "SD of logarithms", "ge": 0, "nullable": True}
_ERROR: dict[str, Any] = {"unit": "projected / reported - 1", "nullable": True}
_WHOLE = "The stock that it is added into, where it is a part"
_DF = "Degrees of freedom: assessments less one, summed over start years and projected years"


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
    maturity: float = column("Share that is mature; not used for males", ge=0, le=1, **_LATEST)
    selectivity: float = column(
        "Selectivity: the multiple of the fleet's F at this age", ge=0, le=10, **_LATEST
    )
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
    spawning_output: float = column(
        "Spawning output at the time of spawning", "the assessment's own", ge=0
    )
    depletion: float = column("Spawning output over its unfished value", "ratio", ge=0)
    biomass: float = column(
        "Mature biomass, female in a two-sex model; empty where the report does not give it",
        "t",
        ge=0,
        nullable=True,
    )
    f_target: float = column("The fleets' summed F at the SPR target", "per year", ge=0)
    part_of: str = column(_WHOLE, nullable=True)

    class Config:
        name = "projections"


class ProjectionChecks(Table):
    """One report or population table, and how closely its own forecast is reproduced."""

    stock: str = column("The stock, or the part of one that the report is of")
    assessment: str = column("The assessment's label")
    status: str = column(
        "refused if it cannot be projected; warning if it can, but its forecast is not reproduced",
        isin=["ok", "warning", "refused"],
    )
    year: pd.Int64Dtype = column("Its first forecast year", "year", nullable=True)
    ofl: float = column("That year's OFL, with its end year's mix of fleets", "t", nullable=True)
    ofl_reported: float = column("Its own OFLCatch for that year", "t", nullable=True)
    ofl_error: float = column("Relative error of ofl", **_ERROR)
    in_sigma: bool = column("Whether it enters projected_sigma")
    reason: str = column("Why it is refused, has a warning or is left out", nullable=True)
    spr_target: float = column(
        "The spawning potential ratio (SPR) at which ofl is found", "ratio", nullable=True
    )
    f_target: float = column("The fleets' summed F at that SPR", "per year", nullable=True)
    closest_fleet_mix: str = column(
        "The mix of fleets that best reproduces OFLCatch", nullable=True
    )
    closest_ofl_error: float = column("Relative error of the OFL with that mix", **_ERROR)
    spawning_error: float = column(
        "Relative error of spawning output from that year's numbers", **_ERROR
    )
    unfished_error: float = column(
        "Relative error of unfished spawning output from R0; not 0 where the biology has changed",
        **_ERROR,
    )
    replay_years: pd.Int64Dtype = column("Forecast years replayed at its F", "count", nullable=True)
    replay_spawning_error: float = column(
        "Largest relative error of spawning output in those years", **_ERROR
    )
    replay_catch_error: float = column(
        "Largest relative error of dead catch in those years", **_ERROR
    )
    part_of: str = column(_WHOLE, nullable=True)
    source: str = column("The file")
    forecast_at: str | None = column(
        "The fishing rate at which its OFLCatch is taken", nullable=True
    )
    forecast_ofl_error: float | None = column(
        "Largest relative error of the OFL in any forecast year, given the report's catches; "
        "empty if OFLCatch is not an OFL",
        **_ERROR,
    )
    forecast_spawning_error: float | None = column(
        "Largest relative error of spawning output in any forecast year", **_ERROR
    )

    class Config:
        name = "projection_checks"


class ProjectedSigma(Table):
    """The spread of one projected quantity among a stock's assessments, or pooled over stocks."""

    stock: str = column("The stock, or all")
    quantity: str = column("The quantity that is compared", isin=QUANTITIES)
    df: int = column(_DF, "count", ge=1)
    sigma: float = column("The projected sigma, with deterministic recruitment", **_SIGMA)
    low: float = column(LOW, **_SIGMA)
    high: float = column(HIGH, **_SIGMA)
    n_stocks: int = column("Number of stocks compared", "count", ge=1)
    n_assessments: int = column("Number of assessments compared", "count", ge=2)
    sigma_stochastic: float | None = column(
        "Sigma with random recruitment, of all replicates about one mean, as published", **_SIGMA
    )
    sigma_among: float | None = column(
        "Sigma among the assessments' means over replicates", **_SIGMA
    )
    sigma_within: float | None = column(
        "Sigma of replicates about their assessment's mean", **_SIGMA
    )

    class Config:
        name = "projected_sigma"


class ProjectedSigmaByYear(Table):
    """The pooled spread of one projected quantity, in one start year or year of projection."""

    quantity: str = column("The quantity that is compared", isin=QUANTITIES)
    by: str = column("The kind of year in the column value", isin=["start_year", "projection_year"])
    value: int = column("The start year, or the year of projection, which is 1 at the start")
    df: int = column(_DF, "count", ge=1)
    sigma: float = column("The projected sigma, with deterministic recruitment", **_SIGMA)
    low: float = column(LOW, **_SIGMA)
    high: float = column(HIGH, **_SIGMA)

    class Config:
        name = "projected_sigma_by_year"


class OflSplit(Table):
    """A stock's disagreement about the OFL, split between biomass and the harvest rate."""

    stock: str = column("The stock, or all")
    df: int = column(_DF + "; only those that give a biomass", "count", ge=1)
    sigma_ofl: float = column("Sigma of the OFL", **_SIGMA)
    sigma_biomass: float = column("Sigma of mature biomass", **_SIGMA)
    sigma_rate: float = column("Sigma of the harvest rate, OFL / mature biomass", **_SIGMA)
    correlation: float = column(
        "Correlation between the deviations of biomass and harvest rate", nullable=True
    )
    biomass_share: float = column(
        "Biomass's variance and half the covariance term, over the OFL's variance; the rest is "
        "the rate's. Below 0 or above 1 where the two offset each other",
        "ratio",
        nullable=True,
    )

    class Config:
        name = "ofl_split"
