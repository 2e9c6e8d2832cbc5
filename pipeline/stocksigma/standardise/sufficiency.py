"""Stop a run whose inputs leave nothing to work on."""

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import READING_TABLES
from stocksigma.settings import Settings
from stocksigma.standardise.stage import standardise

log = logger(__name__)


class NothingLeft(InputError):
    """Screening left no stock. `exclusions` says why, for `check` to show."""

    exclusions: pd.DataFrame


def standardise_or_refuse(tables: Tables, settings: Settings) -> Tables:
    """A folder may hold only peels or harvest rules' tables. Other series must leave something."""
    result = standardise(tables, settings)
    if not result["series"].empty:
        return result
    if "pairs" in tables and not tables["observations"].empty:
        log.warning("No stock has two series to compare, so only the pairs give a sigma.")
        return {"exclusions": result["exclusions"]}
    if "peels" in tables and "ofls" not in tables:
        log.warning(
            "No stock has two assessments to compare, so there is no sigma. The peels give the "
            "retrospective table."
        )
        return {"exclusions": result["exclusions"]}
    if not tables["observations"].empty or "identities" in tables:
        raise _nothing_left(result["exclusions"])
    if ("ofls" in tables and "pairs" not in tables) or not tables.keys() - READING_TABLES:
        raise InputError(
            "The inputs hold no biomass series, so there is no sigma. Add a table with the "
            "columns stock, assessment_year, year and biomass, or a file in another format."
        )
    return {"exclusions": result["exclusions"]}


def _nothing_left(exclusions: pd.DataFrame) -> NothingLeft:
    stocks = exclusions.dropna(subset="stock").groupby("rule").head(3)
    lines = [
        f"{' '.join(filter(None, [row.stock, row.assessment]))}: {row.reason}"
        for row in stocks.fillna({"assessment": ""}).head(12).itertuples()
    ]
    error = NothingLeft(
        "No stock is left with two assessments to compare, so there is no sigma. Add "
        "assessments or change the settings; `stocksigma check` lists all that is left out."
        + "".join(f"\n  {line}" for line in lines)
    )
    error.exclusions = exclusions
    return error
