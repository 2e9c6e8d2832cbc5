"""Whether the buffer covers rising stocks, and which stocks are rising now, in words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stocksigma.report.text.findings import count, sigma_name
from stocksigma.schemas.base import Tables
from stocksigma.schemas.revisions import SCHEMES
from stocksigma.sigma.verdicts import Verdict, calibration_verdict, failures, why_no_discount

# The P* that is quoted, unless the verdict rests on others.
_QUOTED_P_STAR = 0.25
# The worse of the two schemes speaks for both.
_OPENINGS = {
    "failed": "Rising stocks are not covered by the terminal sigma's buffer.",
    "doubtful": "Rising stocks may not be covered by the terminal sigma's buffer.",
    "held": "Rising stocks have so far been covered by the terminal sigma's buffer.",
    "untested": "Too few rising stocks have been reassessed to tell if the buffer covers them.",
}


class Cover(NamedTuple):
    """`opening` is the verdict in a sentence, and `reason` the figures behind it."""

    status: str
    opening: str
    reason: str


def cover(tables: Tables) -> Cover:
    """Whether the terminal sigma's buffer, with no discount, is calibrated for rising stocks."""
    if "trend_calibration" not in tables:
        return Cover("untested", _OPENINGS["untested"], "")
    verdicts = {scheme: class_verdict(tables, "rising", scheme, False) for scheme in SCHEMES}
    status, scheme = next(
        (status, scheme)
        for status in _OPENINGS
        for scheme, verdict in verdicts.items()
        if verdict.status == status
    )
    reason = "" if status == "untested" else _reason(tables, scheme, status)
    return Cover(status, _OPENINGS[status], reason)


def class_verdict(tables: Tables, trend_class: str, scheme: str, discounted: bool) -> Verdict:
    return calibration_verdict(_tested(tables, trend_class, scheme, discounted))


def rising_now(tables: Tables) -> pd.DataFrame:
    """The rising stocks' rows of `outlook`, the steepest first, with `name` and `change`."""
    rows = tables["outlook"].query("trend_class == 'rising'")
    rows = rows.join(tables["stocks"].set_index("stock")["name"], on="stock")
    rows = rows.sort_values("trend", ascending=False, kind="stable")
    return rows.assign(change=np.expm1(rows["trend"]))


def discount_note(tables: Tables) -> str:
    """Empty unless the rise discount was asked for, and there are catch limits."""
    if "discount" not in tables.get("catch_limits", ()):
        return ""
    lowered = tables["catch_limits"].query("discount < 1")["stock"].nunique()
    effect = f"lowers the ABCs of {count(lowered, 'stock')}" if lowered else "lowers no ABC here"
    if why := why_no_discount(tables):
        effect = f"is not applied, because {why}"
    return f"The rise discount {effect}. It is stocksigma's proposal, and not any council's rule."


def _tested(tables: Tables, trend_class: str, scheme: str, discounted: bool) -> pd.DataFrame:
    rows = tables["trend_calibration"]
    keys = rows[["trend_class", "scheme", "discounted"]]
    return rows[(keys == [trend_class, scheme, discounted]).all(axis=1) & (rows["p_star"] < 0.5)]


def _reason(tables: Tables, scheme: str, status: str) -> str:
    rising, falling = (_tested(tables, name, scheme, False) for name in ("rising", "falling"))
    deciding = rising if status == "held" else rising[~rising["held"]]
    if status == "failed":
        deciding = failures(rising)
    row = deciding.iloc[(deciding["p_star"] - _QUOTED_P_STAR).abs().argmin()]
    fall = falling.set_index("p_star").loc[row["p_star"]]
    text = (
        "Where an assessment showed a rise of over 15% in its last three years, that buffer at "
        f"P* = {row['p_star']:g} was exceeded {row['share']:.0%} of the time"
    )
    if scheme == "as_known":
        text += " in forward validation"
    text += f", against {fall['share']:.0%} after a fall." if fall["n"] else "."
    if status == "doubtful":
        text += (
            f" That is inconclusive, since chance could explain it with {row['n_stocks']} stocks"
        )
        text += (
            "." if why_no_discount(tables) else ", but larger rises were clearly revised down more."
        )
    return text + _smaller_in_use(tables)


def _smaller_in_use(tables: Tables) -> str:
    """The test is of the terminal sigma, and must not reassure those who use a smaller one."""
    sigmas = tables["sigma_choices"]
    tested = sigmas.query("sigma_from == 'terminal' and quantity == 'biomass'")["sigma"].item()
    smaller = sigmas[sigmas["used"] & (sigmas["sigma"] < tested)]
    if smaller.empty:
        return ""
    name = sigma_name(*smaller[["sigma_from", "quantity"]].iloc[0])
    return f" The {name}, which this run uses, is smaller and gives less protection."
