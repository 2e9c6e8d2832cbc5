"""The tables that reading gives."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from stocksigma.schemas.base import InputTable, Table, column
from stocksigma.schemas.sigma import CATEGORY

# What reading gives of any input, as against the tables that users write.
READING_TABLES = frozenset(
    {
        "observations",
        "stock_descriptions",
        "files",
        "exclusions",
        "identities",
        "peels",
        "assessment_descriptions",
    }
)


class Origin(StrEnum):
    """Where a file's stock, year or role came from."""

    LIST = "list"
    CONFIGURATION = "configuration"
    FILE = "file"
    PATH = "path"
    CONTENT = "content"
    ASSUMED = "assumed"


ORIGINS = [origin.value for origin in Origin]


@dataclass(frozen=True)
class Guess:
    """A warning on the choice of files, with the other reading by which it is priced, if any."""

    message: str
    # The files that would be left out.
    without: frozenset[str] = frozenset()
    # Or the two stocks that would be one.
    joined: tuple[str, str] | None = None


class Observations(Table):
    """One value that an assessment reported, as read. Every format gives this table."""

    stock: pd.CategoricalDtype = column("The stock, as the user spelled it")
    assessment: pd.CategoricalDtype = column(
        "The assessment's label, as written; by default its year"
    )
    assessment_year: int = column("Year in which the assessment was made", "year")
    year: int = column("Year that the value is for", "year")
    biomass: float = column("The value as reported", "the row's unit")
    definition: pd.CategoricalDtype = column("What was measured, as written", nullable=True)
    unit: pd.CategoricalDtype = column("The unit, as written", nullable=True)
    assessment_type: pd.CategoricalDtype = column("Kind of assessment, as written", nullable=True)
    cv: float = column("The assessment's own CV of this value", "ratio", nullable=True)
    source: pd.CategoricalDtype = column("The file that it came from")
    row: int = column("Its row or line in that file, counting from 1")

    class Config:
        name = "observations"


class StockDescriptions(Table):
    """What stocks.csv and the data files say of one stock. Further columns are free text."""

    stock: str = column("The stock, as the user spelled it", unique=True)
    name: str | None = column("Its name for display", nullable=True)
    group: str | None = column("The group that it belongs to", nullable=True)
    within_cv: float | None = column(
        "CV of terminal biomass within its most recent assessment", "ratio", ge=0, nullable=True
    )
    tier: pd.Int64Dtype | None = column("Its category (tier)", ge=1, nullable=True)
    aliases: str | None = column("Its other names in the inputs, split by ; or |", nullable=True)
    simulated: bool | None = column("Whether its data are simulated")
    council: str | None = column("The council or other body that manages it", nullable=True)
    fmp: str | None = column("Its fishery management plan", nullable=True)
    part_of: str | None = column("The stock of which it is a part; parts are added", nullable=True)

    class Config:
        name = "stock_descriptions"
        strict = False


class Files(Table):
    """One input file."""

    source: str = column("The file's name, below the input folder")
    format: str = column("The format that it was read as")
    n_rows: int = column("Rows that it gave", "count", ge=0)
    note: str = column("Anything assumed or skipped in reading it", nullable=True)
    archive: bool | None = column("Whether it is a download from Stock SMART or ICES")

    class Config:
        name = "files"


class Identities(Table):
    """One model run or table whose stock, year or role had to be inferred, and from what."""

    source: str = column("The file")
    part: str = column("Its sheet or component, where the file holds several", nullable=True)
    program: str = column("The program that wrote it, where the file says", nullable=True)
    stock: str = column("Its stock, after aliases; empty where it names several", nullable=True)
    assessment: str = column(
        "The assessment that it is or belongs to; empty where it holds several", nullable=True
    )
    assessment_year: pd.Int64Dtype = column("That assessment's year", "year", nullable=True)
    role: str = column(
        "What it is. Only an assessment, or an update that is kept, enters sigma",
        isin=["assessment", "update", "peel", "sensitivity", "copy"],
    )
    end_year: pd.Int64Dtype = column("The last year of a run's data", "year", nullable=True)
    stock_from: str = column("The evidence for the stock, such as: folder 'cod'")
    year_from: str = column("The evidence for the assessment year")
    role_from: str = column("The evidence for the role; empty for a year's only run", nullable=True)
    stock_origin: str | None = column("Where the stock came from", isin=ORIGINS)
    year_origin: str | None = column("Where the assessment year came from", isin=ORIGINS)
    role_origin: str | None = column("Where the role came from", isin=ORIGINS)
    stock_rule: str | None = column("The rule that decided the stock")
    year_rule: str | None = column("The rule that decided the year", nullable=True)
    role_rule: str | None = column("The rule that decided the role")

    class Config:
        name = "identities"


class Ofls(InputTable):
    """The overfishing limit of one stock in one year."""

    stock: str = column("The stock or complex")
    year: int = column("Year that the limit is for", "year")
    tier: int = column(CATEGORY, ge=1)
    ofl: float = column("Overfishing limit", "the user's unit of catch", ge=0)
    p_star: float | None = column(
        "P*, where it differs from the category's", "probability", gt=0, le=0.5, nullable=True
    )
    acl: float | None = column(
        "A catch limit set below the ABC for other reasons", "as ofl", ge=0, nullable=True
    )

    class Config:
        name = "ofls"
        unique = ["stock", "year"]
