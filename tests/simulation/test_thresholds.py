"""A chosen overfished line, and a survey that hides a decline."""

import dataclasses

import numpy as np
import pytest
from msgspec.structs import replace
from pytest import approx

from stocksigma import InputError, simulate
from stocksigma.simulation.operating_model.observation import estimate
from stocksigma.simulation.operating_model.settings import Survey
from stocksigma.simulation.study.analyses import run_study
from stocksigma.simulation.study.conclusions import conclusions
from stocksigma.simulation.study.reading import load_study, packaged_studies
from stocksigma.study_inputs import prepare
from tests.population.simulated_reports import simulated_report
from tests.simulation.building import P_STAR

SMALL = {"rules": {"rule": P_STAR}, "replicates": 20, "years": 20, "error_from": "revisions"}


def values(tables):
    return tables["simulation_measures"].set_index(["scenario", "measure"])["value"]


def test_the_40_10_rule_is_below_the_pacific_line_five_times_as_often():
    study, name = load_study("comparison", only=["groundfish"]), "P* 0.45, 40-10"
    rules = {name: study.rules[name]}
    alone = dataclasses.replace(study, rules=rules, trade_off=(), information=None)
    tables = run_study(alone)
    measured = values(tables)["groundfish"]
    assert measured["overfished"] == approx(0.042, abs=0.001)
    assert measured["below_threshold"] == approx(0.20, abs=0.01)
    (cost,) = conclusions(alone, tables)[-1].findings
    assert "B_MSY in 4.2% of years, and below a depletion of 0.25 in 20.2%" in cost.text


def test_every_built_in_study_has_a_line_and_a_flatfish_the_lower_one(tmp_path):
    assert all(study.overfished_below for study in packaged_studies().values())
    path = tmp_path / "Report.sso"
    for spr_target, line in ((0.45, 0.25), (0.30, 0.125)):
        path.write_text(simulated_report(spr=spr_target))
        scenarios = prepare(None, None, stock=path).scenarios.values()
        assert {scenario.overfished_below for scenario in scenarios} == {line}


def test_a_line_adds_one_measure_and_changes_no_other():
    plain = simulate(SMALL | {"include": ["groundfish", "production"]})
    assert "below_threshold" not in {
        *plain["simulation_replicates"],
        *values(plain)["groundfish"].index,
    }
    own = {"production": {"base": "production", "overfished_below": 0.25}}
    study = SMALL | {"include": ["groundfish"], "scenarios": own}
    lined = values(tables := simulate(study))
    assert lined.drop([("production", "below_threshold")]).equals(values(plain))
    # That stock's B_MSY is 0.5 K, so the two lines are one.
    assert lined["production", "below_threshold"] == lined["production", "overfished"] > 0
    (cost,) = conclusions(load_study(study), tables)[-1].findings
    assert cost.text.endswith('in "production".')
    scenarios = load_study(study | {"overfished_below": 0.4}).scenarios.values()
    assert [scenario.overfished_below for scenario in scenarios] == [0.4, 0.25]


@pytest.mark.parametrize(
    ("power", "final", "catch", "below"), [(1, 0.5, 2.5, 0), (0.7, 0.3034, 2.4911, 0.78)]
)
def test_a_hyperstable_survey_hides_a_decline(power, final, catch, below):
    scenario = {
        "base": "production",
        "recruitment": {"sigma": 0},
        "survey": {"interval": 1, "cv": 0.001, "power": power},
        "overfished_below": 0.4,
    }
    rule = {"kind": "python", "function": lambda data: 0.1 * data.survey[-1]}
    study = {"scenarios": {"it": scenario}, "rules": {"rule": rule}, "years": 50, "replicates": 20}
    measured = values(simulate(study | {"error_from": "revisions"}))["it"]
    assert measured["final_size_median"] == approx(final, abs=2e-4)
    assert measured["total_catch_mean"] == approx(catch, abs=2e-4)
    # No survey is quite without noise, and the stock ends one year just beside the line.
    assert measured["below_threshold"] == approx(below, abs=0.002)


@pytest.mark.parametrize("distribution", ["lognormal", "sightings"])
def test_the_power_acts_on_depletion_whatever_the_unit(distribution):
    survey, uniforms = Survey(distribution, power=0.5), np.random.default_rng(1).random((50, 3))
    unfished = np.full(50, 8000.0)
    bent = estimate(survey, 0.25 * unfished, unfished, 1.3, uniforms)
    straight = estimate(replace(survey, power=1), 0.5 * unfished, unfished, 1.3, uniforms)
    assert bent.abundance == approx(straight.abundance)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"overfished_below": 25}, "overfished_below"),
        ({"scenarios": {"it": {"base": "groundfish", "overfished_below": 0}}}, "overfished_below"),
        ({"scenarios": {"it": {"base": "groundfish", "survey": {"power": 0}}}}, r"survey\.power"),
        (
            {
                "tune": {"rule": "rule", "parameter": "p_star", "between": [0.1, 0.5]}
                | {"measure": "below_threshold", "target": 0.1}
            },
            "needs an overfished threshold",
        ),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        load_study(SMALL | {"include": ["groundfish"]} | keys)
