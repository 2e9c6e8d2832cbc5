"""An assessed stock: its biology, its fleets, its numbers at age by year, and its own forecast.

Arrays over classes are laid out as in `at_age`: each cell's ages from 0, one cell after another.
A *fishery* is a fleet in a season, and arrays over fisheries hold each season's fleets in turn.
From Stock Synthesis, numbers are in thousands and weights in kg, so biomass is in tonnes.
"""

import hashlib
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal

import msgspec
import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, AtAge, Season
from stocksigma.population.dynamics import share_born
from stocksigma.population.recruitment import (
    BevertonHolt,
    Ricker,
    RickerPower,
    SteepnessCurve,
    Survival,
)


class Level(StrEnum):
    """What an assessment's own forecast fishes at."""

    SPR = "the SPR target"
    BIOMASS_TARGET = "the F of its biomass target (or F0.1)"
    MSY = "F_MSY"
    RECENT_F = "a recent F"
    OTHER_F = "another F"

    @property
    def is_proxy(self) -> bool:
        return self not in (Level.RECENT_F, Level.OTHER_F)


@dataclass(frozen=True, eq=False)
class Schedule:
    """One year's values at age."""

    # Each cell's fish per recruit.
    shares: tuple[float, ...]
    # Season by class: M times the season's length.
    m: Array
    # Spawning output per fish.
    fecundity: Array
    # Fishery by class: the share of F that a class dies of, and that times its weight in the catch.
    selectivity: Array
    selected_weight: Array


@dataclass(frozen=True)
class Recruitment:
    """A stock-recruit curve. R0 counts every cell, and `k` is the spawning output that gives it."""

    r0: float
    k: float
    steepness: float
    sigma: float | None
    name: Literal["beverton-holt", "flat-topped", "ricker", "survival", "ricker-power"] = (
        "beverton-holt"
    )
    power: float = 1.0
    added_spawning: float = 0.0

    @property
    def curve(self) -> SteepnessCurve:
        if self.name == "survival":
            return Survival(self.steepness, self.power)
        if self.name == "ricker-power":
            return RickerPower(self.steepness, self.power)
        if self.name == "ricker":
            return Ricker(self.steepness)
        return BevertonHolt(self.steepness, flat_top=self.name == "flat-topped")


@dataclass(frozen=True, eq=False)
class Forecast:
    """What is known of how the assessment forecasts. A table says none of it."""

    # Recruitment over the curve's, or over R0 if it is constant, in each year from the first.
    # The last level holds from then on, with no deviation.
    constant_recruitment: bool = False
    recruitment_levels: tuple[float, ...] = (1.0,)
    recruitment_deviations: tuple[float, ...] = ()
    # The constant F of each fishery that is not managed, and those left out of the OFL.
    bycatch: tuple[float, ...] = ()
    uncounted: tuple[int, ...] = ()
    # The sum over fisheries of yearly rates of F at each benchmark, and the mix it was solved with.
    multipliers: dict[Level, float] = field(default_factory=dict)
    benchmark_mix: tuple[float, ...] = ()
    # What files beside the report state: the level, and F by fishery at it.
    stated_level: Level | None = None
    stated_f: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """One assessment's stock.

    Two stocks are equal if they hold the same values, so caches and checkpoints follow what a
    file holds and not its name.
    """

    # A name for each sex, area, growth pattern, settlement and platoon that has fish.
    cells: tuple[str, ...]
    fleets: tuple[str, ...]
    # From the first forecast year on, until they stop changing; and of the benchmark years.
    schedules: tuple[Schedule, ...]
    benchmark: Schedule
    # Over classes, at the start of the end year. Males have no maturity.
    weight: Array
    maturity: Array
    # Whether spawning output is a biomass, and whether it is known to count females alone.
    spawning_is_biomass: bool
    females_only: bool
    pope: bool
    recruitment: Recruitment
    # Year classes are too young to be seen below this age.
    first_age: int
    # Its years, in order. Those after `end_year` are the assessment's forecast.
    years: tuple[int, ...]
    end_year: int
    # A row for each of `years`: numbers by class at its start (or NaN), and F by fishery, which
    # unless it is Pope's has been multiplied by the season's length.
    numbers: Array
    f: Array
    # What the assessment itself gives for each of `years`, or NaN. `catch` is the dead catch.
    catch: Array
    spawning: Array
    ofl: Array
    # Its own unfished spawning output, the base of depletion; and the SPR of its proxy for F_MSY.
    unfished_spawning: float
    spr_target: float | None
    season_lengths: tuple[float, ...] = (1.0,)
    # The season from 0, and the share of it that has passed.
    spawning_time: tuple[int, float] = (0, 0.0)
    # Each season's `Season.moves`, if fish change area or sex.
    moves: tuple[Array, ...] = ()
    forecast: Forecast = Forecast()

    @property
    def first_year(self) -> int:
        """Where a forecast starts: the year after the data, or failing that the last there is."""
        return min(self.end_year + 1, self.years[-1])

    @property
    def forecast_years(self) -> tuple[int, ...]:
        return tuple(year for year in self.years if year > self.end_year)

    @property
    def k(self) -> float:
        return self.recruitment.k

    @property
    def forecast_curve(self) -> SteepnessCurve:
        return BevertonHolt(1.0) if self.forecast.constant_recruitment else self.recruitment.curve

    @property
    def mature_weight(self) -> Array | None:
        """Mature biomass per fish, for a stock whose spawning output is eggs; None if unknown."""
        return self.weight * self.maturity if self.maturity.any() else None

    def index(self, year: int) -> int:
        """The year's row in `numbers`, `f`, `catch`, `spawning` and `ofl`."""
        if year not in self.years:
            first, last = self.years[0], self.years[-1]
            span = "" if first < year < last else f": its years run from {first} to {last}"
            raise InputError(f"it has no numbers at age for {year}{span}")
        return self.years.index(year)

    def numbers_in(self, year: int) -> Array:
        """As `step` takes them."""
        numbers: Array = self.numbers[self.index(year)]
        if np.isnan(numbers).any():
            raise InputError(f"it has no numbers at age for {year}")
        if self.spawning_time == (0, 0):
            return numbers
        life, numbers = self.as_fished(year, self.f[self.index(year)]), numbers.copy()
        curve = self.forecast_curve if year > self.end_year else self.recruitment.curve
        numbers[:: life.n_ages] /= share_born(life, curve, numbers, 1.0, self.k)
        return numbers

    def managed(self, f: Array) -> Array:
        """F by fishery without the bycatch that is held constant."""
        return np.where(self._bycatch > 0, 0, f)

    def is_fished(self, year: int) -> bool:
        return year in self.years and bool(self.managed(self.f[self.index(year)]).sum() > 0)

    def fleet_mix(self, year: int) -> Array:
        """Each managed fishery's share of the year's summed F."""
        f = self.managed(self.f[self.index(year)])
        if not f.sum() > 0:
            raise InputError(f"there was no fishing in {year}, so it gives no mix of fleets")
        return f / f.sum()

    def schedule(self, year: int | None) -> Schedule:
        ahead = 0 if year is None else max(year - self.first_year, 0)
        return self.schedules[min(ahead, len(self.schedules) - 1)]

    def life(self, mix: Array, year: int | None = None) -> AtAge:
        """The stock of a forecast year, the first by default, under fleets in this mix.

        F is then their sum, and the catch is that which counts against the OFL. Several mixes, a
        row each, give a life history with a row for each.
        """
        return self._life(self.schedule(year), mix, self._bycatch, self.forecast.uncounted)

    def benchmark_life(self, mix: Array) -> AtAge:
        """The same in the benchmark years, on which reference points are solved."""
        return self._life(self.benchmark, mix, self._bycatch, self.forecast.uncounted)

    def as_fished(self, year: int, mix: Array, all_fleets: bool = True) -> AtAge:
        """With the assessment's own bycatch of that year, and by default every fleet's catch."""
        bycatch = self._bycatch
        if year in self.years:
            bycatch = np.where(bycatch > 0, self.f[self.index(year)], 0)
        uncounted = () if all_fleets else self.forecast.uncounted
        return self._life(self.schedule(year), self.managed(mix), bycatch, uncounted)

    def recruitment_multiplier(self, year: int) -> float:
        """Of `forecast_curve`, for a year from the first of the forecast."""
        levels, deviations = self.forecast.recruitment_levels, self.forecast.recruitment_deviations
        ahead = year - self.first_year
        deviation = deviations[ahead] if ahead < len(deviations) else 1.0
        return levels[min(ahead, len(levels) - 1)] * deviation

    @cached_property
    def _bycatch(self) -> Array:
        return np.array(self.forecast.bycatch or np.zeros(self.f.shape[1]))

    def _life(
        self, schedule: Schedule, mix: Array, bycatch: Array, uncounted: tuple[int, ...]
    ) -> AtAge:
        fisheries, n_seasons = np.arange(len(bycatch)), len(self.season_lengths)
        counted = ~np.isin(fisheries, uncounted) if uncounted else 1.0
        m, selectivity = schedule.m.sum(axis=0), mix @ schedule.selectivity
        is_plain = n_seasons == 1 and self.spawning_time == (0, 0) and not self.moves
        seasons = []
        for s in range(0 if is_plain and not bycatch.any() else n_seasons):
            own = fisheries // len(self.fleets) == s
            selected = (mix * own) @ schedule.selectivity
            season = Season(
                m=_ratio(schedule.m[s], m),
                selectivity=_ratio(selected, selectivity),
                catch_weight=_ratio((mix * own * counted) @ schedule.selected_weight, selected),
                bycatch=(bycatch * own) @ schedule.selectivity,
                bycatch_yield=(bycatch * own * counted) @ schedule.selected_weight,
                spawning=self.spawning_time[1] if s == self.spawning_time[0] else None,
                moves=self.moves[s] if self.moves else None,
            )
            seasons.append(season)
        return AtAge(
            m=m,
            weight=self.weight,
            maturity=self.maturity,
            selectivity=selectivity,
            pulse=False,
            pope=self.pope,
            shares=schedule.shares,
            fecundity=schedule.fecundity,
            catch_weight=_ratio((mix * counted) @ schedule.selected_weight, selectivity),
            seasons=tuple(seasons),
            virgin_per_recruit=self.k / self.recruitment.r0,
            added_spawning=self.recruitment.added_spawning,
        )

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.to_bytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stock) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"Stock({self.digest})"

    def to_bytes(self) -> bytes:
        """As plain data, for a cell of a table."""
        return msgspec.msgpack.encode(self, enc_hook=_packed)

    @classmethod
    def from_bytes(cls, packed: bytes) -> "Stock":
        return msgspec.msgpack.decode(packed, type=cls, dec_hook=_unpacked)


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, 1)


def _packed(values: Array | np.generic) -> Any:
    if isinstance(values, np.generic):
        return values.item()
    return values.shape, values.astype("<f8").tobytes()


def _unpacked(_: type, packed: tuple[list[int], bytes]) -> Array:
    return np.frombuffer(packed[1], "<f8").reshape(packed[0])
