"""PASCL: catch limits that hold the yearly risk of overfishing at P*, for a table of stocks."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.advice.answers import accepted
from stocksigma.advice.assessed import check_catches
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.pascl.command import requested_settings, requested_stock
from stocksigma.advice.pascl.from_report import from_report
from stocksigma.advice.pascl.parameters import stock_settings
from stocksigma.advice.pascl.projection import (
    Assessment,
    Year,
    at_limits,
    at_p_star,
    draw_replicates,
    with_known_catches,
)
from stocksigma.advice.pascl.stock import assessment
from stocksigma.advice.pascl.tables import PasclAdvice, PasclInput, PasclProjection
from stocksigma.advice.stock_columns import stocks
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.settings import Settings, loading
from stocksigma.settings.pascl import Pascl

log = logger(__name__)


def pascl_advice(table: pd.DataFrame, settings: Pascl) -> Tables:
    """From a row an age: `pascl_advice`, a row a year, and `pascl_projection`.

    `settings` gives each parameter to the stocks that have no column for it. The method is that
    of Shertzer, Prager and Williams (2007).
    """
    settings = loading.checked(settings)
    each = stocks(accepted(table, PasclInput))
    if settings.catch and len(each) > 1:
        raise InputError("Fixed catches are one stock's, but the table has several. Give one.")
    results = []
    for stock, rows in each:
        own = stock_settings(stock, rows, settings)
        results.append(_limits(stock, assessment(stock, rows, own), own))
    return {
        name: pd.concat([one[name] for one in results], ignore_index=True) for name in results[0]
    }


def advise(table: pd.DataFrame, settings: Settings, read: TableReader) -> Tables:
    return pascl_advice(table, settings.pascl)


def answer(request: Request) -> pd.DataFrame:
    settings = requested_settings(request)
    if found := requested_stock(request, settings):
        return _limits(found[0], *from_report(*found, settings))["pascl_advice"]
    return pascl_advice(request.table(PasclInput), settings)["pascl_advice"]


def _limits(stock: str, known: Assessment, own: Pascl) -> Tables:
    assert own.p_star is not None
    first_year = 1 if own.first_year is None else own.first_year
    catches = {int(year): catch for year, catch in (own.catch or {}).items()}
    check_catches(catches, range(first_year, first_year + own.years))
    fixed = {year - first_year: catch for year, catch in catches.items()}
    draws = (known, own.years, own.replicates, own.seed)
    solved = at_p_star(with_known_catches(draw_replicates(*draws), fixed), own.p_star, fixed)
    for t in fixed:
        if np.median(solved[t].outcomes["catch"]) < 0.999 * fixed[t]:
            raise InputError(
                f"{stock}: the stock cannot give the catch of {fixed[t]:g} in {first_year + t}. "
                "Check its unit."
            )
    fresh = with_known_catches(draw_replicates(*draws, fresh=True), fixed)
    checked = at_limits(fresh, [year.limit for year in solved])
    advice = PasclAdvice.from_rows(_advice(stock, first_year, own.p_star, solved, checked, fixed))
    _warn_if_off_target(stock, first_year, own.p_star, checked, fixed)
    return {
        "pascl_advice": advice if fixed else advice.drop(columns="fixed"),
        "pascl_projection": PasclProjection.from_rows(_projection(stock, first_year, checked)),
    }


def _advice(
    stock: str,
    first_year: int,
    p_star: float,
    solved: list[Year],
    checked: list[Year],
    fixed: Collection[int],
) -> list[dict[str, Any]]:
    so_far = np.logical_or.accumulate([year.overfishing for year in checked])
    ofls = [float(np.median(year.ofl)) for year in solved]
    risks = [year.overfishing.mean() if t in fixed else p_star for t, year in enumerate(checked)]
    # The margin is for a P* of 0.5, where the two differ by Monte Carlo error alone.
    if any(solved[t].limit > 1.01 * ofl for t, ofl in enumerate(ofls) if t not in fixed):
        log.warning(
            "%s: a catch limit is above the median OFL, because the errors are skewed and P* is "
            "near 0.5. Give a lower P* if the limit must not exceed the OFL.",
            stock,
        )
    return [
        {
            "stock": stock,
            "year": first_year + t,
            "p_star": p_star,
            "ofl": ofl,
            "catch_limit": solved[t].limit,
            "buffer": solved[t].limit / ofl if ofl > 0 else np.nan,
            "risk": checked[t].overfishing.mean(),
            "cumulative_risk": so_far[t].mean(),
            "independent_risk": 1 - math.prod(1 - risk for risk in risks[: t + 1]),
            "fixed": t in fixed,
        }
        for t, ofl in enumerate(ofls)
    ]


def _projection(stock: str, first_year: int, checked: list[Year]) -> list[dict[str, Any]]:
    return [
        {"stock": stock, "year": first_year + t, "quantity": quantity}
        | dict(zip(("low", "median", "high"), np.quantile(values, [0.05, 0.5, 0.95]), strict=True))
        for t, year in enumerate(checked)
        for quantity, values in year.outcomes.items()
    ]


def _warn_if_off_target(
    stock: str, first_year: int, p_star: float, checked: list[Year], fixed: Collection[int]
) -> None:
    """Risk moves in steps where replicates are few or alike, and may then step over P*."""
    # Setting a limit and checking it each add a binomial error.
    error = np.sqrt(2 * p_star * (1 - p_star) / len(checked[0].overfishing))
    for t, year in enumerate(checked):
        if abs((risk := year.overfishing.mean()) - p_star) > 4 * error and t not in fixed:
            log.warning(
                "%s: the risk in year %d is %.3g, not P* = %g, because the inputs hold too little "
                "uncertainty or too few draws for any limit to give P*. Give a sigma above 0.",
                stock,
                first_year + t,
                risk,
                p_star,
            )
            return
