"""The true biology of a block's replicates, where M and steepness may differ among them.

Arrays have axes replicate and stock (of length 1, as stocks share a biology), and then age.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from stocksigma.errors import InputError
from stocksigma.population import per_recruit
from stocksigma.population.at_age import Array, AtAge, Values, by_age
from stocksigma.population.recruitment import BevertonHolt, Curve, Ricker
from stocksigma.settings.simulation_scenario import Scenario
from stocksigma.simulation.biology import AgeModel, Biology
from stocksigma.simulation.world import World

_LEAST_STEEPNESS = 0.2
# On the scale of `_curve`: further out, a stock could hardly replace itself.
_FURTHEST = 4.0
# Searches over ln F start here, and end within a millionth of F.
_LEAST_F, _HALVINGS, _NEARBY = 1e-6, 26, 1e-5


@dataclass(frozen=True, eq=False)
class Truth:
    """`b_msy` and `msy` are shares of K at the start. `f_proxy` gives the rule's SPR target."""

    biology: list[Biology]
    last_year: Array
    state: Array
    b_msy: Values
    msy: Values
    f_proxy: Values | None


def truth_of(scenario: Scenario, stated: World, normals: Array, spr_target: float | None) -> Truth:
    """Every replicate keeps the stated K, starting depletion and past catches."""
    known, past = stated.known, stated.past
    if not scenario.vary or not isinstance(known, AgeModel):
        f_proxy = None
        if spr_target is not None and isinstance(known, AgeModel):
            f_proxy = per_recruit.f_at_spr(known.life, spr_target)
        msy = stated.msy
        return Truth(stated.biology, past.last_year, past.state, msy.depletion, msy.catch, f_proxy)

    life = dataclasses.replace(
        known.life, m=known.life.m * by_age(np.exp(scenario.vary.m * normals[0]))
    )
    curve = _curve(known.curve, scenario.vary.steepness * normals[1])

    def rising(f: Array) -> NDArray[np.bool_]:
        here, above = (per_recruit.equilibrium_yield(life, curve, f * x) for x in (1, 1 + _NEARBY))
        return above > here

    f_msy = _last_f(life, rising)
    model = AgeModel(life, curve, f_msy)
    # Each age is as depleted, beside the others, as in the stated stock.
    shape = model.unfished(1.0) / known.unfished(1.0)
    scale = by_age(known.size(past.state) / model.size(past.state * shape))
    b_msy = per_recruit.equilibrium_depletion(life, curve, f_msy)
    return Truth(
        biology=[model] * len(stated.biology),
        last_year=past.last_year * shape * scale,
        state=past.state * shape * scale,
        b_msy=b_msy,
        msy=b_msy * per_recruit.harvest_rate(life, f_msy),
        f_proxy=spr_target and _last_f(life, lambda f: per_recruit.spr(life, f) > spr_target),
    )


def check_variation(scenario: Scenario, known: Biology) -> None:
    if not (scenario.vary.steepness and isinstance(known, AgeModel)):
        return
    if isinstance(known.curve, BevertonHolt) and known.curve.steepness == 1:
        raise InputError("A steepness of 1 cannot vary. Give a lower recruitment.steepness.")


def _curve(stated: Curve, shift: Array) -> Curve:
    """Steepness is normal on a scale that keeps it in its range, with the stated one as median.

    `shift` is how far it would move if that scale were straight.
    """
    if not shift.any() or not isinstance(stated, BevertonHolt | Ricker):
        return stated
    excess = stated.steepness - _LEAST_STEEPNESS
    if isinstance(stated, Ricker):
        varied = excess * np.exp(np.clip(shift / excess, -_FURTHEST, _FURTHEST))
    else:
        span = 1 - _LEAST_STEEPNESS
        share = excess / span
        varied = span * expit(np.maximum(logit(share) + shift / (excess * (1 - share)), -_FURTHEST))
    return dataclasses.replace(stated, steepness=_LEAST_STEEPNESS + varied)


def _last_f(life: AtAge, holds: Callable[[Array], NDArray[np.bool_]]) -> Array:
    """For each replicate, the highest F of which something holds that holds of all lower ones."""
    low = np.full(life.m.shape[:-1], _LEAST_F)
    high = np.full_like(low, life.max_f)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        below = holds(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low
