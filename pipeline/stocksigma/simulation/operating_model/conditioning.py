"""What a scenario fixes before it is run: its past, its yearly biology, and each replicate's.

Arrays have axes replicate and stock (of length 1, as stocks share a biology), and then age.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, logit

from stocksigma.errors import InputError
from stocksigma.population import per_recruit
from stocksigma.population.at_age import Array, AtAge, Values, by_age, spawning_biomass
from stocksigma.population.per_recruit import Msy
from stocksigma.population.recruitment import EMPTY, BevertonHolt, Curve, Ricker
from stocksigma.population.stock import Stock
from stocksigma.simulation.operating_model.assessed import last_two_years, past_catch, steady
from stocksigma.simulation.operating_model.models import AgeModel, PopulationModel, population_model
from stocksigma.simulation.operating_model.settings import (
    Change,
    Fishery,
    History,
    Scenario,
)

_LEAST_STEEPNESS = 0.2
# On the scale of `_curve`: further out, a stock could hardly replace itself.
_FURTHEST = 4.0
# Searches over ln F start here, and end within a millionth of F.
_LEAST_F, _HALVINGS, _NEARBY = 1e-6, 26, 1e-5


@dataclass(frozen=True, eq=False)
class Past:
    """The years before management. `catch` is the true one, by area and year."""

    catch: Array
    last_year: Array
    state: Array


@dataclass(frozen=True, eq=False)
class OperatingModel:
    """Yearly values start at the first managed year. `known` is the biology before any change,
    which is all that an assessment knows.
    """

    known: PopulationModel
    msy: Msy
    by_year: list[PopulationModel]
    k: Array  # year, stock
    ranges: Array  # year, stock, area
    exposure: Array  # stock
    past: Past


@functools.lru_cache(maxsize=64)
def operating_model(scenario: Scenario, years: int) -> OperatingModel:
    stocks = scenario.stocks
    known, msy, k, past = _start(_before_management(scenario))
    ranges = np.linspace(
        [stock.range for stock in stocks],
        [stock.final_range or stock.range for stock in stocks],
        years,
    )
    exposure = np.array([stock.exposure for stock in stocks])

    @functools.cache
    def at_r(r: float) -> PopulationModel:
        try:
            return known if r == 1 else population_model(scenario, r)
        except InputError as error:
            raise InputError(f"When r is {r:.3g} times its starting value: {error}") from None

    return OperatingModel(
        known=known,
        msy=msy,
        by_year=[at_r(float(r)) for r in multipliers(scenario.r, years)],
        k=np.outer(multipliers(scenario.k, years), k),
        ranges=ranges,
        exposure=exposure,
        past=past,
    )


def stated_model(scenario: Scenario) -> PopulationModel:
    """The population model before any change."""
    return _start(_before_management(scenario))[0]


def overfishing_limit(scenarios: Iterable[Scenario]) -> str:
    """In words, what overfishing is counted against in these scenarios."""
    proxies = dict.fromkeys(stated_model(scenario).msy_proxy for scenario in scenarios)
    return " or ".join(
        f"F{100 * it:.3g}% (as F_MSY is not defined)" if it else "the true F_MSY"
        for it in sorted(proxies, key=bool)
    )


def _before_management(scenario: Scenario) -> Scenario:
    """All that shapes the start, which is slow to find and the same in most of a study."""
    return Scenario(
        model=scenario.model,
        depletion=scenario.depletion,
        recruitment=replace(scenario.recruitment, sigma=0.0, autocorrelation=0.0),
        life_history=scenario.life_history,
        history=History(scenario.history.years, scenario.history.gap),
        fishery=Fishery(scenario.fishery.max_f),
        stocks=scenario.stocks,
        spr_target=scenario.spr_target,
        assessed=scenario.assessed,
    )


@functools.lru_cache(maxsize=64)
def _start(scenario: Scenario) -> tuple[PopulationModel, Msy, Array, Past]:
    """The stated biology, its MSY, each stock's K, and the past."""
    stocks, assessed, known = scenario.stocks, scenario.assessed, population_model(scenario)
    k = np.array([stock.size for stock in stocks])
    k = k / k.sum() * (steady(assessed).k if assessed else 1)
    exposed = np.array([np.multiply(stock.range, stock.exposure) for stock in stocks])
    if assessed:
        return known, known.msy(), k, _assessed_past(assessed, scenario.depletion, k, exposed)
    return known, known.msy(), k, _past(scenario, known, k, exposed)


def multipliers(change: Change, years: int) -> Array:
    """A value for each managed year; the first is 1."""
    line = np.linspace(1, change.final, years)
    if change.period is None:
        return line
    return line * (1 + change.amplitude * np.sin(2 * np.pi * np.arange(years) / change.period))


def fish(
    model: PopulationModel, state: Array, wanted: Array, exposed: Array, max_f: float
) -> tuple[Array, Array]:
    """Each stock's F, and each area's catch, when the fleet sets out to take `wanted` by area.

    An area's catch falls on the stocks in proportion to their exploitable biomass there times
    their exposure; `exposed` is range times exposure, by stock and area.
    """
    present = np.maximum(model.exploitable(state), EMPTY)[..., np.newaxis] * exposed
    sought = wanted[..., np.newaxis, :] * present / present.sum(axis=-2, keepdims=True)
    by_stock = sought.sum(axis=-1)
    f = model.f_for(state, by_stock, max_f)
    achieved = model.catch(state, f) / np.maximum(by_stock, EMPTY)
    return f, (sought * achieved[..., np.newaxis]).sum(axis=-2)


def _assessed_past(assessed: Stock, depletion: float, k: Array, exposed: Array) -> Past:
    """As assessed, unless the scenario gives another depletion, to which the numbers are scaled."""
    before, numbers = last_two_years(assessed)
    scale = depletion * k[:, np.newaxis] / spawning_biomass(steady(assessed).life, numbers)
    by_area = k @ exposed / (k @ exposed).sum()
    return Past(np.outer(by_area, past_catch(assessed)), scale * before, scale * numbers)


def _past(scenario: Scenario, model: PopulationModel, k: Array, exposed: Array) -> Past:
    """The constant catch that brings the stocks together to their starting depletion."""
    history, max_f = scenario.history, scenario.fishery.max_f
    by_area = k @ exposed / (k @ exposed).sum()

    def after(catch: float) -> Past:
        last_year = state = model.unfished(k)
        catches = []
        for year in range(history.years + history.gap):
            wanted = by_area * (catch if year < history.years else 0.0)
            f, taken = fish(model, state, wanted, exposed, max_f)
            last_year, state = state, model.step(state, f, k)
            catches.append(taken)
        return Past(np.transpose(catches), last_year, state)

    def excess(catch: float) -> float:
        return float(model.spawning(after(catch).state).sum()) - scenario.depletion

    everything = float(model.surveyed(model.unfished(1.0)))
    if excess(everything) < 0:
        past = after(brentq(excess, 0, everything, xtol=1e-15, rtol=1e-12))
        if np.isclose(model.spawning(past.state).sum(), scenario.depletion, rtol=1e-4):
            return past
    raise InputError(
        f"No catch brings the stock to {scenario.depletion:g} of K after {history.years} years of "
        f"fishing and a gap of {history.gap}. Raise depletion or fishery.max_f, or change history."
    )


@dataclass(frozen=True, eq=False)
class Replicates:
    """The true biology and starting state of each replicate, which may differ from the stated.

    `b_msy` and `msy` are shares of K at the start. `f_proxy` gives the rule's SPR target.
    """

    by_year: list[PopulationModel]
    last_year: Array
    state: Array
    b_msy: Values
    msy: Values
    f_proxy: Values | None


def replicates_of(
    scenario: Scenario, stated: OperatingModel, normals: Array, spr_target: float | None
) -> Replicates:
    """Every replicate keeps the stated K, starting depletion and past catches."""
    known, past = stated.known, stated.past
    if not scenario.vary or not isinstance(known, AgeModel):
        f_proxy = None
        if spr_target is not None and isinstance(known, AgeModel):
            f_proxy = known.f_at_spr(spr_target)
        msy = stated.msy
        return Replicates(
            stated.by_year, past.last_year, past.state, msy.depletion, msy.catch, f_proxy
        )

    life = dataclasses.replace(
        known.life, m=known.life.m * by_age(np.exp(scenario.vary.m * normals[0]))
    )
    curve = _curve(known.curve, scenario.vary.steepness * normals[1])

    def rising(f: Array) -> NDArray[np.bool_]:
        here, above = (per_recruit.equilibrium_yield(life, curve, f * x) for x in (1, 1 + _NEARBY))
        return above > here

    def f_at_spr(ratio: float) -> Array:
        return known.proxy_scale * _last_f(life, lambda f: per_recruit.spr(life, f) > ratio)

    f_msy = f_at_spr(known.msy_proxy) if known.msy_proxy else _last_f(life, rising)
    model = AgeModel(life, curve, f_msy)
    # Each age is as depleted, beside the others, as in the stated stock.
    shape = model.unfished(1.0) / np.maximum(known.unfished(1.0), EMPTY)
    scale = by_age(known.spawning(past.state) / model.spawning(past.state * shape))
    b_msy = per_recruit.equilibrium_depletion(life, curve, f_msy)
    return Replicates(
        by_year=[model] * len(stated.by_year),
        last_year=past.last_year * shape * scale,
        state=past.state * shape * scale,
        b_msy=b_msy,
        msy=b_msy * per_recruit.harvest_rate(life, f_msy),
        f_proxy=spr_target and f_at_spr(spr_target),
    )


def check_variation(scenario: Scenario, known: PopulationModel) -> None:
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
