"""Which stocks, years and roles were inferred rather than stated, and from what."""

import pandas as pd

from stocksigma.report.text.findings import count
from stocksigma.schemas.base import Tables

NAME_COLUMNS = {
    "source": "File",
    "part": "Part",
    "assessment": "Assessment",
    "role": "Role",
    "stock_from": "Stock from",
    "year_from": "Year from",
    "role_from": "Role from",
}
_STATED = ("the file", "configuration")
_MOST_NAMED = 6


def inferred(tables: Tables) -> list[str]:
    """The summary's lines; none if every name was stated."""
    rows = tables.get("identities")
    if rows is None:
        return []
    counted = rows[rows["role"].isin(["assessment", "update"])]
    guessed = counted[~counted["stock_from"].isin(_STATED)].dropna(subset="stock")
    lines = _stock_lines(guessed)
    dated = counted[~counted["year_from"].isin(_STATED)].dropna(subset="assessment_year")
    assumed = dated["year_from"].str.startswith("assumed")
    if not assumed.all():
        lines.append(f"years: {(~assumed).sum():,} from the names of files, sheets or folders")
    for how, part in dated[assumed].groupby("year_from"):
        which = part["stock"].fillna(part["source"]) + " " + part["assessment_year"].astype(str)
        lines.append(f"years {how}: {_few(which.unique())}")
    others = rows.loc[~rows.index.isin(counted.index), "role"].value_counts().sort_index()
    if len(others):
        kinds = {"sensitivity": "sensitivity or other run", "copy": "repeated run"}
        named = [count(n, kinds.get(role, role)) for role, n in others.items()]
        lines.append(f"not assessments: {', '.join(named)}")
    return lines


def _stock_lines(guessed: pd.DataFrame) -> list[str]:
    """A stock that is named just as its folder or file is, is listed without repeating that."""
    found: dict[str, list[str]] = {}
    for stock, origins in guessed.groupby("stock")["stock_from"].unique().items():
        kind, _, name = origins[0].partition(" '")
        if len(origins) == 1 and name == f"{stock}'":
            found.setdefault(f"stocks from {kind.removesuffix(' name')} names", []).append(stock)
        else:
            found.setdefault("stocks", []).append(f"{stock} ({_few(origins, 2)})")
    return [f"{heading}: {_few(stocks)}" for heading, stocks in found.items()]


def _few(texts: "list[str] | pd.Series", most: int = _MOST_NAMED) -> str:
    more = len(texts) - most
    return ", ".join(texts[:most]) + (f" and {more:,} more" if more > 0 else "")
