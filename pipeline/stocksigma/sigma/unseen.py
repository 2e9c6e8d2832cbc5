"""For each revision, the sigmas that owe nothing to it: from other stocks, or from its past.

Each function takes the revisions of one quantity, and gives NaN where there is no such sigma.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stocksigma.sigma import borrowing
from stocksigma.sigma.panel import Floats, Panel
from stocksigma.sigma.revisions import against_latest
from stocksigma.sigma.terminal import group_spread


class Terminal(NamedTuple):
    """The terminal sigma for each revision: of all groups, and its own group's after borrowing."""

    pooled: Floats
    of_group: Floats


def terminal_of_other_stocks(revisions: pd.DataFrame) -> Terminal:
    """Without the revision's stock, which is taken out of the borrowing weight too."""
    stock, stocks = pd.factorize(revisions["stock"])
    group = np.zeros(len(stocks), int)
    group[stock] = pd.factorize(revisions["group"], use_na_sentinel=False)[0]
    own = _stock_terms(stock, revisions["revision"].to_numpy(), len(stocks))
    groups = _by_group(own, group)
    rest = np.maximum(groups[group] - own, 0)
    spread = group_spread(*groups.T)
    totals = spread.sum(axis=0) - spread[group] + group_spread(*rest.T)
    found = _sigmas(np.maximum(own.sum(axis=0) - own, 0), rest, borrowing.pool_weight(totals))
    return Terminal(found.pooled[stock], found.of_group[stock])


def terminal_as_known(
    revisions: pd.DataFrame, panel: Panel | None, groups: pd.Series, fewest: int
) -> Terminal:
    """From the assessments made in years before the one revised, if they give `fewest` revisions.

    Those of the series are measured afresh, against the latest assessment of that time. `groups`
    gives each stock's group, for all stocks of the panel and of the revisions, the panel's first.
    """
    group = pd.factorize(groups, use_na_sentinel=False)[0]
    stock = groups.index.get_indexer(revisions["stock"])
    made, revised = (
        revisions[n].to_numpy(float, na_value=np.nan) for n in ("assessment_year", "later_year")
    )
    is_pair, revision = (
        (revisions["origin"] == "pairs").to_numpy(),
        revisions["revision"].to_numpy(),
    )
    result = Terminal(np.full(len(made), np.nan), np.full(len(made), np.nan))
    for year in np.unique(made[~np.isnan(made)]):
        known = is_pair & (revised < year)
        whose, past = stock[known], revision[known]
        if panel is not None:
            earlier, _, measured = against_latest(panel, panel.assessment_year < year)
            whose, past = np.append(whose, panel.stock[earlier]), np.append(past, measured)
        if len(past) >= fewest:
            sums = _by_group(_stock_terms(whose, past, len(group)), group)
            weight = borrowing.pool_weight(group_spread(*sums.T).sum(axis=0))
            tested = made == year
            found = _sigmas(sums.sum(axis=0), sums[group[stock[tested]]], weight)
            result.pooled[tested], result.of_group[tested] = found
    return result


def headline_of_other_stocks(
    revisions: pd.DataFrame, influence: pd.DataFrame, headline: float
) -> Floats:
    """A stock that is not in the headline has nothing to take out of it."""
    without = influence.set_index("stock")["sigma_without"]
    return without.reindex(revisions["stock"], fill_value=headline).to_numpy(float)


def headline_as_known(revisions: pd.DataFrame, history: pd.DataFrame) -> Floats:
    """The headline at the end of the year before the assessment that was revised."""
    year = (revisions["assessment_year"].astype(float) - 1).clip(upper=history["year"].max())
    return year.map(history.set_index("year")["sigma"]).to_numpy(float)


def _stock_terms(stock: Floats, revision: Floats, n_stocks: int) -> Floats:
    """A row a stock: whether it has revisions, how many, and their sum of squares."""
    n = np.bincount(stock, minlength=n_stocks)
    return np.column_stack([n > 0, n, np.bincount(stock, revision**2, n_stocks)])


def _by_group(terms: Floats, group: Floats) -> Floats:
    return np.column_stack([np.bincount(group, column) for column in terms.T])


def _sigmas(everyone: Floats, group: Floats, weight: Floats) -> Terminal:
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = np.where(everyone[..., 1] > 0, everyone[..., 2] / everyone[..., 1], np.nan)
    n_stocks, n, squares = group.T
    _, shrunk = borrowing.shrink(squares / np.maximum(n, 1), pooled, n_stocks, weight)
    return Terminal(np.sqrt(pooled), shrunk)
