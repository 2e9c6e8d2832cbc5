"""The surveys and catches that the filter is given, and whether their ratio is steady."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtr

from stocksigma.advice.gompertz.filter import Observations
from stocksigma.advice.gompertz.settings import Gompertz
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import place

log = logger(__name__)

# A change must be this large to matter: the paper's flathead sole has one of 2.2.
_LEAST_FACTOR = 2.5
# The most chance of a warning where the rate is steady. Equal thirds go to a drift, to a break,
# and to a run of years in the middle, and each third is shared among its patterns (Bonferroni).
_FALSE_ALARM = 0.06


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


def warn_of_unsteady_rate(stock: str, data: Observations) -> None:
    """Name the drift, or the run of years, that best explains ln(catch / survey)."""
    caught, surveyed = ~np.isnan(data.w), ~np.isnan(data.z)
    years = data.year[caught]
    if len(years) < 4:
        return
    log_rate = data.w[caught] - np.interp(years, data.year[surveyed], data.z[surveyed])
    log_rate -= log_rate.mean()
    n, (first, last) = len(years), _runs(len(years))
    # Each pattern runs from 0 to 1, so its coefficient is the logarithm of the whole change. The
    # first is time; the others are 1 in a run of years, so running sums give their products.
    time, length = (years - years.mean()) / np.ptp(years), last - first + 1
    so_far = np.append(0, log_rate.cumsum())
    products = np.append(time @ log_rate, so_far[last + 1] - so_far[first])
    squares = np.append(time @ time, length * (n - length) / n)
    change = products / squares
    variance = np.maximum(log_rate @ log_rate - change * products, 1e-12) / (n - 2)
    p_value = 2 * stdtr(n - 2, -np.abs(change) * np.sqrt(squares / variance))
    kind = np.append(0, np.where((first > 0) & (last < n - 1), 2, 1))
    shown = p_value < _FALSE_ALARM / 3 / np.bincount(kind)[kind]
    shown &= np.abs(change) >= np.log(_LEAST_FACTOR)
    if not shown.any():
        return
    best = int(np.where(shown, p_value, 1.0).argmin())
    factor = float(np.exp(change[best]))
    if best == 0:
        what = f"drifts by a factor of {factor:.2g} from {years[0]:.0f} to {years[-1]:.0f}"
    else:
        span = " to ".join(dict.fromkeys(f"{years[end[best - 1]]:.0f}" for end in (first, last)))
        what = f"in {span} is {factor:.2g} times that of the other years"
    log.warning(
        "%s: catch / survey %s. The model takes catch as an index of biomass at a steady fishing "
        "rate, so the results are biased. Leave empty the catches of years that were fished "
        "differently, or that are not complete.",
        *(stock, what),
    )


def _runs(n: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The ends of each run of years. Of two that part the series at one break, the shorter."""
    first, last = np.triu_indices(n)
    kept = ((first > 0) & (last < n - 1)) | (last - first + 1 <= n / 2)
    return first[kept], last[kept]
