"""B_MSY, MSY, status and projections, and their way into North Pacific tier 1."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace
from pytest import approx
from scipy.optimize import minimize_scalar

from stocksigma import Gompertz, Npfmc, gompertz_advice, npfmc_advice, open_run
from stocksigma.advice.gompertz.reference_points import Fitted, projection
from tests.advice.gompertz.stocks import FLATHEAD
from tests.advice.printed import table_of

SOLE = FLATHEAD.assign(stock="flathead")
EXACT = Gompertz(range=46340)
TIER_1 = ("--rules", "current", "--format", "csv")
# Rate, years ahead; median biomass, its log SD, Pr(below B_MSY) and the mean catch.
PROJECTED = {
    (None, 1): (610322, 0.1455, 0.0026, 67923),
    (None, 5): (529217, 0.2303, 0.1258, 59475),
    (None, 10): (474034, 0.2614, 0.2781, 53399),
    (None, 20): (428246, 0.2744, 0.4245, 48154),
    (0.2, 1): (559342, 0.1455, 0.0141, 120418),
    (0.2, 5): (370875, 0.2303, 0.6546, 79397),
    (0.2, 10): (270031, 0.2614, 0.9411, 57268),
    (0.2, 20): (201504, 0.2744, 0.9947, 42200),
}


@pytest.fixture(scope="module")
def tables():
    return gompertz_advice(SOLE, EXACT)


@pytest.fixture
def row(tables):
    return tables["gompertz_advice"].iloc[0]


@pytest.fixture
def model(tables, row):
    log_sd = tables["gompertz_biomass"]["log_sd"].iloc[-1]
    return Fitted(row.f_harmonic, row.s, row.carrying_capacity, row.biomass, log_sd)


@pytest.fixture
def printed(cli):
    SOLE.to_csv("sole.csv", index=False)
    done = cli("advise", "gompertz", "sole.csv", "--range", 46340, "--format", "csv")
    Path("filtered.csv").write_text(done.out)


def test_flathead_sole_s_reference_points(row):
    assert [row.b_msy, row.msy] == approx([406_443, 43_887], rel=1e-4)
    assert row.b_over_bmsy == approx(1.573, abs=5e-4)
    percentiles = [row.b_msy_p10, row.b_msy_p50, row.b_msy_p90]
    assert percentiles == approx([220_000, 337_000, 926_000], rel=0.03)
    assert row.p_below_b_msy == approx(0.16, abs=0.005)
    assert [row.carrying_capacity_p10, row.carrying_capacity_p90] == approx([6e5, 2.5e6], rel=0.03)
    assert row.msy_p10 < row.msy < row.msy_p90
    assert row.b_over_bmsy_p10 < 1 < row.b_over_bmsy < row.b_over_bmsy_p90


def test_an_uncertain_catchability_widens_the_range(row):
    vague = gompertz_advice(SOLE, replace(EXACT, catchability_cv=0.8))["gompertz_advice"].iloc[0]
    assert vague.msy_p90 / vague.msy_p10 > 1.5 * row.msy_p90 / row.msy_p10


@pytest.mark.parametrize("rate", [None, 0.2])
def test_flathead_sole_s_projections(cli, rate):
    SOLE.to_csv("sole.csv", index=False)
    flags = ("--range", 46340, "--show", "projection", *(("--rate", rate) if rate else ()))
    years = table_of(cli("advise", "gompertz", "sole.csv", *flags, "--format", "csv"))
    assert years["year"].tolist() == list(range(1996, 2016))
    for ahead in (1, 5, 10, 20):
        biomass, log_sd, below, catch = PROJECTED[rate, ahead]
        year = years.set_index("years_ahead").loc[ahead]
        assert [year.biomass, year.mean_catch] == approx([biomass, catch], rel=1e-4)
        assert [year.log_sd, year.p_below_b_msy] == approx([log_sd, below], abs=1e-4)


def test_the_projection_equals_a_simulation_of_equation_3_7(model):
    rng, steps, rate = np.random.default_rng(1), 100, 0.2
    z = rng.standard_normal((3 * steps + 1, 5000))
    z = np.hstack([z, -z])
    x, catch = math.log(model.biomass) + model.log_sd * z[0], np.zeros(3)
    for i, noise in enumerate(z[1:]):
        before = x
        x = x + (model.a * (math.log(model.k) - x) - rate) / steps + model.s * noise / steps**0.5
        catch[i // steps] += rate * np.exp([before, x]).mean() / steps
    ours = projection(model, rate, 3)
    assert ours["mean_catch"] == approx(catch, rel=0.002)
    assert ours["biomass"][-1] == approx(np.exp(x.mean()), rel=0.002)
    percentiles = [ours["biomass_p10"][-1], ours["biomass_p90"][-1]]
    assert percentiles == approx(np.exp(np.percentile(x, [10, 90])), rel=0.01)


def test_in_the_long_run_the_best_rate_is_a_and_the_mean_has_4a(model):
    def last(name, rate):
        return projection(model, rate, 400)[name][-1]

    best = minimize_scalar(lambda rate: -rate * last("biomass", rate), bounds=(0.01, 1))
    assert [best.x, -best.fun] == approx([model.a, model.reference_points["msy"]], rel=1e-4)
    factor = math.exp(model.s**2 / (4 * model.a))
    assert last("mean_catch", model.a) == approx(-best.fun * factor)


def test_the_best_rate_for_one_instant_mines_the_stock_and_is_not_advised(tables, row, model):
    """Equation 5.7, and its form for an uncertain a."""
    a = tables["gompertz_posterior"].query("parameter == 'a'")

    def best(t, values, weights):
        def log_yield(rate):
            means = [
                Fitted(each, model.s, model.k, 1, 1).log_biomass(rate, t)[0] for each in values
            ]
            return math.log(rate) + np.dot(weights, means)

        return minimize_scalar(lambda rate: -log_yield(rate), bounds=(0.01, 2)).x

    known = [best(t, [model.a], [1]) for t in (1, 5, 10, 20)]
    assert known == approx([1.0550, 0.2588, 0.1635, 0.1221], abs=1e-4)
    uncertain = [best(t, a["value"], a["probability"]) for t in (1, 5, 10, 20)]
    assert uncertain == approx([1.0779, 0.2804, 0.1832, 0.1374], abs=1e-4)
    assert tables["gompertz_projection"]["rate"].max() == approx(row.f_optimal)
    assert row.f_optimal < min(known)


def test_the_paper_s_carrying_capacity_follows_from_a_rate_1000_times_too_small(row):
    slip = row.equilibrium_biomass * math.exp(row.f_historic / 1000 / row.f_harmonic)
    assert slip == approx(939_000, abs=500)


def test_without_a_carrying_capacity_there_is_no_b_msy_and_no_projection(cli):
    SOLE.to_csv("sole.csv", index=False)
    done = cli("advise", "gompertz", "sole.csv", "--format", "csv")
    assert table_of(done)[["b_msy", "msy", "b_over_bmsy", "b_msy_p90"]].isna().all(axis=None)
    done = cli("advise", "gompertz", "sole.csv", "--show", "projection")
    assert (done.code, done.out) == (2, "")
    assert "no projection without a carrying capacity" in done.err


@pytest.mark.parametrize("flags", [("--rate=-0.1",), ("--rate", "nan"), ("--years", 0)])
def test_an_impossible_projection_is_refused(cli, printed, flags):
    done = cli("advise", "gompertz", "sole.csv", "--show", "projection", *flags)
    assert done.code == 2
    assert flags[0].strip("-").partition("=")[0] in done.err


@pytest.mark.parametrize(
    "arguments",
    [
        ("filtered.csv",),
        ("names.csv", "--f-msy-file", "filtered.csv"),
        ("filtered.csv", "--f-msy-file", "filtered.csv"),
    ],
)
def test_the_output_feeds_tier_1_with_nothing_typed_between(cli, printed, arguments):
    Path("names.csv").write_text("stock,year\nflathead,1996\n")
    done = cli("advise", "npfmc", *arguments, *TIER_1)
    row = table_of(done).iloc[0]
    assert (row.tier, [row.ofl, row.max_abc]) == ("1a", approx([98_718, 69_029], rel=1e-4))
    assert "baranov" not in done.err.lower()
    assert "warning" not in done.err


def test_it_does_in_python_and_in_a_run(tables, cli, printed):
    row = npfmc_advice(tables["gompertz_advice"], Npfmc(rules="current")).iloc[0]
    assert row.max_abc == approx(69_029, rel=1e-4)
    Path("alaska.csv").write_text("stock,year,biomass,f40,m\nflathead,1996,,,\n")
    Path("stocksigma.toml").write_text(
        "gompertz = { range = 46340, rate = 0.2, years = 5 }\n"
        'npfmc = { rules = "current", f_msy_file = "filtered.csv" }'
    )
    done = cli("run", "sole.csv", "alaska.csv", "--direct", "--no-report", "--out", "out")
    assert done.code == 0, done.err
    assert open_run("out").table("npfmc_advice")["max_abc"][0] == approx(row.max_abc)
    assert open_run("out").table("gompertz_projection")["biomass"][4] == approx(370_875, rel=1e-4)


def test_baranov_s_equation_is_not_applied_to_this_model(cli, printed):
    done = cli("advise", "npfmc", "filtered.csv", "--msy-catch", "baranov", *TIER_1)
    assert table_of(done)["max_abc"][0] == approx(69_029, rel=1e-4)
    assert "Baranov's is not used" in done.err


def test_status_is_never_a_ratio_of_two_models_sizes(printed, caplog):
    table = pd.DataFrame({"stock": "flathead", "biomass": [200_000, 50], "b_msy": [None, 100]})
    rows = npfmc_advice(table, Npfmc(rules="current", f_msy_file="filtered.csv"))
    assert rows["tier"].tolist() == ["1a", "1b"]
    assert rows["biomass"].tolist() == approx([639_300, 50], rel=1e-3)
    assert math.isnan(rows["max_abc"][1])
    assert "Its own biomass of 200000 is not used" in caplog.text


def test_a_trend_with_a_growth_rate_of_all_but_0_has_no_equilibrium(caplog):
    row = gompertz_advice(SOLE, replace(EXACT, a_mean=0.001, a_cv=3, s_mean=0.3))["gompertz_advice"]
    assert row[["equilibrium_biomass", "b_msy"]].isna().all(axis=None)
    assert "says nothing of the equilibrium" in caplog.text
