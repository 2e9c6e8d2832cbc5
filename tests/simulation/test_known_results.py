"""The simulator beside published trials, and beside what theory says of the P* rule."""

import dataclasses
import math
from statistics import NormalDist

import pytest
from msgspec.structs import replace

from stocksigma import simulate
from stocksigma.simulation.study.analyses import run_study
from stocksigma.study_inputs import prepare


def misses(trial, replicates=400, **tuning):
    """The published figures that ours differ from by more than three standard errors.

    The error is that of a difference between two sets of 400 replicates, even where ours is
    smaller: fewer replicates buy no tolerance. Half of the last published digit is allowed besides.
    """
    study = prepare("iwc-trials", None, [trial], replicates)
    study = dataclasses.replace(study, rules={"CLA": replace(study.rules["CLA"], **tuning)})
    rows = run_study(study)["simulation_measures"].dropna(subset="published")
    assert len(rows) == 4
    error = rows["mc_error"] * math.sqrt(2 * replicates / 400)
    out = (rows["value"] - rows["published"]).abs() > 3 * error + 0.0005
    return list(rows.loc[out, "measure"])


# R1 is the trial that tells tunings apart, and needs all its replicates for that.
@pytest.mark.parametrize(("trial", "replicates"), [("D1", 150), ("S1", 150), ("R1", 400)])
def test_the_iwc_trials_agree_with_their_published_results(trial, replicates):
    assert misses(trial, replicates) == []


def test_they_disagree_under_the_tuning_of_the_older_program():
    assert misses("R1", percentile=0.4102) == ["final_size_median", "total_catch_median"]


def test_the_pacific_rule_is_the_more_cautious_once_it_has_its_proxy():
    ramped = {"kind": "p_star", "p_star": 0.45, "ramp": "40-10"}
    rules = {"F_MSY": ramped, "proxy": ramped | {"spr_target": 0.45}}
    rules["tier 3"] = {"kind": "npfmc", "tier": 3}
    study = {"include": ["groundfish"], "replicates": 1000, "years": 50, "rules": rules}
    measures = simulate(study)["simulation_measures"].query("measure == 'overfishing'")
    assert list(measures["value"]) == pytest.approx([0.356, 0.158, 0.272], abs=0.0005)


@pytest.mark.parametrize(
    ("base", "true_sigma", "autocorrelation"),
    [
        ("groundfish", 0.36, 0.97),
        ("D1", 0.36, 0.5),
        ("production", 0.36, 0.0),
        ("groundfish", 0.42, 0.5),
        ("groundfish", 0.75, 0.5),
    ],
)
def test_p_star_overfishes_as_often_as_theory_says(base, true_sigma, autocorrelation):
    """With the right sigma that is P*. With a wrong one it is Phi(z assumed / true)."""
    error = {"sigma": true_sigma, "autocorrelation": autocorrelation}
    study = {
        "replicates": 1000,
        "years": 30,
        "scenarios": {"stock": {"base": base, "assessment": error}},
        "rules": {str(p): {"kind": "p_star", "p_star": p, "sigma": 0.36} for p in (0.1, 0.45)},
    }
    measures = simulate(study)["simulation_measures"].query("measure == 'overfishing'")
    normal = NormalDist()
    for row in measures.itertuples():
        expected = normal.cdf(normal.inv_cdf(float(row.rule)) * 0.36 / true_sigma)
        assert 0 < row.mc_error < 0.015
        assert row.value == pytest.approx(expected, abs=3 * row.mc_error)
    assert len(measures) == 2
