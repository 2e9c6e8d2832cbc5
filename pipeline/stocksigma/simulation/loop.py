"""The closed loop (Cooke 1999, Figure 2): stock, data, rule, fishery, and the stock again."""

from dataclasses import dataclass

import msgspec
import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array
from stocksigma.simulation.operating_model.conditioning import fish, operating_model, replicates_of
from stocksigma.simulation.operating_model.observation import Records
from stocksigma.simulation.operating_model.random_draws import draw
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.performance.measures import VALUES, Trajectories, by_replicate
from stocksigma.simulation.procedures.rules import procedure
from stocksigma.simulation.procedures.settings import Rule, proxy

# Fishing at exactly F_MSY is not overfishing, whichever way the last digit was rounded.
_ROUNDING = 1e-6


class Block(msgspec.Struct, frozen=True):
    """Replicates `first` to `last` of a rule in a scenario. Nothing else affects their outcome."""

    scenario_name: str
    scenario: Scenario
    rule: Rule
    seed: int
    years: int
    first: int
    last: int
    discount_rate: float = 0.0
    traced: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is kept of a block: `values` by replicate, and the years only if it is traced."""

    values: Array
    depletion: Array
    catch: Array


def run_block(block: Block) -> Outcome:
    try:
        trajectories = follow(block)
    except InputError as error:
        raise InputError(f"Scenario {block.scenario_name}: {error}") from error.__cause__
    values, years = (
        by_replicate(trajectories, block.discount_rate, block.scenario.overfished_below),
        slice(None if block.traced else 0),
    )
    return Outcome(
        np.column_stack([values[name] for name in VALUES]),
        trajectories.depletion[..., years].copy(),
        trajectories.catch[..., years].copy(),
    )


def follow(block: Block) -> Trajectories:
    scenario, replicates = block.scenario, range(block.first, block.last + 1)
    fishery = scenario.fishery
    stated = operating_model(scenario, block.years)
    draws = draw(scenario, block.scenario_name, block.seed, replicates, block.years)
    rule = procedure(block.rule, scenario, stated.known, stated.msy)
    truth = replicates_of(scenario, stated, draws.biology, proxy(block.rule, scenario))
    records = Records(scenario, stated, draws, truth.last_year)

    model = truth.by_year[0]
    state = np.broadcast_to(truth.state, (len(replicates), *stated.past.state.shape))
    pristine = np.broadcast_to(model.unfished(stated.k[0]), state.shape)
    depletion, unfished = [model.spawning(state)], [model.without_bycatch.spawning(pristine)]
    overfishing, above_proxy, catches, limits = [], [], [], []
    for i, model in enumerate(truth.by_year):
        limit = rule(records.observe(i + 1, state))
        exposed = stated.ranges[i] * stated.exposure[:, np.newaxis]
        wanted = limit * draws.catch[i] / fishery.reported
        f, catch = fish(model, state, wanted, exposed, fishery.max_f)
        records.report(i + 1, limit, catch * fishery.reported)
        if model.spawns_late:
            depletion[-1] = model.spawning(state, f)

        survival = draws.survival[i, ..., np.newaxis]
        state = survival * model.step(state, f, stated.k[i], draws.recruitment[i])
        spared = model.without_bycatch
        pristine = survival * spared.step(pristine, 0.0, stated.k[i], draws.recruitment[i])
        depletion.append(model.spawning(state, f))
        unfished.append(spared.spawning(pristine))
        f_proxy = model.f_msy if truth.f_proxy is None else truth.f_proxy
        overfishing.append(f > model.f_msy * (1 + _ROUNDING))
        above_proxy.append(f > f_proxy * (1 + _ROUNDING))
        catches.append(catch.sum(axis=-1))
        limits.append(limit.sum(axis=-1))

    k = stated.k[0, :, np.newaxis]
    return Trajectories(
        depletion=np.stack(depletion, axis=-1) / k,
        unfished=np.stack(unfished, axis=-1) / k,
        overfishing=np.stack(overfishing, axis=-1),
        above_proxy=np.stack(above_proxy, axis=-1),
        catch=np.stack(catches, axis=-1),
        limit=np.stack(limits, axis=-1),
        b_msy=truth.b_msy,
        msy=truth.msy * k.sum(),
    )
