"""Sigma's growth with the age of an assessment, from the projections in decision tables.

The idea is that of Wetzel and Hamel 2023: under the same catches, the low state of nature draws
away from the base model. The estimator of the rate is our own.
"""

from typing import Any

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.schemas.decision_tables import SigmaGrowth
from stocksigma.sigma.decision_tables.states_of_nature import (
    STATE_QUANTILE,
    accepted_states,
    is_default,
)

log = logger(__name__)

YEARS = 10
# Printed catches are rounded, so two states' may differ by this share and be the same.
_SAME_CATCH = 0.01
# The rate is a share of the first year's sigma, so below this it is unstable.
_SMALL_SIGMA = 0.15
# A low state this far below the base is collapsing, which sends sigma up without limit.
_COLLAPSED = 0.2


class _NoRate(Exception):
    """A table that gives no rate. It gets a row that says why, and does not stop the run."""


def growth_rate(elapsed: pd.Series, sigma: pd.Series) -> float:
    """The least-squares r in sigma_t / sigma_1 = 1 + r (t - 1), where `elapsed` is t - 1."""
    return float((elapsed * (sigma / sigma.iloc[0] - 1)).sum() / (elapsed**2).sum())


def sigma_growth(states: pd.DataFrame, adopted_rate: float) -> pd.DataFrame:
    """A row for each stock whose states of nature run over several years."""
    rows = [
        {"stock": stock} | _one_table(table)
        for stock, table in accepted_states(states).dropna(subset="year").groupby("stock")
        if table.groupby("state")["year"].nunique().max() > 1
    ]
    for row in rows:
        if row.get("note"):
            log.warning(
                "The growth of sigma in the decision table of %s: %s", row["stock"], row["note"]
            )
    rates = [row["rate"] for row in rows if "rate" in row]
    beside = {"median_rate": np.median(rates) if rates else np.nan, "adopted_rate": adopted_rate}
    return SigmaGrowth.from_rows([row | beside for row in rows])


def _one_table(table: pd.DataFrame) -> dict[str, Any]:
    row: dict[str, Any] = {"first_year": table["year"].min(), "last_year": table["year"].max()}
    try:
        stream = _default_stream(table)
        row["catch_stream"] = stream or None
        low, base = _low_and_base(table[table["catch_stream"] == stream])
        row |= {"first_year": low.index[0], "last_year": low.index[-1]}
        if not (low.all() and base.all()):
            raise _NoRate(f"a state has collapsed to 0 by {(low * base).idxmin()}.")
        sigma = np.log(base / low) / STATE_QUANTILE
        row |= {"sigma_first": sigma.iloc[0], "sigma_last": sigma.iloc[-1]}
        if sigma.iloc[0] <= 0:
            raise _NoRate("the low state does not start below the base.")
    except _NoRate as cause:
        return row | {"note": f"No rate: {cause}"}
    elapsed = (sigma.index - sigma.index[0]).to_series(index=sigma.index)
    return row | {
        "rate": growth_rate(elapsed, sigma),
        "ratio": sigma.iloc[-1] / sigma.iloc[0],
        "note": " ".join(_cautions(sigma, int(elapsed.iloc[-1]) + 1)) or None,
    }


def _default_stream(table: pd.DataFrame) -> str:
    """The result changes with the catches, so a stream is never picked without being marked."""
    streams = list(table["catch_stream"].unique())
    marked = [name for name in streams if is_default(name)]
    if len(streams) > 1 and len(marked) != 1:
        raise _NoRate(
            f"there are {len(streams)} catch streams ({', '.join(streams)}). Put the word "
            "'default' in the name of the default harvest rule's, or keep only that one."
        )
    return (marked or streams)[0]


def _low_and_base(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Their biomass by year, in the first ten years that both have."""
    pair = table[table["role"].isin(["low", "base"])]
    if pair["role"].nunique() != 2 or pair.duplicated(["role", "year"]).any():
        raise _NoRate("it needs one state named low, and one named base.")
    biomass = pair.pivot(index="year", columns="role", values="biomass").dropna()
    biomass = biomass[biomass.index < biomass.index.min() + YEARS] if len(biomass) else biomass
    if len(biomass) < 2:
        raise _NoRate("the low and base states share fewer than two years.")
    # The last year's catch comes after the last biomass.
    catch = pair.pivot(index="year", columns="role", values="catch").loc[biomass.index[:-1]]
    differs = (catch["low"] - catch["base"]).abs() > _SAME_CATCH * catch["base"]
    if differs.any():
        raise _NoRate(
            f"the low and base states have different catches in {differs.idxmax()}. Project both "
            "with the base model's."
        )
    return biomass["low"], biomass["base"]


def _cautions(sigma: pd.Series, n_years: int) -> list[str]:
    cautions = {
        f"The first year's sigma is only {sigma.iloc[0]:.2g}, so the rate is unstable.": (
            sigma.iloc[0] < _SMALL_SIGMA
        ),
        "The low state falls below a fifth of the base, and a collapse inflates the rate.": (
            sigma.iloc[0] < -np.log(_COLLAPSED) / STATE_QUANTILE < sigma.max()
        ),
        "The low state rises above the base.": sigma.min() < 0,
        f"The rate rests on {n_years} years, not {YEARS}.": n_years < YEARS,
    }
    return [caution for caution, applies in cautions.items() if applies]
