"""Who each stock is: its aliases, its group, whether it is selected, and what it is part of."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import READING_TABLES
from stocksigma.sections.standardise import Select
from stocksigma.text import did_you_mean, fold, some_of, warn_of_alike
from stocksigma.vocabulary.aliases import aliases

log = logger(__name__)

_ALWAYS = ["name", "group", "council", "fmp", "within_cv", "tier", "simulated"]
_NOT_DESCRIPTIONS = ["aliases", "source", "row"]


def suggestion(name: str, choices: Iterable[str]) -> str:
    """Help with a name in the configuration that matches nothing."""
    known = sorted(choices)
    if not known:
        return "The inputs have none."
    return did_you_mean(name, known) or f"The inputs have: {some_of(known)}."


def describe(
    names: pd.Index, descriptions: pd.DataFrame, alias_of: dict[str, str], group_by: str
) -> pd.DataFrame:
    """A row for each stock in the data. A stock's own row comes before those of its aliases."""
    given = descriptions.drop(columns=_NOT_DESCRIPTIONS, errors="ignore")
    given = given.iloc[np.lexsort([given["stock"].to_numpy(str), given["stock"].isin(alias_of)])]
    merged = given["stock"].map(lambda name: alias_of.get(name, name)).to_numpy()
    by_stock = given.drop(columns="stock").groupby(merged)
    columns = list(dict.fromkeys([*_ALWAYS, *given.columns.drop("stock")]))
    table = by_stock.first().reindex(index=names, columns=columns)
    simulated = merged[given["simulated"].eq(True)] if "simulated" in given else []
    return table.assign(
        group=_groups(table, group_by, list(given.columns)), simulated=names.isin(simulated)
    )


def _groups(table: pd.DataFrame, group_by: str, given: list[str]) -> pd.Series:
    column = {fold(name): name for name in given}.get(fold(group_by))
    if group_by == "group":
        groups = table["group"].astype("str").fillna(table["council"].astype("str"))
    elif table.empty:
        return table["group"]
    elif column is None:
        raise InputError(
            f"standardise.group_by: the stocks have no column '{group_by}'. "
            f"{suggestion(group_by, given)} Add it to stocks.csv, or correct the setting."
        )
    else:
        groups = (table.index.to_series() if column == "stock" else table[column]).convert_dtypes()
        groups = groups.astype("str")
    if (groups == "all").any():
        log.warning("The group 'all' is shown as 'all (group)', since 'all' is the overall row.")
    warn_of_alike(groups.dropna().unique(), "groups", "If they are one, spell them the same.")
    return groups.mask(groups == "all", "all (group)")


def warn_of_spellings(names: pd.Index, tables: Tables, alias_of: dict[str, str]) -> None:
    """Two spellings of a stock hide its disagreement, and a misspelt description is ignored."""
    remedy = "If they are one stock, list one spelling under the other's aliases in stocks.csv."
    warn_of_alike(names.tolist(), "stocks", remedy)
    if "stock_descriptions" not in tables or names.empty:
        return
    unused = set(tables["stock_descriptions"]["stock"]).difference(names, alias_of)
    unused.difference_update(tables["stock_descriptions"].get("part_of", ()))
    for name in tables.keys() - READING_TABLES:
        unused.difference_update(tables[name].get("stock", ()))
    if unused:
        by_fold = {fold(name): f" (the data have '{name}')" for name in names}
        log.warning(
            "Described, but with no biomass series under that name or an alias: %s.",
            some_of(f"'{name}'{by_fold.get(fold(name), '')}" for name in sorted(unused)),
        )


def unselected(stocks: pd.DataFrame, select: Select, alias_of: dict[str, str]) -> pd.Series:
    """For each stock that [select] leaves out, the key that does so; '' for the others."""
    left_out_by = pd.Series("", index=stocks.index)
    for key, wanted, values in (
        ("groups", select.groups, stocks["group"]),
        ("fmps", select.fmps, stocks["fmp"]),
        ("councils", select.councils, stocks["council"]),
        ("stocks", [alias_of.get(name, name) for name in select.stocks], stocks.index.to_series()),
    ):
        if not wanted or stocks.empty:
            continue
        # A jointly managed stock, 'NEFMC / MAFMC', belongs to each of its councils.
        answers_to = {
            value: {value, *(value.split(" / ") if key in ("councils", "fmps") else ())}
            for value in values.dropna().unique()
        }
        choices = set().union(*answers_to.values())
        folded = set(map(fold, wanted))
        if unknown := folded - set(map(fold, choices)):
            raise InputError(
                *(
                    f"select.{key}: no stock matches '{name}'. {suggestion(name, choices)}"
                    for name in wanted
                    if fold(name) in unknown
                )
            )
        chosen = [value for value, names in answers_to.items() if folded & set(map(fold, names))]
        left_out_by[~values.isin(chosen)] = key
    return left_out_by


def combined_stocks_of_parts(descriptions: pd.DataFrame) -> dict[str, str]:
    """The stock of which each part is a part, both under their main names."""
    if "part_of" not in descriptions:
        return {}
    alias_of = aliases(descriptions)
    named = descriptions[["stock", "part_of"]].dropna().itertuples(index=False)
    part_of = {
        alias_of.get(part, part): alias_of.get(combined, combined) for part, combined in named
    }
    for part, combined in part_of.items():
        if combined in part_of:
            raise InputError(
                f"Stock descriptions: '{part}' is part_of '{combined}', which is itself part_of "
                f"'{part_of[combined]}'. Give each part the whole stock, and the whole no part_of."
            )
    spellings: dict[str, str] = {}
    for combined in sorted(set(part_of.values())):
        # Each would get only some of the parts, and pass for the whole.
        if (first := spellings.setdefault(fold(combined), combined)) != combined:
            raise InputError(
                f"Stock descriptions: part_of has both '{first}' and '{combined}'. Spell the whole "
                "stock one way."
            )
    return part_of
