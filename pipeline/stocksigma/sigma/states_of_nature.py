"""Sigma from a decision table: the alternative in the discussion of Ralston et al. 2011."""

from typing import Any

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.schemas.base import Tables, place
from stocksigma.schemas.reading import StatesOfNature
from stocksigma.schemas.sigma import DecisionSigma
from stocksigma.settings import Settings
from stocksigma.sigma.estimators import cv_of

# The Pacific Council's terms of reference make the base model twice as likely as each other.
_WEIGHTS = {"low": 0.25, "base": 0.5, "high": 0.25}


def weigh_states(tables: Tables, settings: Settings) -> Tables:
    table = decision_sigma(tables["states_of_nature"])
    if "headline" in tables:
        table["exceeds_pooled"] = table["sigma"] > tables["headline"].at[0, "sigma"]
    return {"decision_sigma": DecisionSigma.conform(table)}


def decision_sigma(states: pd.DataFrame) -> pd.DataFrame:
    """Each stock's weighted standard deviation of ln biomass over its states of nature.

    `states` has `stock, state, biomass` and, unless the states are low, base and high, `weight`.
    """
    states = StatesOfNature.accept(states)
    return DecisionSigma.from_rows([_one_stock(rows) for _, rows in states.groupby("stock")])


def _one_stock(rows: pd.DataFrame) -> dict[str, Any]:
    weights, x = _weights(rows), np.log(rows["biomass"])
    sigma = np.sqrt(np.average((x - np.average(x, weights=weights)) ** 2, weights=weights))
    return {"stock": rows["stock"].iloc[0], "n_states": len(x), "sigma": sigma, "cv": cv_of(sigma)}


def _weights(rows: pd.DataFrame) -> pd.Series:
    where = f"{place(rows, rows.index[0])}: {rows['stock'].iloc[0]}"
    if len(rows) < 2:
        raise InputError(f"{where} has one state of nature. Give at least two.")
    given = rows.get("weight", pd.Series(np.nan, rows.index))
    if given.notna().all():
        return given
    names = rows["state"].str.strip().str.lower()
    if given.notna().any() or sorted(names) != sorted(_WEIGHTS):
        raise InputError(
            f"{where} needs a weight for every state. Weights may be left out only where the "
            "states are low, base and high, which then count 25:50:25."
        )
    return names.map(_WEIGHTS)
