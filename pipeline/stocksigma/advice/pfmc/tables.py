"""The Pacific Council rule's tables."""

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import InputTable, Table, column


class Projections(InputTable):
    """A stock's projected OFL in one year, under one alternative."""

    stock: str = column("The stock")
    year: int = column("Year that the limit is for", "year")
    tier: int = column("The stock's category: 1 data-rich, 2 data-moderate, 3 data-poor", ge=1)
    ofl: float = column("Overfishing limit", "the user's unit of catch", ge=0)
    assessment_year: pd.Int64Dtype | None = column(
        "Year of the assessment; needed where sigma grows", "year", nullable=True
    )
    p_star: float | None = column(
        "P*, where it differs from the category's", "probability", gt=0, le=0.5, nullable=True
    )
    own_sigma: float | None = column(
        "The assessment's own sigma, used if it is above the category's",
        "log scale",
        ge=0,
        nullable=True,
    )
    depletion: float | None = column(
        "Spawning biomass over unfished; not a percentage", "ratio", ge=0, le=3, nullable=True
    )
    ramp: str | None = column("One of the policy's ramps, such as 40-10, or none", nullable=True)
    m: float | None = column("Natural mortality", "per year", gt=0, le=5, nullable=True)
    m_female: float | None = column("Females' M", "per year", gt=0, le=5, nullable=True)
    m_male: float | None = column("Males' M", "per year", gt=0, le=5, nullable=True)
    complex: str | None = column("The complex that the stock is summed into", nullable=True)
    scenario: str | None = column("The alternative, where a stock has several", nullable=True)


class PfmcInput(Projections):
    """A stock's projected OFL in one year. `assessment_year` tells this table from `ofls`."""

    assessment_year: pd.Int64Dtype = column(
        "Year of the assessment; may be empty where sigma does not grow", "year", nullable=True
    )

    class Config:
        name = "pfmc_input"


class PfmcAdvice(Table):
    """The catch limits of one stock, or of a complex, in one year under one alternative."""

    stock: str = column("The stock or complex")
    level: str | None = column(
        "Whether the row is a stock or a complex; present only if there are complexes",
        isin=["stock", "complex"],
    )
    scenario: str | None = column("The alternative, where given", nullable=True)
    year: int = column("Year that the limits are for", "year")
    policy: str = column("The policy applied")
    tier: pd.Int64Dtype = column("The category; empty for a complex", ge=1, nullable=True)
    p_star: float = column("P*; empty for a complex", "probability", gt=0, le=0.5, nullable=True)
    ofl: float = column("Overfishing limit", "the user's unit of catch", ge=0)
    sigma: float = column(
        "Sigma in this year; empty for a complex", "log scale", ge=0, nullable=True
    )
    buffer: float = column(
        "ABC / OFL; empty for a complex whose OFL is 0", "ratio", ge=0, le=1, nullable=True
    )
    abc: float = column("Acceptable biological catch", "as ofl", ge=0)
    acl: float = column("Annual catch limit: the ABC after the ramp", "as ofl", ge=0)

    class Config:
        name = "pfmc_advice"

    @pa.dataframe_check(error="ACL <= ABC <= OFL")
    @classmethod
    def limits_are_in_order(cls, frame: pd.DataFrame) -> pd.Series:
        return (frame["acl"] <= frame["abc"]) & (frame["abc"] <= frame["ofl"])


class PfmcDetails(PfmcAdvice):
    """A row of `pfmc_advice`, with every column of the user's table."""

    class Config:
        name = "pfmc_details"
        strict = False


class Forecast(Table):
    """A year of a projected stock. Unnamed: `stocksigma project` prints it, and no run holds it."""

    year: int = column("The year", "year")
    ofl: float = column("Dead catch at the proxy for F_MSY", "tonnes", ge=0)
    buffer: float = column("ABC / OFL; empty if the catch is fixed", "ratio", le=1, nullable=True)
    abc: float = column(
        "Acceptable biological catch; empty if the catch is fixed", "tonnes", nullable=True
    )
    acl: float = column("The catch taken: the ABC after the ramp, or as fixed", "tonnes", ge=0)
    spawning_output: float = column(
        "Spawning output at spawning time", "the assessment's unit", ge=0
    )
    depletion: float = column("Spawning output over unfished", "ratio", ge=0)
    ofl_reported: float = column("The assessment's own OFL, after its own catches", nullable=True)
    sigma: float = column("Sigma in this year, under a policy", "log scale", nullable=True)
    fixed: bool = column("Whether the catch was given")
