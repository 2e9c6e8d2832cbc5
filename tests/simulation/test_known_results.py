"""The simulator beside published trials, and beside what theory says of the P* rule."""

from statistics import NormalDist

import pytest

from stocksigma import simulate
from stocksigma.simulation.analyses import run_study
from stocksigma.study_inputs import prepare


def test_the_iwc_trials_agree_with_their_published_results():
    # A quarter of the published 400 replicates, to keep the tests quick. The trials' model
    # is not ours in every detail, so agreement is expected to a few hundredths.
    measures = run_study(prepare("iwc-trials", None, replicates=100))["simulation_measures"]
    compared = measures.dropna(subset="published")
    assert len(compared) == 12
    assert list(compared["value"]) == pytest.approx(list(compared["published"]), abs=0.03)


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
