"""A scenario: the true stock, its fishery, and the data that they generate (Cooke 1999).

Sizes and catches are shares of K, the unfished spawning stock at the start, unless the stock is an
assessed one. Every bound also keeps out TOML's inf and nan.
"""

import math
from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.population.life_history import LifeHistory
from stocksigma.population.stock import Stock as AssessedStock
from stocksigma.sections.base import Section

Share = Annotated[float, Meta(ge=0, le=1)]
Multiplier = Annotated[float, Meta(ge=0.01, le=100)]
LogSd = Annotated[float, Meta(ge=0, le=3)]
Cv = Annotated[float, Meta(ge=0.001, le=10)]
Correlation = Annotated[float, Meta(ge=-1, le=1)]
Interval = Annotated[int, Meta(ge=1, le=1000)]
Lag = Annotated[int, Meta(ge=0, le=100)]
Threshold = Annotated[float, Meta(gt=0, lt=1)]
SpawningRatio = Annotated[float, Meta(gt=0, lt=1)]

# Where no run is named: what a run gives on the assessments of Ralston et al. 2011.
DEFAULT_SIGMA = 0.36
DEFAULT_AUTOCORRELATION = 0.97


class Recruitment(Section, frozen=True):
    """Productivity, and its random variation. `msy_rate` is MSY over the stock that gives it."""

    curve: Literal["pella-tomlinson", "beverton-holt", "ricker"] = "pella-tomlinson"
    msy_rate: Annotated[float, Meta(gt=0, le=5)] | None = None
    steepness: Annotated[float, Meta(gt=0.2, le=10)] | None = None
    msy_level: Annotated[float, Meta(gt=0, le=0.95)] = 0.5
    depensation: Annotated[float, Meta(ge=0, le=0.5)] = 0.0
    sigma: LogSd = 0.0
    autocorrelation: Correlation = 0.0

    def __post_init__(self) -> None:
        if (self.msy_rate is None) == (self.steepness is None):
            raise InputError("give either msy_rate or steepness")
        if self.curve == "pella-tomlinson" and self.msy_rate is None:
            raise InputError(
                "the pella-tomlinson curve has no steepness. Give msy_rate, or another curve"
            )


class History(Section, frozen=True):
    """Before management: `years` of constant catch from an unfished stock, then `gap` of none."""

    years: Annotated[int, Meta(ge=1, le=500)] = 30
    gap: Annotated[int, Meta(ge=0, le=500)] = 0
    reported: Multiplier = 1.0


class Fishery(Section, frozen=True):
    """The fleet fishes until its reported catch meets its aim, or its effort reaches `max_f`.

    It aims at `attainment` times the limit, and misses by a lognormal with mean 1 and SD `sigma`.
    """

    max_f: Annotated[float, Meta(gt=0, le=5)] = 2.0
    reported: Multiplier = 1.0
    attainment: Annotated[float, Meta(ge=0, le=10)] = 1.0
    sigma: LogSd = 0.0


class Variation(Section, frozen=True):
    """How replicates' true biology differs from the stated one, which is all that a rule knows.

    `m` is the log SD of a multiplier on every age's M. `steepness` is about the SD of steepness.
    """

    m: Annotated[float, Meta(ge=0, le=1)] = 0.0
    steepness: Annotated[float, Meta(ge=0, le=1)] = 0.0

    def __bool__(self) -> bool:
        return bool(self.m or self.steepness)


class Change(Section, frozen=True):
    """A multiplier under management: a line from 1 to `final`, times a sine wave about 1."""

    final: Multiplier = 1.0
    period: Annotated[float, Meta(gt=2, le=10_000)] | None = None
    amplitude: Annotated[float, Meta(gt=-1, lt=1)] = 0.0

    def __post_init__(self) -> None:
        if self.amplitude and self.period is None:
            raise InputError("a cycle needs a period as well as an amplitude")
        if self.period and not self.amplitude:
            raise InputError("a cycle needs an amplitude as well as a period")


class DieOff(Section, frozen=True):
    """Each year, with this probability, a stock loses this share of every age."""

    probability: Share = 0.0
    share: Annotated[float, Meta(ge=0, lt=1)] = 0.5


class Survey(Section, frozen=True):
    """Estimates of absolute abundance. `unreported_cv` is error that the stated `cv` leaves out.

    A survey's median is `bias` U (B / U)^`power`, for a surveyed stock B that is U when unfished.
    """

    distribution: Literal["lognormal", "sightings"] = "lognormal"
    interval: Interval = 1
    cv: Cv = 0.2
    unreported_cv: Annotated[float, Meta(ge=0, le=10)] = 0.0
    bias: Multiplier = 1.0
    final_bias: Multiplier | None = None
    lag: Lag = 0
    power: Annotated[float, Meta(gt=0, le=5)] = 1.0


class Assessment(Section, frozen=True):
    """An assessment is the truth of `lag` years before, times `bias` and a lognormal error.

    The share `fresh` of the error's variance is new in each assessment, and the rest is AR(1) by
    year. `depletion_ratio` is the SD of the error in depletion over that in biomass: at 1 K is
    known, and at 0 the error is all in scale.
    """

    sigma: LogSd = DEFAULT_SIGMA
    autocorrelation: Correlation = DEFAULT_AUTOCORRELATION
    interval: Interval = 1
    bias: Multiplier = 1.0
    fresh: Share = 0.0
    depletion_ratio: Share = 1.0
    lag: Lag = 0


class Stock(Section, frozen=True):
    """A biological stock. `range` is its share in each managed area.

    `size` and `exposure` are relative to the other stocks: its K, and how hard it is fished.
    """

    size: Multiplier = 1.0
    range: tuple[Share, ...] = (1.0,)
    final_range: tuple[Share, ...] | None = None
    exposure: Multiplier = 1.0

    def __post_init__(self) -> None:
        for shares in (self.range, self.final_range):
            if shares is not None and not math.isclose(sum(shares), 1, abs_tol=1e-6):
                raise InputError(f"the shares {list(shares)} must add up to 1")


class Scenario(Section, frozen=True):
    """[scenarios.NAME], after its base has been filled in."""

    model: Literal["age", "production"]
    depletion: Annotated[float, Meta(gt=0, le=100)]
    recruitment: Recruitment
    life_history: LifeHistory | None = None
    description: str = ""
    history: History = History()
    fishery: Fishery = Fishery()
    r: Change = Change()
    k: Change = Change()
    die_off: DieOff = DieOff()
    survey: Survey = Survey()
    assessment: Assessment = Assessment()
    stocks: Annotated[tuple[Stock, ...], Meta(min_length=1)] = (Stock(),)
    vary: Variation = Variation()
    spr_target: SpawningRatio | None = None
    stock_file: str = ""
    assessed: AssessedStock | None = None
    overfished_below: Threshold | None = None

    def __post_init__(self) -> None:
        if self.assessed is not None:
            self._check_assessed()
        elif self.depletion >= 1:
            raise InputError("depletion is a share of K, and must be below 1")
        elif self.model == "age" and self.life_history is None:
            raise InputError("the age model needs a life_history. Give one, or a base that has one")
        if self.vary:
            self._check_variation()
        if self.model == "production" and (
            self.recruitment.curve != "pella-tomlinson" or self.recruitment.depensation
        ):
            raise InputError(
                "the production model has only the pella-tomlinson curve, without depensation. "
                "Use the age model for other shapes"
            )
        for ranges in (
            [stock.range for stock in self.stocks],
            [stock.final_range or stock.range for stock in self.stocks],
        ):
            if any(len(shares) != len(self.stocks[0].range) for shares in ranges):
                raise InputError("every range and final_range must list the same number of areas")
            if not all(any(area) for area in zip(*ranges, strict=True)):
                raise InputError("every area must hold some of a stock. Correct the ranges")

    def _check_assessed(self) -> None:
        if self.model != "age" or self.life_history is not None:
            raise InputError("an assessed stock has its own ages. Leave model and life_history out")
        if (self.history.years, self.history.gap) != (History().years, History().gap):
            raise InputError("an assessed stock has its own catches. Leave history's years out")
        if self.recruitment.msy_rate and not (self.assessed and self.assessed.spawning_is_biomass):
            raise InputError("this stock's spawning output is no biomass. Give it a steepness")

    def _check_variation(self) -> None:
        if self.model != "age":
            raise InputError("a production model has no M or steepness to vary. Use the age model")
        if self.r != Change():
            raise InputError("r cannot change where M or steepness varies. Leave one of them out")
        if self.vary.steepness and self.recruitment.curve == "pella-tomlinson":
            raise InputError("the pella-tomlinson curve has no steepness to vary. Use another")
