"""TIME_SERIES, which has a row for each area, year and season."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.models.ss3.sections import Report, Section
from stocksigma.population.at_age import Array

_NEEDS = ("area", "yr", "era", "seas", "biosmry", "spawnbio")
# The two equilibria before the first year have rows, under ordinary-looking years.
_EQUILIBRIA = ("VIRG", "INIT")
_ERAS = (*_EQUILIBRIA, "TIME", "FORE")


@dataclass(frozen=True, eq=False)
class TimeSeries:
    section: Section
    years: NDArray[np.int64]
    end_year: int
    # Each row's index in the section, by area, year and season.
    layout: NDArray[np.intp]

    @property
    def two_sexes(self) -> bool:
        stated = self.section.report.definitions.get("nsexes") == 2
        return stated or any("sx:2" in name for name in self.section.columns)

    def columns(self, *starts: str) -> list[str]:
        return [name for name in self.section.columns if name.startswith(starts)]

    def by_area(self, column: str) -> Array:
        """Area by year by season."""
        values: Array = self.section.numbers(column, gaps=True, spare=self._forecast)[self.layout]
        return values

    @cached_property
    def _forecast(self) -> set[int]:
        """A forecast can fail, and print nan, where the model's estimates are sound."""
        return set(self.layout[:, self.years > self.end_year].ravel().tolist())

    @cached_property
    def failed_from(self) -> int | None:
        """The first forecast year whose biomass is not a number."""
        failed = self.years[np.isnan(self.standing("spawnbio") + self.standing("biosmry"))]
        return int(failed[0]) if len(failed) else None

    def standing(self, column: str) -> Array:
        """By year, the sum over areas in the first season that has values.

        That is the start of the year for biomass. Spawning biomass is _ out of its season.
        """
        totals = self.by_area(column).sum(axis=0)
        season = int(np.argmax(~np.isnan(totals).all(axis=0)))
        gaps = np.flatnonzero(np.isnan(totals[self.years <= self.end_year + 1, season]))
        if len(gaps):
            raise self.section.damaged(int(self.layout[0, gaps[0], season]), f"has no {column}")
        return totals[:, season]

    @cached_property
    def dead_catch(self) -> Array | None:
        """In tonnes by year, where the table has it whole."""
        fleets = self.columns("deadb:")
        if not fleets or min(map(len, self.section.rows)) < len(self.section.columns) - 2:
            return None
        try:
            total: Array = np.nansum([self.by_area(fleet) for fleet in fleets], axis=(0, 1, 3))
        except InputError:
            return None
        return total


def time_series(report: Report) -> TimeSeries | None:
    section = report.section("TIME_SERIES", *_NEEDS)
    if section is None:
        return None
    eras = section.text("era")
    if odd := [index for index, era in enumerate(eras) if era not in _ERAS]:
        raise section.damaged(odd[0], "has a row that is not of any era")
    if "TIME" not in eras:
        raise InputError(f"{report.name}: TIME_SERIES has no years. Run the model again.")
    area, year, season = (_whole(section, column) for column in ("area", "yr", "seas"))
    _require_even_rows(section, list(zip(eras, area.tolist(), season.tolist(), strict=True)))
    rows = np.flatnonzero([era not in _EQUILIBRIA for era in eras])
    years = np.arange(year[rows].min(), year[rows].max() + 1)
    areas, seasons = np.unique(area), np.unique(season)
    counts = np.bincount(year[rows] - years[0])
    places = set(zip(area[rows].tolist(), year[rows].tolist(), season[rows].tolist(), strict=True))
    # The equilibria come just before the first year, so a lost first row shows too.
    before = [int(at) for at, era in zip(year, eras, strict=True) if era == "INIT"]
    wrong = [*years[counts != len(areas) * len(seasons)]]
    wrong += [at + 1 for at in before if at + 1 != years[0]]
    if wrong or len(places) < len(rows):
        raise InputError(
            f"{report.name}: TIME_SERIES lacks or repeats a row"
            f"{f' for {wrong[0]}' if wrong else ''}, so the file is damaged. Copy it again."
        )
    order = rows[np.lexsort((season[rows], year[rows], area[rows]))]
    end_year = max(int(at) for at, era in zip(year, eras, strict=True) if era == "TIME")
    if years[-1] < report.definitions.get("endyear", 0) and not report.is_finished:
        raise report.cut_short("in TIME_SERIES")
    return TimeSeries(section, years, end_year, order.reshape(len(areas), len(years), -1))


def _whole(section: Section, column: str) -> NDArray[np.int64]:
    values = section.numbers(column)
    if odd := np.flatnonzero((values % 1 != 0) | (abs(values) > 9999)).tolist():
        raise section.damaged(odd[0], f"has {values[odd[0]]:g} where {column} should be")
    return values.astype(np.int64)


def _require_even_rows(section: Section, kinds: list[tuple[str, int, int]]) -> None:
    """A row that lost a cell would have its values under the wrong headers."""
    shapes = [(kind, len(row)) for kind, row in zip(kinds, section.rows, strict=True)]
    usual = dict(reversed([shape for shape, _ in Counter(shapes).most_common()]))
    for index, (kind, length) in enumerate(shapes):
        if length != usual[kind]:
            raise section.damaged(index, f"has a row of {length} cells among rows of {usual[kind]}")
