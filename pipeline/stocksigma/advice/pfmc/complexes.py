"""A complex's limits: the sums of its components', each made with its own tier's buffer."""

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import place

log = logger(__name__)


def complex_totals(limits: pd.DataFrame) -> pd.DataFrame:
    """A row for each complex, scenario and year among rows that have `ofl, abc, acl`."""
    if "complex" not in limits.columns:
        return pd.DataFrame()
    parts = limits[limits["complex"].fillna("").str.strip() != ""]
    keys = ["complex", *(["scenario"] if "scenario" in parts.columns else [])]
    repeats = parts[parts.duplicated([*keys, "year", "stock"])]
    if not repeats.empty:
        first = repeats.iloc[0]
        raise InputError(
            f"{place(limits, first.name)}: {first['stock']} would count twice in "
            f"{first['complex']} for {first['year']}. Keep one row, or name each alternative in "
            "a column scenario."
        )
    groups = parts.groupby([*keys, "year"], dropna=False, sort=False)
    _warn_of_missing_components(parts, groups["stock"].transform("size"))
    totals = groups[["ofl", "abc", "acl"]].sum().reset_index()
    return totals.assign(stock=totals["complex"], buffer=totals["abc"] / totals["ofl"])


def _warn_of_missing_components(parts: pd.DataFrame, n_summed: pd.Series) -> None:
    """A complex can change its members, but a forgotten row looks just the same."""
    short = parts[n_summed < parts.groupby("complex")["stock"].transform("nunique")]
    for name, years in short.groupby("complex")["year"]:
        log.warning(
            "The total of %s in %s lacks a stock that it has in another year or scenario.",
            name,
            ", ".join(map(str, sorted(set(years)))),
        )
