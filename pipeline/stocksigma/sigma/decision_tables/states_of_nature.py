"""Sigma from a decision table: the alternative in the discussion of Ralston et al. 2011."""

import re
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.errors import InputError, first_problems
from stocksigma.lognormal import cv_from_sigma
from stocksigma.schemas.base import Tables, place
from stocksigma.schemas.decision_tables import DecisionSigma, DecisionTable, StatesOfNature
from stocksigma.sections import AnalysisSettings
from stocksigma.text import fold

# The Pacific Council's terms of reference make the base model twice as likely as each other.
_WEIGHTS = {"low": 0.25, "base": 0.5, "high": 0.25}
# The low and high states stand for the 12.5th and 87.5th percentiles, this many SDs out.
STATE_QUANTILE = 1.15
_MIDDLE = {"medium", "middle", "mid"}
_LABELS, _PLACE = ("assessment", "assessment_year"), ("source", "row")


def weigh_states(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `decision_sigma`, where some decision table has the states for it."""
    table = decision_sigma(states_in(tables))
    if "headline" in tables:
        table["exceeds_pooled"] = table["sigma"] > tables["headline"].at[0, "sigma"]
    return {"decision_sigma": DecisionSigma.conform(table)} if len(table) else {}


def states_in(tables: Tables) -> pd.DataFrame:
    """A run's decision tables of both layouts, with a row for each state."""
    parts = [tables["states_of_nature"]] if "states_of_nature" in tables else []
    if "decision_table" in tables:
        printed = DecisionTable.accept(tables["decision_table"])
        states = [name for name in _WEIGHTS if name in printed]
        others = printed.filter(["stock", "year", "catch_stream", "catch", *_LABELS, *_PLACE])
        parts += [
            others.assign(state=name, biomass=printed[name]).dropna(subset="biomass")
            for name in states
        ]
    return pd.concat(parts, ignore_index=True)


def accepted_states(states: pd.DataFrame) -> pd.DataFrame:
    """The checked table with every optional column, and `role`: low, base, high or empty."""
    states = StatesOfNature.accept(states)
    absent = [name for name in ("weight", "year", "catch", "catch_stream") if name not in states]
    states = states.assign(**dict.fromkeys(absent, np.nan), stock=_table_names(states))
    # A printed table names each stream once, beside its first year.
    streams = states["catch_stream"].astype(object).groupby(states["stock"]).ffill().fillna("")
    states = states.assign(catch_stream=streams, role=states["state"].map(_role))
    repeats = states.index[states.duplicated(["stock", "state", "year", "catch_stream"])]
    if len(repeats):
        raise first_problems(
            [
                f"{place(states, row)}: has the same stock, state and year as another row. Keep "
                "one of them, or tell them apart by a column assessment or catch_stream."
                for row in repeats
            ]
        )
    return states


def decision_sigma(states: pd.DataFrame) -> pd.DataFrame:
    """Each stock's spread of ln biomass over its states of nature, read in two ways.

    `states` has `stock, state, biomass` and, unless the states are low, base and high, `weight`.
    """
    rows = []
    for _, table in accepted_states(states).groupby("stock"):
        is_projection = table["state"].duplicated().any()
        # Low and base alone give sigma's growth, and are not meant as a distribution.
        if not (is_projection and table["weight"].isna().all() and "high" not in {*table["role"]}):
            rows.append(_one_stock(_first_year(table) if is_projection else table))
    return DecisionSigma.from_rows(rows)


def is_default(stream: str) -> bool:
    """Whether a catch stream's name marks it as the default harvest rule's."""
    return bool(re.search(r"(?i)(?<![a-z])(?<!no[nt].)default", stream))


def _table_names(states: pd.DataFrame) -> pd.Series:
    """The stock; and where it has several assessments, each of which has its own table, that."""
    names = states["stock"]
    files = states["source"].astype(str) if "source" in states else pd.Series("", states.index)
    for name in states.columns.intersection(list(_LABELS)):
        # A printed table names each assessment once.
        labels = states[name].groupby([names, files]).ffill()
        # Years in a data frame's column with gaps are floats.
        labels = labels.astype("str").str.removesuffix(".0")
        several = labels.notna() & (labels.groupby(names).transform("nunique") > 1)
        names = names.mask(several, list(map(_table_name, names, labels.fillna(""), files)))
    return names


def _table_name(stock: str, label: str, file: str) -> str:
    """A table with no column stock is named after its file, and its labels may name the stocks."""
    names_a_stock = fold(stock) in fold(label) or (
        fold(stock) in fold(file) and label[:1].isalpha()
    )
    return label if names_a_stock else f"{stock} {label}"


def _role(state: str) -> str:
    words = set(re.findall("[a-z]+", state.lower()))
    named = _WEIGHTS.keys() & words or ({"base"} if words & _MIDDLE else set())
    return named.pop() if len(named) == 1 else ""


def _first_year(table: pd.DataFrame) -> pd.DataFrame:
    """Biomass at the start of the first year; the default catch stream's, if they differ."""
    if table["year"].notna().any():
        if len(blank := table.index[table["year"].isna()]):
            raise InputError(f"{place(table, blank[0])}, column year: is empty. Fill it in.")
        table = table[table["year"] == table["year"].min()]
    weights = table.groupby("state")["weight"].transform("first")
    table = table.assign(
        weight=weights, is_other=[not is_default(it) for it in table["catch_stream"]]
    )
    return table.sort_values("is_other", kind="stable").drop_duplicates("state")


def _one_stock(rows: pd.DataFrame) -> dict[str, Any]:
    if len(zero := rows.index[rows["biomass"] == 0]):
        raise InputError(f"{place(rows, zero[0])}, column biomass: must be above 0. Correct it.")
    weights, x = _weights(rows), np.log(rows["biomass"])
    sigma = np.sqrt(np.average((x - np.average(x, weights=weights)) ** 2, weights=weights))
    row = {
        "stock": rows["stock"].iloc[0],
        "n_states": len(x),
        "sigma": sigma,
        "cv": cv_from_sigma(sigma),
    }
    if _has_three_roles(rows) and np.allclose(weights / weights.sum(), rows["role"].map(_WEIGHTS)):
        by_role = x.set_axis(rows["role"])
        row["sigma_from_quantiles"] = abs(by_role["high"] - by_role["low"]) / (2 * STATE_QUANTILE)
    return row


def _has_three_roles(rows: pd.DataFrame) -> bool:
    return sorted(rows["role"]) == sorted(_WEIGHTS)


def _weights(rows: pd.DataFrame) -> pd.Series:
    where = f"{place(rows, rows.index[0])}: {rows['stock'].iloc[0]}"
    if len(rows) < 2:
        raise InputError(f"{where} has one state of nature. Give at least two.")
    if rows["weight"].notna().all():
        return rows["weight"]
    if rows["weight"].notna().any() or not _has_three_roles(rows):
        raise InputError(
            f"{where} needs a weight for every state. Weights may be left out only where the "
            "states are low, base and high, which then count 25:50:25."
        )
    return rows["role"].map(_WEIGHTS)
