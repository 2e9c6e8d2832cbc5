"""The conclusions in words, on studies whose answers are known."""

import pandas as pd
import pytest

from stocksigma.simulation.study.analyses import run_study
from stocksigma.simulation.study.conclusions import _holding, _precaution, conclusions
from stocksigma.study_inputs import prepare


def concluded(rules, sigmas, **keys):
    scenarios = {
        str(sigma): {"base": "production", "assessment": {"sigma": sigma, "autocorrelation": 0.5}}
        for sigma in sigmas
    }
    study = prepare({"scenarios": scenarios, "rules": rules, "years": 30} | keys, None)
    return conclusions(study, run_study(study))


def test_p_star_holds_only_where_sigma_is_right_and_that_is_said():
    holding, test, _ = concluded({"r": {"kind": "p_star", "p_star": 0.1}}, [0.36, 0.75])
    (finding,) = holding.findings
    assert finding.status == "failed"
    assert finding.text.startswith('exceeds its P* of 0.1 in "0.75": F exceeds the true')
    assert 'sigma are equal for r in "0.36". The probability' in holding.notes[1]
    assert (test.findings, "test was not made" in test.notes[0]) == ([], True)


@pytest.mark.parametrize(("share", "status"), [(0.43, "held"), (0.51, ""), (0.53, "failed")])
def test_a_large_excess_within_monte_carlo_error_is_not_called_held(share, status):
    rules = {"r": {"kind": "p_star", "p_star": 0.4}}
    study = prepare({"scenarios": {"a": {"base": "production"}}, "rules": rules}, None)
    results = {("value", "above_proxy"): share, ("mc_error", "above_proxy"): 0.04}
    results = pd.DataFrame(results | {("value", "overfishing"): share}, index=["a"])
    assert _holding("r", study.rules["r"], study, results).status == status


def test_no_equality_is_claimed_where_there_is_none():
    holding, *_ = concluded({"r": {"kind": "p_star", "p_star": 0.1}}, [0.2])
    assert holding.findings[0].status == "held"
    assert holding.notes == ["The rules assume a sigma of 0.36, and the true one is 0.2."]


@pytest.mark.parametrize(("sigma", "is_floor"), [(0.585, True), (0.2, False)])
def test_a_sigma_that_is_fitted_to_revisions_is_called_a_floor(sigma, is_floor):
    rules = {"r": {"kind": "p_star", "p_star": 0.1}}
    holding, *_ = concluded(rules, [sigma], error_from="revisions", years=2)
    assert any("of 0.585 is a lower bound" in note for note in holding.notes) == is_floor


def test_a_buffer_that_grows_with_sigma_is_precautionary_and_none_is_not():
    rules = {"bold": {"kind": "p_star", "p_star": 0.5}, "wary": {"kind": "p_star", "p_star": 0.05}}
    _, test, _ = concluded(rules, [0.36], information={"rules": list(rules)})
    assert [(it.rule, it.status) for it in test.findings] == [("bold", "failed"), ("wary", "held")]


def test_the_cost_is_the_catch_given_up_beside_the_rule_that_takes_most():
    rules = {str(catch): {"kind": "constant", "catch": catch} for catch in (0.004, 0.005)}
    holding, _, cost = concluded(rules, [0.36])
    assert holding.notes == ["No rule here has a P*."]
    assert [it.text.partition(". ")[0] for it in cost.findings] == [
        "takes 8% of MSY, which is 20.0% less than the rule with the highest catch",
        "takes 10% of MSY, which is the highest catch",
    ]


def test_rules_with_no_fixed_p_star_get_their_figures_and_no_verdict():
    rules = {"r": {"kind": "p_star", "p_star": 0.1}, "moving": {"kind": "p_star", "ramp": "mafmc"}}
    rules["hard"] = {"kind": "constant", "catch": 0.2}
    _, moving, hard = concluded(rules, [0.36], years=2)[0].findings
    assert (moving.status, hard.status) == ("", "")
    assert moving.text.startswith("has a P* that varies with biomass, up to 0.49")
    assert hard.text == "has no P*: F exceeds the true F_MSY in 100.0% of years."


@pytest.mark.parametrize(
    ("lowest", "error", "status"),
    [
        ([0.3, 0.28], 0.001, "held"),
        ([0.3, 0.15], 0.01, "failed"),
        ([0.3, 0.15], 0.1, ""),
        ([0.0, 0.0], 0.0, "failed"),
    ],
)
def test_neither_too_few_replicates_nor_a_dead_stock_is_a_pass(lowest, error, status):
    rows = pd.DataFrame({"cv": [0.1, 1.0], "value": lowest, "mc_error": error})
    assert _precaution("r", rows).status == status
