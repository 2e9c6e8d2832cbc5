"""The two operating models behind one interface, so that the loop and the rules serve both.

A state has age on its last axis; the production model's has length 1. `r` multiplies the MSY
rate.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population import at_age, dynamics, per_recruit, productivity
from stocksigma.population.at_age import Array, AtAge, Values, by_age
from stocksigma.population.per_recruit import Msy
from stocksigma.population.productivity import exponent_for, next_biomass
from stocksigma.population.recruitment import EMPTY, BevertonHolt, Curve, Ricker
from stocksigma.simulation.operating_model.assessed import steady
from stocksigma.simulation.operating_model.settings import Recruitment, Scenario


@dataclass(frozen=True, eq=False)
class AgeModel:
    life: AtAge
    curve: Curve
    f_msy: Values
    # An assessed stock's F at an SPR target is solved on its benchmark years.
    proxy_scale: float = 1.0
    # Where yield never stops rising with F there is no F_MSY, and `f_msy` is F at this SPR.
    msy_proxy: float | None = None

    @property
    def lacks_f_msy(self) -> bool:
        return bool(np.all(self.f_msy >= self.life.max_f))

    @property
    def spawns_late(self) -> bool:
        return self.life.spawns_late

    @property
    def without_bycatch(self) -> "AgeModel":
        return dataclasses.replace(self, life=self.life.without_bycatch)

    def f_at_spr(self, ratio: float) -> float:
        return self.proxy_scale * per_recruit.f_at_spr(self.life, ratio)

    def unfished(self, k: Values) -> Array:
        return at_age.unfished(self.life, k)

    def spawning(self, state: Array, f: Values = 0.0) -> Array:
        return at_age.spawning_biomass(self.life, state, f)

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
        if self.msy_proxy:
            return per_recruit.equilibrium_at(self.life, self.curve, float(self.f_msy))
        return per_recruit.msy(self.life, self.curve)


@dataclass(frozen=True, eq=False)
class ProductionModel:
    """Fishing is a pulse that takes 1 - exp(-F) of the biomass at the start of the year."""

    msy_rate: float
    msy_level: float
    z: float
    spawns_late, msy_proxy = False, None

    @property
    def without_bycatch(self) -> "ProductionModel":
        return self

    @property
    def f_msy(self) -> float:
        return -math.log1p(-self.msy_rate)

    def unfished(self, k: Values) -> Array:
        return by_age(k)

    def spawning(self, state: Array, f: Values = 0.0) -> Array:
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
        held = steady(scenario.assessed)
        model = dataclasses.replace(_age_model(held.life, given, r), proxy_scale=held.proxy_scale)
    elif scenario.model == "age" and scenario.life_history is not None:
        model = _age_model(at_age.at_age(scenario.life_history), given, r)
    else:
        return _production_model(r * (given.msy_rate or 0), given.msy_level)
    if model.lacks_f_msy and (target := scenario.spr_target):
        return dataclasses.replace(model, f_msy=model.f_at_spr(target), msy_proxy=target)
    return model


def _age_model(life: AtAge, given: Recruitment, r: float) -> AgeModel:
    rate = given.msy_rate or 0.0
    if given.steepness is not None:
        shape = BevertonHolt if given.curve == "beverton-holt" else Ricker
        if r == 1:
            curve = shape(given.steepness, given.depensation)
            return AgeModel(life, curve, per_recruit.msy(life, curve).f)
        rate = per_recruit.msy(life, shape(given.steepness)).rate
    return _at_msy_rate(life, given, r * rate)


def _production_model(msy_rate: float, msy_level: float) -> ProductionModel:
    z = exponent_for(msy_level)
    # The slope of the yearly map at K is 1 - r z, and below -1 it never settles.
    if msy_rate * (1 + z) >= 2 or msy_rate >= 1:
        raise InputError(
            f"An MSY rate of {msy_rate:g} makes the production model oscillate for ever. With MSY "
            f"at {msy_level:g} of K, keep it below {min(2 / (1 + z), 1):.2g}."
        )
    return ProductionModel(msy_rate, msy_level, z)


def _at_msy_rate(life: AtAge, given: Recruitment, msy_rate: float) -> AgeModel:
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
