"""Cut each pairing of scenario and rule into blocks, and put the blocks' outcomes together."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np

from stocksigma.population.at_age import Array
from stocksigma.settings.simulation import MeasureName, Study
from stocksigma.settings.simulation_rules import ClaRule, PythonRule, Rule
from stocksigma.settings.simulation_scenario import Scenario
from stocksigma.simulation.loop import Block, Outcome, run_block
from stocksigma.simulation.measures import by_replicate, measure
from stocksigma.simulation.world import world

# Gives each block's position in the list with its outcome, in any order.
Executor: TypeAlias = Callable[[Sequence[Block]], Iterable[tuple[int, Outcome]]]

# A block is about a second's work. Its size never depends on the number of workers.
_ONE_BY_ONE, _VECTORISED = 50, 1000


@dataclass(frozen=True, eq=False)
class Case:
    scenario_name: str
    scenario: Scenario
    rule: Rule


@dataclass(frozen=True, eq=False)
class Summary:
    """`size` (by stock) and `catch` hold p05, median, p95 and replicate 1, then years."""

    replicates: dict[str, Array]
    measures: dict[MeasureName, tuple[float, float]]
    size: Array
    catch: Array


def in_turn(blocks: Sequence[Block]) -> Iterator[tuple[int, Outcome]]:
    """The plainest executor."""
    return enumerate(map(run_block, blocks))


def summarise(study: Study, cases: Iterable[Case], execute: Executor) -> dict[Case, Summary]:
    """Cases that are alike run once, and each is reduced as soon as its blocks are in."""
    alike: dict[str, list[Case]] = {}
    for case in cases:
        alike.setdefault(repr(case), []).append(case)
    plans = {key: _blocks(study, same[0]) for key, same in alike.items()}
    blocks = [(key, block) for key, plan in plans.items() for block in plan]
    parts: dict[str, dict[int, Outcome]] = {key: {} for key in plans}
    summaries: dict[Case, Summary] = {}
    for position, outcome in execute([block for _, block in blocks]):
        key, block = blocks[position]
        parts[key][position] = outcome
        if len(parts[key]) == len(plans[key]):
            in_order = [part for _, part in sorted(parts.pop(key).items())]
            summaries |= dict.fromkeys(alike[key], _summary(block, in_order))
    return summaries


def _blocks(study: Study, case: Case) -> list[Block]:
    size = _ONE_BY_ONE if isinstance(case.rule, ClaRule | PythonRule) else _VECTORISED
    return [
        Block(
            scenario_name=case.scenario_name,
            scenario=case.scenario,
            rule=case.rule,
            seed=study.seed,
            years=study.years,
            first=done + 1,
            last=min(done + size, study.replicates),
        )
        for done in range(0, study.replicates, size)
    ]


def _summary(block: Block, parts: list[Outcome]) -> Summary:
    outcome = Outcome(
        *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Outcome))
    )
    replicates = by_replicate(outcome, world(block.scenario, block.years).msy)
    size = np.moveaxis(_spread(outcome.size), 1, 0)
    return Summary(replicates, measure(replicates), size, _spread(outcome.catch))


def _spread(values: Array) -> Array:
    return np.concatenate([np.quantile(values, [0.05, 0.5, 0.95], axis=0), values[:1]])
