"""An assessed stock: its biology, its fleets, and its numbers at age year by year.

Arrays over classes are laid out as in `at_age`: each cell's ages from 0, one cell after another.
From Stock Synthesis, numbers are in thousands and weights in kg, so biomass is in tonnes.
"""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import msgspec
import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, AtAge
from stocksigma.population.recruitment import BevertonHolt


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """One assessment's stock. Biology and selectivity are those that it forecasts with.

    Two stocks are equal if they hold the same values, so caches and checkpoints follow what a
    file holds and not its name.
    """

    # A name for each sex, area and growth pattern that has recruits, and its share of them.
    cells: tuple[str, ...]
    shares: tuple[float, ...]
    # Over classes. Weight is at the start of the year; males have no maturity or fecundity.
    m: Array
    weight: Array
    maturity: Array
    fecundity: Array
    # Whether spawning output is a biomass, and whether it is known to count females alone.
    spawning_is_biomass: bool
    females_only: bool
    # Fleet by class: the share of F that a class dies of, and that times its weight in the catch.
    fleets: tuple[str, ...]
    selectivity: Array
    selected_weight: Array
    pope: bool
    # Beverton-Holt recruitment. R0 counts every cell, at age `first_age`.
    r0: float
    steepness: float
    recruitment_sigma: float | None
    first_age: int
    # Its years, in order. Those after `end_year` are the assessment's forecast.
    years: tuple[int, ...]
    end_year: int
    # A row for each of `years`: numbers by class at its start (or NaN), and F by fleet.
    numbers: Array
    f: Array
    # What the assessment itself gives for each of `years`, or NaN. `catch` is the dead catch.
    catch: Array
    spawning: Array
    ofl: Array
    # Its own unfished spawning output, the base of depletion; and the SPR of its proxy for F_MSY.
    unfished_spawning: float
    spr_target: float | None

    @property
    def first_year(self) -> int:
        """Where a forecast starts: the year after the data, or failing that the last there is."""
        return min(self.end_year + 1, self.years[-1])

    @property
    def forecast_years(self) -> tuple[int, ...]:
        return tuple(year for year in self.years if year > self.end_year)

    @property
    def curve(self) -> BevertonHolt:
        return BevertonHolt(self.steepness)

    @cached_property
    def k(self) -> float:
        """The unfished spawning output that R0 and the biology give; `step` takes it."""
        return self.r0 * float(self.life(np.ones(len(self.fleets))).unfished_per_recruit)

    @property
    def recruits(self) -> Array:
        """In each of `years`, over all cells."""
        return self.numbers[:, self.first_age :: len(self.m) // len(self.cells)].sum(axis=1)

    @property
    def mature_weight(self) -> Array | None:
        """Mature biomass per fish; None where spawning output cannot be put in tonnes."""
        if self.spawning_is_biomass:
            return self.fecundity
        return self.weight * self.maturity if self.maturity.any() else None

    def index(self, year: int) -> int:
        """The year's row in `numbers`, `f`, `catch`, `spawning` and `ofl`."""
        if year not in self.years:
            first, last = self.years[0], self.years[-1]
            span = "" if first < year < last else f": its years run from {first} to {last}"
            raise InputError(f"it has no numbers at age for {year}{span}")
        return self.years.index(year)

    def numbers_in(self, year: int) -> Array:
        numbers: Array = self.numbers[self.index(year)]
        if np.isnan(numbers).any():
            raise InputError(f"it has no numbers at age for {year}")
        return numbers

    def fleet_mix(self, year: int) -> Array:
        """Each fleet's share of the year's summed F."""
        f: Array = self.f[self.index(year)]
        if not f.sum() > 0:
            raise InputError(f"there was no fishing in {year}, so it gives no mix of fleets")
        return f / f.sum()

    def life(self, mix: Array | None = None) -> AtAge:
        """The stock under fleets in this mix, the end year's by default; F is then their sum.

        Several mixes, a row each, give a life history with a row for each.
        """
        mix = self.fleet_mix(self.end_year) if mix is None else mix
        selectivity, selected_weight = mix @ self.selectivity, mix @ self.selected_weight
        return AtAge(
            m=self.m,
            weight=self.weight,
            maturity=self.maturity,
            selectivity=selectivity,
            pulse=False,
            pope=self.pope,
            shares=self.shares,
            fecundity=self.fecundity,
            catch_weight=selected_weight / np.where(selectivity > 0, selectivity, 1),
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
        return msgspec.msgpack.encode(
            {field.name: getattr(self, field.name) for field in fields(self)}, enc_hook=_packed
        )

    @classmethod
    def from_bytes(cls, packed: bytes) -> "Stock":
        return cls(**{key: _unpacked(it) for key, it in msgspec.msgpack.decode(packed).items()})


def _packed(array: Array) -> dict[str, Any]:
    return {"shape": array.shape, "values": array.astype("<f8").tobytes()}


def _unpacked(value: Any) -> Any:
    if isinstance(value, dict):
        return np.frombuffer(value["values"], "<f8").reshape(value["shape"])
    return tuple(value) if isinstance(value, list) else value
