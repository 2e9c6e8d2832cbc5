"""A report's tables, laid out by the classes and fisheries of the population model.

Recruits that have not yet settled are held at age 0, in the numbers in which they will enter, and
until then they neither die nor spawn. Each InputError is a clause that says why there is no stock.
"""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.models.ss3 import at_age, forecast
from stocksigma.ingest.models.ss3.at_age import Biology, Group
from stocksigma.ingest.models.ss3.sections import Report, to_number
from stocksigma.ingest.models.ss3.spawning import reads_fecundity
from stocksigma.ingest.models.ss3.time_series import TimeSeries
from stocksigma.population.at_age import Array

T = TypeVar("T")

# Reports print six digits.
_PRINTED = 2e-5
# The most years over which a forecast's empirical weights are taken to be a mean.
RECENT_YEARS = 10


@dataclass(frozen=True, eq=False)
class Layout:
    """A report's tables, laid out by class and fishery."""

    report: Report
    series: TimeSeries
    _by_fishery: dict[tuple[str, int], Array | None] = field(default_factory=dict)

    @cached_property
    def years(self) -> list[int]:
        return list(self.series.years.tolist())

    @property
    def forecast_years(self) -> list[int]:
        """Or the end year, where there are none."""
        return [year for year in self.years if year > self.series.end_year] or self.years[-1:]

    @property
    def benchmark_year(self) -> int:
        return self.years[0] - 3

    @property
    def seasons(self) -> range:
        return range(1, self.series.layout.shape[2] + 1)

    @property
    def pope(self) -> bool:
        return bool(self.series.columns("hrate:"))

    @property
    def changes_sex(self) -> bool:
        return bool(self.series.columns("malespawnbio"))

    @cached_property
    def season_lengths(self) -> Array:
        if len(self.seasons) == 1:
            return np.ones(1)
        row = re.search(rb"\n *Season_Durations:? +([\d. ]+)", self.report.data)
        lengths = np.array([*map(to_number, row[1].decode().split())] if row else [])
        if len(lengths) != len(self.seasons) or not abs(lengths.sum() - 1) < 1e-3:
            raise InputError(f"it has {len(self.seasons)} seasons, but not lengths that add to 1")
        return lengths

    @property
    def f_lengths(self) -> Array:
        """By fishery, what a printed F is multiplied by. Pope's is a share, not a yearly rate."""
        return np.repeat(self.season_lengths ** (not self.pope), len(self.fleets))

    @cached_property
    def spawning_time(self) -> tuple[int, float]:
        has_value = ~np.isnan(self.series.by_area("spawnbio")).all(axis=(0, 1))
        season, options = int(np.argmax(has_value)), self.report.definitions
        years = options.get("spawntiminginseason") or options.get("spawntimingasfracofyear", 0)
        return season, float(years / self.season_lengths[season]) if years >= 1e-4 else 0.0

    @cached_property
    def numbers(self) -> list[at_age.Numbers]:
        """By season."""
        first = required(self.report.cached(at_age.numbers_at_age) or None, "NUMBERS_AT_AGE table")
        return [first, *(at_age.numbers_at_age(self.report, s) or {} for s in self.seasons[1:])]

    @cached_property
    def cells(self) -> list[Group]:
        groups = self.numbers[0].items()
        cells = [cell for cell, by_year in groups if any(fish.any() for fish in by_year.values())]
        if not cells or not all(
            "VIRG" in it.get(cell, ()) for it in self.numbers for cell in cells
        ):
            raise InputError("it has no virgin numbers at age")
        return cells

    @cached_property
    def n_ages(self) -> int:
        return len(self.numbers[0][self.cells[0]]["VIRG"])

    @cached_property
    def biology(self) -> list[Biology]:
        """Each cell's in the end year; empty if the table is left out, as it may be."""
        if not (morphs := self.report.cached(at_age.biology_at_age)):
            return []
        return [
            required(morphs.get(it.morph), f"biology for morph {it.morph}") for it in self.cells
        ]

    @cached_property
    def entries(self) -> list[tuple[int, int]]:
        """Each cell's age and season, from 0, at settlement: where its virgin fish first show."""
        found: dict[tuple[int, int], tuple[int, int]] = {}
        for cell in self.cells:
            fish = np.array([by_group[cell]["VIRG"] for by_group in self.numbers]).T
            if fish.any():
                age, season = np.argwhere(fish > 0)[0].tolist()
                key = cell.pattern, cell.settlement
                found[key] = min((age, season), found.get(key, (age, season)))
        if any(entry < (0, self.spawning_time[0]) for entry in found.values()):
            raise InputError(
                "its model has recruits that enter at age 0 in the year after they are spawned, "
                "which is not supported"
            )
        return [found.get((cell.pattern, cell.settlement), (0, 0)) for cell in self.cells]

    @cached_property
    def settled(self) -> Array:
        """Season by class: 1 once the fish have settled, and 0 before."""
        places = [[(age, s - 1) for age in range(self.n_ages)] for s in self.seasons]
        return np.array(
            [[at >= entry for entry in self.entries for at in season] for season in places], float
        )

    @cached_property
    def recruits(self) -> dict[int | str, forecast.Recruits]:
        return forecast.recruits_by_year(self.report)

    @cached_property
    def virgin_recruits(self) -> float:
        own = self.recruits.get("Virg")
        return own.born if own and own.born > 0 else float(self.entering("VIRG").sum())

    @cached_property
    def fleets(self) -> list[str]:
        return [column.partition(":")[2] for column in self._f_columns]

    @cached_property
    def f(self) -> Array:
        """Year by fishery."""
        by_season = self._f_by_area.sum(axis=1).transpose(1, 2, 0)
        f: Array = by_season.reshape(len(self.years), -1) * self.f_lengths
        return f

    @cached_property
    def factors(self) -> at_age.FactorRows:
        back = RECENT_YEARS if reads_fecundity(self.report) else 1
        years = [year for year in self.years if year > self.series.end_year - back]
        return required(
            at_age.factor_rows(self.report, years, self.benchmark_year), "AGE_SELEX table"
        )

    @cached_property
    def _f_columns(self) -> list[str]:
        return required(self.series.columns("f:", "hrate:") or None, "F by fleet in TIME_SERIES")

    @cached_property
    def _f_by_area(self) -> Array:
        return np.nan_to_num([self.series.by_area(column) for column in self._f_columns])

    def entering(self, born: int | str) -> Array:
        """A year class's fish in each cell as they settle; NaN if that is after the last year."""
        numbers = np.full(len(self.cells), np.nan)
        for at, (cell, (age, season)) in enumerate(zip(self.cells, self.entries, strict=True)):
            fish = self.numbers[season][cell].get(born + age if isinstance(born, int) else born)
            if fish is not None:
                numbers[at] = fish[age]
        return numbers

    def shares(self, year: int) -> Array:
        """Each cell's fish per recruit of this year class, or failing that of the virgin one."""
        virgin = self._virgin_shares
        if year not in self.recruits or not self.recruits[year].born > 0:
            return virgin
        own = self.entering(year) / self.recruits[year].born
        return virgin if np.isnan(own).any() or agree(own, virgin) else own

    def by_class(self, rows: list[Array]) -> Array:
        if any(len(row) != self.n_ages for row in rows):
            raise InputError("its tables disagree on the oldest age")
        return np.concatenate(rows)

    def by_fishery(self, factor: str, year: int) -> Array | None:
        """A factor of AGE_SELEX. It is 0 outside a fleet's area, and before fish have settled."""
        if (factor, year) not in self._by_fishery:
            rows = [self.factors.get((factor, year, *key)) for key in self._fished]
            self._by_fishery[factor, year] = self._laid_out([it for it in rows if it is not None])
        return self._by_fishery[factor, year]

    @cached_property
    def _virgin_shares(self) -> Array:
        return self.entering("VIRG") / self.virgin_recruits

    @cached_property
    def _fishes(self) -> NDArray[np.bool_]:
        """By season, fleet and cell. A fleet's F is 0 in the rows of other areas than its own."""
        areas = np.unique(self.series.section.numbers("area"))
        own = areas[self._f_by_area.sum(axis=(2, 3)).argmax(axis=1)]
        fishes = np.equal.outer(own, [cell.area for cell in self.cells])
        return np.broadcast_to(fishes, (len(self.seasons), *fishes.shape))

    @cached_property
    def _fished(self) -> list[tuple[int, str, int]]:
        """The same as the seasons, fleets and morphs by which AGE_SELEX has its rows."""
        places = np.argwhere(self._fishes).tolist()
        return [(s + 1, self.fleets[fleet], self.cells[cell].morph) for s, fleet, cell in places]

    def _laid_out(self, rows: list[Array]) -> Array | None:
        if not rows or len(rows) < len(self._fished):
            return None
        values = np.zeros((*self._fishes.shape, self.n_ages))
        values[self._fishes] = self.by_class(rows).reshape(len(rows), -1)
        by_season = values.reshape(*values.shape[:2], -1) * self.settled[:, np.newaxis]
        return np.array(by_season.reshape(-1, self.settled.shape[1]))


def agree(one: Array, other: Array) -> bool:
    """Whether they differ only by the report's rounding."""
    return bool((abs(one - other) <= _PRINTED * other).all())


def required(value: T | None, what: str) -> T:
    if value is None:
        raise InputError(f"it has no {what}; run the model with a forecast and full output")
    return value
