"""Integer codes for groups of rows, so that no step loops over stocks or assessments."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]


def group_ids(*columns: Any) -> Ints:
    """Number the distinct rows of integer or categorical columns from 0, in sorted order."""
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


def best_of(groups: Any, *ranks: Any) -> Ints:
    """The row of each group that is lowest in the first rank, then the second, and so on."""
    order = np.lexsort([np.asarray(key) for key in (*reversed(ranks), groups)])
    return order[starts(np.asarray(groups)[order])]


def ranges(start: Ints, count: Ints) -> Ints:
    """The ranges start[i], ..., start[i] + count[i] - 1, end to end."""
    positions = np.repeat(start - (np.cumsum(count) - count), count)
    positions += np.arange(len(positions))
    return positions


def recode(column: pd.Series, rename: Callable[[str], str | None] = str) -> pd.Series:
    """A categorical column with each label renamed; its categories are sorted, and all in use."""
    codes = column.array.codes
    used = np.flatnonzero(np.bincount(codes.astype(np.intp) + 1)[1:])
    names = pd.Index([rename(name) for name in column.cat.categories[used].tolist()], dtype="str")
    renumbered, categories = names.factorize(sort=True)
    lookup = np.full(len(column.cat.categories) + 1, -1, np.int32)
    lookup[used] = renumbered
    return pd.Series(pd.Categorical.from_codes(lookup[codes], categories), index=column.index)


def per_label(column: pd.Series, value: Callable[[str], Any], missing: Any) -> NDArray[Any]:
    """`value` of each row's label, worked out once for each distinct label."""
    values = [*map(value, column.cat.categories.tolist()), missing]
    return np.array(values)[column.array.codes]
