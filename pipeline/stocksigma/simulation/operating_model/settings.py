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
    """The stock's productivity, and its random variation."""

    curve: Annotated[
        Literal["pella-tomlinson", "beverton-holt", "ricker"],
        Meta(description="The stock-recruit curve"),
    ] = "pella-tomlinson"
    msy_rate: Annotated[
        Annotated[float, Meta(gt=0, le=5)] | None,
        Meta(
            description="Productivity, as MSY over the stock that gives it, per year. Give this "
            "or steepness"
        ),
    ] = None
    steepness: Annotated[
        Annotated[float, Meta(gt=0.2, le=10)] | None,
        Meta(
            description="The share of unfished recruitment at a depletion of 0.2. Give this or "
            "msy_rate"
        ),
    ] = None
    msy_level: Annotated[
        float,
        Meta(
            gt=0, le=0.95, description="The depletion that gives MSY, for the pella-tomlinson curve"
        ),
    ] = 0.5
    depensation: Annotated[
        float,
        Meta(
            ge=0,
            le=0.5,
            description="The depletion at which recruits per spawner are about halved; 0 for no "
            "depensation",
        ),
    ] = 0.0
    sigma: Annotated[
        LogSd,
        Meta(description="The log-scale SD of recruitment, or of biomass in a production model"),
    ] = 0.0
    autocorrelation: Annotated[
        Correlation, Meta(description="The lag-1 autocorrelation of the log deviations")
    ] = 0.0

    def __post_init__(self) -> None:
        if (self.msy_rate is None) == (self.steepness is None):
            raise InputError("give either msy_rate or steepness")
        if self.curve == "pella-tomlinson" and self.msy_rate is None:
            raise InputError(
                "the pella-tomlinson curve has no steepness. Give msy_rate, or another curve"
            )


class History(Section, frozen=True):
    """The years before management, in which a constant catch depletes an unfished stock."""

    years: Annotated[
        int,
        Meta(
            ge=1,
            le=500,
            description="The years of constant catch that bring an unfished stock to its starting "
            "depletion",
        ),
    ] = 30
    gap: Annotated[
        int,
        Meta(
            ge=0,
            le=500,
            description="The years without fishing between those catches and the start of "
            "management",
        ),
    ] = 0
    reported: Annotated[
        Multiplier, Meta(description="The reported catch over the true catch, before management")
    ] = 1.0


class Fishery(Section, frozen=True):
    """The fleet fishes until its reported catch meets its aim, or its effort reaches `max_f`.

    It aims at `attainment` times the limit, and misses by a lognormal with mean 1 and SD `sigma`.
    """

    max_f: Annotated[
        float,
        Meta(
            gt=0,
            le=5,
            description="The highest fishing mortality that the fleet can exert, per year",
        ),
    ] = 2.0
    reported: Annotated[
        Multiplier, Meta(description="The reported catch over the true catch, under management")
    ] = 1.0
    attainment: Annotated[
        float,
        Meta(ge=0, le=10, description="The mean reported catch, as a multiple of the catch limit"),
    ] = 1.0
    sigma: Annotated[
        LogSd,
        Meta(description="Implementation error: the log-scale SD of the catch about its mean"),
    ] = 0.0


class Variation(Section, frozen=True):
    """How each replicate's true biology differs from the stated one, which is all a rule knows."""

    m: Annotated[
        float,
        Meta(
            ge=0,
            le=1,
            description="The log-scale SD, among replicates, of a multiplier on natural mortality",
        ),
    ] = 0.0
    steepness: Annotated[
        float, Meta(ge=0, le=1, description="The approximate SD of steepness among replicates")
    ] = 0.0

    def __bool__(self) -> bool:
        return bool(self.m or self.steepness)


class Change(Section, frozen=True):
    """A multiplier over the managed years: a line from 1 to `final`, times a sine wave about 1."""

    final: Annotated[
        Multiplier,
        Meta(
            description="The multiplier in the last year, reached in a straight line from 1 in "
            "the first"
        ),
    ] = 1.0
    period: Annotated[
        Annotated[float, Meta(gt=2, le=10_000)] | None,
        Meta(description="The length of a cycle, in years"),
    ] = None
    amplitude: Annotated[
        float,
        Meta(
            gt=-1,
            lt=1,
            description="The cycle's amplitude, as a share of the mean. A negative one starts "
            "downwards",
        ),
    ] = 0.0

    def __post_init__(self) -> None:
        if self.amplitude and self.period is None:
            raise InputError("a cycle needs a period as well as an amplitude")
        if self.period and not self.amplitude:
            raise InputError("a cycle needs an amplitude as well as a period")


class DieOff(Section, frozen=True):
    """Each year, with this probability, a stock loses this share of every age."""

    probability: Annotated[Share, Meta(description="The probability of a die-off in each year")] = (
        0.0
    )
    share: Annotated[
        float,
        Meta(ge=0, lt=1, description="The share of the fish of every age that a die-off kills"),
    ] = 0.5


class Survey(Section, frozen=True):
    """Simulated estimates of absolute abundance.

    A survey's median is `bias` U (B / U)^`power`, for a surveyed stock B that is U when unfished.
    """

    distribution: Annotated[
        Literal["lognormal", "sightings"],
        Meta(
            description="The survey's error: lognormal, or the model of sightings in the IWC's "
            "trials"
        ),
    ] = "lognormal"
    interval: Annotated[Interval, Meta(description="The years between surveys")] = 1
    cv: Annotated[Cv, Meta(description="The CV that a survey reports")] = 0.2
    unreported_cv: Annotated[
        float,
        Meta(ge=0, le=10, description="The CV of further error, which the reported CV leaves out"),
    ] = 0.0
    bias: Annotated[Multiplier, Meta(description="The survey's median over the true stock")] = 1.0
    final_bias: Annotated[
        Multiplier | None,
        Meta(
            description="The bias in the last year, reached in a straight line; constant if not "
            "given"
        ),
    ] = None
    lag: Annotated[
        Lag, Meta(description="The years of delay in using a survey, beyond the usual one")
    ] = 0
    power: Annotated[
        float,
        Meta(
            gt=0,
            le=5,
            description="The power of relative stock size that the survey follows. Below 1 it is "
            "hyperstable, and hides a decline",
        ),
    ] = 1.0


class Assessment(Section, frozen=True):
    """An assessment is the true stock of `lag` years before, times `bias` and a lognormal error.

    The share `fresh` of the error's variance is new in each assessment, and the rest is AR(1) by
    year. The defaults of `sigma`, `autocorrelation`, `fresh` and `depletion_ratio` are replaced by
    the estimates that the study's `error_from` selects: from a run if one is named, and otherwise
    from the assessments of Ralston et al. (2011).
    """

    sigma: Annotated[
        LogSd, Meta(description="The true log-scale SD of the error in assessed biomass")
    ] = DEFAULT_SIGMA
    autocorrelation: Annotated[
        Correlation,
        Meta(description="The lag-1 autocorrelation of the part of the error that persists"),
    ] = DEFAULT_AUTOCORRELATION
    interval: Annotated[Interval, Meta(description="The years between assessments")] = 1
    bias: Annotated[
        Multiplier, Meta(description="The median assessed biomass over the true biomass")
    ] = 1.0
    fresh: Annotated[
        Share, Meta(description="The share of the error's variance that is new in each assessment")
    ] = 0.0
    depletion_ratio: Annotated[
        Share,
        Meta(
            description="The SD of the error in depletion over that in biomass. At 1 the unfished "
            "stock is known, and at 0 depletion is"
        ),
    ] = 1.0
    lag: Annotated[
        Lag,
        Meta(description="The years by which an assessment is out of date when it is first used"),
    ] = 0


class Stock(Section, frozen=True):
    """One biological stock. All of a scenario's stocks have the same life history."""

    size: Annotated[
        Multiplier, Meta(description="The stock's unfished size, relative to the other stocks")
    ] = 1.0
    range: Annotated[
        tuple[Share, ...],
        Meta(description="The share of the stock in each managed area. The shares add up to 1"),
    ] = (1.0,)
    final_range: Annotated[
        tuple[Share, ...] | None,
        Meta(
            description="The shares in the last year, reached in a straight line; constant if not "
            "given"
        ),
    ] = None
    exposure: Annotated[
        Multiplier,
        Meta(description="How hard the stock is fished, relative to the other stocks in an area"),
    ] = 1.0

    def __post_init__(self) -> None:
        for shares in (self.range, self.final_range):
            if shares is not None and not math.isclose(sum(shares), 1, abs_tol=1e-6):
                raise InputError(f"the shares {list(shares)} must add up to 1")


class Scenario(Section, frozen=True):
    """[scenarios.NAME] An operating model: the true stock, its fishery, and their data."""

    model: Annotated[
        Literal["age", "production"],
        Meta(description="The operating model: age-structured, or surplus production"),
    ]
    depletion: Annotated[
        float,
        Meta(
            gt=0,
            le=100,
            description="The spawning stock at the start of management, as a share of unfished (K)",
        ),
    ]
    recruitment: Annotated[
        Recruitment, Meta(description="The stock's productivity, and its random variation")
    ]
    life_history: Annotated[
        LifeHistory | None,
        Meta(description="Mortality, weight, maturity and selectivity at age, for the age model"),
    ] = None
    description: Annotated[
        str, Meta(description="A sentence about the scenario, for the report")
    ] = ""
    history: Annotated[History, Meta(description="The catches before management")] = History()
    fishery: Annotated[Fishery, Meta(description="How the fleet's catch follows the limit")] = (
        Fishery()
    )
    r: Annotated[
        Change,
        Meta(
            description="A trend or cycle in productivity (the MSY rate), of which no rule is told"
        ),
    ] = Change()
    k: Annotated[
        Change, Meta(description="A trend or cycle in carrying capacity, of which no rule is told")
    ] = Change()
    die_off: Annotated[DieOff, Meta(description="Random episodes of mass mortality")] = DieOff()
    survey: Annotated[
        Survey,
        Meta(description="The surveys of abundance, which the cla, nmp and python rules read"),
    ] = Survey()
    assessment: Annotated[
        Assessment, Meta(description="The timing and error of the simulated assessments")
    ] = Assessment()
    stocks: Annotated[
        tuple[Stock, ...],
        Meta(
            min_length=1,
            description="The biological stocks, and how they are spread over the managed areas",
        ),
    ] = (Stock(),)
    vary: Annotated[Variation, Meta(description="How the true biology varies among replicates")] = (
        Variation()
    )
    spr_target: Annotated[
        SpawningRatio | None,
        Meta(
            description="The spawning potential ratio (SPR) of this stock's proxy for F_MSY, such "
            "as 0.45. Rules with spr_from_scenario use it, and overfishing is counted "
            "against it where F_MSY is not defined"
        ),
    ] = None
    stock_file: Annotated[
        str,
        Meta(
            description="A Stock Synthesis report, or a table at age, from which the operating "
            "model is built"
        ),
    ] = ""
    assessed: Annotated[
        AssessedStock | None,
        Meta(
            description="The stock that was read from stock_file. It is filled in, and cannot be "
            "given"
        ),
    ] = None
    overfished_below: Annotated[
        Threshold | None,
        Meta(
            description="The overfished threshold, as a depletion such as 0.25. Years below it "
            "are reported beside those below half of B_MSY"
        ),
    ] = None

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
            raise InputError(
                "this stock's spawning output is not a biomass. Give steepness in place of msy_rate"
            )

    def _check_variation(self) -> None:
        if self.model != "age":
            raise InputError("a production model has no M or steepness to vary. Use the age model")
        if self.r != Change():
            raise InputError("r cannot change where M or steepness varies. Leave one of them out")
        if self.vary.steepness and self.recruitment.curve == "pella-tomlinson":
            raise InputError("the pella-tomlinson curve has no steepness to vary. Use another")
