"""The built-in harvest rules, as functions from data to a limit for each replicate and area.

Besides the data, a rule knows the life history and reference points from before any change in
r or K. It is never handed the true stock.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from statistics import geometric_mean
from typing import TypeAlias, assert_never

import numpy as np
from msgspec.structs import replace
from scipy.special import ndtri

from stocksigma.advice.cla.accuracy import Collapse
from stocksigma.advice.cla.method import RepeatedLimit, phase_out
from stocksigma.advice.dcac import method
from stocksigma.advice.mafmc.method import p_star_at
from stocksigma.advice.npfmc import tiers
from stocksigma.advice.pfmc.ramp import ramp
from stocksigma.advice.pfmc.sigma import policy_buffer, sigma_in_year
from stocksigma.advice.policies import current_policy
from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, Values, by_cell
from stocksigma.population.per_recruit import Msy
from stocksigma.simulation.operating_model.assessed import past_catch, steady
from stocksigma.simulation.operating_model.models import AgeModel, PopulationModel
from stocksigma.simulation.operating_model.observation import Data
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.procedures import nmp
from stocksigma.simulation.procedures.settings import (
    NORTH_PACIFIC_LIMIT,
    ClaRule,
    ConstantRule,
    DcacRule,
    NmpRule,
    NpfmcRule,
    PStarRule,
    PythonRule,
    Rule,
    needs_catch_history,
    proxy,
)
from stocksigma.simulation.procedures.user_rule import user_rule

Procedure: TypeAlias = Callable[[Data], Array]


def procedure(rule: Rule, scenario: Scenario, model: PopulationModel, msy: Msy) -> Procedure:
    """The rule, ready for one pass through the years of one block of replicates."""
    assessed, ratio = scenario.assessed, proxy(rule, scenario)
    if assessed and not past_catch(assessed).size and needs_catch_history(rule):
        raise InputError("It needs the stock's past catches, and the stock's file has none.")
    match rule:
        case PStarRule():
            # B_MSY's proxy is the same share of K, as average recruitment is the unfished one.
            return _p_star(rule, model, _f_ofl(model, ratio), ratio or msy.depletion)
        case NpfmcRule():
            return _npfmc(rule, model, msy)
        case DcacRule():
            return _dcac(rule, model)
        case ClaRule():
            return _cla(rule)
        case NmpRule():
            return _standing(rule.interval, lambda data: nmp.catch_limit(rule, data))
        case ConstantRule():
            share = _share_of_k(rule, scenario)
            return lambda data: np.broadcast_to(share * data.k, data.last_limit.shape)
        case PythonRule():
            first_year = assessed.first_year if assessed else None
            return user_rule(rule, model, _f_ofl(model, ratio), first_year)
    assert_never(rule)


def _f_ofl(model: PopulationModel, ratio: float | None) -> Values:
    if ratio is None:
        return model.f_msy
    if not isinstance(model, AgeModel):
        raise InputError(
            "A production model has no spawning per recruit. Leave spr_target out, or use an "
            "age-structured scenario."
        )
    return model.f_at_spr(ratio)


def _share_of_k(rule: ConstantRule, scenario: Scenario) -> float:
    assessed = scenario.assessed
    if rule.tonnes is not None:
        if assessed is None:
            raise InputError("Only an assessed stock is in tonnes. Give catch, as a share of K.")
        return rule.tonnes / steady(assessed).k
    if rule.catch and assessed and not assessed.spawning_is_biomass:
        raise InputError("This stock's K is not a biomass. Give tonnes in place of catch.")
    return rule.catch or 0.0


def _p_star(rule: PStarRule, model: PopulationModel, f_ofl: Values, b_msy: float) -> Procedure:
    current = current_policy()
    levels = (current.ramps | (rule.terms.ramps if rule.terms else {})).get(rule.ramp)
    terms = rule.terms or replace(current, decimals=None)
    if growth := terms.growth or current.growth:
        cap = max(rule.sigma, growth.max_sigma)
        growth = replace(growth, rate=(rule.sigma_growth,) * len(terms.sigma), max_sigma=cap)
    terms = replace(terms, growth=growth)
    # Only a policy's own growth depends on M.
    m = _oldest_m(model) if rule.terms and rule.terms.growth else []

    def limit(data: Data) -> Array:
        ofl = model.catch(data.assessed, f_ofl)
        depletion = _depletion(data, model)
        sigma = sigma_in_year(terms, 1, rule.sigma, float(data.year - data.assessment_year), m)
        if rule.p_star is None:
            p_star = p_star_at(depletion / b_msy)
            fished = p_star > 0
            return ofl * fished * np.exp(sigma * ndtri(np.where(fished, p_star, 0.5)))
        abc = ofl * policy_buffer(terms, sigma, rule.p_star)
        return abc if levels is None else abc * ramp(depletion, levels.target, levels.limit)

    return limit


def _npfmc(rule: NpfmcRule, model: PopulationModel, msy: Msy) -> Procedure:
    if rule.tier == 6:
        return lambda data: tiers.DATA_POOR_RATIO * data.early_catch.mean(axis=-1)
    if rule.tier == 5:
        _, rate = tiers.tier_5(_natural_mortality(rule.m, model))
        return lambda data: rate * model.exploitable(data.assessed)
    f_abc = _f_abc(rule, model, msy)
    return lambda data: model.catch(data.assessed, f_abc(_depletion(data, model)))


def _f_abc(rule: NpfmcRule, model: PopulationModel, msy: Msy) -> Callable[[Array], Values]:
    """Tiers 1 to 4: the highest F_ABC, from the assessed depletion."""
    if rule.tier == 1:
        means = tiers.lognormal_means(msy.f, rule.sigma)
        return lambda depletion: tiers.tier_1(depletion / msy.depletion, *means)[1]
    if not isinstance(model, AgeModel):
        raise InputError(
            f"Tier {rule.tier} needs F40%, which a production model does not have. "
            "Use an age-structured scenario, or tier 1, 5 or 6."
        )
    f35, f40 = model.f_at_spr(NORTH_PACIFIC_LIMIT), model.f_at_spr(0.40)
    if rule.tier == 2:
        return lambda d: tiers.tier_2_current(d / msy.depletion, msy.f, f35, f40)[1]
    if rule.tier == 3:
        # B40% is 0.4 K where average recruitment is taken to be the unfished one.
        return lambda depletion: tiers.tier_3(depletion / 0.40, f35, f40)[1]
    return lambda _: f40


def _dcac(rule: DcacRule, model: PopulationModel) -> Procedure:
    m = _natural_mortality(rule.m, model)

    def from_catch(catch: Array, delta: Values) -> Array:
        return method.sustainable_yield(catch.sum(axis=-1), catch.shape[-1], m, delta, rule.c)

    def limit(data: Data) -> Array:
        if rule.delta is not None:
            return from_catch(data.early_catch, rule.delta)
        depletion = np.minimum(_depletion(data, model), 1)
        sustainable = from_catch(data.catch, 1 - depletion)
        return np.asarray(method.current_yield(sustainable, depletion / method.B_MSY_OVER_UNFISHED))

    return limit


def _cla(rule: ClaRule) -> Procedure:
    algorithms: defaultdict[tuple[int, ...], RepeatedLimit] = defaultdict(
        lambda: RepeatedLimit(rule)
    )

    def afresh(data: Data) -> Array:
        years = data.survey_year + data.early_catch.shape[-1]
        limits = np.zeros(data.last_limit.shape)
        for at in np.ndindex(limits.shape):
            # Data that fit only an all but extinct stock are true here, and close the fishery.
            with suppress(Collapse):
                limits[at] = algorithms[at](
                    data.catch[at],
                    years,
                    data.survey[at],
                    data.survey_cv[at],
                    data.per_sighting[at],
                )
        return limits

    # A limit stands for several years, but the phase-out bites year by year.
    standing = _standing(rule.interval, afresh)
    return lambda data: standing(data) * phase_out(data.year - int(data.survey_year[-1]), rule)


def _standing(interval: int, afresh: Procedure) -> Procedure:
    """A limit that is worked out every `interval` years."""
    standing: Array = np.empty(0)

    def limit(data: Data) -> Array:
        nonlocal standing
        if (data.year - 1) % interval == 0:
            standing = afresh(data)
        return standing

    return limit


def _depletion(data: Data, model: PopulationModel) -> Array:
    return model.spawning(data.assessed) / data.assessed_k


def _oldest_m(model: PopulationModel) -> list[float]:
    """Of each sex and area; none in a production model."""
    return by_cell(model.life, model.life.m)[:, -1].tolist() if isinstance(model, AgeModel) else []


def _natural_mortality(given: float | None, model: PopulationModel) -> float:
    if given is not None:
        return given
    if not isinstance(model, AgeModel):
        raise InputError("A production model has no natural mortality. Give the rule its own m.")
    return geometric_mean(_oldest_m(model))
