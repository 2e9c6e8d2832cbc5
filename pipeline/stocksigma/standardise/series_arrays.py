"""The values of every series in flat arrays, and the comparison of series year by year.

A series is one assessment's values of one measure. The series table has a row for each, whose
index is the series' number; screening drops rows of that table and leaves the arrays alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from stocksigma.standardise.row_groups import Floats, Ints, group_ids, ranges, starts

_BATCH = 500_000


@dataclass(frozen=True)
class SeriesArrays:
    """Values sorted by series and year. `key` is series * span + year - first_year."""

    key: Ints
    origin: Ints
    file_series: Ints
    reported: Floats
    scale: Floats
    first_year: int
    span: int
    bounds: Ints

    def year(self, rows: Ints) -> Ints:
        return self.key[rows] % self.span + self.first_year

    def value(self, rows: Ints) -> Floats:
        """The values in their base unit."""
        return self.reported[self.origin[rows]] * self.scale[self.file_series[rows]]

    def rows(self, series: Ints) -> tuple[Ints, Ints]:
        """Every row of these series, and the position in `series` that each belongs to."""
        count = self.bounds[series + 1] - self.bounds[series]
        return ranges(self.bounds[series], count), np.repeat(np.arange(len(series)), count)

    def find(self, series: Ints, year: Ints) -> Ints:
        """The row of each series in each year, or -1."""
        key = series * self.span + (year - self.first_year)
        rows = np.minimum(np.searchsorted(self.key, key), len(self.key) - 1)
        return np.where(self.key[rows] == key, rows, -1)

    def batches(self, series: Ints) -> Iterator[tuple[Ints, Ints]]:
        """`rows`, some whole series at a time, which bounds the memory needed."""
        batch = np.cumsum(self.bounds[series + 1] - self.bounds[series]) // _BATCH
        for low, high in pairwise([*np.flatnonzero(starts(batch)), len(series)]):
            rows, position = self.rows(series[low:high])
            yield rows, position + low

    def common_years(self, left: Ints, right: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """For each year that left[i] and right[i] share: i, the left row and the right row."""
        for right_rows, pair in self.batches(right):
            left_rows = self.find(left[pair], self.year(right_rows))
            shared = left_rows >= 0
            yield pair[shared], left_rows[shared], right_rows[shared]


def series_table(arrays: SeriesArrays, file_series: pd.DataFrame) -> pd.DataFrame:
    """A row for each series, with the labels of the file series that gave its last year."""
    count = np.diff(arrays.bounds)
    ids = np.flatnonzero(count)
    first, last = arrays.bounds[ids], arrays.bounds[ids + 1] - 1
    table = file_series.loc[arrays.file_series[last]].set_axis(ids)
    return table.assign(n=count[ids], first_year=arrays.year(first), last_year=arrays.year(last))


def recency(series: pd.DataFrame) -> Ints:
    """Ranks that order assessments by stock, assessment year, last year and label."""
    last_year = series.groupby("assessment_id")["last_year"].transform("max")
    return group_ids(series["stock"], series["assessment_year"], last_year, series["assessment"])


def neighbours(group: Ints, order: Ints | Floats) -> tuple[Ints, Ints]:
    """The positions of each pair that are next to each other, by `order`, within a group."""
    rows = np.lexsort((order, group))
    follows = np.flatnonzero(~starts(group[rows]))
    return rows[follows - 1], rows[follows]
