"""From a stock's rows to the surveys and catches that the filter is given."""

import numpy as np
import pandas as pd

from stocksigma.advice.gompertz.filter import Observations
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import place
from stocksigma.settings.gompertz import Gompertz

log = logger(__name__)


def observations(stock: str, rows: pd.DataFrame, given: Gompertz) -> Observations:
    """From one stock's rows, sorted by year."""
    problems = [
        f"{place(rows, row)}: {stock} has a second row for {rows.at[row, 'year']}. Give one a "
        "year, or name the stocks in a column stock."
        for row in rows.index[rows["year"].duplicated()][:5]
    ] + [
        f"{place(rows, row)}: has only one of survey and survey_sd. Give both or neither."
        for row in rows.index[rows["survey"].isna() != rows["survey_sd"].isna()][:5]
    ]
    if problems:
        raise InputError(*problems)
    catch_sds = _catch_sds(rows, given.catch_sd)
    if not given.keep_early_catches:
        rows = _from_first_survey(stock, rows)
    if zeros := rows["year"][rows["catch"] == 0].tolist():
        log.warning(
            "%s: a catch of 0 has no logarithm, so it is left out in %s.",
            *(stock, ", ".join(map(str, zeros))),
        )
    has_survey, has_catch = rows["survey"].notna(), rows["catch"] > 0
    if has_survey.sum() < 3 or has_catch.sum() < 2:
        raise InputError(
            f"{stock}: the filter needs at least 3 surveys and 2 catches above 0, and has "
            f"{has_survey.sum()} and {has_catch.sum()}. Add years, or use a data-poor rule."
        )
    rows = rows.assign(catch=rows["catch"].where(has_catch))[(has_survey | has_catch).cummax()]
    return Observations(
        rows["year"].to_numpy(float),
        np.log(rows["survey"].to_numpy()),
        rows["survey_sd"].to_numpy(),
        np.log(rows["catch"].to_numpy()),
        catch_sds[rows.index].to_numpy(),
    )


def _catch_sds(rows: pd.DataFrame, for_all: float) -> pd.Series:
    """One value serves every year, as with the other parameters; or each catch has its own."""
    own = rows.get("catch_sd", pd.Series(np.nan, rows.index))
    if own.nunique() <= 1:
        return own.fillna(own.max()).fillna(for_all)
    for row in rows.index[own.isna() & (rows["catch"] > 0)]:
        raise InputError(
            f"{place(rows, row)}: has a catch but no catch_sd. Give one value for the stock, or "
            "one for each catch."
        )
    return own


def _from_first_survey(stock: str, rows: pd.DataFrame) -> pd.DataFrame:
    """With no survey beside them, the catches of a growing fishery pass for a growing stock."""
    surveyed = rows["survey"].notna().cummax()
    early = rows["year"][~surveyed & (rows["catch"] > 0)]
    if surveyed.any() and len(early):
        log.warning(
            "%s: the catches of %d to %d come before the first survey, and are left out. If the "
            "fishing rate was the same then, give --keep-early-catches.",
            *(stock, early.min(), early.max()),
        )
    return rows[surveyed] if surveyed.any() else rows
