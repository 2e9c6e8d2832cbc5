import numpy as np
import pandas as pd
import pytest

from stocksigma.errors import InputError
from stocksigma.ingest.assessed_stock import read_stock
from stocksigma.population.at_age import catch_at_f
from stocksigma.population.checks import check_forecast, replay, spawning_errors
from stocksigma.population.dynamics import f_for_catch
from stocksigma.population.ofl import end_year_mix, ofl_basis
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.stock import Stock
from tests.population.simulated_reports import AGES, Model, simulated_report

STRUCTURES = [
    {},
    {"pope": True, "old_layout": True},
    {"areas": 2, "eggs": 250.0, "buffer": 0.8},
    {"sexes": 1},
    {"sexes": 1, "halving": 0.5},
]


def stock_of(tmp_path, text, name="Report.sso"):
    (tmp_path / name).write_text(text)
    return read_stock(tmp_path / name)


def first_ofl(stock):
    basis = ofl_basis(stock)
    return catch_at_f(stock.life(basis.mix), stock.numbers_in(stock.first_year), basis.f)


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
def test_the_model_repeats_a_forecast_made_with_plain_loops(tmp_path, structure):
    stock = Stock.from_bytes(stock_of(tmp_path, simulated_report(**structure)).to_bytes())
    check, replayed = check_forecast(stock), replay(stock)
    assert (stock.spr_target, stock.first_year, check.years) == (0.45, 2021, 4)
    errors = [it.error for it in (check.ofl, check.spawning, replayed.spawning, replayed.catch)]
    assert [*errors, *spawning_errors(stock)] == pytest.approx([0] * 6, abs=2e-5)


@pytest.mark.parametrize("structure", STRUCTURES[:3], ids=str)
def test_the_f_that_takes_a_catch(tmp_path, structure):
    stock = stock_of(tmp_path, simulated_report(**structure))
    life, numbers = stock.life(end_year_mix(stock)), np.outer([0.5, 1, 2], stock.numbers_in(2020))
    f = f_for_catch(life, numbers, stock.catch[stock.index(2020)])
    assert f[1] == pytest.approx(0.18, rel=1e-4)
    assert catch_at_f(life, numbers, f) == pytest.approx([stock.catch[stock.index(2020)]] * 3)
    assert f_for_catch(life, numbers, 1e9) == pytest.approx([life.max_f] * 3)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("Function: 3", "Function: 8", "the Shepherd recruitment curve"),
        ("Function: 3", "Function: 2", "no parameter SR_Ricker_beta for the Ricker"),
        ("SmryBio_SX:1_GP:1", "MaleSpawnBio_GP:1", "hermaphrodites"),
        ("in_season: 0", "in_season: 0.5", r"spawning output -[\d.]+% from its own in 2021\. Use"),
        ("NUMBERS_AT_AGE", "BIOMASS_AT_AGE", "no NUMBERS_AT_AGE"),
        ("dead_nums 2", "sel_nums 2", "no dead_nums"),
        ("SR_LN(R0) 6.9", "SR_LN(R0) 7.0", r"its R0 is \+10.5% from the recruits"),
    ],
)
def test_what_cannot_be_projected_is_refused_by_name(tmp_path, old, new, named):
    with pytest.raises(InputError, match=f"Report.sso: cannot be projected: .*{named}"):
        stock_of(tmp_path, simulated_report(areas=2).replace(old, new))


def test_a_report_with_no_forecast_starts_after_its_end_year(tmp_path, caplog):
    stock = stock_of(tmp_path, simulated_report(forecast_years=0))
    assert stock.first_year == 2021 and "has no forecast" in caplog.text
    assert first_ofl(stock) == pytest.approx(Model().history()[2021][3], rel=1e-5)


def population_table(model, years=(2021,)):
    history = model.history()
    return pd.DataFrame(
        {
            "year": year,
            "age": age,
            "sex": "FM"[cell[1] - 1],
            "area": cell[0],
            "fleet": k,
            "numbers": history[year][1][cell][age],
            "m": model.mortality(cell),
            "weight": model.weight(cell, age),
            "catch_weight": model.weight(cell, age + 0.5),
            "maturity": model.maturity(age),
            "selectivity": model.selectivity(k, age),
            "f": history[year][2][k],
            "recruit_share": model.share(cell),
            "r0": model.r0,
            "steepness": model.steepness,
            "spr_target": model.spr,
        }
        for year in years
        for cell in model.cells
        for k in (0, 1)
        if model.area_of(k) == cell[0]
        for age in AGES
    )


@pytest.mark.parametrize("areas", [1, 2])
def test_a_table_gives_the_same_stock_as_a_report(tmp_path, areas):
    model = Model(areas=areas)
    stock = stock_of(tmp_path, population_table(model).to_csv(index=False), "cod.csv")
    assert first_ofl(stock) == pytest.approx(model.history()[2021][3])
    assert stock.unfished_spawning == pytest.approx(model.spawning(model.history()[1998][1]))


def test_a_table_may_start_at_age_one(tmp_path):
    table = population_table(Model(sexes=1)).query("age > 0 and fleet == 0")
    table = table.drop(columns=["sex", "area", "fleet", "f", "recruit_share", "catch_weight"])
    stock = stock_of(tmp_path, table.to_csv(index=False), "cod.csv")
    x = stock.spawning[0] / stock.k
    assert stock.numbers[0, 0] == pytest.approx(1000 * 2.8 * x / (0.3 + 2.5 * x))
    assert (stock.benchmark.m[0, 0], stock.numbers[0, 1]) == (
        0,
        pytest.approx(table["numbers"].iloc[0]),
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.query("age != 4 or sex == 'F'"), "no .* for age 4, male"),
        (lambda t: t.drop(columns="sex"), "repeats a year and age"),
        (lambda t: t.drop(columns="f"), "no f for the fleet"),
        (lambda t: t.assign(m=t["m"] + t["fleet"] / 100), "column m: is 0.21"),
        (lambda t: t.assign(recruit_share=0.3), "add to 1"),
        (lambda t: t.assign(sex=t["sex"].replace("M", "2")), "write female or male"),
    ],
)
def test_a_table_with_a_mistake_is_refused(tmp_path, spoil, message):
    with pytest.raises(InputError, match=f"cod.csv.*{message}"):
        stock_of(tmp_path, spoil(population_table(Model())).to_csv(index=False), "cod.csv")


def test_older_reports_against_their_own_forecasts(shared):
    reference = pd.read_csv(shared("reference/projections/ofl_check.csv"), index_col="report")
    paths = {path.stem: path for path in shared("data/projections").iterdir()}
    paths["simple_small"] = shared("data/models/ss3/simple_small_3.30.25.sso")
    paths["PETR 2023"] = shared("data/ss3/petrale/2023")
    assert len(paths) == len(reference)
    for name, path in paths.items():
        stock, expected = read_stock(path), reference.loc[name]
        assert (stock.spr_target, stock.first_year) == (expected["spr_target"], expected["year"])
        life = stock.life(end_year_mix(stock))
        ofl = catch_at_f(life, stock.numbers_in(stock.first_year), f_at_spr(life, stock.spr_target))
        assert ofl == pytest.approx(expected["ofl_recomputed"], rel=1e-5), name
        check = check_forecast(stock)
        assert abs(check.spawning.error) < 1e-3, name
        # The first holds a fixed catch for its OFL, and the second the catch at its end year's F.
        if name in ("WDOW 2009", "PETR 2023"):
            assert "its OFLCatch is not an OFL" in next(check.warnings)
        else:
            assert abs(check.ofl.error) < 2e-3 and not list(check.warnings), name
