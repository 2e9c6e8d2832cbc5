"""The terminal sigma: the root mean square of the revisions of final-year estimates.

A catch limit rests on an assessment's final year, which is its least certain. The mean revision
does not persist from one period to the next, so it is shown and never subtracted.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.errors import InputError, first_problems
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables, place
from stocksigma.schemas.revisions import (
    Pairs,
    Revisions,
    RevisionsByGap,
    TerminalByGap,
    TerminalSigma,
)
from stocksigma.schemas.sigma import ALL
from stocksigma.schemas.standardised import Exclusions
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.sigma import QUANTITIES
from stocksigma.sigma import shrinkage
from stocksigma.sigma.intervals import jackknife_interval, rms_interval
from stocksigma.sigma.panel import Floats, Ints, Mask, Panel, panel_of
from stocksigma.vocabulary.aliases import aliases


def against_latest(panel: Panel, known: Mask | None = None) -> tuple[Ints, Ints, Floats]:
    """Each earlier assessment among those `known`, its stock's latest, and the revision."""
    earlier = np.arange(len(panel.stock)) if known is None else np.flatnonzero(known)
    latest = panel.most_recent(known)[panel.stock[earlier]]
    revision = _revision(panel, earlier, latest, panel.last_year[earlier])
    covered = (earlier != latest) & ~np.isnan(revision)
    return earlier[covered], latest[covered], revision[covered]


def series_revisions(panel: Panel) -> pd.DataFrame:
    """The series' rows of the `revisions` table, without their groups."""
    earlier, latest, revision = against_latest(panel)
    # One place more, so that the assessment after none (-1) is none.
    following = np.full(len(panel.stock) + 1, -1)
    before, after = _apart(panel, 1)
    following[before] = after
    second, year = following[earlier], panel.last_year[earlier]
    return pd.DataFrame(
        {
            "stock": panel.stocks[panel.stock[earlier]],
            "quantity": "biomass",
            "origin": "series",
            "year": year,
            "assessment": panel.label[earlier].astype(str),
            "assessment_year": panel.assessment_year[earlier],
            "later_assessment": panel.label[latest].astype(str),
            "later_year": panel.assessment_year[latest],
            "revision": revision,
            "next_revision": _revision(panel, earlier, second, year),
            "following_revision": _revision(panel, second, following[second], year),
        }
    )


def sums_by_step(panel: Panel) -> Iterator[pd.DataFrame]:
    """`stock_sums` by gap against the next assessment, then the one after, and so on.

    Each step is summed, since all the pairs of much assessed stocks need not fit in memory.
    """
    for steps in range(1, np.bincount(panel.stock).max()):
        earlier, later = _apart(panel, steps)
        revision = _revision(panel, earlier, later, panel.last_year[earlier])
        gap = panel.assessment_year[later] - panel.assessment_year[earlier]
        rows = pd.DataFrame({"stock": panel.stock[earlier], "gap": gap, "revision": revision})
        sums = stock_sums(rows[~np.isnan(revision)], "gap").reset_index()
        yield sums.assign(stock=panel.stocks[sums["stock"]])


def stock_sums(revisions: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """`n`, `total` and `squares` of the revisions, for each stock within the keys."""
    revision = revisions["revision"]
    terms = pd.DataFrame({"n": 1.0, "total": revision, "squares": revision**2})
    return terms.groupby([revisions[key] for key in (*keys, "stock")]).sum()


def _apart(panel: Panel, steps: int) -> tuple[Ints, Ints]:
    """Each assessment, and the one made that many assessments later for the same stock."""
    earlier, later = panel.by_age[:-steps], panel.by_age[steps:]
    same = panel.stock[earlier] == panel.stock[later]
    return earlier[same], later[same]


def _revision(panel: Panel, earlier: Ints, later: Ints, year: Ints) -> Floats:
    return np.log(panel.biomass_in(earlier, year) / panel.biomass_in(later, year))


log = logger(__name__)

_QUANTITY_OF = {name: name for name in QUANTITIES} | {
    "b": "biomass",
    "ssb": "biomass",
    "spawning biomass": "biomass",
    "spawning stock biomass": "biomass",
    "spawning output": "biomass",
    "total biomass": "biomass",
    "overfishing limit": "ofl",
    "overfishing level": "ofl",
}
_YEARS = ["year", "earlier_year", "later_year"]
_REASONS = {
    "pair_incomplete": "Its pairs that lack the earlier or the later value give no revision.",
    "pair_has_series": "Its series give its revisions of biomass, so its pairs would count twice.",
}
# As for series, a ratio this large is nearly always tonnes against thousands of tonnes.
_SUSPECT_RATIO = 100


def pair_revisions(
    given: pd.DataFrame, groups: pd.Series, alias_of: dict[str, str], in_series: pd.Series
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows for `revisions` and for `exclusions`.

    `groups` gives the stocks that the run knows otherwise, whose spellings and groups win.
    `in_series` lists those whose series give revisions.
    """
    pairs = Pairs.accept(given)
    pairs = pairs.reindex(columns=pairs.columns.union(["group", "quantity", *_YEARS], sort=False))
    pairs = pairs.astype({"group": "str", "quantity": "str"} | dict.fromkeys(_YEARS, "Int64"))
    pairs["quantity"] = _quantities(pairs, assumed="quantity" not in given)
    names = pairs["stock"].map(lambda name: alias_of.get(name, name))
    pairs["stock"] = _spelled_once(names, groups.index.to_series())
    pairs["group"] = _groups(pairs, groups)
    _refuse(
        pairs,
        (pairs["later_year"] < pairs["earlier_year"]).fillna(False),
        "later_year: is before earlier_year. Correct the years, or swap the two assessments.",
    )
    _refuse_years_as_values(pairs)
    rule = pd.Series(index=pairs.index, dtype="str").case_when(
        [
            (pairs[["earlier", "later"]].isna().any(axis=1), "pair_incomplete"),
            (pairs["stock"].isin(in_series) & (pairs["quantity"] == "biomass"), "pair_has_series"),
        ]
    )
    used = pairs[rule.isna()]
    revision = np.log(used["earlier"]) - np.log(used["later"])
    _warn(used, revision)
    rows = used[["stock", "group", "quantity", "year", "later_year"]].assign(
        origin="pairs", assessment_year=used["earlier_year"], revision=revision
    )
    return rows, _left_out(pairs.assign(rule=rule).dropna(subset="rule"))


def _warn(pairs: pd.DataFrame, revision: pd.Series) -> None:
    doubts = {
        f"one value is over {_SUSPECT_RATIO} times the other: check their units": (
            revision.abs() > np.log(_SUSPECT_RATIO)
        ),
        # Two later assessments may well agree, so a repeat is not dropped.
        "an earlier row is repeated: remove it if it is the same pair": pairs.duplicated(
            ["stock", "quantity", "earlier", "later", *_YEARS]
        ),
    }
    for doubt, rows in doubts.items():
        if rows.any():
            first = place(pairs, rows.idxmax())
            log.warning("In %d of the pairs used, %s. The first: %s.", rows.sum(), doubt, first)


def _quantities(pairs: pd.DataFrame, assumed: bool) -> pd.Series:
    if assumed:
        return pd.Series("biomass", pairs.index)
    written = pairs["quantity"].str.lower().str.replace(r"[\s_]+", " ", regex=True).str.strip()
    quantity = written.map(_QUANTITY_OF)
    _refuse(pairs, quantity.isna(), "quantity: must be biomass, ofl or depletion. Correct it.")
    return quantity


def _spelled_once(names: pd.Series, known: pd.Series) -> pd.Series:
    """Names that differ only in case are one stock, or it would be tested against itself."""
    spellings = pd.concat([known, names], ignore_index=True).astype("str")
    first = spellings.groupby(spellings.str.casefold()).first()
    return names.where(names.isin(known), names.str.casefold().map(first))


def _groups(pairs: pd.DataFrame, known: pd.Series) -> pd.Series:
    first = pairs.groupby("stock")["group"].transform("first")
    described = pairs["stock"].map(known).astype("str")
    _refuse(
        pairs,
        described.isna() & pairs["group"].notna() & (pairs["group"] != first),
        "group: differs from an earlier row of the same stock. Give each stock one group, and "
        "different stocks different names.",
    )
    return described.fillna(first).replace(ALL, f"{ALL} (group)")


def _refuse_years_as_values(pairs: pd.DataFrame) -> None:
    """Columns named earlier and later may hold years, which would give a tiny sigma."""
    like_years = pairs[["earlier", "later"]].isin(range(1950, 2101)).all(axis=1)
    for _, rows in like_years.groupby(pairs.get("source", np.zeros(len(pairs)))):
        if len(rows) > 1 and rows.all():
            raise InputError(
                f"{place(pairs, rows.index[0])} and on: the columns earlier and later seem to hold "
                "years. Name those earlier_year and later_year, and the values earlier and later."
            )


def _refuse(pairs: pd.DataFrame, wrong: pd.Series, problem: str) -> None:
    if wrong.any():
        raise first_problems([f"{place(pairs, i)}, column {problem}" for i in pairs.index[wrong]])


def _left_out(pairs: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("stock", "rule", "source") if name in pairs]
    values = pairs[["earlier", "later"]].count(axis=1).rename("n_values")
    rows = values.groupby([pairs[key] for key in keys]).sum().reset_index()
    rows = rows.assign(scope="values", reason=rows["rule"].map(_REASONS))
    return Exclusions.from_rows(rows.to_dict("records"))


Row = dict[str, Any]

# The fewest and most years to the later assessment, in each band.
_BANDS = ((0, 1), (2, 2), (3, 5), (6, 10), (11, None))
_SUMS = ["n", "total", "squares"]


def estimate_terminal(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Gives `revisions`, `terminal_sigma` and the tables by gap, if anything was revised."""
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
        rows, left_out = pair_revisions(tables["pairs"], groups, alias_of, revisions["stock"])
        revisions = Revisions.conform(pd.concat([revisions, rows]))
        result["exclusions"] = Exclusions.conform(pd.concat([tables.get("exclusions"), left_out]))
        if revisions.empty:
            raise InputError(
                "No row of the pairs table has both an earlier and a later value, so there is no "
                "terminal sigma. Fill them in, or remove the table."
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
            borrowed = {"own_weight": own_weight, "sigma_shrunk": sigma_shrunk}
            yield {"group": name, **row, "pool_weight": float(weight), **borrowed}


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
