"""PASCL: catch limits that hold the yearly risk of overfishing at P*, for a table of stocks."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.advice.answers import accepted, stocks
from stocksigma.advice.assessed import check_catches, parsed_catches
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.pascl.projection import (
    Assessment,
    Year,
    at_limits,
    at_p_star,
    draw_replicates,
    with_known_catches,
)
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.pascl.stock import assessment, from_report, stock_settings
from stocksigma.advice.pascl.tables import FLimDraws, PasclAdvice, PasclInput, PasclProjection
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.stock import Stock
from stocksigma.schemas.base import Tables
from stocksigma.schemas.projections import PopulationInput
from stocksigma.sections.loading import checked

log = logger(__name__)


def pascl_advice(table: pd.DataFrame, settings: Pascl) -> Tables:
    """From a row an age: `pascl_advice`, a row a year, and `pascl_projection`.

    `settings` gives each parameter to the stocks that have no column for it. The method is that
    of Shertzer, Prager and Williams (2007).
    """
    settings = checked(settings)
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


def advise(table: pd.DataFrame, settings: Pascl, read: TableReader) -> Tables:
    return pascl_advice(table, settings)


def answer(request: Request) -> pd.DataFrame:
    settings = _requested_settings(request)
    if found := _requested_stock(request, settings):
        return _limits(found[0], *from_report(*found, settings))["pascl_advice"]
    return pascl_advice(request.table(PasclInput), settings)["pascl_advice"]


def _requested_settings(request: Request) -> Pascl:
    flags, more = request.flags, dict[str, Any]()
    if len(limits := flags.keys() & {"f_lim", "f_lim_draws", "spr_target"}) > 1:
        first, second, *_ = (f"--{name.replace('_', '-')}" for name in sorted(limits))
        raise InputError(f"{second} is not allowed with {first}. Give one of them.")
    if limits:
        # A flag for the limit replaces whichever key gave it.
        more = {"f_lim": flags.get("f_lim"), "spr_target": flags.get("spr_target")}
    if "f_lim_draws" in flags:
        more["f_lim"] = request.read(flags["f_lim_draws"], FLimDraws)["f_lim"].tolist()
    if "catch" in flags:
        more["catch"] = parsed_catches(flags["catch"])
    return request.with_flags(request.settings, **more)


def _requested_stock(request: Request, settings: Pascl) -> tuple[str, Stock] | None:
    """The name and the stock, where the file is a report or a population table."""
    if (file := request.file) is None:
        return None
    if request.is_report(file):
        # Every model's report has the same name, and its folder may be named by a year alone.
        names = [file.resolve().stem, *(folder.name for folder in file.resolve().parents)]
        telling = (name for name in names if name.lower() != "report" and not name.isdecimal())
        return next(telling), request.read_stock(file)
    table = request.table_if(PopulationInput)
    if isinstance(table, InputError) or not _is_population(table, settings):
        return None
    return str(table["stock"].iloc[0]), request.read_stock(file)


def _is_population(table: pd.DataFrame, settings: Pascl) -> bool:
    """PASCL's own table may happen to have every column that a population table needs."""
    of_pascl, of_population = ({*it.to_schema().columns} for it in (PasclInput, PopulationInput))
    own = sorted(of_pascl.difference(of_population).intersection(table.columns))
    if table.duplicated([*table.columns.intersection(["stock", "draw", "sex"]), "age"]).any():
        if own:
            log.warning("In a population table, these columns are not used: %s.", ", ".join(own))
        return True
    if settings.f_lim is None and not own:
        return True
    unused = sorted(of_population.difference(of_pascl).intersection(table.columns))
    log.warning("In PASCL's own table, these columns are not used: %s.", ", ".join(unused))
    return False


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
    verified = at_limits(fresh, [year.limit for year in solved])
    advice = PasclAdvice.from_rows(_advice(stock, first_year, own.p_star, solved, verified, fixed))
    _warn_if_off_target(stock, first_year, own.p_star, verified, fixed)
    return {
        "pascl_advice": advice if fixed else advice.drop(columns="fixed"),
        "pascl_projection": PasclProjection.from_rows(_projection(stock, first_year, verified)),
    }


def _advice(
    stock: str,
    first_year: int,
    p_star: float,
    solved: list[Year],
    verified: list[Year],
    fixed: Collection[int],
) -> list[dict[str, Any]]:
    so_far = np.logical_or.accumulate([year.overfishing for year in verified])
    ofls = [float(np.median(year.ofl)) for year in solved]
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
