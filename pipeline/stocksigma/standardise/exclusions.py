"""The record of what is left out, and the rules that can leave something out."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from stocksigma.schemas.standardised import Exclusions
from stocksigma.standardise.series_arrays import Flags
from stocksigma.text import some_of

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


class Ledger:
    """Collects the rows of `exclusions`.

    Its methods take rows of the table of series or of file series: with `stock`, `assessment`,
    `assessment_id`, `source`, and `n`, the number of values.
    """

    def __init__(self) -> None:
        self._frames: list[pd.DataFrame] = []

    def drop(
        self, table: pd.DataFrame, out: Flags | pd.Series, rule: Rule, reasons: Reasons
    ) -> pd.DataFrame:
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
        rows = rows.assign(scope=scope, reason=reasons)
        keys = ["stock" if whole_stock else "assessment_id", "reason"]
        rows = rows.set_axis(rows.groupby(keys).ngroup().to_numpy())
        first = rows.loc[~rows.index.duplicated(), ["stock", "assessment", "scope", "reason"]]
        frame = first.sort_index().astype("str")
        self._frames.append(
            frame.assign(
                assessment=None if whole_stock else frame["assessment"],
                rule=rule,
                n_values=rows["n"].groupby(level=0).sum().astype(int),
                source=_sources(rows["source"]),
            )
        )

    def table(self, earlier: pd.DataFrame | None) -> pd.DataFrame:
        """The rows that reading gave and ours, by stock and assessment, in the order applied."""
        frames = self._frames if earlier is None or earlier.empty else [earlier, *self._frames]
        if not frames:
            return Exclusions.from_rows([])
        table = Exclusions.conform(pd.concat(frames, ignore_index=True))
        return table.sort_values(["stock", "assessment"], kind="stable", ignore_index=True)


def _sources(source: pd.Series) -> pd.Series:
    """For each label of the index, its file, or its files where it has several."""
    distinct = source.reset_index().drop_duplicates().sort_values("source").set_index("index")
    files = distinct["source"].astype("str")
    several = files.index.duplicated(keep=False)
    listed = files[several].groupby(level=0).agg(some_of)
    return pd.concat([files[~several], listed])
