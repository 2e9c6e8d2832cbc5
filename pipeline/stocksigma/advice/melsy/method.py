"""F_MELSY (Thompson 1992) for a table of stocks, from fitted curves or stock-recruit data."""

import math
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.advice.answers import accepted, stock_value, stocks
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.melsy import formulas
from stocksigma.advice.melsy.tables import MelsyAdvice, MelsyFit, MelsyInput, MelsyRecruitmentInput
from stocksigma.errors import Code, InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables, place

log = logger(__name__)

_FIT = ("q_hat", "q_var", "n")
_MOST_OVER_M = 2
_MEANINGS = {
    "k": "the growth ratio K''",
    "m": "natural mortality",
    "lag": "the years from spawning to recruitment; 0 if each row already holds a matched pair",
}


def melsy_advice(
    table: pd.DataFrame, k: float | None = None, m: float | None = None, lag: int | None = None
) -> Tables:
    """`melsy_advice` and `melsy_fit`, each with a row a stock.

    `table` holds either each stock's `q_hat`, `q_var` and `n`, or its `spawners` and `recruits`.
    `k`, `m` and `lag` go to the stocks that have no column for them.
    """
    for name, value, most in (("k", k, 1e6), ("m", m, 10), ("lag", lag, 100)):
        if value is not None and not (0 <= value <= most and (value > 0 or name != "m")):
            raise InputError(
                f"{name} is {value:g}, but it must be {'above' if name == 'm' else 'at least'} 0 "
                f"and at most {most:,.0f}. Correct it."
            )
    from_data = "q_hat" not in table and ("spawners" in table or "recruits" in table)
    if lag is not None and not from_data:
        raise InputError("A lag is for stock-recruit data, and there is none. Leave it out.")
    results = []
    for stock, rows in stocks(accepted(table, MelsyRecruitmentInput if from_data else MelsyInput)):
        q_hat, q_var, n = _fitted(stock, rows, lag) if from_data else _given(stock, rows)
        own_k, own_m = _required(stock, rows, "k", k), _required(stock, rows, "m", m)
        fit = {"stock": stock, "fit": "data" if from_data else "given", "n": n, "q_var": q_var}
        results.append(fit | _solve(stock, own_k, own_m, q_hat, q_var, n))
    return {
        "melsy_advice": MelsyAdvice.from_rows(results),
        "melsy_fit": MelsyFit.from_rows(results),
    }


def advise(table: pd.DataFrame, settings: None, read: TableReader) -> Tables:
    return melsy_advice(table)


def answer(request: Request) -> pd.DataFrame:
    k, m, lag = map(request.flags.get, ("k", "m", "lag"))
    return melsy_advice(_requested_table(request), k, m, lag)["melsy_advice"]


def _requested_table(request: Request) -> pd.DataFrame:
    if request.file and request.flags.keys() & set(_FIT):
        raise InputError("Give either FILE or --q-hat, --q-var and --n, not both.")
    return _from_file(request) if request.file else _from_flags(request)


def _from_flags(request: Request) -> pd.DataFrame:
    flags = {name: "--" + name.replace("_", "-") for name in (*_FIT, "k", "m")}
    if missing := [flag for name, flag in flags.items() if name not in request.flags]:
        raise InputError(f"Without FILE, melsy needs {', '.join(missing)}.")
    try:
        return MelsyInput.accept(pd.DataFrame([{name: request.flags[name] for name in _FIT}]))
    except InputError as error:
        # The user gave flags, so name those in place of a row and a column.
        if not error.is_only(Code.BAD_VALUE):
            raise
        faults = (problem.fields for problem in error.args)
        raise InputError(*(f"{flags[it['column']]}: {it['cause']}" for it in faults)) from None


def _from_file(request: Request) -> pd.DataFrame:
    lacking: list[str] = []
    for model in (MelsyInput, MelsyRecruitmentInput):
        if not isinstance(found := request.table_if(model), InputError):
            return found
        lacking += found.problems
    raise InputError(f"{request.file}: is neither of the two tables that melsy reads.", *lacking)


def _solve(stock: str, k: float, m: float, q_hat: float, q_var: float, n: int) -> dict[str, Any]:
    mean, variance = formulas.truncated_t_moments(q_hat, q_var, n)
    if not 1e-12 < mean < 1 - 1e-12:
        raise InputError(
            f"{stock}: q is {q_hat:.4g} with no variance, but the Cushing curve needs it to be "
            "between 0 and 1. Check the fit."
        )
    possible = 0 < q_hat < 1
    if not possible:
        log.warning(
            "%s: the least-squares q is %.3g, outside the Cushing curve's range of 0 to 1, so the "
            "result rests on one tail of its distribution. Check that the curve suits this stock.",
            stock,
            q_hat,
        )
    scaled, critical = variance / (mean * (1 - mean)), formulas.critical_variance(mean)
    if scaled >= critical:
        log.warning(
            "%s: F_MELSY is 0, because the scaled variance of q (%.3g) has reached the critical "
            "%.3g: the data do not rule out q = 1, where any fishing ends the stock.",
            stock,
            scaled,
            critical,
        )
    at_melsy, at_msy = formulas.f_prime_melsy(k, mean, scaled), formulas.f_prime_msy(k, mean)
    if at_melsy > _MOST_OVER_M:
        log.warning(
            "%s: F_MELSY is %.3g times M, far more than most stocks sustain. The model gives such "
            "rates where K'' and q are small: check that k is K'', not the von Bertalanffy k.",
            *(stock, at_melsy),
        )
    size = 1 / scaled - 1 if scaled > 0 else math.nan  # alpha + beta: equations 18 and 19
    return {
        "k": k,
        "m": m,
        "q_hat": q_hat,
        "f_melsy": m * at_melsy,
        "f_msy": m * at_msy,
        "f_msy_q_hat": m * formulas.f_prime_msy(k, q_hat) if possible else math.nan,
        "biomass_ratio": formulas.biomass_ratio(k, mean, at_msy, at_melsy),
        "q_mean": mean,
        "q_variance": variance,
        "scaled_variance": scaled,
        "critical_variance": critical,
        "alpha": size * mean,
        "beta": size * (1 - mean),
    }


def _required(stock: str, rows: pd.DataFrame, name: str, for_all: float | None) -> Any:
    value = stock_value(stock, rows, name, for_all)
    if value is None:
        raise InputError(
            f"{stock}: {name} ({_MEANINGS[name]}) is not given. Give --{name} or a column {name}."
        )
    return value


def _given(stock: str, rows: pd.DataFrame) -> tuple[float, float, int]:
    if len(rows) > 1:
        raise InputError(
            f"{place(rows, rows.index[1])}: {stock} already has a row. "
            "Give each row its own name in a column stock."
        )
    return rows["q_hat"].item(), rows["q_var"].item(), rows["n"].item()


def _fitted(stock: str, rows: pd.DataFrame, lag: int | None) -> tuple[float, float, int]:
    pairs = np.log(_pairs(stock, rows, lag))
    if len(pairs) < 3:
        raise InputError(
            f"{stock}: there are {len(pairs)} stock-recruit pairs, but the variance of q needs at "
            "least 3. Give more."
        )
    if np.ptp(pairs["spawners"]) < 1e-9:
        raise InputError(
            f"{stock}: spawners are the same in every pair, so q cannot be estimated. "
            "Give years with different stock sizes."
        )
    log.info("%s: fitted to %d pairs from %d rows.", stock, len(pairs), len(rows))
    q_hat, q_var = formulas.cushing_fit(pairs["spawners"].to_numpy(), pairs["recruits"].to_numpy())
    return q_hat, q_var, len(pairs)


def _pairs(stock: str, rows: pd.DataFrame, lag: int | None) -> pd.DataFrame:
    """Spawners beside the recruits that they produced."""
    if "year" not in rows or rows["year"].isna().all():
        if stock_value(stock, rows, "lag", lag):
            raise InputError(f"{stock}: a lag needs a column year. Add it, or leave out the lag.")
        return rows[["spawners", "recruits"]].dropna()
    for index in rows.index[rows["year"].isna() | rows["year"].duplicated()][:1]:
        raise InputError(
            f"{place(rows, index)}, column year: is empty or repeated. "
            f"Give {stock} one row for each year."
        )
    by_year = rows.set_index("year")
    born = by_year["recruits"].set_axis(by_year.index - _required(stock, rows, "lag", lag))
    return by_year[["spawners"]].join(born).dropna()
