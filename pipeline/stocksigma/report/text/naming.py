"""Which stocks, years and roles were inferred rather than stated, and from what."""

import pandas as pd

from stocksigma.report.text.findings import count
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Origin
from stocksigma.text import first_few
from stocksigma.vocabulary.file_names import described

NAME_COLUMNS = {
    "source": "File",
    "part": "Part",
    "assessment": "Assessment",
    "role": "Role",
    "stock_from": "Stock from",
    "year_from": "Year from",
    "role_from": "Role from",
}
_STATED = (Origin.LIST, Origin.CONFIGURATION, Origin.FILE)
_MOST_NAMED = 6


def inferred(tables: Tables) -> list[str]:
    """The summary's lines; none if every name was stated."""
    rows = tables.get("identities")
    if rows is None:
        return []
    counted = rows[rows["role"].isin(["assessment", "update"])]
    guessed = counted[~counted["stock_origin"].isin(_STATED)].dropna(subset="stock")
    lines = _stock_lines(guessed)
    dated = counted[~counted["year_origin"].isin(_STATED)].dropna(subset="assessment_year")
    assumed = dated["year_origin"] == Origin.ASSUMED
    if not assumed.all():
        lines.append(f"years: {(~assumed).sum():,} from the names of files, sheets or folders")
    for how, part in dated[assumed].groupby("year_from"):
        which = part["stock"].fillna(part["source"]) + " " + part["assessment_year"].astype(str)
        lines.append(f"years {how}: {first_few(which.unique(), _MOST_NAMED)}")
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
        kinds = [kind for kind in ("folder", "sheet") if list(origins) == [described(kind, stock)]]
        if kinds:
            found.setdefault(f"stocks from {kinds[0]} names", []).append(stock)
        else:
            found.setdefault("stocks", []).append(f"{stock} ({first_few(origins, 2)})")
    return [f"{heading}: {first_few(stocks, _MOST_NAMED)}" for heading, stocks in found.items()]
