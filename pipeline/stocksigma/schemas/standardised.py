"""The tables that screening and standardising give."""

import pandas as pd

from stocksigma.schemas.base import Table, column


class AssessmentDescriptions(Table):
    """What Stock SMART's summary table says of one assessment whose series was read."""

    stock: str = column("The stock, as the archive spells it")
    assessment: str = column("The assessment's label")
    in_summary: bool = column("Whether a summary table has it; if not, the rest is empty")
    model: str = column("The assessment model, as written", nullable=True)
    model_category: float = column(
        "1 data-limited, 2 index-based, 3 to 6 population models", nullable=True
    )
    review_result: str = column("The outcome of its review, as written", nullable=True)
    biomass: float = column("The biomass that its status rests on", "biomass_unit", nullable=True)
    biomass_year: float = column("Year that this biomass is for", "year", nullable=True)
    biomass_basis: str = column("This biomass's definition, as written", nullable=True)
    biomass_unit: str = column("Its unit, as written", nullable=True)

    class Config:
        name = "assessment_descriptions"
        unique = ["stock", "assessment"]


class Series(Table):
    """One stock, assessment and year that passed screening."""

    stock: pd.CategoricalDtype = column("The stock, as the user spelled it")
    assessment: pd.CategoricalDtype = column("The assessment's label, unique within its stock")
    assessment_year: int = column("Year in which the assessment was made", "year")
    year: int = column("Year that the value is for", "year")
    reported: float = column("The value as the assessment reported it", "as reported", gt=0)
    biomass: float = column(
        "The value in the stock's common definition and unit", "stocks.unit", gt=0
    )

    class Config:
        name = "series"


class Assessments(Table):
    """One assessment that passed screening."""

    stock: str = column("The stock")
    assessment: str = column("The assessment's label")
    assessment_year: int = column("Year in which the assessment was made", "year")
    first_year: int = column("First year of its series", "year")
    last_year: int = column("Last year of its series", "year")
    definition: str = column("The definition of the series that was used", nullable=True)
    unit: str = column("That series' unit as reported", nullable=True)
    assessment_type: str = column("Kind of assessment, as written", nullable=True)
    method: str = column(
        "Whether its definition was converted by a ratio within or between assessments; empty "
        "if it needed no conversion",
        isin=["within", "between"],
        nullable=True,
    )
    factor: float = column(
        "The factor that converts its reported values", "stocks.unit per unit", gt=0
    )
    source: str = column("The file that it came from; for a sum, its parts' files")

    class Config:
        name = "assessments"
        unique = ["stock", "assessment"]


class Stocks(Table):
    """One stock that passed screening."""

    stock: str = column("The stock, as the user spelled it", unique=True)
    name: str = column("Its name for display; the same as stock where none is given")
    group: str = column("The group that it is pooled in; never 'all'", nullable=True)
    definition: str = column("The definition that its series were brought to", nullable=True)
    unit: str = column("The unit of its standardised biomass", nullable=True)
    within_cv: float = column(
        "CV of terminal biomass within its most recent assessment", "ratio", ge=0, nullable=True
    )
    tier: pd.Int64Dtype = column("Its category (tier), where given", ge=1, nullable=True)
    simulated: bool = column("Whether its data are simulated")
    later_update: pd.Int64Dtype | None = column(
        "Year of its latest assessment, usually an update, if screening left that one out",
        "year",
        nullable=True,
    )

    class Config:
        name = "stocks"


class Conversions(Table):
    """One conversion of a stock's definition or unit."""

    stock: str = column("The stock")
    definition: str = column("What was converted")
    target: str = column("What it was converted to")
    method: str = column(
        "The kind of conversion; within and between are ratios estimated from the assessments",
        isin=[
            *("within", "between", "unit", "assumed_unit", "spelling", "correction"),
            *("summary", "assumed_definition", "sum"),
        ],
    )
    factor: float = column("The multiplier", "target per definition", gt=0)
    n_years: int = column("Years behind a ratio or in a sum; otherwise 0", "count", ge=0)

    class Config:
        name = "conversions"


class Exclusions(Table):
    """One thing left out: a file, a stock, an assessment or some of its values."""

    stock: str = column("The stock; empty for a whole file", nullable=True)
    assessment: str = column("The assessment; empty for a whole stock", nullable=True)
    scope: str = column(
        "What was left out", isin=["file", "stock", "assessment", "series", "values"]
    )
    rule: str = column("The rule that applied, as a short fixed code")
    reason: str = column("Why, in words")
    n_values: int = column("Values left out", "count", ge=0)
    source: str = column("The file or files that it came from", nullable=True)

    class Config:
        name = "exclusions"
