"""The built-in harvest rules, as functions from data to a limit for each replicate and area.

Besides the data, a rule knows the life history and reference points from before any change in
r or K. It is never handed the true stock.
"""

from collections.abc import Callable
from typing import TypeAlias, assert_never

import msgspec
import numpy as np
from scipy.special import ndtri

from stocksigma.advice.buffer import buffer
from stocksigma.advice.cla import method as cla
from stocksigma.advice.dcac import method as dcac
from stocksigma.advice.mafmc.method import p_star_at
from stocksigma.advice.npfmc import tiers
from stocksigma.advice.pfmc.ramp import ramp
from stocksigma.advice.pfmc.sigma import grown_sigma
from stocksigma.advice.policies import load_policy
from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, Values
from stocksigma.population.per_recruit import Msy, f_at_spr
from stocksigma.settings.simulation_rules import (
    ClaRule,
    ConstantRule,
    DcacRule,
    NpfmcRule,
    PStarRule,
    PythonRule,
    Rule,
)
from stocksigma.simulation.biology import AgeModel, Biology
from stocksigma.simulation.data import Data
from stocksigma.simulation.user_rule import user_rule

Manager: TypeAlias = Callable[[Data], Array]

# A survey this small beside the largest one shows a collapse.
_COLLAPSED = 0.01


def manager(rule: Rule, model: Biology, msy: Msy) -> Manager:
    """The rule, ready for one pass through the years of one block of replicates."""
    match rule:
        case PStarRule():
            return _p_star(rule, model, msy)
        case NpfmcRule():
            return _npfmc(rule, model, msy)
        case DcacRule():
            return _dcac(rule, model)
        case ClaRule():
            return _cla(rule)
        case ConstantRule():
            return lambda data: np.broadcast_to(rule.catch * data.assessed_k, data.last_limit.shape)
        case PythonRule():
            return user_rule(rule, model)
    assert_never(rule)


def _p_star(rule: PStarRule, model: Biology, msy: Msy) -> Manager:
    policy = load_policy("pfmc-2019")
    cap = max(rule.sigma, policy.growth.max_sigma if policy.growth else 0)

    def limit(data: Data) -> Array:
        ofl = model.catch(data.assessed, model.f_msy)
        depletion = _depletion(data, model)
        age = float(data.year - data.assessment_year)
        sigma = grown_sigma(rule.sigma, age, rule.sigma_growth, cap)
        if rule.p_star is None:
            p_star = p_star_at(depletion / msy.depletion)
            fished = p_star > 0
            return ofl * fished * np.exp(sigma * ndtri(np.where(fished, p_star, 0.5)))
        abc = ofl * buffer(sigma, rule.p_star)
        if rule.ramp == "none":
            return abc
        levels = policy.ramps[rule.ramp]
        return abc * ramp(depletion, levels.target, levels.limit)

    return limit


def _npfmc(rule: NpfmcRule, model: Biology, msy: Msy) -> Manager:
    if rule.tier == 6:
        return lambda data: tiers.DATA_POOR_RATIO * _early_catch(data).mean(axis=-1)
    if rule.tier == 5:
        _, rate = tiers.tier_5(_natural_mortality(rule.m, model))
        return lambda data: rate * model.exploitable(data.assessed)
    f_abc = _f_abc(rule, model, msy)
    return lambda data: model.catch(data.assessed, f_abc(_depletion(data, model)))


def _f_abc(rule: NpfmcRule, model: Biology, msy: Msy) -> Callable[[Array], Values]:
    """Tiers 1 to 4: the highest F_ABC, from the assessed depletion."""
    if rule.tier == 1:
        means = tiers.lognormal_means(msy.f, rule.sigma)
        return lambda depletion: tiers.tier_1(depletion / msy.depletion, *means)[1]
    if not isinstance(model, AgeModel):
        raise InputError(
            f"Tier {rule.tier} needs F40%, which a production model does not have. "
            "Use an age-structured scenario, or tier 1, 5 or 6."
        )
    f35, f40 = f_at_spr(model.life, 0.35), f_at_spr(model.life, 0.40)
    if rule.tier == 2:
        return lambda d: tiers.tier_2_current(d / msy.depletion, msy.f, f35, f40)[1]
    if rule.tier == 3:
        # B40% is 0.4 K where average recruitment is taken to be the unfished one.
        return lambda depletion: tiers.tier_3(depletion / 0.40, f35, f40)[1]
    return lambda _: f40


def _dcac(rule: DcacRule, model: Biology) -> Manager:
    m = _natural_mortality(rule.m, model)

    def from_catch(catch: Array, delta: Values) -> Array:
        return dcac.sustainable_yield(catch.sum(axis=-1), catch.shape[-1], m, delta, rule.c)

    def limit(data: Data) -> Array:
        if rule.delta is not None:
            return from_catch(_early_catch(data), rule.delta)
        depletion = np.minimum(_depletion(data, model), 1)
        sustainable = from_catch(data.catch, 1 - depletion)
        return np.asarray(dcac.current_yield(sustainable, depletion / dcac.B_MSY_OVER_UNFISHED))

    return limit


def _cla(rule: ClaRule) -> Manager:
    # A limit stands for several years, but the phase-out bites year by year.
    without_phase_out = msgspec.structs.replace(rule, phase_out_rate=0.0)
    standing: Array = np.empty(0)

    def one_limit(data: Data, at: tuple[int, ...]) -> float:
        survey = data.survey[at]
        try:
            return cla.catch_limit(
                data.catch[at],
                data.survey_year + _early_catch(data).shape[-1],
                survey,
                data.survey_cv[at],
                without_phase_out,
                poisson_multiplier=data.per_sighting[at],
            )
        except InputError:
            # The algorithm refuses data that fit only an all but extinct stock, as a likely
            # mix of units. Here they are real, and the stock is far below the protection level.
            if survey.min() <= _COLLAPSED * survey.max():
                return 0.0
            raise

    def limit(data: Data) -> Array:
        nonlocal standing
        if (data.year - 1) % rule.interval == 0:
            shape = data.last_limit.shape
            standing = np.reshape([one_limit(data, at) for at in np.ndindex(shape)], shape)
        return standing * cla.phase_out(data.year - int(data.survey_year[-1]), rule)

    return limit


def _depletion(data: Data, model: Biology) -> Array:
    return model.size(data.assessed) / data.assessed_k


def _early_catch(data: Data) -> Array:
    """The reported catches from before management."""
    return data.catch[..., : data.catch.shape[-1] - (data.year - 1)]


def _natural_mortality(given: float | None, model: Biology) -> float:
    if given is not None:
        return given
    if not isinstance(model, AgeModel):
        raise InputError("A production model has no natural mortality. Give the rule its own m.")
    return float(model.life.m[-1])
