import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stocksigma.advice.gompertz.method import advise, gompertz_advice
from stocksigma.advice.gompertz.settings import Gompertz
from stocksigma.ingest.tabular.by_model import read_table
from tests.advice.gompertz.stocks import FLATHEAD

PAPER = Gompertz(a_mean=0.2, range=46340)
FLAGS = ("--a-mean", 0.2, "--range", 46340)


@pytest.fixture
def command(cli):
    def run(table, *flags):
        table.to_csv("flathead.csv", index=False)
        return cli("advise", "gompertz", "flathead.csv", "--format", "json", *flags)

    return run


def numbers(table, settings=PAPER):
    return gompertz_advice(table, settings)["gompertz_advice"].iloc[0].drop("stock").to_dict()


def changed(rows, **values):
    table = FLATHEAD.copy()
    for name, value in values.items():
        table.loc[rows, name] = value
    return table


def test_flathead_sole(command):
    done = command(FLATHEAD, "--range", 46340)
    (row,) = json.loads(done.out)
    recomputed = {
        "f_harmonic": 0.1079,
        "f_arithmetic": 0.1544,
        "f_cv": 0.571,
        "s": 0.1282,
        "f_optimal": 0.1079,
        "biomass": 639_300,
        "equilibrium_biomass": 939_000,
        "carrying_capacity": 1_105_000,
    }
    assert {name: row[name] for name in recomputed} == pytest.approx(recomputed, rel=1e-3)
    assert "the paper's for flathead sole" in done.err


def test_nothing_is_said_when_nothing_is_assumed(command):
    assert command(FLATHEAD, *FLAGS).err == ""


def test_uncertain_catchability_and_range_follow_equation_5_23():
    certain = numbers(FLATHEAD)
    row = numbers(
        FLATHEAD, Gompertz(0.2, range=46340, range_cv=0.3, catchability=0.8, catchability_cv=0.1)
    )
    rng = np.random.default_rng(1)
    q, r = (
        rng.lognormal(np.log(mean / np.hypot(1, cv)), np.log1p(cv**2) ** 0.5, 200_000)
        for mean, cv in ((0.8, 0.1), (1, 0.3))
    )
    f = certain["f_historic"] * q / r
    k = certain["equilibrium_biomass"] * r / q * np.exp(f / certain["f_harmonic"])
    assert row["carrying_capacity"] == pytest.approx(np.exp(np.log(k).mean()), rel=2e-3)
    assert row["biomass"] == pytest.approx(certain["biomass"] * np.exp(np.log(r / q).mean()), 2e-3)
    assert row["f_harmonic"] == certain["f_harmonic"]


def test_a_survey_of_the_whole_stock_needs_no_range():
    whole = FLATHEAD.assign(survey=FLATHEAD["survey"] * 46340)
    assert numbers(whole, Gompertz(a_mean=0.2)) == pytest.approx(numbers(FLATHEAD))


def test_a_density_with_no_range_gives_rates_but_no_biomass(command):
    done = command(FLATHEAD)
    (row,) = json.loads(done.out)
    assert row["f_harmonic"] == pytest.approx(0.108, abs=5e-4)
    assert row["biomass"] is row["carrying_capacity"] is None
    assert "Give a range" in done.err


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (("--range", 46_340_000), "biomass may be wrong"),
        (("--range", 1000), "too far from an unfished stock"),
        (
            ("--s-mean", 0.003, "--s-cv", 0.3, "--catch-sd", 0.01),
            "posterior of s reaches the edge",
        ),
        (("--a-mean", 4, "--a-cv", 0.1, "--s-mean", 0.1, "--s-cv", 0.01), "of a reaches"),
    ],
)
def test_doubtful_results_come_with_a_warning(command, flags, warning):
    done = command(FLATHEAD, *FLAGS, *flags)
    assert done.code == 0
    assert warning in done.err


def test_an_empty_year_is_the_same_as_an_absent_one():
    empty = changed([0, 5, 6], survey=np.nan, survey_sd=np.nan, catch=np.nan)
    assert numbers(empty) == pytest.approx(numbers(FLATHEAD.drop(index=[0, 5, 6])))


def test_a_zero_catch_is_left_out_with_a_warning(command):
    zero, gap = (command(changed([3], catch=catch), *FLAGS) for catch in (0, np.nan))
    assert zero.out == gap.out
    assert "left out in 1985" in zero.err


def test_catch_sd_is_for_the_stock_or_for_each_year():
    expected = numbers(FLATHEAD, Gompertz(a_mean=0.2, range=46340, catch_sd=0.2))
    assert numbers(changed([0], catch_sd=0.2)) == expected != numbers(FLATHEAD)
    vague = FLATHEAD.assign(catch_sd=[0.5] * 13 + [5])
    assert numbers(vague) == pytest.approx(numbers(changed([13], catch=np.nan)), rel=2e-3)


def test_a_scheduled_run_gives_each_stock_its_own_parameters():
    table = pd.concat([FLATHEAD.assign(stock="a"), changed([2], a_mean=0.4).assign(stock="b")])
    tables = advise(table.sample(frac=1, random_state=1), PAPER, read_table)
    rates = tables["gompertz_advice"].set_index("stock")["f_harmonic"]
    assert rates["a"] == numbers(FLATHEAD)["f_harmonic"]
    assert rates["b"] == numbers(FLATHEAD, Gompertz(a_mean=0.4))["f_harmonic"] > rates["a"]


def test_the_workings_agree_with_the_advice(command):
    (row,), series, points = (
        json.loads(command(FLATHEAD, *FLAGS, "--show", what).out)
        for what in ("advice", "biomass", "posterior")
    )
    assert [year["survey"] for year in series] == pytest.approx(FLATHEAD["survey"].tolist())
    assert series[-1]["biomass"] == pytest.approx(row["biomass"])
    mean = sum(p["value"] * p["probability"] for p in points if p["parameter"] == "a")
    assert mean == pytest.approx(row["f_arithmetic"])


@pytest.mark.parametrize(
    ("table", "flags", "cause"),
    [
        (changed([3], survey=0), (), "row 5, column survey"),
        (changed([3], survey_sd=np.nan), (), "row 5: has only one of survey and survey_sd"),
        (changed([3], survey_sd=900), (), "row 5, column survey_sd"),
        (changed([3], catch=-2.5), (), "row 5, column catch"),
        (changed([3], year=1984), (), "second row for 1984"),
        (changed([3, 4], catch_sd=[0.1, 0.2]), (), "no catch_sd"),
        (changed([3, 4], range=[1.0, 2.0]), (), "one value"),
        (FLATHEAD.head(2), (), "at least 3 surveys"),
        (FLATHEAD.assign(catch=0), (), "2 catches above 0"),
        (FLATHEAD, ("--a-mean", 0), "a_mean"),
        (FLATHEAD, ("--range", "nan"), "range"),
        (FLATHEAD, ("--risk-aversion", -20), "flathead: At a risk aversion of -20"),
    ],
)
def test_bad_input_is_refused_with_the_cause(command, table, flags, cause):
    done = command(table, *flags)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


def test_settings_come_from_the_file(command):
    Path("stocksigma.toml").write_text("[gompertz]\nrisk_aversion = 2\n")
    (row,) = json.loads(command(FLATHEAD, *FLAGS).out)
    assert row["f_optimal"] < 0.8 * row["f_harmonic"]
