import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.regression.mixed_linear_model import MixedLM

from stocksigma.schemas.sigma import GroupTest
from stocksigma.sigma.group_test import group_test, permutation_p
from stocksigma.simulation.example import simulated_series
from tests.sigma.simulated import analysed

SIZES = np.array([9, 4, 2, 2])


def result(sigma, groups):
    row = group_test(pd.Series(sigma), pd.Series(groups), 499, 0)
    return GroupTest.from_rows([row]).iloc[0]


def test_a_planted_group_effect_is_found():
    parts = [
        simulated_series(5, 5, sigma=sigma, seed=seed).assign(group=f"group {seed}")
        for seed, sigma in enumerate([0.15, 0.2, 0.3, 0.6])
    ]
    rows = pd.concat(parts)
    rows["stock"] = rows["group"] + rows["stock"].astype(str)
    test = analysed(rows, {"permutations": 999})["group_test"].iloc[0]
    assert (test["status"], test["n_groups"]) == ("ok", 4)
    assert test["p_value"] <= 0.005


def test_it_holds_its_size_with_four_uneven_groups_and_skewed_variances():
    random = np.random.default_rng(0)
    p = np.array(
        [permutation_p(random.lognormal(0, 1, 17), SIZES, 99, trial) for trial in range(1500)]
    )
    # Three standard errors of a share of 0.05 in 1,500 trials.
    assert np.mean(p <= 0.05) == approx(0.05, abs=0.017)


def test_balanced_groups_give_the_analysis_of_variance_estimates():
    random = np.random.default_rng(1)
    y = 1 + random.normal(0, 0.2, (4, 1)) + random.normal(0, 0.05, (4, 6))
    test = result(np.sqrt(y).ravel(), np.repeat(list("abcd"), 6))
    within = y.var(axis=1, ddof=1).mean()
    assert test["intercept"] == approx(y.mean())
    assert test["residual_variance"] == approx(within, rel=1e-2)
    assert test["between_variance"] == approx(y.mean(axis=1).var(ddof=1) - within / 6, rel=1e-2)
    assert (test["anova_f"], test["anova_p"]) == approx(tuple(stats.f_oneway(*np.sqrt(y))))


def test_the_fast_likelihood_ratio_equals_one_from_dense_matrices():
    random = np.random.default_rng(2)
    codes = np.repeat(np.arange(4), SIZES)
    y = 1 + random.normal(0, 0.2, 4)[codes] + random.normal(0, 0.1, 17)
    test = result(np.sqrt(y), codes)

    def twice_reml(between, residual):
        v = between * (codes[:, None] == codes) + residual * np.eye(17)
        w = np.linalg.inv(v)
        r = y - (w @ y).sum() / w.sum()
        return -(np.linalg.slogdet(v)[1] + np.log(w.sum()) + r @ w @ r)

    best = twice_reml(test["between_variance"], test["residual_variance"])
    # The statistic is the best of a grid of variance ratios, a third apart.
    assert test["likelihood_ratio"] == approx(best - twice_reml(0, y.var(ddof=1)), abs=0.02)


def test_no_variance_among_groups_is_a_result():
    test = result([0.2, 0.3, 0.5] * 3, np.repeat(list("abc"), 3))
    assert (test["status"], test["p_value"]) == ("boundary", 1)
    assert test["between_variance"] < 1e-8


@pytest.mark.parametrize(
    ("sigma", "groups", "status"),
    [
        ([], [], "too_few_groups"),
        ([0.1, 0.2, 0.3], "aaa", "too_few_groups"),
        ([0.1, 0.2, 0.3], "abc", "too_few_stocks"),
        ([0.2] * 4, "aabb", "no_variation"),
    ],
)
def test_too_little_to_test_says_so(sigma, groups, status):
    test = result(sigma, list(groups))
    assert test["status"] == status
    assert test[["between_variance", "p_value"]].isna().all()


def test_a_failed_fit_is_not_shown_as_a_result(monkeypatch):
    def fail(*args, **kwargs):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(MixedLM, "fit", fail)
    test = result([0.1, 0.2, 0.3, 0.6, 0.7, 0.9], list("aaabbb"))
    assert test["status"] == "failed"
    assert test[["intercept", "between_variance", "p_value"]].isna().all()


def test_the_fit_succeeds_across_weak_and_strong_group_effects():
    random = np.random.default_rng(3)
    codes = np.repeat(np.arange(4), SIZES)
    for spread in np.geomspace(0.03, 30, 16):
        sigma = np.exp(0.1 * (spread * random.normal(size=4)[codes] + random.normal(size=17)))
        assert result(sigma, codes)["status"] in ("ok", "boundary")
