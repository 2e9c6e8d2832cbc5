"""The tables of the Gompertz filter."""

from typing import Any

from stocksigma.schemas.base import InputTable, Table, column


def _parameter(meaning: str, unit: str, **checks: float) -> float:
    return column(meaning, unit, nullable=True, **checks)


def _size(meaning: str, unit: str = "as catch") -> Any:
    return column(meaning, unit, ge=0, nullable=True)


def _percentile(percent: int, unit: str = "as catch") -> Any:
    return _size(f"Its {percent}th percentile, over the uncertainty of all parameters", unit)


class GompertzInput(InputTable):
    """A stock's survey and catch in one year. A parameter needs a value in only one row."""

    stock: str | None = column("The stock")
    year: int = column("The year", "year")
    survey: float = column("Survey estimate", "a density, or as catch", gt=0, nullable=True)
    survey_sd: float = column(
        "Standard deviation of its logarithm", "log scale", ge=0.001, le=5, nullable=True
    )
    catch: float = column("The year's catch", "the user's unit of catch", ge=0, nullable=True)
    catch_sd: float | None = _parameter(
        "SD of ln catch about a constant rate times biomass", "log scale", ge=0.001, le=5
    )
    a_mean: float | None = _parameter("Prior mean of growth rate a", "per year", ge=0.001, le=5)
    a_cv: float | None = _parameter("Its prior CV", "ratio", ge=0.001, le=3)
    s_mean: float | None = _parameter(
        "Prior mean of process error scale s", "log scale per root year", ge=0.001, le=5
    )
    s_cv: float | None = _parameter("Its prior CV", "ratio", ge=0.001, le=3)
    catchability: float | None = _parameter("Mean of the survey's bias q", "multiplier", gt=0)
    catchability_cv: float | None = _parameter("Its CV", "ratio", ge=0, le=3)
    range: float | None = _parameter("Mean of the stock's range r", "catch per survey unit", gt=0)
    range_cv: float | None = _parameter("Its CV", "ratio", ge=0, le=3)

    class Config:
        name = "gompertz_input"


class GompertzAdvice(Table):
    """One stock's fishing rates and biomass. Biomass is empty if the survey's scale is wrong."""

    stock: str = column("The stock", unique=True)
    year: int = column("The stock's last year in the table", "year")
    f_harmonic: float = column("Harmonic mean of the posterior of a, or F_MSY", "per year", gt=0)
    f_arithmetic: float = column("Its arithmetic mean", "per year", gt=0)
    f_cv: float = column("Its CV", "ratio", ge=0)
    s: float = column("Second-order mean of process error scale", "log scale per root year", gt=0)
    risk_aversion: float = column("Relative risk aversion")
    f_optimal: float = column("The best rate at that risk aversion", "per year", ge=0)
    f_historic: float = column(
        "The constant rate f that fits the catches", "per year", nullable=True
    )
    biomass: float = column("Geometric mean of biomass in that year", "as catch", nullable=True)
    equilibrium_biomass: float = column("Equilibrium b at f_historic", "as catch", nullable=True)
    carrying_capacity: float = column("Equilibrium k with no fishing", "as catch", nullable=True)
    carrying_capacity_p10: float | None = _percentile(10)
    carrying_capacity_p90: float | None = _percentile(90)
    b_msy: float | None = _size("Biomass at MSY: k / e")
    b_msy_p10: float | None = _percentile(10)
    b_msy_p50: float | None = _percentile(50)
    b_msy_p90: float | None = _percentile(90)
    msy: float | None = _size("MSY: f_harmonic x b_msy", "as catch, a year")
    msy_p10: float | None = _percentile(10, "as msy")
    msy_p90: float | None = _percentile(90, "as msy")
    b_over_bmsy: float | None = _size("Status: biomass over b_msy", "ratio")
    b_over_bmsy_p10: float | None = _percentile(10, "ratio")
    b_over_bmsy_p90: float | None = _percentile(90, "ratio")
    p_below_b_msy: float | None = _size("Probability that biomass is below B_MSY", "probability")

    class Config:
        name = "gompertz_advice"


class GompertzBiomass(Table):
    """A year of a stock, filtered with the data up to that year."""

    stock: str = column("The stock")
    year: int = column("The year", "year")
    survey: float = column("The survey estimate", "as given", gt=0, nullable=True)
    filtered_survey: float = column("What a survey with no error would see", "as survey", gt=0)
    log_sd: float = column("SD of its logarithm, given the parameters", "log scale", gt=0)
    biomass: float = column("Geometric mean of biomass", "as catch", gt=0, nullable=True)

    class Config:
        name = "gompertz_biomass"
        unique = ["stock", "year"]


class GompertzPosterior(Table):
    """A point of the marginal posterior of a or s, on a grid that is even in the logarithm."""

    stock: str = column("The stock")
    parameter: str = column("a, the growth rate, or s, the process error scale", isin=["a", "s"])
    value: float = column("The parameter's value", "per year, or per root year", gt=0)
    probability: float = column("The point's share of the posterior", "probability", ge=0, le=1)

    class Config:
        name = "gompertz_posterior"


class GompertzProjection(Table):
    """A coming year of a stock at a constant fishing rate, with its parameters held fixed."""

    stock: str = column("The stock")
    year: int = column("The last year of data, plus years_ahead", "year")
    rate: float = column("The fishing rate", "per year", ge=0)
    years_ahead: int = column("Years of fishing at that rate", "years", ge=1)
    biomass: float = column("Median biomass after them", "as catch", ge=0)
    log_sd: float = column("SD of its logarithm", "log scale", gt=0)
    biomass_p10: float = column("Its 10th percentile", "as catch", ge=0)
    biomass_p90: float = column("Its 90th percentile", "as catch", ge=0)
    p_below_b_msy: float = column("Probability that it is below B_MSY", "probability", ge=0, le=1)
    mean_catch: float = column("Expected catch in the last of those years", "as catch", ge=0)

    class Config:
        name = "gompertz_projection"
        unique = ["stock", "year"]
