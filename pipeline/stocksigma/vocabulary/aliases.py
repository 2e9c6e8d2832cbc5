"""The other names of stocks, as users give them in stocks.csv."""

import re

import pandas as pd

from stocksigma.errors import InputError


def aliases(descriptions: pd.DataFrame) -> dict[str, str]:
    """The stock that each alias stands for."""
    if "aliases" not in descriptions:
        return {}
    found: dict[str, str] = {}
    for stock, text in descriptions[["stock", "aliases"]].dropna().itertuples(index=False):
        for alias in sorted({word.strip() for word in re.split("[;|]", text)} - {"", stock}):
            if found.setdefault(alias, stock) != stock:
                raise InputError(
                    f"Stock descriptions: '{alias}' is an alias of both '{found[alias]}' and "
                    f"'{stock}'. Keep it for one of them."
                )
    for alias, stock in found.items():
        if stock in found:
            raise InputError(
                f"Stock descriptions: '{stock}' has the alias '{alias}', and is itself an alias "
                f"of '{found[stock]}'. List all the aliases under one stock."
            )
    return found
