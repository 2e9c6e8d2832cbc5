import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.regression.mixed_linear_model import MixedLM

from stocksigma.schemas.sigma import GroupTest
from stocksigma.sigma.historical.group_test import group_test, log_test, permutation_p
from stocksigma.sigma.verdicts import group_verdict
from stocksigma.simulation.example import simulated_series
from tests.sigma.group_power import NINE_GROUPS, rejections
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
    assert test["log_p_value"] <= 0.005
    assert test["log_between_variance"] == approx(
        np.log([0.15, 0.2, 0.3, 0.6]).var(ddof=1), rel=0.4
    )


def test_the_log_scale_has_more_power_and_the_verdict_keeps_its_size():
    # Three standard errors of a share of 0.05 in 150 trials are 0.053.
    assert max(rejections(NINE_GROUPS, 0, 0.5, 150, 79).values()) < 0.103
    power = rejections(NINE_GROUPS, 0.3, 0.5, 100, 79)
    assert power["log"] > power["paper"] + 0.1


def test_the_log_test_is_the_analysis_of_variance_of_ln_sigma_without_stocks_that_agree():
    logs = np.random.default_rng(1).normal([[-1.0], [-2], [-1.5]], 0.2, (3, 6))
    sigma, groups = [0, *np.exp(logs).ravel()], ["a", *np.repeat(list("abc"), 6)]
    test = log_test(pd.Series(sigma), pd.Series(groups), 99, 0)
    within = logs.var(axis=1, ddof=1).mean()
    assert test["log_n_stocks"] == 18
    assert test["log_between_variance"] == approx(logs.mean(1).var(ddof=1) - within / 6, rel=1e-2)
    assert test["log_anova_p"] == approx(stats.f_oneway(*logs).pvalue)


@pytest.mark.parametrize(
    ("paper", "log", "words"),
    [
        (0.068, 0.0005, "the 4 groups differ (p = 0.0005 on ln sigma; p = 0.068 on sigma^2)"),
        (0.01, 0.4, "the 4 groups differ"),
        (0.3, 0.04, "weak evidence"),
        (0.3, 0.06, "no clear evidence"),
        (1, 1, "no evidence"),
        (0.04, np.nan, "the 4 groups differ (p = 0.04 on sigma^2)"),
        (np.nan, np.nan, "not run"),
    ],
)
def test_the_verdict_weighs_both_tests(paper, log, words):
    row = {"n_groups": 4, "status": "no_variation", "p_value": paper, "log_p_value": log}
    assert group_verdict(pd.Series(row)).startswith(words)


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
