"""Apply a rule to a user's table of stocks and add the answers, losing none of its columns."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import pandas as pd
from msgspec.structs import replace

from stocksigma.errors import InputError, first_problems
from stocksigma.logs import logger
from stocksigma.schemas.base import InputTable, Table, Tables, place
from stocksigma.sections.base import Section
from stocksigma.text import nearest, warn_of_alike

log = logger(__name__)

Row = dict[str, Any]
S = TypeVar("S", bound=Section)

# The columns by which rules group rows, with their plurals.
_NAMES = {
    "stock": "stocks",
    "complex": "complexes",
    "scenario": "scenarios",
    "series": "series",
    "draw": "draws",
}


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


def own_settings(stock: str, rows: pd.DataFrame, settings: S, names: Iterable[str]) -> S:
    """The settings, with the stock's own value wherever a column of one of these names has one."""
    defaults, own = type(settings)(), {}
    for name in names:
        for_all = getattr(settings, name)
        # A column that overrides a default needs no warning.
        chosen = None if for_all == getattr(defaults, name) else for_all
        value = stock_value(stock, rows, name, chosen)
        own[name] = for_all if value is None else value
    return replace(settings, **own)


def accepted(table: pd.DataFrame, model: type[InputTable]) -> pd.DataFrame:
    """The validated table, with warnings of misspelt columns and of names that are almost alike."""
    known = list(model.to_schema().columns)
    absent = [name for name in known if name not in table.columns]
    for name in table.columns.difference([*known, "source", "row"]):
        for near in nearest(str(name), absent, cutoff=0.75):
            log.warning("Column '%s' is not used. If it is %s, rename it.", name, near)
    table = model.accept(table)
    for name in table.columns.intersection(known).intersection(list(_NAMES)):
        warn_of_alike(table[name].dropna(), _NAMES[name], "If they are one, spell them the same.")
    return table


def by_row(table: pd.DataFrame, rule: Callable[[Row], Row]) -> list[Row]:
    """The rule applied to each row's filled cells. Its errors are gathered, with their places."""
    answers, problems = [], []
    for index, row in table.astype(object).where(table.notna(), None).to_dict("index").items():
        try:
            answers.append(rule({name: value for name, value in row.items() if value is not None}))
        except InputError as error:
            problems.append(f"{place(table, index)}: {error}")
    if problems:
        raise first_problems(problems)
    return answers


def with_answers(table: pd.DataFrame, answers: pd.DataFrame) -> pd.DataFrame:
    """The table and then the answers. A column that has an answer's name becomes `given_...`."""
    renamed: dict[str, str] = {}
    for name in table.columns.intersection(answers.columns):
        renamed[name] = f"given_{name}"
        while renamed[name] in table.columns:
            renamed[name] = f"given_{renamed[name]}"
    if renamed:
        log.info(
            "Computed afresh: %s. The table's own values are kept as %s.",
            ", ".join(renamed),
            ", ".join(renamed.values()),
        )
    if {"source", "row"} <= set(table.columns):
        table = table.drop(columns=["source", "row"])
    return pd.concat([table.rename(columns=renamed), answers], axis="columns")


def joined(by_stock: Iterable[Tables]) -> Tables:
    """Each table, with the rows of every stock that has it."""
    parts = defaultdict(list)
    for tables in by_stock:
        for name, table in tables.items():
            parts[name].append(table)
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def short_form(details: pd.DataFrame, model: type[Table]) -> pd.DataFrame:
    """Only the model's own columns: the table that a committee reads."""
    return model.conform(details.filter(items=model.to_schema().columns))
