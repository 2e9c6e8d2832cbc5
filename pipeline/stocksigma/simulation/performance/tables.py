"""The tables of a simulation. Every figure in them is simulated."""

from typing import Any, get_args

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import Table, column
from stocksigma.simulation.performance.names import MeasureName

AXES = ["overfishing", "conservation", "utilisation", "stability", "reliability"]


def _share(meaning: str) -> Any:
    return column(meaning, "share of years", ge=0, le=1)


def _unit() -> Any:
    return column("The value's unit: catches of an assessed stock are in t")


class _Case(Table):
    scenario: str = column("The scenario's name")
    rule: str = column("The rule's name")


class _Measured(_Case):
    measure: str = column("The performance measure", isin=get_args(MeasureName))
    value: float = column("The measure's value", "its unit", ge=0)
    mc_error: float = column("Its Monte Carlo standard error, over replicates", "as value", ge=0)


class SimulationMeasures(_Measured):
    """A performance measure of one rule in one scenario."""

    axis: str = column(
        "The objective that it measures: overfishing, or one of Cooke's four", isin=AXES
    )
    published: float = column("The published value, if the study gives one", nullable=True)
    unit: str | None = _unit()

    class Config:
        name = "simulation_measures"
        unique = ["scenario", "rule", "measure"]


class SimulationReplicates(_Case):
    """One replicate of one rule in one scenario. The worst result of its stocks counts."""

    replicate: int = column("Its number, from 1. All rules have common random numbers", ge=1)
    overfishing: float = _share("Years fished above the true F_MSY")
    lowest_size: float = column("The lowest depletion", "share of K", ge=0)
    lowest_vs_unfished: float = column(
        "The lowest dynamic depletion: spawning stock over that of the same stock unfished",
        "ratio",
        ge=0,
    )
    final_size: float = column("Depletion after the last year", "share of K", ge=0)
    overfished: float = _share("Years that end below half of B_MSY")
    total_catch: float = column("The true catch of all managed years", "catch_unit", ge=0)
    catch_over_msy: float = column("The mean yearly catch over the starting MSY", "ratio", ge=0)
    limit_variation: float = column("The limit's yearly change over its average", "ratio", ge=0)
    closed: float = _share("Years with a limit of 0")
    above_proxy: float | None = _share("Years fished above the rule's proxy, or else F_MSY")
    discounted_catch: float | None = column("total_catch, discounted to year 1", "catch_unit", ge=0)
    catch_unit: str | None = column("t for an assessed stock, or else share of K")
    below_threshold: float | None = column(
        "Years that end below the overfished threshold; present only if a scenario sets one",
        "share of years",
        ge=0,
        le=1,
        nullable=True,
    )

    class Config:
        name = "simulation_replicates"
        unique = ["scenario", "rule", "replicate"]


class SimulationTrajectories(_Case):
    """A stock's depletion at the start of a year, or the year's catch, over the replicates."""

    quantity: str = column(
        "size is depletion, catch is the true catch, and spawning is in an assessed stock's unit",
        isin=["size", "catch", "spawning"],
    )
    stock: pd.Int64Dtype = column("The stock, from 1; empty for catch", ge=1, nullable=True)
    year: int = column("The managed year, from 1; an assessed stock's calendar year", "year", ge=1)
    p05: float = column("The 5th percentile", "its unit", ge=0)
    median: float = column("The median", "its unit", ge=0)
    p95: float = column("The 95th percentile", "its unit", ge=0)
    first_replicate: float = column("The value in replicate 1", "its unit", ge=0)
    unit: str | None = _unit()

    @pa.dataframe_check(error="percentiles must be in order")
    def ordered(cls, frame: pd.DataFrame) -> pd.Series:
        return (frame["p05"] <= frame["median"]) & (frame["median"] <= frame["p95"])

    class Config:
        name = "simulation_trajectories"
        unique = ["scenario", "rule", "quantity", "stock", "year"]


class _Swept(_Measured):
    parameter: str = column("The parameter that was varied")
    setting: float = column("The parameter's value")


class SimulationTradeOff(_Swept):
    """A performance measure of a rule at one value of one of its parameters."""

    unit: str | None = _unit()

    class Config:
        name = "simulation_trade_off"


class SimulationInformation(_Measured):
    """A performance measure of a rule at one precision of its surveys and assessments."""

    cv: float = column("The CV of surveys and of assessments", "ratio", gt=0)
    information: float = column("1 / cv^2", gt=0)
    unit: str | None = _unit()

    class Config:
        name = "simulation_information"
        unique = ["rule", "cv", "measure"]


class SimulationTuning(_Swept):
    """A value that was tried in tuning a parameter, in the order of trial."""

    target: float = column("The value that the measure should have", "as value")
    chosen: bool = column("Whether this is the tuned value")
    setting_error: float = column(
        "The Monte Carlo standard error of the tuned value", "as setting", ge=0, nullable=True
    )

    @pa.dataframe_check(error="exactly one value must be chosen")
    def one_chosen(cls, frame: pd.DataFrame) -> bool:
        return frame.empty or frame["chosen"].sum() == 1

    class Config:
        name = "simulation_tuning"
