"""The record of what is left out, and the rules that can leave something out."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from stocksigma.schemas.standardised import Exclusions
from stocksigma.standardise.row_groups import Flags, Ints, first_rows, group_ids, starts

Rule = Literal[
    "not_selected",
    "excluded_by_user",
    "not_biomass",
    "survey",
    "rejected",
    "forecast",
    "not_positive",
    "duplicate",
    "conflict",
    "part_missing",
    "parts_differ",
    "whole_given",
    "update",
    "unit_error",
    "carried_forward",
    "not_convertible",
    "other_definition",
    "too_few_assessments",
]
Reasons = str | Sequence[str]

_MOST_NAMED = 5


class Ledger:
    """Collects the rows of `exclusions`.

    Its methods take rows of the table of series or of file series: with `stock`, `assessment`,
    `assessment_id`, `source`, and `n`, the number of values.
    """

    def __init__(self) -> None:
        self._frames: list[pd.DataFrame] = []

    def drop(self, table: pd.DataFrame, out: Flags, rule: Rule, reasons: Reasons) -> pd.DataFrame:
        """The table without the rows marked `out`, which are recorded with a reason each."""
        if not out.any():
            return table
        kept, gone = table[~out], table[out]
        others_kept = gone["assessment_id"].isin(kept["assessment_id"])
        self.record(gone, np.where(others_kept, "series", "assessment"), rule, reasons)
        return kept

    def record(self, rows: pd.DataFrame, scope: Any, rule: Rule, reasons: Reasons) -> None:
        """One row for each assessment and reason, or for each stock where that is the scope."""
        if rows.empty:
            return
        whole_stock = isinstance(scope, str) and scope == "stock"
        rows = rows.assign(scope=scope, reason=reasons).astype({"reason": "category"})
        ids = group_ids(rows["stock" if whole_stock else "assessment_id"], rows["reason"])
        first = rows.iloc[first_rows(ids)]
        frame = first[["stock", "assessment", "scope", "reason"]].astype("str")
        self._frames.append(
            frame.assign(
                assessment=None if whole_stock else frame["assessment"],
                rule=rule,
                n_values=np.bincount(ids, rows["n"]).astype(int),
                source=_sources(ids, rows["source"]),
            )
        )

    def table(self, earlier: pd.DataFrame | None) -> pd.DataFrame:
        """The rows that reading gave and ours, by stock and assessment, in the order applied."""
        frames = self._frames if earlier is None or earlier.empty else [earlier, *self._frames]
        if not frames:
            return Exclusions.from_rows([])
        table = Exclusions.conform(pd.concat(frames, ignore_index=True))
        return table.sort_values(["stock", "assessment"], kind="stable", ignore_index=True)


def _sources(ids: Ints, source: pd.Series) -> np.ndarray:
    """Each group's file, or its files where it has several."""
    distinct = first_rows(group_ids(ids, source))
    group, names = (
        ids[distinct],
        np.array(source.cat.categories, object)[source.array.codes[distinct]],
    )
    start, count = np.flatnonzero(starts(group)), np.bincount(group)
    sources = names[start]
    for i in np.flatnonzero(count > 1):
        sources[i] = some(names[start[i] : start[i] + count[i]])
    return sources


def some(names: Iterable[str]) -> str:
    """The first few names, so that a message stays short on a national archive."""
    names = list(names)
    more = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
