"""Blocks are grouped into tasks by time, and no grouping changes a result."""

import random
from types import SimpleNamespace

import pandas as pd
import pytest

from stocksigma.simulation.study.analyses import run_study
from stocksigma.study_inputs import prepare
from stocksigma_flows.grouping import Groups, run_group


def schedule(costs, workers):
    """Play out the work on an imagined cluster. Gives the groups and the time at the end."""
    rules = [SimpleNamespace(function=cost) for cost in costs]
    groups, running, made, now = Groups(longest_seconds=20), [], [], 0.0
    groups.begin([SimpleNamespace(rule=rule, first=1, last=9, years=9) for rule in rules])
    while groups or running:
        while groups and len(running) < workers:
            made.append(groups.take(workers))
            running.append((now + sum(costs[i] for i in made[-1]), made[-1]))
        running.sort()
        now, group = running.pop(0)
        groups.learn(group, [(None, costs[i]) for i in group])
    return made, now


@pytest.mark.parametrize("costs", [[1.0] * 60, [0.05] * 1200, [0.02, 0.03, 1.0, 0.05] * 55])
def test_a_minutes_work_is_a_few_tasks_that_keep_two_workers_busy(costs):
    made, seconds = schedule(costs, workers=2)
    assert [position for group in made for position in group] == list(range(len(costs)))
    assert len(made) <= 25
    assert seconds < 0.52 * sum(costs)


def test_a_long_study_is_saved_as_it_goes():
    made, _ = schedule([1.0] * 3600, workers=2)
    assert max(map(len, made)) == 20


def test_results_do_not_depend_on_the_groups_or_their_order():
    rules = {name: {"kind": "p_star", "p_star": p} for name, p in [("a", 0.3), ("b", 0.45)]}
    study = prepare(
        {"include": ["groundfish"], "replicates": 1001, "years": 3, "rules": rules}, None
    )

    def shuffled(blocks):
        order = random.Random(1).sample(range(len(blocks)), len(blocks))
        for group in (order[:3], order[3:]):
            timed = run_group([blocks[i] for i in group])
            yield from zip(group, (outcome for outcome, _ in timed), strict=True)

    plain = run_study(study)
    for name, table in run_study(study, shuffled).items():
        pd.testing.assert_frame_equal(table, plain[name], check_exact=True)
