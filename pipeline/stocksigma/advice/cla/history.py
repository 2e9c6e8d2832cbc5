"""Between a stock's rows and the catch limit algorithm's catch series and combined index."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.advice.answers import stock_value
from stocksigma.advice.cla.indices import (
    AbundanceIndex,
    Floats,
    combined,
    survey_index,
    without_catchability,
)
from stocksigma.advice.cla.settings import Cla
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import place

log = logger(__name__)

_OF_A_SERIES = ["relative", "catchability", "catchability_cv", "log_correlation"]


@dataclass(frozen=True)
class History:
    """One stock's data. The index counts years from 1, which is `first_year`."""

    stock: str
    first_year: int
    catch: Floats
    index: AbundanceIndex
    last_survey: int


def stock_history(stock: str, rows: pd.DataFrame, settings: Cla) -> History:
    """Check one stock's rows, and reduce its series of estimates to one index."""
    absent = [name for name in ("series", "poisson_multiplier") if name not in rows]
    rows = rows.assign(**dict.fromkeys(absent, np.nan))
    rows = rows.assign(series=rows["series"].astype(object).fillna(""))
    first_year, catch = int(rows["year"].min()), _catch_series(stock, rows)
    _check_estimates(rows)

    indices, levels = [], []
    for series, own in rows.groupby("series", sort=False):
        name = f"{stock}, series {series}" if series else stock
        if own["abundance"].notna().any():
            index, has_level = _series_index(name, own, settings)
            indices.append(index)
            if has_level:
                levels += [*index.year, *index.zero_year]
                _warn_of_units(name, index, catch, first_year)
        else:
            _check_unused(own)
    if not levels:
        raise InputError(
            f"{stock}: has no estimate of absolute abundance, and without one the catch limit "
            "algorithm sets no limit. Add a survey, or give an index's catchability."
        )
    index, before = combined(indices), first_year - 1
    index = replace(index, year=index.year - before, zero_year=index.zero_year - before)
    return History(stock, first_year, catch, index, int(max(levels)))


def index_rows(history: History) -> list[dict[str, Any]]:
    index = history.index
    covariance = np.linalg.pinv(index.information, rtol=1e-12, hermitian=True)
    # H^- H is the identity only in the years whose level the data determine.
    has_level = np.isclose((covariance @ index.information).diagonal(), 1)
    return [
        {"stock": history.stock, "year": history.first_year - 1 + year, "log_index": y}
        | ({"abundance": math.exp(y), "cv": math.sqrt(variance)} if known else {})
        for year, y, variance, known in zip(
            index.year, index.log_abundance, covariance.diagonal(), has_level, strict=True
        )
    ]


def information_rows(history: History) -> list[dict[str, Any]]:
    years, matrix = history.first_year - 1 + history.index.year, history.index.information
    return [
        {"stock": history.stock, "year": years[i], "other_year": years[j], "information": h}
        for (i, j), h in np.ndenumerate(matrix)
        if h
    ]


def _catch_series(stock: str, rows: pd.DataFrame) -> Floats:
    """A catch for each year. A year with none could be either no catch or no record."""
    given = rows.dropna(subset="catch").drop_duplicates(["year", "catch"])
    if given.empty:
        raise InputError(f"{stock}: has no catch. Give one for each year, with 0 for none.")
    for row in given.index[given["year"].duplicated()]:
        raise InputError(
            f"{place(rows, row)}: {stock} has a second, different catch for "
            f"{rows.at[row, 'year']}. Give one total a year, or name the stocks in a column stock."
        )
    catch = given.set_index("year")["catch"].sort_index()
    # The last year may have a survey and no catch yet: it is then the year of the limit.
    first, last = rows["year"].min(), max(catch.index[-1], rows["year"].max() - 1)
    if len(catch) <= last - first:
        year = next(year for year in range(first, last + 1) if year not in catch.index)
        raise InputError(
            f"{place(rows, (rows['year'] - year).abs().idxmin())}: {stock} has no catch for "
            f"{year}. The model needs every year from {first} to {last}: write 0 for none."
        )
    return catch.to_numpy(float, copy=True)


def _check_estimates(rows: pd.DataFrame) -> None:
    abundance = rows["abundance"]
    faults = {
        "has an abundance but no cv above 0. Give its CV.": (abundance > 0) & ~(rows["cv"] > 0),
        "has a cv but no abundance. Give both or neither.": abundance.isna() & (rows["cv"] > 0),
        "has an abundance of 0. If there was no survey, leave it empty. If a survey saw nothing, "
        "give a poisson_multiplier: the estimate that one sighting would have given.": (
            (abundance == 0) & rows["poisson_multiplier"].isna()
        ),
        "is a second estimate for its year. Remove it, or name each survey in a column series.": (
            abundance.notna() & rows[abundance.notna()].duplicated(["series", "year"])
        ),
    }
    problems = [
        f"{place(rows, row)}: {fault}" for fault, at in faults.items() for row in at.index[at][:5]
    ]
    if problems:
        raise InputError(*problems)


def _check_unused(rows: pd.DataFrame) -> None:
    """A catchability on a row of no series would otherwise be passed over in silence."""
    for name in rows.columns.intersection(_OF_A_SERIES):
        for row in rows.index[rows[name].astype(float).abs() > 0]:
            raise InputError(
                f"{place(rows, row)}: gives {name} for no series that has an estimate. "
                "Put it on a row with that series' name."
            )


def _series_index(name: str, rows: pd.DataFrame, settings: Cla) -> tuple[AbundanceIndex, bool]:
    """One series with its catchability removed, and whether it has a level as well as a trend."""
    relative, median, log_sd = (stock_value(name, rows, key) for key in _OF_A_SERIES[:3])
    correlation = stock_value(name, rows, "log_correlation", settings.log_correlation or None)
    if relative and (median or log_sd):
        raise InputError(f"{name}: is marked relative, and has a catchability. Give only one.")
    rows = rows.dropna(subset="abundance")
    try:
        index = survey_index(
            rows["year"],
            rows["abundance"],
            rows["cv"],
            correlation or 0,
            rows["poisson_multiplier"],
        )
        log_sd = math.inf if relative else log_sd or 0.0
        return without_catchability(index, median or 1.0, log_sd), not relative
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _warn_of_units(name: str, index: AbundanceIndex, catch: Floats, first_year: int) -> None:
    for year, y in zip(index.year, index.log_abundance, strict=True):
        if math.exp(y) < catch[min(year - first_year, len(catch) - 1)]:
            log.warning(
                "%s: the abundance in %d is less than a year's catch. Check that they are in the "
                "same unit, or mark the series as relative.",
                *(name, year),
            )
            return
