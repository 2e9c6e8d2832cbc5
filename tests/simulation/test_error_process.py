"""The assessment error: its estimate from revisions, and what the simulator makes of it."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import stocksigma
from stocksigma.settings import Settings
from stocksigma.sigma.terminal.estimate import estimate_terminal
from stocksigma.simulation.loop import Block, follow
from stocksigma.simulation.operating_model.random_draws import draw
from stocksigma.simulation.study.assessment_error import (
    RALSTON_PROCESS,
    Process,
    default_error,
    fit,
)
from stocksigma.simulation.study.reading import packaged_studies
from stocksigma.store.runs import open_run
from stocksigma.study_inputs import _with_depletion_ratio, prepare
from tests.simulation.building import P_STAR, block, outcome, spy

FORMAT_1 = Path(__file__).parents[1] / "store" / "format-1"
STUDY = {"include": ["production"], "rules": {"rule": P_STAR}}
FITTED = STUDY | {"error_from": "revisions"}
QUICK = ("--direct", "--no-report")


def errors_in_the_loop(study, replicates=2000, years=21):
    """ln(assessed / true) by replicate and year, from the limits that a P* rule set."""
    scenario = study.scenarios["production"]
    rule = prepare(STUDY | {"rules": {"r": {"kind": "p_star", "p_star": 0.5}}}, None).rules["r"]
    trajectories = follow(Block("production", scenario, rule, 1, years, 1, replicates))
    return np.log(trajectories.limit / (0.1 * trajectories.depletion[:, 0, :-1]))


def revision(errors, gap):
    return np.sqrt(((errors[:, :-gap] - errors[:, gap:]) ** 2).mean())


@pytest.mark.parametrize("name", ["ralston", "ices"])
def test_simulated_assessments_revise_each_other_as_the_real_ones_did(cli, shared, name):
    assert cli("run", shared(f"data/{name}"), *QUICK).code == 0
    run = open_run("data/processed")
    errors = errors_in_the_loop(study := prepare(FITTED, run.path))
    # An interval needs five stocks.
    real = run.table("revisions_by_gap").query("gap > 0")
    tested = real.dropna(subset="low")
    assert len(tested) >= 4
    for row in tested.itertuples():
        assert row.low < revision(errors, row.gap) < row.high, row
    successive = real.query("against == 'next'")
    squares = [revision(errors, gap) ** 2 for gap in successive["gap"]]
    ours, theirs = (
        np.average(it, weights=successive["n"]) for it in (squares, successive["sigma"] ** 2)
    )
    assert np.sqrt(ours) == pytest.approx(np.sqrt(theirs), rel=0.05)

    if name == "ralston":
        error = study.scenarios["production"].assessment
        for key, value in vars(RALSTON_PROCESS).items():
            assert getattr(error, key) == pytest.approx(value, abs=0.001)
        assert revision(errors_in_the_loop(prepare(STUDY, run.path), 100), 1) < 0.1


def test_a_run_on_the_simulator_s_own_assessments_recovers_its_process(cli, tmp_path):
    process = {"sigma": 0.5, "autocorrelation": 0.6, "fresh": 0.3}
    study = prepare(
        STUDY | {"scenarios": {"production": {"base": "production", "assessment": process}}}, None
    )
    errors = errors_in_the_loop(study, 250, 9)
    rows = [
        (f"simulated {stock}", 2010 + made, 2010 + year, 1000 * np.exp(error))
        for (stock, made), error in np.ndenumerate(errors)
        for year in range(-2, made + 1)
    ]
    series = pd.DataFrame(rows, columns=["stock", "assessment_year", "year", "biomass"])
    series["biomass"] *= np.random.default_rng(1).lognormal(0, 0.01, len(series))
    series.to_csv(tmp_path / "simulated.csv", index=False)
    assert cli("run", "simulated.csv", *QUICK).code == 0
    again = prepare(FITTED, "data/processed")
    error = again.scenarios["production"].assessment
    assert {key: getattr(error, key) for key in process} == pytest.approx(process, abs=0.08)
    errors = errors_in_the_loop(again)
    for row in again.revisions:
        assert revision(errors, row.gap) == pytest.approx(row.simulated, rel=0.02)
        assert row.simulated == pytest.approx(row.real, rel=0.06)


def test_the_fit_is_exact_on_exact_revisions_and_cautious_on_one_gap():
    gap, process = np.arange(1.0, 13), Process(0.5, 0.7, 0.2)
    assert vars(fit(gap, gap[::-1], process.revision(gap))) == pytest.approx(
        vars(process), abs=0.003
    )
    assert fit(np.array([2.0]), np.array([9.0]), np.array([0.4])).sigma == pytest.approx(
        0.4 / 2**0.5
    )


def test_revisions_that_never_level_off_do_not_give_an_endless_sigma():
    gap = np.arange(1.0, 6)
    few, many = (fit(gap, np.full(5, n), 0.2 * np.sqrt(gap)) for n in (10.0, 1000.0))
    assert (few.autocorrelation, many.autocorrelation) == pytest.approx(np.exp([-1 / 3, -1 / 5]))
    assert few.sigma < many.sigma < 0.2 * np.sqrt(5)


def test_a_run_of_the_first_format_serves_both_kinds_of_study():
    run = open_run(FORMAT_1)
    old, new = prepare(STUDY, FORMAT_1), prepare(FITTED, FORMAT_1)
    assert old.rules["rule"].sigma == run.table("headline")["sigma"][0]
    assert new.rules["rule"].sigma == run.table("tiers")["sigma"][0]
    tables = {name: run.table(name) for name in ("series", "stocks")}
    real = estimate_terminal(tables, Settings())["revisions_by_gap"].query("against == 'any'")
    assert [row.real for row in new.revisions] == pytest.approx(list(real["sigma"]))


@pytest.mark.parametrize(("years", "quantity"), [(True, "ofl"), (False, "biomass")])
def test_given_pairs_serve_and_without_years_are_taken_as_independent(cli, years, quantity):
    pairs = pd.DataFrame({"stock": list("abcdef"), "earlier": [200, 50] * 3, "later": 100})
    pairs["quantity"] = quantity
    (pairs.assign(earlier_year=2000, later_year=2003) if years else pairs).to_csv(
        "pairs.csv", index=False
    )
    assert cli("run", "pairs.csv", *QUICK).code == 0
    study = prepare(FITTED, "data/processed")
    error = study.scenarios["production"].assessment
    assert (error.sigma, error.fresh) == pytest.approx((np.log(2) / 2**0.5, 1))
    assert [row.gap for row in study.revisions] == [3] * years
    # The run has no tiers, and printed this as its terminal sigma.
    assert study.rules["rule"].sigma == pytest.approx(np.log(2))


@pytest.mark.parametrize(
    ("depletion", "ratio", "words"),
    [(0.1, 0.5, "from the run's"), (0.3, 1, "give 1.50"), (None, 0.96, "five West Coast stocks")],
)
def test_the_depletion_ratio_is_the_run_s_own_where_it_has_one(depletion, ratio, words):
    rows = [("cod", "depletion", 0.01), ("all", "biomass", 0.2), ("all", "depletion", depletion)]
    table = pd.DataFrame(rows, columns=["stock", "quantity", "sigma"]).dropna()
    run = SimpleNamespace(table_names=["projected_sigma"], table=lambda _: table)
    error = _with_depletion_ratio(default_error("headline"), run)
    assert error.depletion_ratio == ratio
    assert words in error.description


def test_a_run_with_too_few_revisions_falls_back_and_says_so(cli, tmp_path):
    rows = [
        ("cod", made, y, 100 + (made - 2009) * y % 17)
        for made in (2010, 2012)
        for y in range(2000, made)
    ]
    pd.DataFrame(rows, columns=["stock", "assessment_year", "year", "biomass"]).to_csv(
        "cod.csv", index=False
    )
    assert cli("run", "cod.csv", *QUICK).code == 0
    (warning,) = prepare(FITTED, "data/processed").warnings
    assert "along one assessment's series" in warning
    assert "too few revisions (1)" in warning


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({}, True),
        ({"error_from": "revisions"}, False),
        ({"rules": {"r": {"kind": "cla"}}}, False),
        (
            {
                "include": [],
                "scenarios": {"x": {"base": "D1", "assessment": {"autocorrelation": 0.97}}},
            },
            False,
        ),
    ],
)
def test_a_study_that_falls_back_on_the_old_figure_is_warned(caplog, keys, warned):
    prepare(STUDY | keys, None)
    assert ('Put error_from = "revisions"' in caplog.text) == warned


def test_every_built_in_study_takes_its_error_from_revisions():
    assert {study.error_from for study in packaged_studies().values()} == {"revisions"}


@pytest.mark.parametrize("ratio", [0, 0.6, 1])
def test_the_error_is_split_between_depletion_and_scale(ratio):
    error = {"sigma": 0.5, "autocorrelation": 0.3, "fresh": 0.4, "depletion_ratio": ratio}
    draws = draw(block(assessment=error).scenario, "test", 1, range(1, 501), 40)
    biomass, k = np.log(draws.assessment).ravel(), np.log(draws.assessed_k).ravel()
    assert biomass.std() == pytest.approx(0.5, abs=0.01)
    assert (biomass - k).std() == pytest.approx(0.5 * ratio, abs=0.01)
    assert np.cov(biomass - k, k)[0, 1] == pytest.approx(0, abs=0.005)


def test_an_error_in_scale_moves_the_ofl_and_leaves_depletion_right_between_assessments_too():
    error = {"sigma": 0.0, "bias": 2.0, "depletion_ratio": 0.0, "interval": 5}
    seen, truth = spy(limit=0.0, assessment=error, recruitment={"sigma": 0.0})
    assert [data.depletion for data in seen] == pytest.approx(truth.depletion[0, 0, :-1])
    assert [data.biomass for data in seen] == pytest.approx(2 * truth.depletion[0, 0, :-1])
    constant = outcome(rule={"kind": "constant", "catch": 0.01}, assessment=error)
    assert constant.limit == pytest.approx(np.full((3, 10), 0.01))


def test_a_study_from_before_these_settings_gives_the_figures_that_it_gave():
    """The values are those of the first release."""
    rules = {
        "a": P_STAR | {"ramp": "40-10", "sigma_growth": 0.075},
        "b": {"kind": "dcac", "c": 1.0},
    }
    own = {
        "x": {"base": "rockfish+overlapping+die-offs", "assessment": {"interval": 3, "bias": 1.2}}
    }
    study = {
        "include": ["groundfish"],
        "scenarios": own,
        "rules": rules,
        "replicates": 4,
        "years": 12,
    }
    measures = stocksigma.simulate(study)["simulation_measures"]
    catch = measures.query("measure == 'total_catch_mean'")["value"]
    assert list(catch) == pytest.approx(
        [0.823147475843, 0.624428921897, 0.328875605662, 0.231271874697], rel=1e-9
    )
