import math

import numpy as np
import pandas as pd
import pytest

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import load_settings
from stocksigma.sigma.intervals import rms_interval
from stocksigma.sigma.projected.stage import project_assessments
from stocksigma.stages import STAGES
from tests.ingest.reading import write
from tests.population.simulated_reports import Model, simulated_report
from tests.population.test_report_stock import population_table

COD = {2015: {"end_year": 2014}, 2018: {"end_year": 2017, "r0": 1300, "m": 0.22, "pope": True}}


def reports(stock="cod", models=COD, **changes):
    return {f"{stock}_{y}.sso": simulated_report(**it | changes) for y, it in models.items()}


def screened(*paths, **sections):
    settings = load_settings(sections)
    tables = read_inputs(input_files(paths), settings, input_models())
    return tables | STAGES[0].run(tables, settings)


def run(folder, files, **sections):
    write(folder, files)
    return project_assessments(screened(folder, **sections), load_settings(sections))


def sigma(tables, stock="all", quantity="ofl"):
    return tables["projected_sigma"].set_index(["stock", "quantity"]).loc[stock, quantity]


def reasons(tables):
    checks = tables["projection_checks"]
    return dict(zip(checks["source"], checks["reason"].fillna(""), strict=True))


def plain_ofls(model, start, years=25):
    history = model.history()
    _, numbers, f, _ = history[start]
    target, unfished = model.f_at_target([x / sum(f) for x in f]), model.spawning(history[1998][1])
    for _ in range(years):
        yield sum(model.catch(numbers, target))
        numbers = model.next_year(numbers, target, unfished)


def test_sigma_equals_plain_loops_from_the_default_start_years(tmp_path):
    tables = run(tmp_path, reports())
    ofls = [[[*plain_ofls(Model(**it), y)] for y in (2004, 2009, 2014)] for it in COD.values()]
    assert tables["projections"]["ofl"].tolist() == pytest.approx(np.ravel(ofls), rel=2e-5)
    variances = np.log(ofls).var(axis=0, ddof=1)
    assert sigma(tables)[["df", "sigma"]].tolist() == pytest.approx(
        [75, variances.mean() ** 0.5], abs=1e-5
    )
    by_year = tables["projected_sigma_by_year"].query("quantity == 'ofl'")["sigma"]
    expected = np.sqrt([*variances.mean(axis=0), *variances.mean(axis=1)])
    assert by_year.tolist() == pytest.approx(expected, abs=1e-5)
    assert set(tables["projection_checks"]["status"]) == {"ok"}


def test_a_difference_of_scale_is_all_biomass_even_in_eggs(tmp_path):
    models = {2015: {"end_year": 2014}, 2018: {"end_year": 2017, "r0": 2000, "eggs": 300.0}}
    tables = run(tmp_path, reports(models=models), projections={"start_years": [2005]})
    split = tables["ofl_split"].iloc[0]
    assert [sigma(tables, "cod", it)["sigma"] for it in ("ofl", "biomass", "depletion")] == (
        pytest.approx([math.log(2) / 2**0.5] * 2 + [0], abs=1e-5)
    )
    assert split[["sigma_rate", "biomass_share"]].tolist() == pytest.approx([0, 1], abs=1e-4)


def test_parts_are_added_and_a_year_that_lacks_one_is_left_out(tmp_path):
    south = {year: it | {"r0": 500, "seed": 1} for year, it in COD.items()}
    files = reports("north", COD | {2021: {"seed": 2}}) | reports("south", south)
    files["stocks.csv"] = "stock,part_of\nnorth,cod\nsouth,cod\n"
    tables = run(tmp_path, files, projections={"start_years": [2010], "years": 1})
    totals = [
        sum(next(plain_ofls(Model(**part[year]), 2010)) for part in (COD, south)) for year in COD
    ]
    assert sigma(tables, "cod")["sigma"] == pytest.approx(np.log(totals).std(ddof=1), abs=1e-5)
    assert "south has no report for 2021" in reasons(tables)["north_2021.sso"]


def test_only_assessments_that_the_user_lets_in_enter(tmp_path):
    alone = sigma(run(tmp_path, reports()))["sigma"]
    others = {
        "cod_2021.sso": simulated_report(r0=1500),
        "cod_2020_update.sso": simulated_report(end_year=2019, r0=900),
        "cod_2018_retro.sso": simulated_report(end_year=2017, retro_year=2015, r0=1100),
    }
    excluded = {"stock": "cod", "assessment": 2021, "exclude": "withdrawn"}
    tables = run(tmp_path, others, screening={"corrections": [excluded]})
    assert sigma(tables)["sigma"] == alone
    assert "withdrawn" in reasons(tables)["cod_2021.sso"]
    assert "update" in reasons(tables)["cod_2020_update.sso"]
    assert tables["projection_checks"]["in_sigma"].tolist() == [True, True, False, False]


def test_a_report_that_cannot_be_projected_stops_nothing(tmp_path, caplog):
    shepherd = simulated_report(seed=3).replace("Function: 3", "Function: 8")
    damaged = simulated_report(end_year=2022, seed=4).replace("2005 1 B TIME", "2005 1 B TIME x")
    files = reports() | {"cod_2021.sso": shepherd, "cod_2023.sso": damaged}
    files["ling_2021.sso"] = simulated_report(r0=70)
    tables = run(tmp_path, files, projections={"start_years": [1990, 2010, 2016]})
    said = reasons(tables)
    assert sigma(tables)["df"] == 25
    assert "the Shepherd recruitment curve" in said["cod_2021.sso"]
    assert said["cod_2023.sso"].startswith("cod_2023.sso, row ")
    assert "sigma needs two" in said["ling_2021.sso"]
    assert "from 1990: it has no numbers" in said["cod_2015.sso"]
    assert "from 2016: its data end in 2014" in said["cod_2015.sso"]
    assert "not in the projected sigma: cod 2021; cod 2023" in caplog.text


def test_a_run_with_no_projected_sigma_says_why(tmp_path, caplog):
    files = reports()
    files["cod_2018.sso"] = files["cod_2018.sso"].replace("Function: 3", "Function: 8")
    with caplog.at_level("INFO"):
        assert "projected_sigma" not in run(tmp_path, files)
    assert "cod 2018: Its model has the Shepherd" in caplog.text


def test_a_forecast_that_is_not_repeated_is_a_warning(tmp_path, caplog):
    files = reports()
    files["cod_2015.sso"] = files["cod_2015.sso"].replace("OFLCatch_2015 ", "OFLCatch_2015 1")
    checks = run(tmp_path, files)["projection_checks"]
    assert checks["status"].tolist() == ["warning", "ok"]
    assert "does not reproduce their own forecasts: cod 2015" in caplog.text


def test_a_stock_has_one_spr_target(tmp_path, caplog):
    files = reports(models={2015: COD[2015] | {"spr": 0.4}, 2018: COD[2018]})
    for target, setting in (0.45, None), (0.6, 0.6), (0.5, {"Cod": 0.5}):
        tables = run(tmp_path, files, projections={"spr_target": setting} if setting else {})
        expected = next(plain_ofls(Model(**COD[2015], spr=target), 2004))
        assert tables["projections"]["ofl"].iloc[0] == pytest.approx(expected, rel=2e-5)
        assert tables["projection_checks"]["spr_target"].tolist() == [0.4, 0.45]
    assert "later assessment's SPR target: cod 2015" in caplog.text
    with pytest.raises(InputError, match="Did you mean 'cod'"):
        run(tmp_path, files, projections={"spr_target": {"codd": 0.5}})


def test_biomass_of_both_sexes_is_not_set_beside_that_of_females(tmp_path):
    tables = run(tmp_path, reports(models=COD | {2021: {"sexes": 1}}))
    assert [sigma(tables, "cod", it)["n_assessments"] for it in ("ofl", "biomass")] == [3, 2]


def test_projections_can_be_turned_off(tmp_path):
    assert run(tmp_path, reports(), projections={"enabled": False}) == {}
    assert "populations" not in screened(tmp_path, projections={"enabled": False})


def test_tables_give_the_sigma_that_reports_do(tmp_path):
    models = {year: it | {"pope": False} for year, it in COD.items()}
    table = pd.concat(
        population_table(
            Model(**it), (2004, 2009, it["end_year"], 2014)[: 3 + (year > 2015)]
        ).assign(stock="cod", assessment_year=year)
        for year, it in models.items()
    )
    from_table = run(tmp_path / "table", {"populations.csv": table.to_csv(index=False)})
    from_reports = run(tmp_path / "reports", reports(models=models))
    assert sigma(from_table)["sigma"] == pytest.approx(sigma(from_reports)["sigma"], abs=1e-5)


def test_without_noise_the_published_divisor_shrinks_sigma(tmp_path):
    files = {name: text.replace("sigmaR 0.6", "sigmaR 0") for name, text in reports().items()}
    row = sigma(run(tmp_path, files, projections={"stochastic": True, "replicates": 5}))
    assert row[["sigma_among", "sigma_within", "sigma_stochastic"]].tolist() == pytest.approx(
        [row["sigma"], 0, row["sigma"] * (5 / 9) ** 0.5], abs=1e-9
    )


DESIGNS = {"det25": ([1998, 2003, 2008], 25), "det1": (list(range(1994, 2009)), 1)}
NAMES = {"ssb": "biomass", "pooled": "all"}


@pytest.fixture(scope="module")
def real(shared, tmp_path_factory):
    """The 18 real reports, read once, under any settings of projections."""
    stocks = tmp_path_factory.mktemp("real") / "stocks.csv"
    stocks.write_text("stock,part_of\nLINN,LING\nLINS,LING\n")
    tables = screened(shared("data/projections"), stocks)

    def project(design, **more):
        given = dict(zip(("start_years", "years"), DESIGNS[design], strict=True)) | more
        return project_assessments(tables, load_settings({"projections": given}))

    return project


@pytest.mark.parametrize("design", DESIGNS)
def test_every_real_projection_against_the_reference(real, shared, design):
    expected = pd.read_csv(shared(f"reference/projections/projections_{design}.csv"))
    expected["report"] = expected["report"].str.replace("_", "")
    ours = real(design)["projections"]
    ours["stock"] = ours["stock"].str.replace("_", "")
    ours = ours.set_index([ours["stock"] + " " + ours["assessment"], "start_year", "year"])
    assert len(ours) == len(expected)
    ours = ours.loc[pd.MultiIndex.from_frame(expected[["report", "start", "year"]])]
    np.testing.assert_allclose(
        ours[["biomass", "ofl", "spawning_output", "depletion", "f_target"]],
        expected.iloc[:, 3:],
        rtol=1e-4,
    )


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("mix", ["start_year", "end_year"])
def test_every_real_sigma_against_the_reference(real, shared, design, mix):
    expected = pd.read_csv(shared("reference/projections/sigma.csv")).replace(NAMES)
    expected = expected.query("design == @design and fleet_mix == @mix")
    both = real(design, fleet_mix=mix)["projected_sigma"].merge(expected, on=["stock", "quantity"])
    assert both["df_x"].tolist() == both["df_y"].tolist()
    assert len(both) == 18
    assert both["sigma_x"].tolist() == pytest.approx(both["sigma_y"].tolist(), abs=5e-4)


def test_the_real_headline_by_year_and_with_random_recruitment(real, shared):
    tables = real("det25", stochastic=True)
    row, stocks = sigma(tables), tables["projected_sigma"].query("quantity == 'ofl'").iloc[1:]
    assert round(row["sigma"], 4) == 0.2371
    df = stocks["df"].to_numpy(float)
    interval = rms_interval(stocks["sigma"].to_numpy() ** 2 * df, df)
    assert (row["low"], row["high"]) == pytest.approx(interval)
    random = pd.read_csv(shared("reference/projections/sigma_stochastic.csv")).iloc[:, 2].tolist()
    ours = row[["sigma_stochastic", "sigma_among", "sigma_within"]].tolist()
    assert ours == pytest.approx(random, abs=0.01)
    years = pd.read_csv(shared("reference/projections/sigma_by_year_det25.csv")).replace(NAMES)
    both = years.merge(tables["projected_sigma_by_year"], how="left")
    assert both["sigma"].tolist() == pytest.approx(both["pooled_sigma"].tolist(), abs=5e-4)
    checks = tables["projection_checks"].set_index("source")
    assert checks.index[checks["status"] != "ok"].tolist() == ["WDOW 2009.sso"]
    assert checks.index[~checks["in_sigma"]].tolist() == ["CNRY 2009.sso", "POP_ 2011.sso"]
