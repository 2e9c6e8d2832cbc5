"""Revisions: an assessment's final-year estimate against a later one's, from series or pairs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stocksigma.errors import InputError, first_problems
from stocksigma.logs import logger
from stocksigma.schemas.base import place
from stocksigma.schemas.revisions import Pairs
from stocksigma.schemas.sigma import ALL
from stocksigma.schemas.standardised import Exclusions
from stocksigma.sections.sigma import FURTHER_QUANTITIES, REVISED_QUANTITIES
from stocksigma.sigma.panel import Floats, Ints, Mask, Panel
from stocksigma.sigma.terminal.trend import trend_of
from stocksigma.text import fold

log = logger(__name__)

_OTHER_NAMES = {
    "b": "biomass",
    "ssb": "biomass",
    "spawning biomass": "biomass",
    "spawning stock biomass": "biomass",
    "spawning output": "biomass",
    "total biomass": "biomass",
    "overfishing limit": "ofl",
    "overfishing level": "ofl",
    "f": "fishing_mortality",
    "b/bmsy": "b_over_bmsy",
    "ssb/ssbmsy": "b_over_bmsy",
    "f/fmsy": "f_over_fmsy",
}
_QUANTITY_OF = {fold(name): name for name in REVISED_QUANTITIES} | {
    fold(name): quantity for name, quantity in _OTHER_NAMES.items()
}
_YEARS = ["year", "earlier_year", "later_year"]
PAIR_RULES = {
    "pair_incomplete": "Its pairs that lack the earlier or the later value give no revision.",
    "pair_has_series": "Its series give its revisions of biomass, so its pairs would count twice.",
    "pair_zero": "Its pairs with a value of 0 have no logarithm, and so give no revision.",
}
# As for series, a ratio this large is nearly always tonnes against thousands of tonnes.
_SUSPECT_RATIO = 100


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
            "trend": trend_of(panel, earlier),
        }
    )


def against_latest(panel: Panel, known: Mask | None = None) -> tuple[Ints, Ints, Floats]:
    """Each earlier assessment among those `known`, its stock's latest, and the revision."""
    earlier = np.arange(len(panel.stock)) if known is None else np.flatnonzero(known)
    latest = panel.most_recent(known)[panel.stock[earlier]]
    revision = _revision(panel, earlier, latest, panel.last_year[earlier])
    covered = (earlier != latest) & ~np.isnan(revision)
    return earlier[covered], latest[covered], revision[covered]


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


def accepted_pairs(
    given: pd.DataFrame, groups: pd.Series, alias_of: dict[str, str]
) -> pd.DataFrame:
    """The user's pairs, checked, with every optional column and with one name for each stock.

    `groups` gives the stocks that the run knows otherwise, whose spellings and groups win.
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
    # F is 0 where a fishery is closed, and the other further quantities may be rounded to it.
    may_be_zero = pairs["quantity"].isin(FURTHER_QUANTITIES)
    for name in ("earlier", "later"):
        _refuse(pairs, (pairs[name] <= 0) & ~may_be_zero, f"{name}: must be above 0. Correct it.")
        _refuse(pairs, pairs[name] < 0, f"{name}: must be at least 0. Correct it.")
    _refuse_years_as_values(pairs)
    return pairs


def pair_revisions(pairs: pd.DataFrame, in_series: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows for `revisions` and `exclusions`. `in_series` has the stocks whose series give some."""
    rule = pd.Series(index=pairs.index, dtype="str").case_when(
        [
            (pairs[["earlier", "later"]].isna().any(axis=1), "pair_incomplete"),
            (pairs["stock"].isin(in_series) & (pairs["quantity"] == "biomass"), "pair_has_series"),
            ((pairs[["earlier", "later"]] == 0).any(axis=1), "pair_zero"),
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
    warnings = {
        f"one value is over {_SUSPECT_RATIO} times the other: check their units": (
            revision.abs() > np.log(_SUSPECT_RATIO)
        ),
        # Two later assessments may well agree, so a repeat is not dropped.
        "an earlier row is repeated: remove it if it is the same pair": pairs.duplicated(
            ["stock", "quantity", "earlier", "later", *_YEARS]
        ),
    }
    for warning, rows in warnings.items():
        if rows.any():
            first = place(pairs, rows.idxmax())
            log.warning("In %d of the pairs used, %s. The first: %s.", rows.sum(), warning, first)


def _quantities(pairs: pd.DataFrame, assumed: bool) -> pd.Series:
    if assumed:
        return pd.Series("biomass", pairs.index)
    quantity = pairs["quantity"].map(lambda text: _QUANTITY_OF.get(fold(text)), na_action="ignore")
    known = ", ".join(REVISED_QUANTITIES)
    _refuse(pairs, quantity.isna(), f"quantity: must be one of {known}. Correct it.")
    return quantity.astype("str")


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
    counted = pairs.assign(n_values=pairs[["earlier", "later"]].count(axis=1))
    rows = counted.groupby(keys, as_index=False).agg(
        n_values=("n_values", "sum"), quantities=("quantity", lambda it: ", ".join(it.unique()))
    )
    reasons = [f"{PAIR_RULES[row.rule]} They are of {row.quantities}." for row in rows.itertuples()]
    rows = rows.assign(scope="values", reason=reasons)
    return Exclusions.from_rows(rows.to_dict("records"))
