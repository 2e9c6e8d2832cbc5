"""The two operating models behind one interface, so that the loop and the rules serve both.

A state has age on its last axis; the production model's has length 1. `r` multiplies the MSY
rate.
"""

import dataclasses
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population import at_age, dynamics, per_recruit, productivity
from stocksigma.population.at_age import Array, AtAge, Values, by_age, catch_at_f
from stocksigma.population.checks import forecast_basis
from stocksigma.population.per_recruit import Msy, f_at_spr
from stocksigma.population.productivity import exponent_for, next_biomass
from stocksigma.population.recruitment import EMPTY, BevertonHolt, Curve, Ricker
from stocksigma.population.stock import Stock
from stocksigma.simulation.operating_model.settings import Assessed, Recruitment, Scenario


def scenario_keys(stock: Stock, path: Path) -> dict[str, Any]:
    """Management starts in the first year of the assessment's forecast."""
    year = stock.first_year
    try:
        (life, ofls), numbers = _life_and_ofls(stock), stock.numbers_in(year)
    except InputError as error:
        raise InputError(f"{path}: cannot be simulated: {error}") from None
    before = stock.numbers[max(stock.index(year) - 1, 0)]
    catch = stock.catch[: stock.index(year)]
    depletion = float(numbers @ stock.fecundity / stock.k)
    recruitment: dict[str, Any] = {"curve": "beverton-holt", "steepness": float(stock.steepness)}
    if stock.recruitment_sigma is not None:
        recruitment["sigma"] = float(stock.recruitment_sigma)
    return {
        "model": "age",
        "description": f"The stock of {path.name}, assessed at {depletion:.2f} K in {year}.",
        "depletion": depletion,
        "recruitment": recruitment,
        "spr_target": stock.spr_target and float(stock.spr_target),
        "assessed": Assessed(
            first_year=int(year),
            k=float(stock.k),
            spawning_is_biomass=bool(stock.spawning_is_biomass),
            pope=bool(life.pope),
            shares=_plain(np.array(life.shares)),
            m=_plain(life.m),
            weight=_plain(life.weight),
            maturity=_plain(life.maturity),
            fecundity=_plain(life.spawning_per_fish),
            selectivity=_plain(life.selectivity),
            catch_weight=_plain(life.weight_caught),
            numbers=_plain(numbers),
            last_numbers=_plain(numbers if np.isnan(before).any() else before),
            catch=() if np.isnan(catch).any() else _plain(np.trim_zeros(catch, "f")),
            ofls=ofls,
        ),
    }


def first_ofl(assessed: Assessed) -> str:
    """Ours beside the report's, in words; empty if the report has none."""
    if assessed.ofls is None:
        return ""
    year, (ours, theirs) = assessed.first_year, assessed.ofls
    return f"the OFL for {year} is {ours:,.0f} t here, and {theirs:,.0f} t in the report"


def assessed_life(assessed: Assessed) -> AtAge:
    return AtAge(
        m=np.array(assessed.m),
        weight=np.array(assessed.weight),
        maturity=np.array(assessed.maturity),
        selectivity=np.array(assessed.selectivity),
        pulse=False,
        pope=assessed.pope,
        shares=assessed.shares,
        fecundity=np.array(assessed.fecundity),
        catch_weight=np.array(assessed.catch_weight),
    )


def _life_and_ofls(stock: Stock) -> tuple[AtAge, tuple[float, float] | None]:
    """With the fleets mixed as in the assessment's own forecast."""
    if stock.spr_target is None:
        return stock.life(), None
    basis = forecast_basis(stock, stock.spr_target)
    if not basis.ofl_reported > 0:
        return basis.life, None
    # Not the basis's own OFL: rules fish at this mix's F, and a report may use another mix's.
    f = f_at_spr(basis.life, stock.spr_target)
    ofl = catch_at_f(basis.life, stock.numbers_in(stock.first_year), f)
    return basis.life, (float(ofl), float(basis.ofl_reported))


def _plain(values: Array) -> tuple[float, ...]:
    return tuple(values.astype(float).tolist())


@dataclass(frozen=True, eq=False)
class AgeModel:
    life: AtAge
    curve: Curve
    f_msy: Values

    def unfished(self, k: Values) -> Array:
        return at_age.unfished(self.life, k)

    def spawning(self, state: Array) -> Array:
        return at_age.spawning_biomass(self.life, state)

    def surveyed(self, state: Array) -> Array:
        return at_age.total_biomass(self.life, state)

    def exploitable(self, state: Array) -> Array:
        return at_age.exploitable_biomass(self.life, state)

    def catch(self, state: Array, f: Values) -> Array:
        return at_age.catch_at_f(self.life, state, f)

    def f_for(self, state: Array, catch: Values, max_f: float) -> Array:
        return dynamics.f_for_catch(self.life, state, catch, max_f)

    def step(self, state: Array, f: Values, k: Values, deviation: Values = 1.0) -> Array:
        return dynamics.step(self.life, self.curve, state, f, k, deviation)

    def msy(self) -> Msy:
        return per_recruit.msy(self.life, self.curve)


@dataclass(frozen=True, eq=False)
class ProductionModel:
    """Fishing is a pulse that takes 1 - exp(-F) of the biomass at the start of the year."""

    msy_rate: float
    msy_level: float
    z: float

    @property
    def f_msy(self) -> float:
        return -math.log1p(-self.msy_rate)

    def unfished(self, k: Values) -> Array:
        return by_age(k)

    def spawning(self, state: Array) -> Array:
        return state[..., 0]

    surveyed = exploitable = spawning

    def catch(self, state: Array, f: Values) -> Array:
        return self.spawning(state) * -np.expm1(-f)

    def f_for(self, state: Array, catch: Values, max_f: float) -> Array:
        rate = catch / np.maximum(self.spawning(state), EMPTY)
        return -np.log1p(-np.minimum(rate, -math.expm1(-max_f)))

    def step(self, state: Array, f: Values, k: Values, deviation: Values = 1.0) -> Array:
        mean = next_biomass(self.spawning(state), self.catch(state, f), k, self.msy_rate, self.z)
        return by_age(mean * deviation)

    def msy(self) -> Msy:
        return Msy(self.f_msy, self.msy_rate * self.msy_level, self.msy_level)


PopulationModel: TypeAlias = AgeModel | ProductionModel


def population_model(scenario: Scenario, r: float = 1.0) -> PopulationModel:
    given = scenario.recruitment
    if scenario.assessed is not None:
        life = assessed_life(scenario.assessed)
    elif scenario.model == "age" and scenario.life_history is not None:
        life = at_age.at_age(scenario.life_history)
    else:
        return _production_model(r * (given.msy_rate or 0), given.msy_level)
    rate = given.msy_rate or 0.0
    if given.steepness is not None:
        shape = BevertonHolt if given.curve == "beverton-holt" else Ricker
        if r == 1:
            curve = shape(given.steepness, given.depensation)
            return AgeModel(life, curve, per_recruit.msy(life, curve).f)
        rate = per_recruit.msy(life, shape(given.steepness)).rate
    return _age_model(life, given, r * rate)


def _production_model(msy_rate: float, msy_level: float) -> ProductionModel:
    z = exponent_for(msy_level)
    # The slope of the yearly map at K is 1 - r z, and below -1 it never settles.
    if msy_rate * (1 + z) >= 2 or msy_rate >= 1:
        raise InputError(
            f"An MSY rate of {msy_rate:g} makes the production model oscillate for ever. With MSY "
            f"at {msy_level:g} of K, keep it below {min(2 / (1 + z), 1):.2g}."
        )
    return ProductionModel(msy_rate, msy_level, z)


def _age_model(life: AtAge, given: Recruitment, msy_rate: float) -> AgeModel:
    curve: Curve
    if given.curve == "pella-tomlinson":
        curve = productivity.pella_tomlinson_for(life, msy_rate, given.msy_level)
    elif given.curve == "beverton-holt":
        curve = productivity.beverton_holt_for(life, msy_rate)
    else:
        curve = productivity.ricker_for(life, msy_rate)
    if given.depensation:
        curve = dataclasses.replace(curve, depensation=given.depensation)
        return AgeModel(life, curve, per_recruit.msy(life, curve).f)
    # The MSY rate fixes F_MSY, which saves a search of the yield curve in each year of a trend.
    return AgeModel(life, curve, productivity.f_at_msy_rate(life, msy_rate))
