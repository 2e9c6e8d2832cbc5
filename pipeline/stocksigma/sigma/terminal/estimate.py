"""The terminal sigma: the root mean square of the revisions of final-year estimates.

A catch limit rests on an assessment's final year, which is its least certain. The mean revision
does not persist from one period to the next, so it is shown and never subtracted.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.schemas.base import Tables
from stocksigma.schemas.revisions import (
    Revisions,
    RevisionsByGap,
    TerminalByGap,
    TerminalSigma,
)
from stocksigma.schemas.sigma import ALL
from stocksigma.schemas.standardised import Exclusions
from stocksigma.sections import AnalysisSettings
from stocksigma.sigma import shrinkage
from stocksigma.sigma.intervals import jackknife_interval, rms_interval
from stocksigma.sigma.panel import Floats, panel_of
from stocksigma.sigma.terminal.reversals import status_reversals
from stocksigma.sigma.terminal.revisions import (
    accepted_pairs,
    pair_revisions,
    series_revisions,
    stock_sums,
    sums_by_step,
)
from stocksigma.vocabulary.aliases import aliases

Row = dict[str, Any]

# The fewest and most years to the later assessment, in each band.
_BANDS = ((0, 1), (2, 2), (3, 5), (6, 10), (11, None))
_SUMS = ["n", "total", "squares"]


def estimate_terminal(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `revisions`, `terminal_sigma` and the tables by gap, if anything was revised.

    Pairs of a status ratio also give `status_reversals`.
    """
    result: Tables = {}
    groups = _known_groups(tables)
    revisions = Revisions.from_rows([])
    steps: list[pd.DataFrame] = []
    if "series" in tables:
        panel = panel_of(tables["series"])
        rows = series_revisions(panel)
        revisions = Revisions.conform(rows.assign(group=rows["stock"].map(groups)))
        steps = list(sums_by_step(panel))
        result["revisions_by_gap"] = RevisionsByGap.from_rows(list(_gap_rows(steps)))
    if "pairs" in tables:
        alias_of = aliases(tables["stock_descriptions"]) if "stock_descriptions" in tables else {}
        pairs = accepted_pairs(tables["pairs"], groups, alias_of)
        rows, left_out = pair_revisions(pairs, revisions["stock"])
        if len(reversals := status_reversals(pairs)):
            result["status_reversals"] = reversals
        revisions = Revisions.conform(pd.concat([revisions, rows]))
        result["exclusions"] = Exclusions.conform(pd.concat([tables.get("exclusions"), left_out]))
        if revisions.empty:
            raise InputError(
                "No row of the pairs table has both an earlier and a later value above 0, so there "
                "is no terminal sigma. Fill them in, or remove the table."
            )
    if revisions.empty:
        return result
    quantities = revisions.groupby("quantity")
    return result | {
        "revisions": revisions,
        "terminal_sigma": TerminalSigma.from_rows(
            [{"quantity": name, **row} for name, rows in quantities for row in _group_rows(rows)]
        ),
        "terminal_by_gap": TerminalByGap.from_rows(list(_band_rows(steps, revisions))),
    }


def group_spread(n_stocks: Floats, n: Floats, squares: Floats) -> Floats:
    """`shrinkage.spread_terms` of groups, from their sums.

    A stock's revisions share its latest assessment's error, so each stock is one degree of freedom.
    """
    return shrinkage.spread_terms(squares / np.maximum(n, 1), n_stocks)


def _known_groups(tables: Tables) -> pd.Series:
    """The group of each stock that has series or a description, which may be none."""
    known = [tables[name] for name in ("stocks", "stock_descriptions") if name in tables]
    rows = pd.concat([pd.DataFrame(columns=["stock", "group"], dtype="str"), *known])
    return rows.drop_duplicates("stock").set_index("stock")["group"].astype("str")


def _group_rows(revisions: pd.DataFrame) -> Iterator[Row]:
    overall = _summary(revisions)
    yield {"group": ALL, **overall, "own_weight": 1.0, "sigma_shrunk": overall["sigma"]}
    # Stocks without a group get no row, but show as much as any group how far groups differ.
    groups = {name: _summary(rows) for name, rows in revisions.groupby("group", dropna=False)}
    n_stocks, n, sigma = (
        np.array([row[name] for row in groups.values()]) for name in ("n_stocks", "n", "sigma")
    )
    weight = shrinkage.pool_weight(group_spread(n_stocks, n, n * sigma**2).sum(axis=0))
    shrunk = shrinkage.shrink(sigma**2, overall["sigma"] ** 2, n_stocks, weight)
    for (name, row), own_weight, sigma_shrunk in zip(groups.items(), *shrunk, strict=True):
        if pd.notna(name):
            weights = {"pool_weight": float(weight), "own_weight": own_weight}
            yield {"group": name, **row, **weights, "sigma_shrunk": sigma_shrunk}


def _summary(revisions: pd.DataFrame) -> Row:
    sums = stock_sums(revisions)
    row = _root_mean_square(sums)
    without = (sums["total"].sum() - sums["total"]) / (row["n"] - sums["n"])
    row["bias_low"], row["bias_high"] = jackknife_interval(row["bias"], without.to_numpy())
    return row | {
        "median": revisions["revision"].median(),
        "sigma_independent": row["sigma"] / np.sqrt(2),
        "sigma_next": np.sqrt((revisions["next_revision"] ** 2).mean()),
        **_successive(revisions.dropna(subset=["next_revision", "following_revision"])),
    }


def _root_mean_square(sums: pd.DataFrame) -> Row:
    n, total, squares = (sums[name].to_numpy(float) for name in _SUMS)
    low, high = rms_interval(squares, n)
    sigma, bias = np.sqrt(squares.sum() / n.sum()), total.sum() / n.sum()
    return {
        "n_stocks": len(n),
        "n": n.sum(),
        "sigma": sigma,
        "low": low,
        "high": high,
        "bias": bias,
    }


def _successive(revisions: pd.DataFrame) -> Row:
    """The correlation of two revisions of one year in a row, with an interval on Fisher's z."""
    x, y = revisions["next_revision"], revisions["following_revision"]
    if len(x) < 3:
        return {"n_successive": len(x)}
    terms = pd.DataFrame({"n": 1.0, "x": x, "y": y, "xx": x * x, "yy": y * y, "xy": x * y})
    sums = terms.groupby(revisions["stock"]).sum().to_numpy()
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = _correlation(sums.sum(axis=0))
        without = np.arctanh(_correlation(sums.sum(axis=0) - sums))
        low, high = np.tanh(jackknife_interval(float(np.arctanh(correlation)), without))
    return {
        "n_successive": len(x),
        "correlation": float(correlation),
        "correlation_low": low,
        "correlation_high": high,
    }


def _correlation(sums: Floats) -> Floats:
    n, x, y, xx, yy, xy = sums.T
    scale = np.sqrt((xx - x * x / n) * (yy - y * y / n))
    return np.where(scale > 1e-12, np.clip((xy - x * y / n) / scale, -1, 1), np.nan)


def _band_rows(steps: list[pd.DataFrame], revisions: pd.DataFrame) -> Iterator[Row]:
    """Against every later assessment, since the latest is seldom only a year or two away."""
    pairs = revisions[revisions["origin"] == "pairs"]
    pairs = pairs.assign(gap=(pairs["later_year"] - pairs["assessment_year"]).astype(float))
    in_series = [step.assign(quantity="biomass") for step in steps]
    sums = pd.concat([*in_series, stock_sums(pairs, "quantity", "gap").reset_index()])
    for quantity, rows in sums.groupby("quantity"):
        for fewest, most in _BANDS:
            if len(band := rows[rows["gap"].between(fewest, most or np.inf)]):
                limits = {"quantity": quantity, "gap_from": fewest, "gap_to": most}
                yield limits | _root_mean_square(band.groupby("stock")[_SUMS].sum())


def _gap_rows(steps: list[pd.DataFrame]) -> Iterator[Row]:
    for against, chosen in (("next", steps[:1]), ("any", steps)) if steps else ():
        for gap, sums in pd.concat(chosen).groupby(["gap", "stock"])[_SUMS].sum().groupby("gap"):
            yield {"against": against, "gap": gap, **_root_mean_square(sums)}
