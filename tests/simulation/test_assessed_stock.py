"""A scenario from a Stock Synthesis report, against the report's own numbers."""

import numpy as np
import pytest

from stocksigma import simulate
from stocksigma.errors import InputError
from stocksigma.ingest.assessed_stock import read_stock
from stocksigma.simulation.loop import Block, follow
from stocksigma.store.checkpoints import checkpoint_path
from stocksigma.store.runs import open_run
from stocksigma.study_inputs import prepare
from tests.population.simulated_reports import simulated_report
from tests.simulation.building import CERTAIN, P_STAR

AT_THE_OFL = {"kind": "p_star", "p_star": 0.5, "spr_from_scenario": True}
SMALL = {"rules": {"rule": AT_THE_OFL}, "replicates": 2, "years": 4}


@pytest.fixture
def report(tmp_path):
    def write(**changes):
        (tmp_path / "Report.sso").write_text(simulated_report(**changes))
        return tmp_path / "Report.sso"

    return write


def medians(tables, quantity):
    rows = tables["simulation_trajectories"].query("quantity == @quantity")
    return rows.set_index("year")["median"], set(rows["unit"])


def one_block(study):
    return Block("stock", study.scenarios["stock"], study.rules["rule"], 1, study.years, 1, 1)


@pytest.mark.parametrize("model", [{}, {"pope": True, "areas": 2}, {"eggs": 1000.0, "sexes": 1}])
def test_without_chance_it_repeats_the_report_s_forecast_in_tonnes_and_years(report, model):
    stock = read_stock(path := report(**model))
    tables = simulate(SMALL | {"scenarios": {"ours": {"stock_file": str(path), **CERTAIN}}})
    years = [2021, 2022, 2023, 2024]
    rows = [stock.index(year) for year in years]
    (catch, catch_unit), (spawning, unit) = medians(tables, "catch"), medians(tables, "spawning")
    assert list(catch[years]) == pytest.approx(stock.catch[rows], rel=1e-3)
    assert list(spawning[years]) == pytest.approx(stock.spawning[rows], rel=1e-3)
    assert (catch_unit, unit) == ({"t"}, {"spawning output" if "eggs" in model else "t"})
    measures = tables["simulation_measures"].set_index("measure")
    assert measures.loc["total_catch_mean", "unit"] == "t"
    assert measures.loc["total_catch_mean", "value"] == pytest.approx(catch.sum())
    assert 0.1 < measures.loc["catch_over_msy", "value"] < 10


@pytest.mark.parametrize("name", ["PETR 2013", "BOCA 2015", "CNRY 2009"])
def test_a_real_stock_starts_at_its_report_s_ofl(shared, name):
    stock = read_stock(path := shared(f"data/projections/{name}.sso"))
    trajectories = follow(
        one_block(prepare(SMALL | {"scenarios": {"stock": CERTAIN}}, None, stock=path))
    )
    row = stock.index(stock.first_year)
    assert trajectories.limit[0, 0] == pytest.approx(stock.ofl[row], rel=0.001)
    depletion = stock.spawning[row] / stock.unfished_spawning
    assert trajectories.depletion[0, 0, 0] == pytest.approx(depletion, rel=0.001)


def test_the_ofl_s_f_is_the_one_solved_on_the_benchmark_years(shared):
    """Its benchmark has another mix of fleets than its forecast, whose own F45% is 6% lower."""
    keys = SMALL | {"scenarios": {"stock": CERTAIN}}
    study = prepare(keys, None, stock=shared("data/projections/LINN 2017.sso"))
    trajectories = follow(one_block(study))
    assert trajectories.limit[0, 0] == pytest.approx(4436.64, rel=1e-4)
    assert not study.warnings and not trajectories.above_proxy.any()


@pytest.mark.parametrize("condition", ["", "+m-varies"])
def test_without_an_f_msy_overfishing_is_counted_against_the_proxy(report, condition):
    """Steepness is 1 and fish are caught only once grown, so yield never stops rising."""
    path = report(steepness=1.0, m=0.8, spr=0.8)
    keys = SMALL | {"replicates": 40, "include": ["stock" + condition]}
    (warning,) = [it for it in prepare(keys, None, stock=path).warnings if "F_MSY" in it]
    assert "not defined. Overfishing is counted against its proxy, F80%" in warning
    measures = simulate(keys, stock=path)["simulation_measures"].set_index("measure")["value"]
    assert measures["overfishing"] == measures["above_proxy"] == pytest.approx(0.5, abs=0.25)


def test_a_stock_in_the_wrong_place_is_pointed_to_the_flag(report):
    with pytest.raises(InputError, match="put --stock before it"):
        prepare(report(), None)
    with pytest.raises(InputError, match="put --stock before it"):
        prepare("Report.sso.gz", None)
    with pytest.raises(InputError, match="Give it with --stock"):
        prepare(None, None, ["stock+lag-2"])
    with pytest.raises(InputError, match=r"as in stock\+lag-2"):
        prepare(None, None, ["lag-2"], stock=report())


def test_a_user_s_rule_sees_the_real_catches_and_years(report):
    seen = []
    rule = {"kind": "python", "function": lambda d: seen.append(d) or 50.0, "spr_target": 0.45}
    stock = read_stock(path := report())
    keys = {"scenarios": {"stock": CERTAIN}, "rules": {"rule": rule}}
    follow(one_block(prepare(SMALL | keys, None, stock=path)))
    assert [data.calendar_year for data in seen] == [2021, 2022, 2023, 2024]
    assert seen[-1].catch == pytest.approx([*stock.catch[:21], 50, 50, 50])
    assert seen[0].ofl == pytest.approx(stock.ofl[stock.index(2021)], rel=1e-3)


def test_every_kind_of_rule_and_condition_runs_on_it(report):
    rules = {kind: {"kind": kind} for kind in ("cla", "nmp")} | {
        "p": P_STAR | {"policy": "pfmc-2019"}
    }
    rules |= {f"tier {tier}": {"kind": "npfmc", "tier": tier} for tier in (1, 3, 5, 6)}
    rules |= {"dcac": {"kind": "dcac", "c": 0.5}, "fixed": {"kind": "constant", "tonnes": 70}}
    names = ["stock+m-varies+steepness-varies+lag-2", "stock+start-20pc+overlapping+r-halves"]
    tables = simulate(SMALL | {"include": names, "rules": rules}, stock=report(eggs=1000.0))
    measures = tables["simulation_measures"]
    assert list(measures["scenario"].unique()) == names
    fixed = measures.query("rule == 'fixed' and measure == 'total_catch_mean'")
    assert list(fixed["value"]) == pytest.approx([280, 280])
    start = tables["simulation_trajectories"].query("quantity == 'size' and year == 2021")
    assert np.allclose(start.loc[start["scenario"] == names[1], "median"], 0.2)


def test_a_checkpoint_depends_on_what_the_report_holds(report, tmp_path):
    def key(**model):
        return checkpoint_path(tmp_path, one_block(prepare(SMALL, None, stock=report(**model))))

    assert key() == key() != key(seed=1)


def test_the_stock_replaces_the_scenarios_of_a_study_that_does_not_name_it(report):
    study = prepare("comparison", None, stock=report())
    assert list(study.scenarios) == ["stock"]
    assert study.information.scenario == "stock"
    with pytest.raises(InputError, match="None of the named scenarios uses"):
        prepare("comparison", None, ["groundfish"], stock=report())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"scenarios": {"stock": {"base": "groundfish"}}}, "has its own ages"),
        ({"scenarios": {"stock": {"history": {"gap": 5}}}}, "has its own catches"),
        ({"scenarios": {"stock": {"recruitment": {"msy_rate": 0.1}}}}, "is not a biomass"),
        ({"rules": {"r": {"kind": "constant", "catch": 0.1}}}, "Give tonnes"),
    ],
)
def test_what_does_not_fit_an_assessed_stock_is_refused(report, keys, words):
    with pytest.raises(InputError, match=words):
        prepare(SMALL | keys, None, stock=report(eggs=1000.0))


def test_a_table_serves_but_for_rules_that_need_past_catches(tmp_path, caplog):
    rows = [f"2020,{age},{100 / age},0.2,{age},{int(age > 2)},1,120,0.7,0.4" for age in range(1, 9)]
    heading = "year,age,numbers,m,weight,maturity,selectivity,r0,steepness,spr_target"
    (path := tmp_path / "stock.csv").write_text("\n".join([heading, *rows]))
    spawning, _ = medians(simulate(SMALL, stock=path), "spawning")
    assert spawning[2020] == pytest.approx(600)
    assert "gives no SD of recruitment" in caplog.text
    with pytest.raises(InputError, match="needs the stock's past catches"):
        prepare(SMALL | {"rules": {"r": {"kind": "npfmc", "tier": 6}}}, None, stock=path)


def test_the_command_needs_no_study_and_takes_the_run_s_tiers(cli, report, tmp_path):
    pairs = [f"{stock},{earlier},100" for stock in "abc" for earlier in (70, 150)]
    (tmp_path / "pairs.csv").write_text("\n".join(["stock,earlier,later", *pairs]))
    (tmp_path / "stocksigma.toml").write_text(
        '[buffers]\nsigma_from = "terminal"\np_star = [0.35, 0.3, 0.3]'
    )
    assert cli("run", "pairs.csv", "--direct", "--no-report").code == 0
    sigma = open_run("data/processed").table("tiers")["sigma"][0]
    flags = ("--stock", report(spr=0.3), "--run", "data/processed", "--replicates", 4, "--direct")
    result = cli("simulate", *flags)
    assert result.code == 0, result.err
    assert f"What sigma {sigma:g} and P* 0.35 do to the stock of Report.sso" in result.err
    assert "as the run's category 1 does (its terminal sigma)" in result.err
    assert "F exceeds F30%" in " ".join(result.out.split())
    assert "is managed from 2021 to 2070; the OFL for 2021 is" in result.out
    run = open_run("data/processed/simulation")
    assert list(run.manifest["study"]["rules"])[:3] == ["Tier 1", "Tier 1, 25-5", "Tier 2"]
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert "t a year" in page
    assert "None describes a real stock" not in page
    figure = (run.path / "figures" / "trajectories-1.svg").read_text(encoding="utf-8")
    assert "Catch (t)" in figure
    assert "2040" in figure
