"""Calibration: how often a sigma's buffer is exceeded by revisions that are out of its sample.

A buffer at P* is calibrated if a later assessment puts the limit below the ABC in a share P* of
cases. The later assessment is not the truth: an error that both share is not seen.

Each scheme gives every revision a sigma, or NaN where there is none: `other_stocks` by leaving one
stock out, and `as_known` by forward (rolling-origin) validation.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stocksigma.schemas.base import Tables
from stocksigma.schemas.revisions import SCHEMES, Calibration, GroupCalibration
from stocksigma.schemas.sigma import ALL
from stocksigma.schemas.trend import TREND_CLASSES, TrendCalibration
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.sigma import P_STAR_GRID, QUANTITIES
from stocksigma.sigma import shrinkage
from stocksigma.sigma.intervals import share_interval
from stocksigma.sigma.panel import Floats, Panel, panel_of
from stocksigma.sigma.terminal.estimate import group_spread
from stocksigma.sigma.terminal.revisions import against_latest
from stocksigma.sigma.terminal.trend import (
    log_discount,
    slope_of,
    slopes_without_each_stock,
    trend_class,
    trend_of,
)
from stocksigma.sigma.verdicts import TOLERANCE

Row = dict[str, Any]


class Terminal(NamedTuple):
    """What one scheme gives each revision, without having seen it."""

    pooled: Floats  # the terminal sigma of all groups
    of_group: Floats  # that of its own group, after shrinkage
    slope: Floats  # of revision on trend


def calibrate(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `calibration`, and `group_calibration` where stocks have groups.

    Revisions that have a trend also give `trend_calibration`.
    """
    pooled: list[Row] = []
    by_group: list[Row] = []
    by_trend: list[Row] = []
    # The further quantities have no buffer to test, unless one is asked to set it.
    tested = tables["revisions"]["quantity"].isin([*QUANTITIES, settings.buffers.terminal_quantity])
    for quantity, revisions in tables["revisions"][tested].groupby("quantity"):
        terminal = _terminal(revisions, tables, settings.sigma.min_known_revisions)
        sigmas = {"terminal": [each.pooled for each in terminal]}
        if quantity == "biomass" and "influence" in tables:
            sigmas = {"headline": _headline(revisions, tables, terminal[1].pooled)} | sigmas
        for sigma_from, under_schemes in sigmas.items():
            pooled += _rows(revisions, under_schemes, sigma_from=sigma_from, quantity=quantity)
        if (grouped := revisions["group"].notna().to_numpy()).any():
            own = [each.of_group[grouped] for each in terminal]
            by_group += _rows(revisions[grouped], own, sigma_from="terminal", quantity=quantity)
        if revisions["trend"].notna().any():
            by_trend += _trend_rows(revisions, terminal)
    result = {"calibration": Calibration.from_rows(pooled)}
    if by_group:
        result["group_calibration"] = GroupCalibration.from_rows(by_group)
    if by_trend:
        result["trend_calibration"] = TrendCalibration.from_rows(by_trend)
    return result


def terminal_of_other_stocks(revisions: pd.DataFrame) -> Terminal:
    """Without the revision's stock, which is taken out of the shrinkage weight too."""
    stock, stocks = pd.factorize(revisions["stock"])
    group = np.zeros(len(stocks), int)
    group[stock] = pd.factorize(revisions["group"], use_na_sentinel=False)[0]
    own = _stock_terms(stock, revisions["revision"].to_numpy(), len(stocks))
    groups = _by_group(own, group)
    rest = np.maximum(groups[group] - own, 0)
    spread = group_spread(*groups.T)
    totals = spread.sum(axis=0) - spread[group] + group_spread(*rest.T)
    pooled, of_group = _sigmas(
        np.maximum(own.sum(axis=0) - own, 0), rest, shrinkage.pool_weight(totals)
    )
    slope = slopes_without_each_stock(revisions)[stocks].to_numpy()
    return Terminal(pooled[stock], of_group[stock], slope[stock])


def terminal_as_known(
    revisions: pd.DataFrame, panel: Panel | None, groups: pd.Series, fewest: int
) -> Terminal:
    """From the assessments made in years before the one revised, if they give `fewest` revisions.

    Those of the series are measured afresh, against the latest assessment of that time. `groups`
    gives each stock's group, for all stocks of the panel and of the revisions, the panel's first.
    """
    group = pd.factorize(groups, use_na_sentinel=False)[0]
    stock = groups.index.get_indexer(revisions["stock"])
    made = revisions["assessment_year"].to_numpy(float, na_value=np.nan)
    revised = revisions["later_year"].to_numpy(float, na_value=np.nan)
    is_pair, revision = (
        (revisions["origin"] == "pairs").to_numpy(),
        revisions["revision"].to_numpy(),
    )
    trend = np.empty(0) if panel is None else trend_of(panel, np.arange(len(panel.stock)))
    result = Terminal(*np.full((3, len(made)), np.nan))
    for year in np.unique(made[~np.isnan(made)]):
        known, tested = is_pair & (revised < year), made == year
        whose, past = stock[known], revision[known]
        if panel is not None:
            earlier, _, measured = against_latest(panel, panel.assessment_year < year)
            whose, past = np.append(whose, panel.stock[earlier]), np.append(past, measured)
            result.slope[tested] = slope_of(trend[earlier], measured)
        if len(past) >= fewest:
            sums = _by_group(_stock_terms(whose, past, len(group)), group)
            weight = shrinkage.pool_weight(group_spread(*sums.T).sum(axis=0))
            sigmas = _sigmas(sums.sum(axis=0), sums[group[stock[tested]]], weight)
            result.pooled[tested], result.of_group[tested] = sigmas
    return result


def headline_of_other_stocks(
    revisions: pd.DataFrame, influence: pd.DataFrame, headline: float
) -> Floats:
    """A stock that is not in the historical-biomass sigma has nothing to take out of it."""
    without = influence.set_index("stock")["sigma_without"]
    return without.reindex(revisions["stock"], fill_value=headline).to_numpy(float)


def headline_as_known(revisions: pd.DataFrame, history: pd.DataFrame) -> Floats:
    """The historical-biomass sigma at the end of the year before the revised assessment."""
    year = (revisions["assessment_year"].astype(float) - 1).clip(upper=history["year"].max())
    return year.map(history.set_index("year")["sigma"]).to_numpy(float)


def _stock_terms(stock: Floats, revision: Floats, n_stocks: int) -> Floats:
    """A row a stock: whether it has revisions, how many, and their sum of squares."""
    n = np.bincount(stock, minlength=n_stocks)
    return np.column_stack([n > 0, n, np.bincount(stock, revision**2, n_stocks)])


def _by_group(terms: Floats, group: Floats) -> Floats:
    return np.column_stack([np.bincount(group, column) for column in terms.T])


def _sigmas(everyone: Floats, group: Floats, weight: Floats) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = np.where(everyone[..., 1] > 0, everyone[..., 2] / everyone[..., 1], np.nan)
    n_stocks, n, squares = group.T
    _, shrunk = shrinkage.shrink(squares / np.maximum(n, 1), pooled, n_stocks, weight)
    return np.sqrt(pooled), shrunk


def _terminal(revisions: pd.DataFrame, tables: Tables, fewest: int) -> list[Terminal]:
    """Under each of SCHEMES."""
    panel, stocks = None, revisions[["stock", "group"]]
    if (revisions["origin"] == "series").any():
        panel = panel_of(tables["series"])
        in_panel = tables["stocks"].set_index("stock").loc[panel.stocks, "group"]
        stocks = pd.concat([in_panel.rename_axis("stock").reset_index(), stocks])
    groups = stocks.drop_duplicates("stock").set_index("stock")["group"]
    return [
        terminal_of_other_stocks(revisions),
        terminal_as_known(revisions, panel, groups, fewest),
    ]


def _headline(revisions: pd.DataFrame, tables: Tables, terminal_as_known: Floats) -> list[Floats]:
    """Under each of SCHEMES. Forward in time it waits as long as the terminal sigma must."""
    sigma = tables["headline"].at[0, "sigma"]
    as_known = headline_as_known(revisions, tables["history"])
    return [
        headline_of_other_stocks(revisions, tables["influence"], sigma),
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


def _trend_rows(revisions: pd.DataFrame, under_schemes: list[Terminal]) -> Iterator[Row]:
    """A discount lowers the estimate, and so the revision by its logarithm."""
    stock, revision = pd.factorize(revisions["stock"])[0], revisions["revision"].to_numpy()
    trend, classes = revisions["trend"].to_numpy(), trend_class(revisions["trend"])
    schemes = dict(zip(SCHEMES, under_schemes, strict=True))
    for name, scheme, discounted in product(TREND_CLASSES, SCHEMES, (False, True)):
        sigma, _, slope = schemes[scheme]
        tested = (classes == name).to_numpy() & ~np.isnan(sigma)
        logs = log_discount(slope[tested] if discounted else 0.0, trend[tested])
        labels: Row = {"trend_class": name, "scheme": scheme, "discounted": discounted}
        if tested.any():
            labels |= {"bias": revision[tested].mean(), "discount": np.exp(logs).mean()}
        for row in shares(stock[tested], revision[tested] + logs, sigma[tested]):
            yield labels | row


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
