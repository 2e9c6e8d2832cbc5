"""Which years of a catch history DCAC counts. Each one that it counts lowers the yield."""

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import place

log = logger(__name__)

# Opening years that together hold this share of the catch are hardly part of the fishery.
_TRIFLE = 0.01
# They are worth a warning from this share of the years.
_MANY_YEARS = 0.25


def from_first_catch(stock: str, rows: pd.DataFrame) -> pd.DataFrame:
    """One stock's rows, sorted by year, without the years before its fishery began."""
    _refuse_repeats(stock, rows)
    begun = (rows["catch"] > 0).cummax()
    if begun.any() and not begun.all():
        log.warning(
            "%s: there was no catch in %s, so that is left out, and DCAC counts years from %d.",
            *(stock, _span(rows[~begun]), rows["year"][begun].iloc[0]),
        )
        rows = rows[begun]
    _refuse_gaps(stock, rows)
    slight = rows[rows["catch"].cumsum() < _TRIFLE * rows["catch"].sum()]
    if len(slight) >= max(_MANY_YEARS * len(rows), 3):
        log.warning(
            "%s: %s hold under 1%% of the catch, but count as %d of its %d years, which lowers "
            "the yield. If the fishery had not yet begun, remove them.",
            *(stock, _span(slight), len(slight), len(rows)),
        )
    return rows


def _span(rows: pd.DataFrame) -> str:
    return " to ".join(map(str, dict.fromkeys(rows["year"].iloc[[0, -1]])))


def _refuse_repeats(stock: str, rows: pd.DataFrame) -> None:
    for index, year in rows["year"][rows["year"].duplicated()].items():
        raise InputError(
            f"{place(rows, index)}: {stock} has a second catch for {year}. Give one total a "
            "year, or tell stocks apart in a column stock."
        )


def _refuse_gaps(stock: str, rows: pd.DataFrame) -> None:
    """n counts years, and a year with no row could be either no catch or no record."""
    steps = rows["year"].diff()
    for index, step in steps[steps > 1].items():
        year = rows.at[index, "year"]
        raise InputError(
            f"{place(rows, index)}: {stock} has no catch between {year - int(step)} and {year}. "
            "DCAC needs every year: add those rows, with 0 if nothing was caught."
        )
