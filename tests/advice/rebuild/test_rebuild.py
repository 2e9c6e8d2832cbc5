"""The largest constant catch that rebuilds a stock, and the fan chart of its projection."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import stocksigma
from stocksigma import InputError, Pascl, Rebuild, rebuild_advice, save_fan_chart
from stocksigma.advice.rules import apply_rules
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.report.fan_chart import fan_chart
from tests.advice.pascl.bass import MANUAL_BASS, flags
from tests.advice.printed import table_of
from tests.population.simulated_reports import simulated_report

LOW = MANUAL_BASS.assign(numbers=0.4 * MANUAL_BASS["numbers"])
STOCK = {"steepness": 0.75, "r0": 1100, "first_year": 2027}
STOCK |= {"sigma": 0.36, "recruitment_sigma": 0.6, "autocorrelation": 0.3}
EXAMPLE = STOCK | {"target": 0.4, "years": 10, "probability": 0.5}
CERTAIN = {"sigma": 0, "recruitment_sigma": 0}
QUICK = {"replicates": 1000}
DEPLETION = ["depletion_p10", "depletion_p50", "depletion_p90"]


def tables(table=LOW, **changes):
    return rebuild_advice(table, Rebuild(**EXAMPLE | changes))


def advice(table=LOW, **changes):
    return tables(table, **changes)["rebuild_advice"].iloc[0]


@pytest.fixture
def command(cli):
    LOW.to_csv("bass.csv", index=False)

    def run(*more, **changes):
        settings = flags(**EXAMPLE | QUICK | changes)
        return cli("advise", "rebuild", "bass.csv", *settings, "--format", "csv", *more)

    return run


def test_with_no_errors_the_stock_ends_on_its_target(command):
    row = table_of(command(**CERTAIN)).iloc[0]
    assert row.catch_limit == approx(213.23, abs=0.005)
    assert (row.depletion, row.target_year) == (approx(0.1150, abs=5e-5), 2037)
    years = table_of(command("--show", "projection", **CERTAIN))
    assert years["year"].tolist() == list(range(2027, 2038))
    assert years["depletion_p50"].iloc[-1] == approx(0.4, abs=1e-5)


@pytest.mark.parametrize(("probability", "catch", "least"), [(0.5, 180, 6), (0.7, 122, 7)])
def test_the_catch_and_the_earliest_year_at_each_probability(probability, catch, least):
    row = advice(probability=probability)
    assert row.catch_limit == approx(catch, rel=0.02)
    assert probability <= row.share_at_target < probability + 0.001
    assert (row.least_years, row.earliest_year) == (least, 2027 + least)


def test_a_given_catch_is_projected_as_pascl_projects_it():
    results = tables(constant_catch=150, probability=None)
    last = results["rebuild_projection"].iloc[-1]
    assert list(last[[*DEPLETION, "share_at_target"]]) == approx(
        [0.215, 0.449, 0.760, 0.6], abs=0.01
    )
    assert not results["rebuild_advice"]["solved"][0]
    catch = dict.fromkeys(range(2027, 2037), 150)
    pascl = stocksigma.pascl_advice(LOW, Pascl(0.45, 0.25, **STOCK, years=11, catch=catch))
    theirs = pascl["pascl_projection"].query("quantity == 'depletion'")["median"]
    assert results["rebuild_projection"]["depletion_p50"].tolist() == approx(
        list(theirs), abs=0.003
    )


def test_no_catch():
    shares = tables(constant_catch=0, years=6)["rebuild_projection"]["share_at_target"]
    assert shares.tolist()[5:] == approx([0.28, 0.56], abs=0.01)


STACKED = pd.concat(LOW.assign(draw=str(m), m=m, steepness=m + 0.5) for m in (0.2, 0.25, 0.3))


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        (LOW, {"implementation_sigma": 0.3, "steepness_sd": 0.15, "probability": 0.6}),
        (LOW, {"curve": "ricker", "probability": 0.3}),
        (LOW, {"catch": {2027: 200, 2028: 200}}),
        (STACKED, {"steepness": None}),
    ],
)
def test_the_catch_is_the_largest_by_plain_projection(table, changes):
    solved = advice(table, **QUICK | changes)
    at, above = (
        advice(table, **QUICK | changes, constant_catch=solved.catch_limit * times).share_at_target
        for times in (1, 1 + 1e-5)
    )
    assert above < solved.probability <= at == solved.share_at_target


def test_catches_already_set_count_against_the_years_and_delay_the_earliest(command):
    plain, late = advice(**CERTAIN), advice(**CERTAIN, catch={2027: 300, 2028: 300})
    assert late.catch_limit < plain.catch_limit
    assert late.earliest_year > plain.earliest_year
    every = [f"{year}=150" for year in range(2027, 2037)]
    row = table_of(command("--catch", *every, probability=None)).iloc[0]
    assert np.isnan(row.catch_limit)
    assert row.share_at_target == advice(**QUICK, constant_catch=150).share_at_target


@pytest.mark.parametrize(
    ("more", "changes", "cause"),
    [
        ((), {"years": 5}, "The earliest year that reaches it is 2033: give --years 6"),
        ((), {"target": 1, "probability": 0.9}, "Nor is it reached in any of 200 years"),
        ((), {"target": 0.001, "years": 1}, "however hard it is fished"),
        ((), {"target": 40}, "write 40% as 0.4"),
        ((), {"probability": 1}, "above 0 and below 1"),
        ((), {"probability": 0.99}, "fewer than 20 of the 1000 replicates"),
        ((), {"probability": None}, "Give --probability"),
        ((), {"years": None}, "years under [rebuild]"),
        ((), {"years": 2037}, "not the calendar year"),
        (("--catch", "2027=5"), {"years": 1, "constant_catch": 9}, "would not be used"),
        ((), {"sigma": None}, "sigma under [rebuild]"),
        (("--catch", "150"), {}, "give --constant-catch"),
        (("--catch", "2037=5"), {}, "runs from 2027 to 2036"),
        (("--catch", "2027=5000"), {"target": 0.05}, "too small to give the catch of 5000 in 2027"),
        (("--chart", "fan.csv"), {}, "must end in .svg, .png, .pdf"),
        (("--chart", "absent/fan.svg"), {}, "there is no folder absent"),
    ],
)
def test_refusals(command, more, changes, cause):
    done = command(*more, **changes)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


def test_a_stock_that_set_catches_take_below_its_target_has_not_yet_rebuilt():
    results = tables(MANUAL_BASS, **CERTAIN, target=0.25, constant_catch=0, catch={2027: 1200})
    years = results["rebuild_projection"]
    assert years["share_at_target"].tolist()[:2] == [1, 0]
    last_below = years.query("share_at_target == 0")["year"].max()
    assert results["rebuild_advice"]["earliest_year"][0] == last_below + 1


def test_a_catch_that_the_stock_cannot_give_is_not_advised():
    """Its recruitment is constant, so it recovers from a few years at the highest F."""
    with pytest.raises(InputError, match="recovers only because F has a cap"):
        advice(
            LOW.assign(numbers=LOW["numbers"] / 4), **CERTAIN, steepness=1, target=0.15, years=20
        )


def test_what_the_projection_leaves_out_is_said(command):
    said = command(target=0.1).err
    assert "starting depletion is taken as certain" in said
    assert "No later assessment corrects the catch" in said
    assert "is not below the target" in said
    assert "too depleted to give the catch" in said
    assert "f_lim" not in said


def test_a_report_is_projected_as_the_project_command_does(tmp_path):
    (path := tmp_path / "Report.sso").write_text(simulated_report())
    results = rebuild_advice(path, Rebuild(target=0.45, years=15, probability=0.5, **CERTAIN))
    row, years = results["rebuild_advice"].iloc[0], results["rebuild_projection"]
    catch = dict.fromkeys(years["year"], row.catch_limit)
    theirs = stocksigma.project(path, catch=catch, years=16)
    assert years["depletion_p50"].tolist() == approx(theirs["depletion"].tolist(), rel=1e-6)
    assert theirs["depletion"].iloc[-1] == approx(0.45, abs=1e-5)


@pytest.mark.parametrize("name", ["goa_cod_2022", "gulf_vermilion_snapper", "spiny_dogfish_2011"])
def test_so_is_a_real_one(shared, name):
    path = shared(f"data/forecasts/{name}.sso.gz")
    results = rebuild_advice(path, Rebuild(target=0.5, years=12, probability=0.5, **CERTAIN))
    years = results["rebuild_projection"]
    catch = dict.fromkeys(years["year"], results["rebuild_advice"]["catch_limit"][0])
    theirs = stocksigma.project(path, catch=catch, years=13)
    assert years["depletion_p50"].tolist() == approx(theirs["depletion"].tolist(), rel=1e-4)


@pytest.mark.parametrize("in_columns", [True, False])
def test_a_run_takes_the_goal_from_columns_or_settings(cli, in_columns):
    goal = {"target": 0.4, "probability": 0.5}
    (LOW.assign(**goal) if in_columns else LOW).to_csv("bass.csv", index=False)
    keys = STOCK | CERTAIN | {"years": 10} | ({} if in_columns else goal)
    Path("stocksigma.toml").write_text(
        "[rebuild]\n" + "\n".join(f"{k}={v}" for k, v in keys.items())
    )
    done = cli(
        "run", "bass.csv", "--direct", "--out", "out", *([] if in_columns else ["--no-report"])
    )
    assert done.code == 0, done.err
    run = stocksigma.open_run("out")
    assert run.table("rebuild_advice")["catch_limit"][0] == approx(213.23, abs=0.005)
    assert "pascl_advice" not in run.table_names
    assert (run.path / "figures/rebuild_advice.svg").exists() == in_columns


def test_the_chart_draws_the_table_and_keeps_a_name_as_text(command, cli):
    name = "<b> $x^$ & co"
    projection = tables(LOW.assign(stock=name), **QUICK)["rebuild_projection"]
    median, target = fan_chart(projection).figure.axes[1].lines
    assert median.get_ydata().tolist() == projection["depletion_p50"].tolist()
    assert target.get_ydata()[0] == 0.4
    save_fan_chart(projection, "fan.svg")
    assert name in ElementTree.parse("fan.svg").getroot().itertext()
    assert command("--chart", "fan.PNG", **CERTAIN).code == 0
    assert Path("fan.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="needs the table rebuild_projection"):
        save_fan_chart(LOW, "fan.svg")


def test_pascl_prints_and_draws_its_projection_too(cli):
    LOW.to_csv("bass.csv", index=False)
    settings = flags(**STOCK, **QUICK, p_star=0.45, f_lim=0.25, years=1, chart="fan.svg")
    done = cli("advise", "pascl", "bass.csv", *settings, "--show=projection", "--format=csv")
    assert table_of(done).set_index("quantity")["median"]["depletion"] == approx(0.115, abs=1e-4)
    assert "5th to 95th percentile" in Path("fan.svg").read_text("utf-8")


@pytest.mark.parametrize("name", ["pascl_input", "rebuild_input"])
def test_one_table_with_a_p_star_serves_both_rules(name):
    settings = {"rebuild": EXAMPLE | CERTAIN, "pascl": STOCK | QUICK | {"years": 1}}
    given = {name: LOW.assign(p_star=0.45, f_lim=0.25)}
    results = apply_rules(given, stocksigma.load_settings(settings), read_table)
    assert results["rebuild_advice"]["catch_limit"].tolist() == approx([213.23], abs=0.005)
    assert results["pascl_advice"]["buffer"].tolist() == approx([0.956], abs=0.002)
