"""Does a sigma's buffer keep its promise on revisions that the sigma has not seen?

A buffer at P* promises that a later assessment puts the true limit below the ABC in a share P* of
cases. The later assessment is not the truth: an error that both share is not seen.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stocksigma.schemas.base import Tables
from stocksigma.schemas.revisions import SCHEMES, Calibration, GroupCalibration
from stocksigma.schemas.sigma import ALL
from stocksigma.settings import Settings
from stocksigma.settings.sigma import P_STAR_GRID
from stocksigma.sigma import unseen
from stocksigma.sigma.intervals import share_interval
from stocksigma.sigma.panel import Floats, panel_of
from stocksigma.sigma.verdicts import TOLERANCE

Row = dict[str, Any]


def calibrate(tables: Tables, settings: Settings) -> Tables:
    """Gives `calibration`, and `group_calibration` where stocks have groups."""
    pooled: list[Row] = []
    by_group: list[Row] = []
    for quantity, revisions in tables["revisions"].groupby("quantity"):
        terminal = _terminal(revisions, tables, settings.sigma.min_known_revisions)
        sigmas = {"terminal": [each.pooled for each in terminal]}
        if quantity == "biomass" and "influence" in tables:
            sigmas = {"headline": _headline(revisions, tables, terminal[1].pooled)} | sigmas
        for sigma_from, under_schemes in sigmas.items():
            pooled += _rows(revisions, under_schemes, sigma_from=sigma_from, quantity=quantity)
        if (grouped := revisions["group"].notna().to_numpy()).any():
            own = [each.of_group[grouped] for each in terminal]
            by_group += _rows(revisions[grouped], own, sigma_from="terminal", quantity=quantity)
    result = {"calibration": Calibration.from_rows(pooled)}
    if by_group:
        result["group_calibration"] = GroupCalibration.from_rows(by_group)
    return result


def _terminal(revisions: pd.DataFrame, tables: Tables, fewest: int) -> list[unseen.Terminal]:
    """Under each of SCHEMES."""
    panel, stocks = None, revisions[["stock", "group"]]
    if (revisions["origin"] == "series").any():
        panel = panel_of(tables["series"])
        in_panel = tables["stocks"].set_index("stock").loc[panel.stocks, "group"]
        stocks = pd.concat([in_panel.rename_axis("stock").reset_index(), stocks])
    groups = stocks.drop_duplicates("stock").set_index("stock")["group"]
    return [
        unseen.terminal_of_other_stocks(revisions),
        unseen.terminal_as_known(revisions, panel, groups, fewest),
    ]


def _headline(revisions: pd.DataFrame, tables: Tables, terminal_as_known: Floats) -> list[Floats]:
    """Under each of SCHEMES. Forward in time it waits as long as the terminal sigma must."""
    sigma = tables["headline"].at[0, "sigma"]
    as_known = unseen.headline_as_known(revisions, tables["history"])
    return [
        unseen.headline_of_other_stocks(revisions, tables["influence"], sigma),
        np.where(np.isnan(terminal_as_known), np.nan, as_known),
    ]


def _rows(revisions: pd.DataFrame, under_schemes: list[Floats], **labels: str) -> Iterator[Row]:
    stock, revision = pd.factorize(revisions["stock"])[0], revisions["revision"].to_numpy()
    members = {ALL: np.arange(len(revisions))} | revisions.groupby("group").indices
    for scheme, sigma in zip(SCHEMES, under_schemes, strict=True):
        for group, indices in members.items():
            tested = indices[~np.isnan(sigma[indices])]
            for row in shares(stock[tested], revision[tested], sigma[tested]):
                yield {**labels, "scheme": scheme, "group": group, **row}


def shares(stock: Floats, revision: Floats, sigma: Floats) -> list[Row]:
    """For each P*, how often estimate x buffer was still above the later estimate."""
    if not len(revision):
        return [{"p_star": p, "n": 0, "n_exceeded": 0, "n_stocks": 0} for p in P_STAR_GRID]
    exceeded = revision[:, None] > np.outer(sigma, np.abs(ndtri(P_STAR_GRID)))
    _, stock, n = np.unique(stock, return_inverse=True, return_counts=True)
    hits = np.column_stack([np.bincount(stock, each) for each in exceeded.T])
    common = {"n": len(revision), "n_stocks": len(n), "sigma": sigma.mean()}
    return [
        {
            **common,
            "p_star": p_star,
            "n_exceeded": count,
            "share": count / len(revision),
            "share_low": low,
            "share_high": high,
            "held": bool(count / len(revision) <= p_star + TOLERANCE + 1e-9),
        }
        for p_star, count, low, high in zip(
            P_STAR_GRID, hits.sum(axis=0), *share_interval(hits, n), strict=True
        )
    ]
