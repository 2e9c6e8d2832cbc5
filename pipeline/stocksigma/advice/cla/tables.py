"""The tables of the catch limit algorithm."""

import pandas as pd

from stocksigma.schemas.base import InputTable, Table, column


class ClaInput(InputTable):
    """A stock's catch and abundance estimate in one year; a further row for each further series."""

    stock: str | None = column("The stock")
    year: int = column("The year", "year")
    catch: float = column(
        "The year's total catch; empty only in the year of the limit, or where another row has it",
        "animals, or any unit shared with abundance",
        ge=0,
        nullable=True,
    )
    abundance: float = column(
        "Survey estimate, before the year's catch",
        "as catch, or any for an index",
        ge=0,
        nullable=True,
    )
    cv: float = column(
        "Its CV, taken as the standard error of its logarithm", "ratio", ge=0, le=5, nullable=True
    )
    poisson_multiplier: float | None = column(
        "For an estimate of 0, the estimate that one sighting would have given",
        "as abundance",
        gt=0,
        nullable=True,
    )
    series: str | None = column("The series of surveys that the estimate is from", nullable=True)
    relative: pd.BooleanDtype | None = column(
        "Whether the series' catchability is wholly unknown", nullable=True
    )
    catchability: float | None = column(
        "Median of the series' estimate per unit of true abundance; 1 if empty",
        "multiplier",
        gt=0,
        nullable=True,
    )
    catchability_cv: float | None = column(
        "Standard error of its logarithm; 0 if empty", "ratio", ge=0, le=5, nullable=True
    )
    log_correlation: float | None = column(
        "Correlation of any two of the series' log estimates", "ratio", gt=-1, lt=1, nullable=True
    )

    class Config:
        name = "cla_input"


class ClaAdvice(Table):
    """One stock's catch limit."""

    stock: str = column("The stock", unique=True)
    year: int = column("Year of the limit: the one after the last catch", "year")
    catch_limit: float = column("The limit", "as catch", ge=0)
    before_phase_out: float = column("The limit that a recent survey would allow", "as catch", ge=0)
    last_survey: int = column("Last year with an estimate that is not merely relative", "year")
    percentile: float = column("The percentile of the nominal limit", "probability", gt=0, lt=1)
    p_protected: float = column(
        "Posterior probability that the stock is below the protection level",
        "probability",
        ge=0,
        le=1,
    )

    class Config:
        name = "cla_advice"


class ClaIndex(Table):
    """A year of a stock's combined abundance index, with catchability removed."""

    stock: str = column("The stock")
    year: int = column("A year with an estimate above zero", "year")
    log_index: float = column("The index y that goes with the information matrix", "ln of catch")
    abundance: float = column(
        "exp(y); empty where the data give a trend but no level", "as catch", gt=0, nullable=True
    )
    cv: float = column(
        "Standard error of y; empty where abundance is", "ratio", gt=0, nullable=True
    )

    class Config:
        name = "cla_index"
        unique = ["stock", "year"]


class ClaInformation(Table):
    """An element, other than 0, of the information matrix of a stock's combined index."""

    stock: str = column("The stock")
    year: int = column("The row's year", "year")
    other_year: int = column("The column's year", "year")
    information: float = column("The element of H", "1 / variance of ln abundance")

    class Config:
        name = "cla_information"
        unique = ["stock", "year", "other_year"]
