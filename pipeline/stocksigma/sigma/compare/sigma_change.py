"""The change between two runs in the sigma that feeds the buffers, and each stock's part in it.

Each is a ratio T = sum(a) / D, where T is sigma^2 (or sigma, for `stock_mean`) and D is
sum(b) less a constant. So T1 - T0 = sum over stocks of (change in a - T0 x change in b) / D1:
a stock raises sigma by bringing more disagreement than its new weight accounts for.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.sections.sigma import Sigma
from stocksigma.sigma.compare.choices import Choice, choices, stock_squares
from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.estimates import headline_stocks
from stocksigma.sigma.historical.robustness import headline_terms
from stocksigma.sigma.panel import panel_of

# Smaller parts of the change in sigma are rounding error.
_NOISE = 1e-12

Row = dict[str, Any]


def sigma_rows(old: Tables, new: Tables) -> Iterator[Row]:
    """The rows of `changes` of the kinds sigma, stock, method and other_sigma."""
    was, now = _in_use(old), _in_use(new)
    if shown := now or was:
        before, after = (each.sigma if each else np.nan for each in (was, now))
        row = moved("sigma", before, after, item=shown.sigma_from, detail=shown.quantity)
        row["quantity"] = shown.quantity
        if was and _name(was) != _name(shown):
            row["detail"] += f", in place of {was.sigma_from} {was.quantity}"
            row |= {"replaced": was.sigma_from, "replaced_quantity": was.quantity}
        yield row
    if was and now:
        yield from _parts(old, new, was, now)
    earlier = {_name(choice): choice.sigma for choice in choices(old)}
    for choice in choices(new):
        before = earlier.get(_name(choice), np.nan)
        if now and _name(choice) != _name(now) and abs(choice.sigma - before) > _NOISE:
            named = {"item": choice.sigma_from, "detail": choice.quantity}
            yield moved("other_sigma", before, choice.sigma, **named)


def moved(kind: str, before: float, after: float, **more: Any) -> Row:
    return {"kind": kind, "before": before, "after": after, "change": after - before, **more}


def contributions(before: pd.DataFrame, after: pd.DataFrame, options: Sigma) -> pd.Series:
    """Each stock's part in the change between two `series` tables, under one method.

    Empty if the earlier series give no sigma under that method.
    """
    old, new = _terms(before, options).align(_terms(after, options), fill_value=0)
    totals = old.to_numpy().sum(axis=0), new.to_numpy().sum(axis=0)
    sigma0, sigma1 = (float(pooling.pool(total, options.pooling)) for total in totals)
    if np.isnan(sigma0):
        return pd.Series(dtype=float)

    change = (new - old).to_numpy()
    if options.pooling == "residuals":
        sums, pooled = pooling.sums_in(change), [pooling.sums_in(total) for total in totals]
        # Squares about the pooled mean c. Written with both runs' means, they sum to the right
        # total in either run, and a stock that has not changed gets no part.
        c0, c1 = (each.total / each.n for each in pooled)
        a = sums.squares - (c0 + c1) * sums.total + c0 * c1 * sums.n
        b, divisor = sums.n - sums.means, pooled[1].df()
    else:
        power = 1 if options.pooling == "stock_mean" else 2
        own = [np.nan_to_num(pooling.pool(t.to_numpy(), options.pooling)) for t in (old, new)]
        a = own[1] ** power - own[0] ** power
        b, divisor = pooling.has_sigma(change), pooling.has_sigma(totals[1])
    if options.pooling == "stock_mean":
        return pd.Series((a - sigma0 * b) / divisor, old.index)
    # sigma1 - sigma0 = (sigma1^2 - sigma0^2) / (sigma1 + sigma0)
    return pd.Series((a - sigma0**2 * b) / divisor / ((sigma0 + sigma1) or 1.0), old.index)


def _rms_contributions(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """The same for sqrt(sum of `squares` / sum of `n`), from two tables with a row a stock."""
    if before.empty:
        return pd.Series(dtype=float)
    change = after.sub(before, fill_value=0)
    sigma0, sigma1 = (np.sqrt(rows["squares"].sum() / rows["n"].sum()) for rows in (before, after))
    parts = (change["squares"] - sigma0**2 * change["n"]) / after["n"].sum()
    return parts / ((sigma0 + sigma1) or 1.0)


def _terms(series: pd.DataFrame, options: Sigma) -> pd.DataFrame:
    panel = panel_of(series)
    return pd.DataFrame(headline_terms(panel, options)[0], panel.stocks)


def _name(choice: Choice) -> str:
    return f"{choice.sigma_from} ({choice.quantity})"


def _in_use(tables: Tables) -> Choice | None:
    """The sigma that the tiers name. Where they name none, the first that the run has."""
    available = choices(tables)
    if "sigma_from" in tables.get("tiers", ()):
        used = tables["tiers"].dropna(subset="sigma_from").iloc[0]
        key = used["sigma_from"], used["quantity"]
        available = [each for each in available if (each.sigma_from, each.quantity) == key]
    return available[0] if available else None


def _parts(old: Tables, new: Tables, was: Choice, now: Choice) -> Iterator[Row]:
    """Both runs' data are compared under the later run's method, and the rest is the method's."""
    if now.sigma_from == "headline":
        parts, own = _headline_parts(old, new)
    else:
        sums = [stock_squares(tables, now.sigma_from, now.quantity) for tables in (old, new)]
        parts, own = _rms_contributions(*sums), [np.sqrt(s["squares"] / s["n"]) for s in sums]
    parts = parts[parts.abs() > _NOISE]
    change = now.sigma - was.sigma
    total = change if abs(change) > _NOISE else np.nan
    for stock in parts.abs().sort_values(ascending=False, kind="stable").index:
        row = moved("stock", own[0].get(stock, np.nan), own[1].get(stock, np.nan), stock=stock)
        yield row | {"change": parts[stock], "share": parts[stock] / total}
    rest = change - parts.sum()
    if abs(rest) > 1e-9:
        detail = "the estimator, window, pooling or software"
        if _name(was) != _name(now):
            detail = f"another sigma is used: {_name(was)} -> {_name(now)}"
        yield {"kind": "method", "detail": detail, "change": rest, "share": rest / total}


def _headline_parts(old: Tables, new: Tables) -> tuple[pd.Series, list[pd.Series]]:
    if "headline" not in old:
        return pd.Series(dtype=float), []
    headline = new["headline"].iloc[0]
    method = Sigma(headline["estimator"], int(headline["window"]), headline["pooling"])
    own = [headline_stocks(tables).set_index("stock")["sigma"] for tables in (old, new)]
    return contributions(old["series"], new["series"], method), own
