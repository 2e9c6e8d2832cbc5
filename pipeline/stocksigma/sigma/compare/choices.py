"""The sigmas of a run that could feed its buffers, and the one that the settings choose."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sections.sigma import SOURCE_NAMES, Buffers

_LACKING = {
    "headline": "It needs biomass series from two assessments of a stock",
    "terminal": "It needs a later assessment that covers an earlier one's final year, or a table "
    "of pairs (stock, quantity, earlier, later) of biomass, of the OFL, or of a quantity that "
    "terminal_quantity names",
    "projected": "It needs Stock Synthesis reports that can be projected, from two assessments of "
    "a stock (a run with another sigma_from says in projection_checks why any cannot be)",
}


class Choice(NamedTuple):
    sigma_from: str
    quantity: str
    n_stocks: int
    sigma: float
    low: float
    high: float


def choices(tables: Tables, options: Buffers | None = None) -> list[Choice]:
    """The historical-biomass, terminal (biomass before OFL) and projected sigmas, where present.

    A further quantity is among them only if the options ask for it, or the run's tiers use it.
    """
    rows = []
    if "headline" in tables:
        rows.append(tables["headline"].assign(sigma_from="headline", quantity="biomass"))
    if "terminal_sigma" in tables:
        terminal = tables["terminal_sigma"]
        overall = terminal[terminal["group"] == ALL].set_index("quantity")
        wanted = pd.Index(["biomass", "ofl", *_asked_for(tables, options)]).unique()
        terminal = overall.loc[wanted[wanted.isin(overall.index)]].reset_index(names="quantity")
        rows.append(terminal.assign(sigma_from="terminal"))
    if "projected_sigma" in tables:
        ofl = tables["projected_sigma"].dropna(subset="sigma")
        ofl = ofl[ofl["quantity"] == "ofl"]
        rows.append(ofl[ofl["stock"] == ALL].assign(sigma_from="projected", n_stocks=len(ofl) - 1))
    # Stored runs may have no low and high.
    records = [row for table in rows for row in table.to_dict("records")]
    return [Choice(*(row.get(name, np.nan) for name in Choice._fields)) for row in records]


def _asked_for(tables: Tables, options: Buffers | None) -> list[str]:
    if options and options.sigma_from == "terminal" and options.terminal_quantity:
        return [options.terminal_quantity]
    return (
        list(tables["tiers"]["quantity"].dropna()) if "quantity" in tables.get("tiers", ()) else []
    )


def chosen(available: list[Choice], options: Buffers) -> Choice:
    """The one that feeds the buffers. Another is never put in its place."""
    source = options.sigma_from
    quantity = options.terminal_quantity if source == "terminal" else None
    for choice in available:
        if choice.sigma_from == source and quantity in (None, choice.quantity):
            return choice
    if any(choice.sigma_from == source for choice in available):
        raise InputError(
            f'[buffers] terminal_quantity is "{quantity}", but this run has no revisions of that '
            "quantity. Add pairs of it, or remove the setting."
        )
    others = " or ".join(dict.fromkeys(f'"{choice.sigma_from}"' for choice in available))
    raise InputError(
        f'[buffers] sigma_from is "{source}", but this run has no {SOURCE_NAMES[source]} sigma. '
        f"{_LACKING[source]}. Add those{f', or set sigma_from = {others}' if others else ''}."
    )


def stock_squares(tables: Tables, sigma_from: str, quantity: str) -> pd.DataFrame:
    """Each stock's `n` and `squares` behind a terminal or projected sigma; there may be none."""
    rows = pd.DataFrame({"stock": [], "n": [], "squares": []})
    if sigma_from == "projected" and "projected_sigma" in tables:
        rows = tables["projected_sigma"].dropna(subset="sigma")
        rows = rows[(rows["quantity"] == quantity) & (rows["stock"] != ALL)]
        rows = rows.assign(n=rows["df"], squares=rows["df"] * rows["sigma"] ** 2)
    elif sigma_from == "terminal" and "revisions" in tables:
        rows = tables["revisions"][tables["revisions"]["quantity"] == quantity]
        rows = rows.assign(n=1, squares=rows["revision"] ** 2)
    elif (sigma_from, quantity) == ("terminal", "biomass") and "backtest_errors" in tables:
        # A stored run may have no `revisions`, and these are the same numbers.
        rows = tables["backtest_errors"]
        rows = rows.assign(n=1, squares=rows["log_error"] ** 2)
    return rows.groupby("stock")[["n", "squares"]].sum().astype(float)
