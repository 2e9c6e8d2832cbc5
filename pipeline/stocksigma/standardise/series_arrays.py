"""The values of every series in flat arrays, and the comparison of series year by year.

A series is one assessment's values of one measure. The series table has a row for each, whose
index is the series' number; screening drops rows of that table and leaves the arrays alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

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


def recency(series: pd.DataFrame) -> pd.Series:
    """Ranks that order assessments by stock, assessment year, last year and label."""
    last_year = series.groupby("assessment_id")["last_year"].transform("max")
    return series.groupby(["stock", "assessment_year", last_year.to_numpy(), "assessment"]).ngroup()


def neighbours(group: pd.Series, order: pd.Series) -> tuple[Ints, Ints]:
    """The numbers of each two series of one group that are next to each other in this order."""
    ordered = pd.DataFrame({"group": group, "order": order}).sort_values(["group", "order"])
    follows = np.flatnonzero(ordered["group"].duplicated())
    return ordered.index.to_numpy()[follows - 1], ordered.index.to_numpy()[follows]


def group_ids(*columns: Any) -> Ints:
    """Number the distinct rows of integer or categorical columns from 0, in sorted order.

    This is for millions of values, where `groupby` would hold several copies of its keys.
    """
    key = np.zeros(len(columns[0]), np.int64)
    if not len(key):
        return key
    size = 1
    for column in columns:
        is_text = isinstance(column.dtype, pd.CategoricalDtype)
        values = column.array.codes if is_text else np.asarray(column)
        low = int(values.min())
        span = int(values.max()) - low + 1
        if span == 1:
            continue
        if size * span >= 2**62:
            key, distinct = pd.factorize(key, sort=True)
            size = len(distinct)
        key *= span
        key += values
        key -= low
        size *= span
    return pd.factorize(key, sort=True)[0]


def first_rows(ids: Ints) -> Ints:
    """The first row of each group, for ids that count from 0."""
    first = np.full(ids.max(initial=-1) + 1, len(ids))
    np.minimum.at(first, ids, np.arange(len(ids)))
    return first


def starts(ids: Ints) -> Flags:
    """Where each run of equal values begins."""
    flags = np.ones(len(ids), bool)
    flags[1:] = ids[1:] != ids[:-1]
    return flags


def ranges(start: Ints, count: Ints) -> Ints:
    """The ranges start[i], ..., start[i] + count[i] - 1, end to end."""
    positions = np.repeat(start - (np.cumsum(count) - count), count)
    positions += np.arange(len(positions))
    return positions
