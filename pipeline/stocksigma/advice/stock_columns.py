"""Parameters that a table of many stocks gives in columns, with one value for each stock."""

from typing import Any

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import place

log = logger(__name__)


def stocks(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each stock's rows, in the table's order."""
    if table.empty:
        raise InputError("The table has no rows. Fill it in.")
    return list(table.groupby("stock", sort=False)) if "stock" in table else [("unnamed", table)]


def stock_value(stock: str, rows: pd.DataFrame, name: str, for_all: Any = None) -> Any:
    """The stock's own value, written once or on every row; failing that, the one for all stocks."""
    values = rows[name].dropna().drop_duplicates() if name in rows else pd.Series()
    if values.empty:
        return for_all
    own, *others = values.tolist()
    if others:
        raise InputError(
            f"{place(rows, values.index[1])}: {name} is {others[0]}, but {stock} also has {own}. "
            "Give it one value."
        )
    if for_all not in (None, own):
        log.warning(
            "%s: the table's %s of %s is used, not the %s given for all stocks.",
            *(stock, name, own, for_all),
        )
    return own
