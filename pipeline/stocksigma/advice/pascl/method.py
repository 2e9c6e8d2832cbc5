"""PASCL: catch limits that hold the yearly risk of overfishing at P*, for a table of stocks."""

from typing import Any

import numpy as np
import pandas as pd

from stocksigma.advice.answers import accepted
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.pascl.projection import Year, at_limits, at_p_star, draw_replicates
from stocksigma.advice.pascl.stock import assessment, stock_settings
from stocksigma.advice.pascl.tables import FLimDraws, PasclAdvice, PasclInput, PasclProjection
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
    advice, projection = [], []
    for stock, rows in stocks(accepted(table, PasclInput)):
        own = stock_settings(stock, rows, settings)
        assert own.p_star is not None
        first_year = 1 if own.first_year is None else own.first_year
        known = assessment(stock, rows, own)
        draws = (known, own.years, own.replicates, own.seed)
        solved = at_p_star(draw_replicates(*draws), own.p_star)
        limits = [year.limit for year in solved]
        checked = at_limits(draw_replicates(*draws, fresh=True), limits)
        advice += _advice(stock, first_year, own.p_star, solved, checked)
        projection += _projection(stock, first_year, checked)
        _warn_if_off_target(stock, first_year, own.p_star, checked)
    return {
        "pascl_advice": PasclAdvice.from_rows(advice),
        "pascl_projection": PasclProjection.from_rows(projection),
    }


def advise(table: pd.DataFrame, settings: Settings, read: TableReader) -> Tables:
    return pascl_advice(table, settings.pascl)


def answer(request: Request) -> pd.DataFrame:
    drawn = {}
    if path := request.flags.get("f_lim_draws"):
        if "f_lim" in request.flags:
            raise InputError("--f-lim-draws is not allowed with --f-lim. Give one of them.")
        drawn["f_lim"] = request.read(path, FLimDraws)["f_lim"].tolist()
    settings = request.with_flags(request.settings.pascl, **drawn)
    return pascl_advice(request.table(PasclInput), settings)["pascl_advice"]


def _advice(
    stock: str, first_year: int, p_star: float, solved: list[Year], checked: list[Year]
) -> list[dict[str, Any]]:
    so_far = np.logical_or.accumulate([year.overfishing for year in checked])
    ofls = [float(np.median(year.ofl)) for year in solved]
    # The margin is for a P* of 0.5, where the two differ by Monte Carlo error alone.
    if any(year.limit > 1.01 * ofl for year, ofl in zip(solved, ofls, strict=True)):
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
            "independent_risk": 1 - (1 - p_star) ** (t + 1),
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


def _warn_if_off_target(stock: str, first_year: int, p_star: float, checked: list[Year]) -> None:
    """Risk moves in steps where replicates are few or alike, and may then step over P*."""
    # Setting a limit and checking it each add a binomial error.
    error = np.sqrt(2 * p_star * (1 - p_star) / len(checked[0].overfishing))
    for t, year in enumerate(checked):
        if abs((risk := year.overfishing.mean()) - p_star) > 4 * error:
            log.warning(
                "%s: the risk in year %d is %.3g, not P* = %g, because the inputs hold too little "
                "uncertainty or too few draws for any limit to give P*. Give a sigma above 0.",
                stock,
                first_year + t,
                risk,
                p_star,
            )
            return
