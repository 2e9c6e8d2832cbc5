"""PASCL: catch limits that hold the yearly risk of overfishing at P*, for a table of stocks."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.advice.answers import joined
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.pascl import steepness
from stocksigma.advice.pascl.limit import with_limit
from stocksigma.advice.pascl.projection import (
    Year,
    at_limits,
    at_p_star,
    draw_replicates,
    with_known_catches,
)
from stocksigma.advice.pascl.request import requested_stocks, stock_flags
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.pascl.stock import Given, Needs, from_table, limit_is_f_msy
from stocksigma.advice.pascl.tables import (
    FLimDraws,
    PasclAdvice,
    PasclFMsy,
    PasclInput,
    PasclProjection,
)
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables

log = logger(__name__)

_NEEDS = Needs("pascl", PasclInput, has_limit=True)
# Each of these sets the limit on F.
_LIMITS = {"f_lim", "f_lim_draws", "spr_target", "steepness_sd", "steepness_draws"}


def from_frame(table: pd.DataFrame, settings: Pascl) -> Tables:
    return joined(map(_limits, from_table(table, settings, _NEEDS)))


def from_file(request: Request, settings: Pascl) -> Tables:
    return joined(map(_limits, requested_stocks(request, settings, _NEEDS)))


def advise(table: pd.DataFrame, settings: Pascl, read: TableReader) -> Tables:
    return from_frame(table, settings)


def answer(request: Request) -> pd.DataFrame:
    tables = from_file(request, _requested_settings(request))
    shown = tables.get(f"pascl_{request.flags.get('show', 'advice')}")
    if shown is None:
        raise InputError("--show f_msy needs an uncertain steepness. Give --steepness-sd.")
    request.save_chart(tables["pascl_projection"])
    return shown


def _requested_settings(request: Request) -> Pascl:
    flags, more = request.flags, dict[str, Any]()
    if len(limits := flags.keys() & _LIMITS) > 1:
        first, second, *_ = (f"--{name.replace('_', '-')}" for name in sorted(limits))
        raise InputError(
            f"{second} is not allowed with {first}, as each sets the limit on F. Give one of them."
        )
    if limits:
        # A flag for the limit replaces whichever key gave it.
        more = {key: flags.get(key) for key in ("f_lim", "spr_target", "steepness_sd")}
    if "f_lim_draws" in flags:
        more["f_lim"] = request.read(flags["f_lim_draws"], FLimDraws)["f_lim"].tolist()
    return request.with_flags(request.settings, **more | stock_flags(request))


def _limits(given: Given) -> Tables:
    stock, own, first_year, known = given.name, given.settings, given.first_year, with_limit(given)
    assert own.p_star is not None
    tables = {}
    if limit_is_f_msy(own):
        row = steepness.summary(stock, known, given.beta, own.p_star)
        tables["pascl_f_msy"] = PasclFMsy.from_rows([row])
    fixed = given.fixed_catches(own.years)
    draws = (known, own.years, own.replicates, own.seed)
    solved = at_p_star(with_known_catches(draw_replicates(*draws), fixed), own.p_star, fixed)
    for t, catch in fixed.items():
        given.check_taken(t, catch, solved[t].outcomes["catch"])
    fresh = with_known_catches(draw_replicates(*draws, fresh=True), fixed)
    verified = at_limits(fresh, [year.limit for year in solved])
    advice = PasclAdvice.from_rows(_advice(stock, first_year, own.p_star, solved, verified, fixed))
    _warn_if_off_target(stock, first_year, own.p_star, verified, fixed)
    return {
        "pascl_advice": advice if fixed else advice.drop(columns="fixed"),
        "pascl_projection": PasclProjection.from_rows(_projection(stock, first_year, verified)),
    } | tables


def _advice(
    stock: str,
    first_year: int,
    p_star: float,
    solved: list[Year],
    verified: list[Year],
    fixed: Collection[int],
) -> list[dict[str, Any]]:
    so_far = np.logical_or.accumulate([year.overfishing for year in verified])
    ofls = [year.ofl for year in solved]
    risks = [year.overfishing.mean() if t in fixed else p_star for t, year in enumerate(verified)]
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
            "risk": verified[t].overfishing.mean(),
            "cumulative_risk": so_far[t].mean(),
            "independent_risk": 1 - math.prod(1 - risk for risk in risks[: t + 1]),
            "fixed": t in fixed,
        }
        for t, ofl in enumerate(ofls)
    ]


def _projection(stock: str, first_year: int, verified: list[Year]) -> list[dict[str, Any]]:
    return [
        {"stock": stock, "year": first_year + t, "quantity": quantity}
        | dict(zip(("low", "median", "high"), np.quantile(values, [0.05, 0.5, 0.95]), strict=True))
        for t, year in enumerate(verified)
        for quantity, values in year.outcomes.items()
    ]


def _warn_if_off_target(
    stock: str, first_year: int, p_star: float, verified: list[Year], fixed: Collection[int]
) -> None:
    """Risk moves in steps where replicates are few or alike, and may then step over P*."""
    # Setting a limit and checking it each add a binomial error.
    error = np.sqrt(2 * p_star * (1 - p_star) / len(verified[0].overfishing))
    for t, year in enumerate(verified):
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
