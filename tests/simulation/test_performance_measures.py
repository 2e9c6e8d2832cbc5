"""The measures by hand, and their Monte Carlo errors against repeated experiments."""

import numpy as np
import pytest

from stocksigma.simulation.performance.measures import (
    MEASURES,
    VALUES,
    Trajectories,
    by_replicate,
    measure,
    quantile,
    standard_deviation,
)
from tests.simulation.building import NO_FISHING, outcome


def test_one_replicate_by_hand():
    size = np.array([[[0.5, 0.2, 0.24, 0.6], [0.5, 0.5, 0.4, 0.45]]])
    values = by_replicate(
        Trajectories(
            depletion=size,
            unfished=np.array([[[1, 0.25, 0.8, 1], [1, 1, 1, 1]]]),
            overfishing=np.array([[[True, False, False], [False, True, True]]]),
            catch=np.array([[0.1, 0.0, 0.02]]),
            limit=np.array([[0.2, 0.0, 0.1]]),
            above_proxy=np.array([[[True, True, True], [False, True, True]]]),
            b_msy=0.5,
            msy=0.05,
        ),
        discount_rate=0.1,
        threshold=0.22,
    )
    assert tuple(values) == VALUES
    assert {name: value.item() for name, value in values.items()} == pytest.approx(
        {
            "overfishing": 2 / 3,
            "lowest_size": 0.2,
            "lowest_vs_unfished": 0.3,
            "final_size": 0.45,
            "overfished": 2 / 3,
            "total_catch": 0.12,
            "catch_over_msy": 0.8,
            "limit_variation": 0.3 / 0.15,
            "closed": 1 / 3,
            "above_proxy": 1,
            "discounted_catch": 0.1 + 0.02 / 1.21,
            "below_threshold": 1 / 3,
        }
    )


@pytest.mark.parametrize(
    "name", ["total_catch_mean", "total_catch_median", "total_catch_p05", "total_catch_sd"]
)
def test_a_monte_carlo_error_is_the_spread_among_repeated_experiments(name):
    samples = np.random.default_rng(1).lognormal(0, 0.4, (600, 400))
    values, errors = np.transpose([MEASURES[name].statistic(sample) for sample in samples])
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)


def test_a_quantile_s_error_equals_the_bootstrap_s():
    rng = np.random.default_rng(2)
    values = rng.normal(size=201)
    resampled = np.quantile(rng.choice(values, (20_000, 201)), 0.05, axis=1)
    assert quantile(values, 0.05)[1] == pytest.approx(resampled.std(), rel=0.03)


def test_identical_replicates_have_no_error():
    assert quantile(np.full(7, 0.3), 0.05) == (0.3, 0)
    assert standard_deviation(np.full(7, 0.1)) == (0, 0)


def test_a_closed_fishery_is_stable_and_never_overfishes():
    measures = measure(by_replicate(outcome(rule=NO_FISHING), 0.0))
    assert measures["limit_variation"] == measures["overfishing"] == (0, 0)
    assert measures["closed"] == (1, 0)
