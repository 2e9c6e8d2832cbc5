"""The change between two runs in the sigma that feeds the buffers, and each stock's part in it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.schemas.buffers import IN_PLACE_OF
from stocksigma.settings.sigma import Sigma
from stocksigma.sigma.attribution import contributions, rms_contributions
from stocksigma.sigma.choices import Choice, choices, stock_squares
from stocksigma.sigma.estimates import headline_stocks

# Smaller parts of the change in sigma are rounding error.
_NOISE = 1e-12

Row = dict[str, Any]


def moved(kind: str, before: float, after: float, **more: Any) -> Row:
    return {"kind": kind, "before": before, "after": after, "change": after - before, **more}


def sigma_rows(old: Tables, new: Tables) -> Iterator[Row]:
    """The rows of `changes` of the kinds sigma, stock, method and other_sigma."""
    was, now = _in_use(old), _in_use(new)
    if shown := now or was:
        before, after = (each.sigma if each else np.nan for each in (was, now))
        detail = shown.quantity
        if was and _name(was) != _name(shown):
            detail += f"{IN_PLACE_OF}{was.sigma_from} {was.quantity}"
        yield moved("sigma", before, after, item=shown.sigma_from, detail=detail)
    if was and now:
        yield from _parts(old, new, was, now)
    earlier = {_name(choice): choice.sigma for choice in choices(old)}
    for choice in choices(new):
        before = earlier.get(_name(choice), np.nan)
        if now and _name(choice) != _name(now) and abs(choice.sigma - before) > _NOISE:
            named = {"item": choice.sigma_from, "detail": choice.quantity}
            yield moved("other_sigma", before, choice.sigma, **named)


def _name(choice: Choice) -> str:
    return f"{choice.sigma_from} ({choice.quantity})"


def _in_use(tables: Tables) -> Choice | None:
    """The sigma that the tiers name. Where they name none, the headline or else the terminal."""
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
        parts, own = rms_contributions(*sums), [np.sqrt(s["squares"] / s["n"]) for s in sums]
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
