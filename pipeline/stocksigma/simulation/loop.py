"""The closed loop (Cooke 1999, Figure 2): stock, data, rule, fishery, and the stock again."""

from dataclasses import dataclass

import msgspec
import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array
from stocksigma.settings.simulation_rules import Rule
from stocksigma.settings.simulation_scenario import Scenario
from stocksigma.simulation.data import Records
from stocksigma.simulation.random_draws import draw
from stocksigma.simulation.rules import manager
from stocksigma.simulation.world import fish, world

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


@dataclass(frozen=True, eq=False)
class Outcome:
    """What truly happened. Axes are replicate, stock (not for catch and limit), and year.

    Sizes are over each stock's own starting K, at the start of every year and the end of the
    last. `unfished` is the size with the same luck, had the stock never been fished.
    """

    size: Array
    unfished: Array
    overfishing: Array
    catch: Array
    limit: Array


def run_block(block: Block) -> Outcome:
    try:
        return _run(block)
    except InputError as error:
        raise InputError(f"Scenario {block.scenario_name}: {error}") from error.__cause__


def _run(block: Block) -> Outcome:
    scenario, replicates = block.scenario, range(block.first, block.last + 1)
    fishery = scenario.fishery
    truth = world(scenario, block.years)
    chance = draw(scenario, block.scenario_name, block.seed, replicates, block.years)
    records = Records(scenario, truth, chance)
    rule = manager(block.rule, truth.known, truth.msy)

    state = np.repeat(truth.past.state[np.newaxis], len(replicates), axis=0)
    pristine = np.repeat(truth.known.unfished(truth.k[0])[np.newaxis], len(replicates), axis=0)
    size, unfished = [truth.known.size(state)], [truth.known.size(pristine)]
    overfishing, catches, limits = [], [], []
    for i, model in enumerate(truth.biology):
        limit = rule(records.observe(i + 1, state))
        exposed = truth.ranges[i] * truth.exposure[:, np.newaxis]
        f, catch = fish(model, state, limit / fishery.reported, exposed, fishery.max_f)
        records.report(i + 1, limit, catch * fishery.reported)

        survival = chance.survival[i, ..., np.newaxis]
        state = survival * model.step(state, f, truth.k[i], chance.recruitment[i])
        pristine = survival * model.step(pristine, 0.0, truth.k[i], chance.recruitment[i])
        size.append(model.size(state))
        unfished.append(model.size(pristine))
        overfishing.append(f > model.f_msy * (1 + _ROUNDING))
        catches.append(catch.sum(axis=-1))
        limits.append(limit.sum(axis=-1))

    k = truth.k[0, :, np.newaxis]
    return Outcome(
        size=np.stack(size, axis=-1) / k,
        unfished=np.stack(unfished, axis=-1) / k,
        overfishing=np.stack(overfishing, axis=-1),
        catch=np.stack(catches, axis=-1),
        limit=np.stack(limits, axis=-1),
    )
