"""The sigmas side by side: what each measures, the buffer that it gives, and whether it held."""

from dataclasses import dataclass

import pandas as pd

from stocksigma.report.findings import sigma_name
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sigma.verdicts import Verdict, calibration_verdict, failures, interval_text

_MEANINGS = {
    "headline": "How far assessments disagree about recent biomass (Ralston et al. 2011).",
    "terminal": "How far later assessments revise the final year, on which a catch limit rests.",
    "projected": "How far assessments disagree about the OFL, each projected from the same year.",
}
# The worse of a sigma's two tests speaks for it.
_STANDINGS = {
    "failed": "has not kept its promise",
    # With few stocks this is the usual verdict even on a sigma that is right.
    "doubtful": "was passed too often, but by no more than chance could explain",
    "held": "has kept its promise so far",
    "untested": "has not been tested",
}
_FORWARD = {
    "held": " and forward in time",
    "doubtful": ", and is in doubt forward in time",
    "untested": "",
}
_SET = 'set sigma_from = "terminal" under [buffers]'


@dataclass(frozen=True)
class Choice:
    """A row of `sigma_choices`, in words."""

    name: str
    meaning: str
    row: pd.Series
    interval: str
    other_stocks: Verdict
    as_known: Verdict
    # Groups in which it failed on other stocks, unless it did so overall.
    failed_in: list[str]


def choices(tables: Tables) -> list[Choice]:
    rows = tables.get("sigma_choices", pd.DataFrame())
    return [_choice(row, tables) for _, row in rows.iterrows()]


def conclusion(sigmas: list[Choice]) -> str:
    """Whether the buffer in use has held and, if it failed, whether the terminal sigma's has."""
    used = next((choice for choice in sigmas if choice.row["used"]), None)
    if used is None:
        return f"No tiers are set. For them, {_SET}."
    statuses = used.other_stocks.status, used.as_known.status
    standing = next(status for status in _STANDINGS if status in statuses)
    text = f"The buffer from the {used.name}, which sets the tiers, {_STANDINGS[standing]}"
    text += ", but not in every group." if standing == "held" and used.failed_in else "."
    terminal = next((choice for choice in sigmas if choice.row["sigma_from"] == "terminal"), used)
    if (
        (standing, used.row["sigma_from"]) == ("failed", "headline")
        and terminal.other_stocks.status == "held"
        and terminal.as_known.status in _FORWARD
    ):
        forward = _FORWARD[terminal.as_known.status]
        text += f" That from the {terminal.name} held on other stocks{forward}. To use it, {_SET}."
    return text


def main_quantity(tables: Tables) -> str:
    """The quantity whose revisions are described: that of the sigma in use, or else the first."""
    revised = set(tables["terminal_sigma"]["quantity"])
    used = tables["sigma_choices"].query("used")["quantity"] if "sigma_choices" in tables else ()
    return next(each for each in (*used, "biomass", "ofl", "depletion") if each in revised)


def _choice(row: pd.Series, tables: Tables) -> Choice:
    source, quantity = row[["sigma_from", "quantity"]]
    about = sigma_name(source, quantity), _MEANINGS[source], row, interval_text(row)
    tested = tables.get("calibration")
    if tested is None or source == "projected":
        untested = Verdict("untested", "not tested against later assessments")
        return Choice(*about, untested, untested, [])

    tested = tested[(tested["sigma_from"] == source) & (tested["quantity"] == quantity)]
    unseen, overall = tested["scheme"] == "other_stocks", tested["group"] == ALL
    other_stocks = calibration_verdict(tested[unseen & overall])
    as_known = calibration_verdict(tested[~unseen & overall])
    revisions = tables["revisions"]
    if revisions.loc[revisions["quantity"] == quantity, "assessment_year"].isna().all():
        as_known = Verdict("untested", "not tested: no revision has a year")
    groups = failures(tested[unseen & ~overall])["group"].unique()
    return Choice(
        *about, other_stocks, as_known, [] if other_stocks.status == "failed" else list(groups)
    )
