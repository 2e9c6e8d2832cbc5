"""What the contents of two runs say of whether they are one stock, or one run."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest.records import ModelRun, RunSeries

# A run is held against no more than this many others, so that time grows in step with their number.
MOST_COMPARED = 20
_FEWEST_YEARS = 8
# Two files of one run differ by the first share plus their rounding, and never by the second.
_PRECISION, _MOST_ROUNDING = 1e-4, 0.01
# Tonnes against kilograms, pounds and thousands of pounds.
_UNITS = np.log([1, 1000, 1e6, 2.2046, 2204.6, 453.59])


def same_catches(one: ModelRun, other: ModelRun) -> bool | None:
    """Whether two catch histories are of one fishery; None where they cannot tell.

    Assessors rebuild the early years and add discards, so one stock's histories differ a little
    in most years and greatly in a few. The measure is therefore the median departure of the log
    ratio from its own median, over the years in which either catch is of any size. Among the
    Pacific Council's reports it is at most 0.34 within a stock, whose boundary had moved.
    """
    years = [year for year, catch in one.catch.items() if catch > 0 < other.catch.get(year, 0)]
    if len(years) < _FEWEST_YEARS or one.catch_in_numbers != other.catch_in_numbers:
        return None
    catches = np.array([[one.catch[year], other.catch[year]] for year in years])
    logs = np.log(catches[(catches > 0.05 * catches.mean(axis=0)).any(axis=1)])
    if not np.isfinite(logs).all():
        return None
    ratios = logs[:, 0] - logs[:, 1]
    level = np.median(ratios)
    scatter = np.median(abs(ratios - level))
    units = _UNITS[:2] if one.program and one.program == other.program else _UNITS
    correlation = _correlation(logs)
    if abs(abs(level) - units).min() > np.log(3) or scatter > 0.45:
        return False
    if correlation < 0.75 and (scatter > 0.25 or (scatter > 0.1 and abs(level) > 0.5)):
        return False
    # A catch that never changes is a stand-in, and says nothing of whose it is.
    is_history = np.ptp(logs, axis=0).all()
    return True if is_history and scatter < 0.1 and abs(level) < 0.25 else None


class Likeness(Enum):
    ALIKE = auto()
    UNKNOWN = auto()
    UNRELATED = auto()


def likeness(one: ModelRun, other: ModelRun) -> Likeness:
    """Whether two runs look like one stock's: by their catches, or else by their estimates."""
    same = same_catches(one, other)
    if same is None:
        return biomass_likeness(one, other)
    return Likeness.ALIKE if same else Likeness.UNRELATED


def biomass_likeness(one: ModelRun, other: ModelRun) -> Likeness:
    """Weak evidence, for choosing between a guess and a question where names cannot tell.

    It never leaves an assessment out, which would take the largest revisions out of sigma.
    """
    gaps = []
    for a in one.series:
        for b in other.series:
            logs = _logs(a, b)
            if (a.definition, a.unit) != (b.definition, b.unit) or len(logs) < _FEWEST_YEARS:
                continue
            ratios = logs[:, 0] - logs[:, 1]
            gaps.append(np.median(abs(ratios)))
            if gaps[-1] < np.log(1.5) and (ratios.std() < 0.1 or _correlation(logs) > 0.7):
                return Likeness.ALIKE
    return Likeness.UNRELATED if gaps and min(gaps) > np.log(3) else Likeness.UNKNOWN


def _logs(one: RunSeries, other: RunSeries) -> NDArray[np.float64]:
    """A row for each year in which both have a biomass."""
    pairs = np.column_stack(_in_common(one, other))
    return np.log(pairs[((pairs > 0) & np.isfinite(pairs)).all(axis=1)])


def _correlation(pairs: NDArray[np.float64]) -> float:
    return float(np.min(np.corrcoef(pairs.T))) if np.ptp(pairs, axis=0).all() else 0.0


def same_values(one: ModelRun, other: ModelRun) -> bool:
    """Whether they are one run saved twice, perhaps rounded or with a year more."""
    return any(_agree(a, b) for a, b in _pairs(one, other))


class _HasModel(Protocol):
    @property
    def model(self) -> ModelRun: ...


R = TypeVar("R", bound=_HasModel)


def fisheries(runs: Sequence[R]) -> list[list[R]]:
    """The runs that have catches, by catch history, with the largest group first.

    Give them in order of time: each is held against the one before, as catches change by steps.
    """
    groups: list[list[R]] = []
    for run in (run for run in runs if run.model.catch):
        verdicts = [same_catches(run.model, group[-1].model) for group in groups[-MOST_COMPARED:]]
        match = next((verdicts.index(v) for v in (True, None) if v in verdicts), None)
        if match is None:
            groups.append([run])
        else:
            groups[-MOST_COMPARED:][match].append(run)
    return sorted(groups, key=len, reverse=True)


def distinct_runs(
    runs: Sequence[R], is_preferred: Callable[[R], tuple[int, ...]] = lambda run: ()
) -> dict[R, list[R]]:
    """Each distinct run by its fullest file, with all of its files. Ties keep their order."""

    def fullness(run: R) -> tuple[int, ...]:
        model = run.model
        has_cv = any(s.cv is not None and np.isfinite(s.cv).any() for s in model.series)
        return (
            *is_preferred(run),
            bool(model.program),
            len(model.tables),
            has_cv,
            len(model.series),
        )

    ordered = sorted(runs, key=fullness, reverse=True)
    saved: dict[R, list[R]] = {}
    for run, first in zip(ordered, _first_twins([run.model for run in ordered]), strict=True):
        saved.setdefault(ordered[first], []).append(run)
    return saved


def _first_twins(runs: Sequence[ModelRun]) -> list[int]:
    """For each run, the position of the first distinct run with the `same_values`.

    Only runs that are close in two telling years are compared, since there may be thousands.
    """
    held = Counter(year for run in runs for s in run.series for year in s.year[s.biomass > 0])
    # Of the years that most series have, the latest, in which estimates differ most, and another.
    most = max(held.values(), default=0)
    years = sorted(year for year in held if held[year] == most) or [0]
    rounding = max((_last_place(s.biomass) for run in runs for s in run.series), default=0)
    indexes = [_ByValue(year, rounding) for year in (years[-1], years[len(years) * 3 // 4 - 1])]
    firsts = []
    for position, run in enumerate(runs):
        near = set.intersection(*(index.near(run) for index in indexes))
        twins = (other for other in sorted(near) if same_values(run, runs[other]))
        firsts.append(next(twins, position))
        if firsts[-1] == position:
            for index in indexes:
                index.add(run, position)
    return firsts


class _ByValue:
    """The positions of runs, in the order of their biomass in one year."""

    def __init__(self, year: int, rounding: float) -> None:
        self.year, self.rounding = year, rounding
        self.ordered: list[tuple[float, int]] = []
        self.without_value: list[int] = []

    def add(self, run: ModelRun, position: int) -> None:
        if not (values := self._values(run)):
            self.without_value.append(position)
        for value in values:
            insort(self.ordered, (value, position))

    def near(self, run: ModelRun) -> set[int]:
        """Those that this year does not tell from the run."""
        spans = [self._around(value) for value in self._values(run)] or [self.ordered]
        return {*self.without_value, *(position for span in spans for _, position in span)}

    def _around(self, value: float) -> list[tuple[float, int]]:
        reach = 2 * min(_MOST_ROUNDING * value, _PRECISION * value + self.rounding)
        low = bisect_left(self.ordered, (value - reach, 0))
        return self.ordered[low : bisect_right(self.ordered, (value + reach, np.inf))]

    def _values(self, run: ModelRun) -> list[float]:
        """One for each series, or none at all."""
        values = [s.biomass[s.year == self.year].tolist() for s in run.series]
        return [v[0] for v in values] if all(len(v) == 1 and v[0] > 0 for v in values) else []


def _pairs(one: ModelRun, other: ModelRun) -> Iterator[tuple[RunSeries, RunSeries]]:
    """Each one's first series against all of the other's."""
    yield from ((first, series) for first in one.series[:1] for series in other.series)
    yield from ((series, first) for first in other.series[:1] for series in one.series[1:])


def alike_pairs(series: Sequence[RunSeries]) -> list[tuple[int, int]]:
    """The positions of series that are next in value to each other in several years.

    Each series that repeats another is in such a pair, and there are far fewer than all pairs.
    """
    if len(series) < 2:
        return []
    owner = np.repeat(np.arange(len(series)), [len(each.year) for each in series])
    year = np.concatenate([each.year for each in series])
    value = np.concatenate([each.biomass for each in series])
    order = np.lexsort((value, year))
    owner, year, value = owner[order], year[order], value[order]
    is_near = (year[1:] == year[:-1]) & (value[1:] <= value[:-1] * (1 + _MOST_ROUNDING))
    is_near &= (value[:-1] > 0) & (owner[1:] != owner[:-1])
    low, high = np.sort([owner[:-1][is_near], owner[1:][is_near]], axis=0)
    pairs, n_years = np.unique(low * len(series) + high, return_counts=True)
    return [divmod(pair, len(series)) for pair in pairs[n_years >= _FEWEST_YEARS // 2].tolist()]


def is_repeat(one: RunSeries, other: RunSeries, fewest_years: int = _FEWEST_YEARS) -> bool:
    """Whether they have the same values in all their common years, and enough different ones."""
    ones, others = _in_common(one, other)
    are_given = np.isfinite(ones) & np.isfinite(others)
    ones, others = ones[are_given], others[are_given]
    return len(set(ones.tolist())) >= fewest_years and _are_equal(ones, others)


def _agree(one: RunSeries, other: RunSeries) -> bool:
    ones, others = _in_common(one, other)
    return len(ones) >= max(1, min(len(one.year), len(other.year)) - 1) and _are_equal(ones, others)


def _in_common(one: RunSeries, other: RunSeries) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    _, here, there = np.intersect1d(one.year, other.year, return_indices=True)
    return one.biomass[here], other.biomass[there]


def _are_equal(ones: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    """But for rounding."""
    if not np.allclose(ones, others, rtol=_MOST_ROUNDING, atol=0, equal_nan=True):
        return False
    rounding = max(_last_place(ones), _last_place(others)) / 2
    return np.allclose(ones, others, rtol=_PRECISION, atol=rounding, equal_nan=True)


def _last_place(values: NDArray[np.float64]) -> float:
    """The power of ten to which all are rounded, or 0. A few round numbers show nothing."""
    values = values[np.isfinite(values)]
    places = (10.0**power for power in range(3, -4, -1) if len(values) >= _FEWEST_YEARS)
    return next((p for p in places if np.allclose(values / p, np.round(values / p), rtol=1e-12)), 0)


def is_other_estimate(one: ModelRun, other: ModelRun) -> bool:
    """Whether no series of one is in proportion to a series of the other, as in another unit."""
    spreads = [
        np.diff(logs).std()
        for a in one.series
        for b in other.series
        if len(logs := _logs(a, b)) >= _FEWEST_YEARS
    ]
    return bool(spreads) and min(spreads) > 0.01
