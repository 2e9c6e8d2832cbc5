"""The sigmas side by side: what each measures, the buffer that it gives, and whether it held."""

from dataclasses import dataclass

import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sigma.verdicts import Verdict, calibration_verdict, interval_text

_MEANINGS = {
    "headline": "How far assessments disagree about recent biomass (Ralston et al. 2011).",
    "terminal": "How far later assessments revise the final year, on which a catch limit rests.",
    "projected": "How far assessments disagree about the OFL, each projected from the same year.",
}
_QUANTITIES = {"biomass": "biomass", "ofl": "OFL", "depletion": "depletion"}


@dataclass(frozen=True)
class Choice:
    """A row of `sigma_choices`, in words."""

    title: str
    meaning: str
    row: pd.Series
    interval: str
    other_stocks: Verdict
    as_known: Verdict


def choices(tables: Tables) -> list[Choice]:
    return [_choice(row, tables) for _, row in tables["sigma_choices"].iterrows()]


def main_quantity(tables: Tables) -> str:
    """The quantity of the terminal sigma that the first screen shows."""
    rows = tables["sigma_choices"]
    return rows.loc[rows["sigma_from"] == "terminal", "quantity"].iloc[0]


def title_of(sigma_from: str, quantity: str) -> str:
    of = "" if quantity == "biomass" or sigma_from == "projected" else f" of {named(quantity)}"
    return f"{sigma_from.capitalize()} sigma{of}"


def named(quantity: str) -> str:
    return _QUANTITIES.get(quantity, quantity)


def _choice(row: pd.Series, tables: Tables) -> Choice:
    def verdict(scheme: str) -> Verdict:
        tested = tables.get("calibration")
        if tested is None or row["sigma_from"] not in set(tested["sigma_from"]):
            return Verdict("untested", "not tested against later assessments")
        wanted = {"group": ALL, "scheme": scheme, **row[["sigma_from", "quantity"]]}
        return calibration_verdict(tested.merge(pd.DataFrame([wanted])))

    return Choice(
        title_of(row["sigma_from"], row["quantity"]),
        _MEANINGS[row["sigma_from"]],
        row,
        interval_text(row),
        verdict("other_stocks"),
        verdict("as_known"),
    )
