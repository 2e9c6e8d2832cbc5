"""The `series` table as arrays, from which any window can be cut without scanning the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.standardise.series_arrays import ranges

Ints = NDArray[np.integer[Any]]
Floats = NDArray[Any]  # numpy types a weighted bincount as integers
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Panel:
    """Assessments are numbered in the table's order, and each holds a block of rows by year."""

    stocks: pd.Index
    # For each assessment:
    stock: Ints
    label: pd.Categorical
    assessment_year: Ints
    last_year: Ints
    by_age: Ints  # assessment numbers by stock, and within a stock the most recent last
    # For each row:
    key: Ints  # assessment * span + year - first_year, which rises with the row
    biomass: Floats
    first_year: int
    span: int

    def most_recent(self, known: Mask | None = None) -> Ints:
        """Each stock's most recent assessment among those `known`; -1 where it has none."""
        order = self.by_age if known is None else self.by_age[known[self.by_age]]
        last = order[np.diff(self.stock[order], append=-1) != 0]
        latest = np.full(len(self.stocks), -1)
        latest[self.stock[last]] = last
        return latest

    def biomass_in(self, assessments: Ints, years: Ints) -> Floats:
        """Each assessment's value for a year up to the last; NaN if it has none, or is -1."""
        wanted = assessments * self.span + years - self.first_year
        row = np.minimum(np.searchsorted(self.key, wanted), len(self.key) - 1)
        # The key of a year before the panel's first belongs to another assessment.
        exists = (self.key[row] == wanted) & (years >= self.first_year)
        return np.where(exists, self.biomass[row], np.nan)

    def cut(self, assessments: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Floats]:
        """The assessment, year and ln biomass of these assessments' rows from start to end."""
        base = assessments * self.span
        low = np.searchsorted(self.key, base + np.clip(start - self.first_year, 0, self.span))
        high = np.searchsorted(self.key, base + np.clip(end + 1 - self.first_year, 0, self.span))
        counts = np.maximum(high - low, 0)
        rows = ranges(low, counts)
        owner = np.repeat(assessments, counts)
        year = self.key[rows] - owner * self.span + self.first_year
        return owner, year, np.log(self.biomass[rows])


def panel_of(series: pd.DataFrame) -> Panel:
    """`series` is not empty, and is sorted as standardising leaves it."""
    stock, label = (pd.Categorical(series[name]) for name in ("stock", "assessment"))
    year = series["year"].to_numpy()
    changes = (stock.codes[1:] != stock.codes[:-1]) | (label.codes[1:] != label.codes[:-1])
    starts = np.concatenate([[0], np.flatnonzero(changes) + 1])
    ends = np.append(starts[1:], len(year))
    first_year = int(year.min())
    span = int(year.max()) - first_year + 1
    key = np.repeat(np.arange(len(starts)) * span - first_year, ends - starts)
    key += year

    codes, labels = stock.codes[starts].astype(np.intp), label[starts]
    repeated = pd.Index(codes * len(label.categories) + labels.codes).has_duplicates
    if repeated or (key[1:] <= key[:-1]).any():
        raise ValueError("series must hold each assessment in one block, with rising years")
    assessment_year = series["assessment_year"].to_numpy()[starts]
    last_year = year[ends - 1]
    return Panel(
        stocks=stock.categories,
        stock=codes,
        label=labels,
        assessment_year=assessment_year,
        last_year=last_year,
        by_age=np.lexsort((labels.codes, last_year, assessment_year, codes)),
        key=key,
        biomass=series["biomass"].to_numpy(),
        first_year=first_year,
        span=span,
    )
