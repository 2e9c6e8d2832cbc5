"""Revisions: ln(an assessment's final-year biomass / a later assessment's for that year)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stocksigma.sigma.panel import Floats, Ints, Mask, Panel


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
