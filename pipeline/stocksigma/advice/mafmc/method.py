"""The Mid-Atlantic Council's risk policy (50 CFR 648.21)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from stocksigma.advice.answers import accepted, short_form, with_answers
from stocksigma.advice.buffer import buffer
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.mafmc.tables import MafmcAdvice, MafmcDetails, MafmcInput
from stocksigma.lognormal import sigma_from_cv
from stocksigma.schemas.base import Tables

# P* is linear in B / B_MSY between these points, and flat beyond them.
B_OVER_BMSY = (0.1, 1.0, 1.5)
P_STAR = (0.0, 0.45, 0.49)


def p_star_at(b_over_bmsy: ArrayLike) -> NDArray[np.float64]:
    return np.interp(np.asarray(b_over_bmsy, dtype=float), B_OVER_BMSY, P_STAR)


def mafmc_advice(table: pd.DataFrame) -> pd.DataFrame:
    """Apply the Mid-Atlantic Council's risk policy (50 CFR 648.21) to a table of OFLs.

    P* rises in straight lines from 0 at a B / B_MSY of 0.1, through 0.45 at 1, to 0.49 at 1.5.

    Args:
        table: A row for each stock and year, with `stock`, `year`, `ofl` (in any unit of catch),
            `b_over_bmsy` (a ratio) and `ofl_cv` (a ratio, such as 0.6 for 60%).

    Returns:
        The table with `p_star`, `sigma`, `buffer`, and `abc` in the unit of `ofl`.

    Raises:
        InputError: If a column is missing, or a value is out of range.
    """
    table = accepted(table, MafmcInput)
    p_star, sigma = p_star_at(table["b_over_bmsy"]), sigma_from_cv(table["ofl_cv"])
    answers = pd.DataFrame({"p_star": p_star, "sigma": sigma})
    answers["buffer"] = [buffer(s, p) if p > 0 else 0.0 for s, p in zip(sigma, p_star, strict=True)]
    answers["abc"] = table["ofl"] * answers["buffer"]
    return MafmcDetails.conform(with_answers(table, answers))


def advise(table: pd.DataFrame, settings: None, read: TableReader) -> Tables:
    details = mafmc_advice(table)
    return {"mafmc_advice": short_form(details, MafmcAdvice), "mafmc_details": details}


def answer(request: Request) -> pd.DataFrame:
    return mafmc_advice(request.table(MafmcInput))
