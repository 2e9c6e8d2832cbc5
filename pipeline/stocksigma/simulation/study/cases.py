"""Cut each pairing of scenario and rule into blocks, and put the blocks' outcomes together."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from stocksigma.population.at_age import Array
from stocksigma.simulation.loop import Block, Outcome, run_block
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.performance.measures import VALUES, measure
from stocksigma.simulation.performance.names import MeasureName
from stocksigma.simulation.procedures.settings import ClaRule, NmpRule, PythonRule, Rule
from stocksigma.simulation.study.settings import Study

# Gives each block's position in the list with its outcome, in any order.
Executor: TypeAlias = Callable[[Sequence[Block]], Iterable[tuple[int, Outcome]]]

# A block is about a second's work. Its size never depends on the number of workers.
_USERS, _FITTED, _ASSESSED, _VECTORISED = 50, 100, 250, 1000
_YEARS_AT_A_TIME = 25


@dataclass(frozen=True, eq=False)
class Case:
    scenario_name: str
    scenario: Scenario
    rule: Rule
    # Whether its trajectories are wanted, which take far more room than its measures.
    traced: bool = field(default=False, repr=False)


@dataclass(frozen=True, eq=False)
class Summary:
    """`depletion` (by stock) and `catch` hold p05, median, p95 and replicate 1, then any years."""

    replicates: dict[str, Array]
    measures: dict[MeasureName, tuple[float, float]]
    depletion: Array
    catch: Array


def in_turn(blocks: Sequence[Block]) -> Iterator[tuple[int, Outcome]]:
    """The plainest executor."""
    return enumerate(map(run_block, blocks))


def summarise(study: Study, cases: Iterable[Case], execute: Executor) -> dict[Case, Summary]:
    """Cases that are alike run once, and each is reduced as soon as its blocks are in."""
    alike: dict[str, list[Case]] = {}
    for case in cases:
        alike.setdefault(repr(case), []).append(case)
    plans = {key: _blocks(study, same) for key, same in alike.items()}
    blocks = [(key, block) for key, plan in plans.items() for block in plan]
    parts: dict[str, dict[int, Outcome]] = {key: {} for key in plans}
    summaries: dict[Case, Summary] = {}
    for position, outcome in execute([block for _, block in blocks]):
        key, _ = blocks[position]
        parts[key][position] = outcome
        if len(parts[key]) == len(plans[key]):
            in_order = [part for _, part in sorted(parts.pop(key).items())]
            summaries |= dict.fromkeys(alike[key], _summary(alike[key][0].scenario, in_order))
    return summaries


def _blocks(study: Study, alike: list[Case]) -> list[Block]:
    case, size = alike[0], _VECTORISED
    if isinstance(case.rule, PythonRule):
        size = _USERS
    elif isinstance(case.rule, ClaRule | NmpRule):
        size = _FITTED
    elif case.scenario.assessed:
        size = _ASSESSED
    return [
        Block(
            scenario_name=case.scenario_name,
            scenario=case.scenario,
            rule=case.rule,
            seed=study.seed,
            years=study.years,
            first=done + 1,
            last=min(done + size, study.replicates),
            discount_rate=study.discount_rate,
            traced=any(each.traced for each in alike),
        )
        for done in range(0, study.replicates, size)
    ]


def _summary(scenario: Scenario, parts: list[Outcome]) -> Summary:
    replicates = dict(zip(VALUES, np.concatenate([part.values for part in parts]).T, strict=True))
    if scenario.overfished_below is None:
        del replicates["below_threshold"]
    depletion = np.moveaxis(_spread([part.depletion for part in parts]), 1, 0)
    return Summary(
        replicates, measure(replicates), depletion, _spread([part.catch for part in parts])
    )


def _spread(parts: list[Array]) -> Array:
    """A few years at a time, so that the replicates are never all copied."""
    spread = np.empty((4, *parts[0].shape[1:]))
    spread[3] = parts[0][0]
    for first in range(0, spread.shape[-1], _YEARS_AT_A_TIME):
        years = slice(first, first + _YEARS_AT_A_TIME)
        values = np.concatenate([part[..., years] for part in parts])
        spread[:3, ..., years] = np.quantile(values, [0.05, 0.5, 0.95], axis=0)
    return spread
