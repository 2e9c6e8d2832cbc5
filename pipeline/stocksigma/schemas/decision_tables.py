"""Decision tables, and the sigmas that their states of nature imply."""

from typing import Any

import pandas as pd

from stocksigma.schemas.base import InputTable, Table, column

_LOG = "log scale"
_BIOMASS = "any, one for a stock"


def _catch_stream() -> Any:
    return column("The series of catches, where a table has several", nullable=True)


def _catch() -> Any:
    return column("The year's catch", "any, one for a stock", ge=0, nullable=True)


def _assessment() -> Any:
    return column("Which assessment's table, where there are several", nullable=True)


class StatesOfNature(InputTable):
    """One state of nature in a stock's decision table: its terminal year, or a projected one."""

    stock: str = column("The stock")
    state: str = column("The state's name, such as low, base or high")
    biomass: float = column("Spawning biomass or output under this state", _BIOMASS, ge=0)
    weight: float | None = column(
        "The state's probability, on any scale; low, base and high default to 25:50:25",
        gt=0,
        nullable=True,
    )
    year: pd.Int64Dtype | None = column("The year of the projection", "year", nullable=True)
    catch_stream: str | None = _catch_stream()
    catch: float | None = _catch()
    assessment: str | None = _assessment()
    assessment_year: str | None = _assessment()

    class Config:
        name = "states_of_nature"


class DecisionTable(InputTable):
    """A year of a decision table as it is printed, with a column for each state of nature."""

    stock: str | None = column("The stock")
    year: int = column("The year of the projection", "year")
    low: float = column("Spawning biomass or output in the low state", _BIOMASS, ge=0)
    base: float = column("Spawning biomass or output in the base model", "as low", ge=0)
    high: float | None = column(
        "Spawning biomass or output in the high state", "as low", ge=0, nullable=True
    )
    catch_stream: str | None = _catch_stream()
    catch: float | None = _catch()
    assessment: str | None = _assessment()
    assessment_year: str | None = _assessment()

    class Config:
        name = "decision_table"


class DecisionSigma(Table):
    """One stock's sigma from the states of nature in the first year of its decision table."""

    stock: str = column("The stock", unique=True)
    n_states: int = column("States of nature", "count", ge=2)
    sigma: float = column("Weighted SD of ln biomass over the states", _LOG, ge=0)
    cv: float = column("Sigma as a coefficient of variation", "ratio", ge=0)
    exceeds_pooled: pd.BooleanDtype = column(
        "Whether it is above the run's historical-biomass sigma", nullable=True
    )
    sigma_from_quantiles: float | None = column(
        "ln(high / low) / 2.30: sigma if those states are the 12.5th and 87.5th percentiles",
        _LOG,
        ge=0,
        nullable=True,
    )

    class Config:
        name = "decision_sigma"


class SigmaGrowth(Table):
    """How fast one decision table's low state draws away from its base, over up to ten years."""

    stock: str = column("The stock", unique=True)
    sigma_first: float = column("ln(base / low) / 1.15 in the first year", _LOG, nullable=True)
    sigma_last: float = column("ln(base / low) / 1.15 in the last year", _LOG, nullable=True)
    rate: float = column(
        "Yearly growth as a share of sigma_first; empty where it cannot be estimated",
        "per year",
        nullable=True,
    )
    ratio: float = column("sigma_last / sigma_first", "ratio", nullable=True)
    first_year: int = column("The first year used", "year")
    last_year: int = column("The last year used", "year")
    catch_stream: str = column("The catch stream used, where they are named", nullable=True)
    median_rate: float = column("The median of rate over all tables", "per year", nullable=True)
    adopted_rate: float = column("The rate in the Pacific Council's policy", "per year")
    note: str = column("Why there is no rate, or why it is unreliable", nullable=True)

    class Config:
        name = "sigma_growth"
