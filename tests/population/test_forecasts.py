"""A report's own forecast, repeated by the table that `project` prints."""

import functools
import logging
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma import InputError, Rebuild, project, rebuild_advice, simulate
from stocksigma.ingest.assessed_stock import read_stock
from stocksigma.population.at_age import catch_at_f
from stocksigma.population.dynamics import f_for_catch
from stocksigma.population.ofl import end_year_mix
from stocksigma.population.per_recruit import spr
from stocksigma.store.runs import open_run
from stocksigma.study_inputs import prepare
from tests.advice.printed import table_of
from tests.population.simulated_reports import simulated_report
from tests.population.structured_reports import Model
from tests.sigma.test_projected import run
from tests.simulation.building import CERTAIN

MODELS = {
    "drifting": Model(drift=0.02, uneven=0.5, mix_years=(2015, 2019)),
    "late spawning": Model(spawning=(1, 0.3), settlements=((1, 1, 0.1),), curve=6),
    "settlements": Model(settlements=((0, 1, 0.0), (0, 1, 0.5)), platoons=2, curve=7),
    "seasons": Model(seasons=(0.3, 0.7), spawning=(1, 0.1), settlements=((0, 2, 0.2), (1, 1, 0.0))),
    "movement": Model(seasons=(0.5, 0.5), areas=2, movement=0.3, curve=4),
    "bycatch": Model(bycatch="counted", constant_recruits=700.0),
    "uncounted bycatch": Model(bycatch="uncounted", curve=9),
    "hermaphrodites": Model(males_spawn=0.5, curve=2),
    "at F_MSY": Model(forecast_at="msy"),
}
report = functools.cache(Model.report)


@pytest.fixture
def written(tmp_path):
    def write(model, change=lambda text: text):
        (tmp_path / "Report.sso").write_text(change(report(model)))
        return tmp_path / "Report.sso"

    return write


def with_own_catches(path, model):
    catch = {year: catch for year, (catch, _, _) in model.forecast().items()}
    return project(path, catch=catch, years=len(catch))[["acl", "ofl", "spawning_output"]]


def warnings(caplog):
    return [it.getMessage() for it in caplog.records if it.levelno >= logging.WARNING]


@pytest.mark.parametrize("name", MODELS)
def test_each_structure_repeats_a_forecast_made_with_plain_loops(written, caplog, name):
    model = MODELS[name]
    with caplog.at_level(logging.INFO):
        table = with_own_catches(written(model), model)
    np.testing.assert_allclose(table, list(model.forecast().values()), rtol=2e-4)
    assert re.search(r"5-year forecast is [+-]0.0\d% \(20..\) in the OFL and", caplog.text)
    assert not [it for it in warnings(caplog) if "not reproduce" in it or "not an OFL" in it]
    assert ("The OFL is the catch at F_MSY" in caplog.text) == (name == "at F_MSY")


@pytest.mark.parametrize("name", ["drifting", "seasons", "movement", "bycatch", "hermaphrodites"])
def test_spawning_per_recruit_and_the_f_for_a_catch(written, name):
    model = MODELS[name]
    stock = read_stock(written(model))
    f = model.fishing(*model.mixed(model.benchmarks[1]["spr"], (2020, 2020)))
    summed = sum((f[s][1] + f[s][2]) * length for s, length in enumerate(model.seasons, 1))
    life = stock.benchmark_life(end_year_mix(stock))
    assert (stock.spr_target, spr(life, summed)) == approx((0.45, 0.45), abs=1e-4)
    numbers = np.outer([0.5, 1, 2], stock.numbers_in(2021))
    catch = catch_at_f(life, numbers, np.array([0.01, 0.4, 3]))
    assert f_for_catch(life, numbers, catch) == approx([0.01, 0.4, 3], rel=1e-6)
    assert f_for_catch(life, numbers, 1e9) == approx([5] * 3)
    assert not f_for_catch(life, numbers, 0.0).any()


@pytest.mark.parametrize("name", ["drifting", "seasons", "uncounted bycatch", "settlements"])
def test_pascl_with_no_error_is_the_same_projection(cli, written, name):
    flags = (written(MODELS[name]), "--catch", "2021=150", "--years", 7, "--format", "csv")
    exact = ("--p-star", 0.5, "--sigma", 0, "--recruitment-sigma", 0, "--replicates", 1000)
    ours, expected = (
        table_of(cli("advise", "pascl", *flags, *exact)),
        table_of(cli("project", *flags)),
    )
    np.testing.assert_allclose(ours[["ofl", "catch_limit"]], expected[["ofl", "acl"]], rtol=1e-6)
    assert not ours["risk"].any()


@pytest.mark.parametrize("name", ["seasons", "movement", "bycatch", "hermaphrodites"])
def test_the_simulator_with_no_chance_is_the_same_projection(written, name):
    path, rule = written(MODELS[name]), {"kind": "p_star", "p_star": 0.5, "spr_from_scenario": True}
    study = {"rules": {"rule": rule}, "replicates": 2, "years": 6}
    varied = CERTAIN | {"base": "stock", "vary": {"m": 1e-9}}
    tables = simulate(study | {"scenarios": {"stock": CERTAIN, "varied": varied}}, stock=path)
    medians = tables["simulation_trajectories"].query("year < 2027")
    medians = medians.pivot(index="year", columns=["scenario", "quantity"], values="median")
    expected = project(path, years=6)[["acl", "spawning_output"]]
    for scenario in ("stock", "varied"):
        np.testing.assert_allclose(medians[scenario][["catch", "spawning"]], expected, rtol=2e-4)


def test_the_simulator_says_what_it_does_not_carry(written):
    said = " ".join(prepare(None, None, stock=written(MODELS["drifting"])).warnings)
    assert re.search(
        r"holds the OFL's mix of fleets.* differs .* by up to [+-]\d+.\d\d% \(20", said
    )
    assert re.search(r"K is the unfished stock .* which is \d\d.\d% of the report's virgin", said)
    with pytest.raises(InputError, match="the simulator has no survival recruitment curve"):
        prepare(None, None, stock=written(MODELS["settlements"]))


def test_a_given_steepness_replaces_a_constant_recruitment(written, caplog):
    """With no catch, the stock returns to the curve's own unfished level."""
    certain = {"sigma": 0, "recruitment_sigma": 0, "constant_catch": 0, "target": 0.4, "years": 150}
    path = written(Model(constant_recruits=700.0))
    final = [
        rebuild_advice(path, Rebuild(**certain, steepness=h))["rebuild_projection"].iloc[-1]
        for h in (None, 0.6)
    ]
    expected = [700 / read_stock(path).recruitment.r0, 1]
    assert [it["depletion_p50"] for it in final] == approx(expected, rel=1e-3)
    assert "in place of the constant" in caplog.text


def test_a_forecast_at_a_recent_f_gives_no_ofl_to_check(written, caplog):
    table = project(written(Model(forecast_at="recent")), years=1)
    assert table["ofl"][0] == approx(MODELS["at F_MSY"].forecast()[2021][1] / 1.3, rel=0.1)
    assert table["ofl"][0] == approx(
        project(written(MODELS["at F_MSY"]), spr_target=0.45)["ofl"][0]
    )
    assert (
        "not at its proxy for F_MSY, but at a recent F, so its OFLCatch is not an OFL"
        in caplog.text
    )


def test_an_ofl_catch_that_no_known_f_gives_is_not_blamed_on_the_forecast_s_level(tmp_path, caplog):
    (tmp_path / "cod.sso").write_text(
        simulated_report().replace("OFLCatch_2021 ", "OFLCatch_2021 1")
    )
    project(tmp_path / "cod.sso", years=1)
    (warning,) = warnings(caplog)
    assert warning.startswith("The report's OFLCatch is not reproduced at its proxy")


def test_a_run_does_not_call_a_forecast_at_a_recent_f_a_mismatch(tmp_path, caplog):
    files = {
        "cod_2021.sso": report(Model(forecast_at="recent")),
        "cod_2022.sso": simulated_report(),
    }
    checks = run(tmp_path, files)["projection_checks"]
    assert checks["status"].tolist() == ["warning", "ok"]
    (warning,) = (it for it in warnings(caplog) if "are in the projected sigma" in it)
    assert "does not confirm their OFL" in warning and ": cod 2021." in warning


def test_a_drift_that_the_first_year_hides_is_warned_of_with_no_cause(written, caplog):
    model = MODELS["bycatch"]
    wrong = f"OFLCatch_2025 {1.02 * model.forecast()[2025][1]}"
    with_own_catches(written(model, lambda text: re.sub(r"OFLCatch_2025 \S+", wrong, text)), model)
    (warning,) = warnings(caplog)
    assert re.search(
        r"not reproduce.* -1.96% \(2025\) in the OFL and .* spawning output\.$", warning
    )


def test_recruitment_deviations_are_kept_and_named_as_the_cause(written, caplog):
    model = Model(deviation=-1.0, buffer=1e-4)
    spawning = with_own_catches(written(model), model)["spawning_output"]
    assert spawning.tolist() == approx([it[2] for it in model.forecast().values()], rel=1e-4)
    assert "Its OFLCatch leaves out the recruitment deviations" in warnings(caplog)[0]


def test_an_ofl_catch_of_the_last_season_alone_is_told_apart(written, caplog):
    model = MODELS["movement"]

    def last_season(text):
        f = model.fishing(*model.mixed(model.benchmarks[1]["spr"], model.mix_years))
        for year in model.forecast():
            catch = model.year(year, model.history[year - 1][2][-1], f, model.mean)[1]
            text = re.sub(rf"(OFLCatch_{year}) \S+", rf"\1 {catch[2, 1] + catch[2, 2]}", text)
        return text

    table = with_own_catches(written(model, last_season), model)
    np.testing.assert_allclose(table, list(model.forecast().values()), rtol=2e-4)
    (warning,) = warnings(caplog)
    assert "holds only the last season's catch" in warning


def test_the_forecast_s_files_beside_the_report_are_used_but_not_believed(written, caplog):
    model = MODELS["drifting"]
    path, expected = written(model), list(model.forecast().values())
    for text, source in (
        (model.forecast_report(), "Forecast-report.sso"),
        (MODELS["bycatch"].forecast_report(), "years 2015 to 2019"),
        ("seas seas_dur\n\xff\n", "years 2015 to 2019"),
    ):
        path.with_name("Forecast-report.sso").write_text(text)
        caplog.clear()
        with caplog.at_level(logging.INFO):
            np.testing.assert_allclose(with_own_catches(path, model), expected, rtol=2e-4)
        assert f"(fleet mix: {source})" in caplog.text


@pytest.mark.parametrize(("option", "is_ofl"), [(1, True), (5, False)])
def test_forecast_ss_decides_where_no_mix_repeats_the_ofl(written, caplog, option, is_ofl):
    def raised(text):
        return re.sub(r"(OFLCatch_\d+) (\S+)", lambda it: f"{it[1]} {1.004 * float(it[2])}", text)

    path = written(MODELS["bycatch"], raised)
    path.with_name("forecast.ss").write_text(f"#C\n1\n2 # MSY\n0.45\n0.4\n0 0 0\n1\n{option} #\n")
    table = project(path, years=1)
    assert (table["ofl"][0] == approx(table["ofl_reported"][0])) == is_ofl
    assert ("its OFLCatch is not an OFL" not in caplog.text) == is_ofl


def test_an_f_that_only_ofl_catch_puts_at_the_target_is_warned_of(written, caplog):
    def raised(text):
        return re.sub(r"(OFLCatch_\d+) (\S+)", lambda it: f"{it[1]} {1.02 * float(it[2])}", text)

    project(written(MODELS["uncounted bycatch"], raised))
    assert re.search(r"the report's first OFLCatch. It differs by \+\d.\d% from", caplog.text)


def test_a_change_to_the_forecast_s_files_is_a_change_of_input(cli, written):
    path = written(MODELS["drifting"])
    (other := path.with_name("cod.csv")).write_text("stock,earlier,later\ncod,1,2\ncod,3,2\n")
    for text, source in ("", "years 2015"), (MODELS["drifting"].forecast_report(), "Forecast-rep"):
        path.with_name("Forecast-report.sso").write_text(text)
        assert cli("run", path, other, "--direct", "--no-report").code == 0
        assert (
            open_run("data/processed")
            .table("projection_checks")["closest_fleet_mix"][0]
            .startswith(source)
        )


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("hermaphrodites", r"(?m)^(1 1 1 2 .*) 0.1$", r"\1 0.3", "hermaphrodites, which can be"),
        ("hermaphrodites", "Herma_Trans", "Other", "hermaphrodites with no printed rate"),
        ("drifting", "SR_BH_steep 0.7", "SR_BH_steep 0.5", "parameters that change over time"),
        ("movement", "\n2 1 1 2 .*", "", "does not account for every fish in season 2"),
        ("seasons", "Durations: 0.3", "Durations: 0.4", "2 seasons, but not lengths"),
    ],
)
def test_what_a_report_does_not_prove_is_refused_by_name(written, name, old, new, named):
    with pytest.raises(InputError, match=f"cannot be projected: .*{named}"):
        read_stock(written(MODELS[name], lambda text: re.sub(old, new, text)))


def test_a_wrongly_printed_empirical_fecundity_is_taken_from_the_last_years(written):
    def misprinted(text):
        text = text.replace("N_sexes: 2", "N_sexes: 2\nEmpirical_wt_at_age(0,1): 1")
        return re.sub(r"(Fecund NA 202[1-5] .* label) .*", r"\1" + " 2" * 8, text)

    model = MODELS["bycatch"]
    table = with_own_catches(written(model, misprinted), model)
    np.testing.assert_allclose(table, list(model.forecast().values()), rtol=2e-4)


def test_ten_recent_reports(shared, caplog):
    reference = pd.read_csv(shared("reference/projections/forecasts.csv"))
    assert reference["file"].nunique() == 10
    for file, rows in reference.groupby("file"):
        catch = dict(zip(rows["year"], rows["catch"], strict=True))
        table = project(shared(f"data/forecasts/{file}"), catch=catch, years=len(rows))
        columns = ["year", "ofl", "spawning_output"]
        np.testing.assert_allclose(table[columns], rows[columns], rtol=2e-4, err_msg=file)
    assert not [it for it in warnings(caplog) if "above the projected OFL" not in it]
