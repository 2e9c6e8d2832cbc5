"""F_MSY's uncertainty from that of steepness."""

import dataclasses
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from stocksigma import InputError, Pascl, buffer, open_run, pascl_advice
from stocksigma.advice.pascl.steepness import f_msy
from stocksigma.population.at_age import at_age, catch_at_f
from stocksigma.population.life_history import LifeHistory
from stocksigma.population.per_recruit import msy
from stocksigma.population.recruitment import BevertonHolt
from tests.advice.pascl.bass import MANUAL_BASS, flags
from tests.advice.printed import table_of
from tests.population.simulated_reports import simulated_report

EXAMPLE = {"p_star": 0.45, "sigma": 0.36, "steepness": 0.72, "steepness_sd": 0.16}
EXAMPLE |= {"r0": 1100, "recruitment_sigma": 0.6, "years": 1}
QUICK = {"replicates": 1000}
# (h - 0.2) / 0.8, for that mean and SD.
BETA = stats.beta(0.65 * 4.6875, 0.35 * 4.6875)


def life_of(table):
    columns = (tuple(table[name]) for name in ("m", "weight", "maturity", "selectivity"))
    return at_age(LifeHistory(6, *columns, first_age=1))


def tables(table=MANUAL_BASS, **changes):
    return pascl_advice(table, Pascl(**EXAMPLE | changes))


def summary(table=MANUAL_BASS, **changes):
    return tables(table, **QUICK | changes)["pascl_f_msy"].iloc[0]


@pytest.fixture
def command(cli):
    MANUAL_BASS.to_csv("bass.csv", index=False)

    def run(*more, **changes):
        settings = flags(**EXAMPLE | QUICK | changes)
        return cli("advise", "pascl", "bass.csv", *settings, *more, "--format", "csv")

    return run


@pytest.mark.parametrize(
    ("p_star", "limit", "own", "added"), [(0.45, 440.0, 0.907, 0.937), (0.25, 330.1, 0.681, 0.705)]
)
def test_the_manual_s_bass(p_star, limit, own, added):
    results = tables(p_star=p_star)
    row, first = results["pascl_f_msy"].iloc[0], results["pascl_advice"].iloc[0]
    rates = [row.f_median, row.f_arithmetic, row.f_harmonic, row.f_log_sd, row.ofl_log_sd]
    assert rates == approx([0.2855, 0.2876, 0.2410, 0.4142, 0.3737], abs=1e-4)
    assert [row.ofl, first.ofl, row.limit] == approx([485.0, 485.0, limit], abs=0.1)
    assert row.buffer == approx(own, abs=5e-4)
    assert [first.catch_limit, first.buffer] == approx([row.limit, row.buffer], rel=0.003)
    assert first.risk == approx(p_star, abs=0.01)
    # Adding the variances would be too generous.
    assert buffer(math.hypot(0.36, row.ofl_log_sd), p_star) == approx(added, abs=5e-4)


def test_monte_carlo_agrees():
    rng, life = np.random.default_rng(1), life_of(MANUAL_BASS)
    h = np.linspace(0.2001, 1, 400)
    ofls = catch_at_f(life, np.append(0, MANUAL_BASS["numbers"]), f_msy(life, h))
    draws = np.interp(0.2 + 0.8 * BETA.rvs(1_000_000, random_state=rng), h, ofls)
    true = draws * rng.lognormal(0, 0.36, len(draws))
    assert summary().limit == approx(np.quantile(true, 0.45), rel=0.003)


@pytest.mark.parametrize("selectivity", [[0.05, 0.3, 0.8, 1, 1, 1], [0, 0, 0, 0, 0.5, 1]])
def test_many_steepnesses_at_once_equal_the_population_model_s_own(selectivity):
    life, h = life_of(MANUAL_BASS.assign(selectivity=selectivity)), [0.201, 0.3, 0.6, 0.9, 1]
    plain = [msy(life, BevertonHolt(each)).f for each in h]
    assert f_msy(life, np.array(h)) == approx(plain, rel=1e-4)


def test_a_harvest_rate_that_leaves_no_spawner_is_not_f_msy():
    life = dataclasses.replace(life_of(MANUAL_BASS.assign(selectivity=1.0)), pope=True)
    plain = msy(life, BevertonHolt(0.7)).f
    assert 0.1 < plain < 0.3
    assert f_msy(life, np.array([0.7])) == approx([plain], rel=1e-4)


def test_an_sd_of_0_gives_f_msy_and_the_usual_buffer():
    row = summary(steepness_sd=0)
    assert row.f_harmonic == approx(msy(life_of(MANUAL_BASS), BevertonHolt(0.72)).f, rel=1e-4)
    assert row.buffer == approx(0.956, abs=5e-4)


def test_draws_of_steepness_serve_from_a_file_or_with_draws_of_the_stock(command):
    draws = 0.2 + 0.8 * BETA.ppf((np.arange(50) + 0.5) / 50)
    pd.DataFrame({"steepness": draws}).to_csv("h.csv", index=False)
    done = command("--steepness-draws=h.csv", "--show=f_msy", steepness=None, steepness_sd=None)
    assert table_of(done)["limit"][0] == approx(440.0, rel=0.003)
    stacked = pd.concat(MANUAL_BASS.assign(draw=str(h), steepness=h) for h in draws)
    assert summary(stacked, steepness=None, steepness_sd=0).limit == approx(440.0, rel=0.003)
    with pytest.raises(InputError, match="cannot be combined with draws"):
        summary(stacked)


def test_tier_1_takes_the_means_as_instantaneous_rates(command, cli):
    Path("f.csv").write_text(command("--show", "f_msy").out)
    Path("it.csv").write_text("stock,biomass,b_msy,m,exploitable_biomass\nbass,2,1,0.25,1000\n")
    done = cli("advise", "npfmc", "it.csv", "--rules=current", "--f-msy-file=f.csv", "--format=csv")
    row = table_of(done).iloc[0]
    assert [row.f_ofl, row.max_f_abc] == approx([0.2876, 0.2410], abs=1e-4)
    assert row.max_abc == approx(1000 * 0.241 / 0.491 * (1 - math.exp(-0.491)), rel=1e-3)
    assert "warning" not in done.err


def test_warnings_of_a_harmonic_mean_of_0_and_of_the_cap(caplog):
    assert summary().share_at_cap == 0
    assert "harmonic" not in caplog.text
    assert summary(steepness=0.4, steepness_sd=0.2).f_harmonic == 0
    assert "the harmonic mean of F_MSY is 0" in caplog.text
    assert summary(MANUAL_BASS.assign(selectivity=[0, 0, 0, 0.5, 1, 1])).share_at_cap > 0
    assert "F_MSY reaches its cap of 5" in caplog.text


@pytest.mark.parametrize(
    ("more", "changes", "cause"),
    [
        ((), {"steepness_sd": 0.39}, "its SD must be below 0.382"),
        ((), {"steepness_sd": -0.1}, "steepness_sd"),
        ((), {"steepness": 1}, "can have no SD"),
        ((), {"curve": "ricker"}, "for a Beverton-Holt curve"),
        ((), {"curve": "ricker", "steepness_sd": 0}, "only for a Beverton-Holt curve"),
        ((), {"f_lim": 0.25}, "each sets the limit on F"),
        (("--show=f_msy",), {"steepness_sd": None, "f_lim": 0.25}, "needs an uncertain steepness"),
    ],
)
def test_refusals(command, more, changes, cause):
    done = command(*more, **changes)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


def test_a_column_of_f_lim_is_not_silently_replaced():
    with pytest.raises(InputError, match="f_lim cannot set it too"):
        tables(MANUAL_BASS.assign(f_lim=0.25))


def test_a_report_gives_the_mean_and_its_proxy_is_not_used(cli):
    Path("Report.sso").write_text(simulated_report())
    settings = flags(p_star=0.45, sigma=0.36, years=1, replicates=1000, steepness_sd=0.1)
    done = cli("advise", "pascl", "Report.sso", *settings, "--show=f_msy", "--format=csv")
    row = table_of(done).iloc[0]
    assert row.steepness_sd == approx(0.1, rel=1e-4)
    assert row.buffer < 0.956
    assert "F45%" not in done.err
    assert "but the report's own limit" in done.err


def test_a_run_takes_it_for_one_stock_of_several(cli):
    other = MANUAL_BASS.assign(stock="other", f_lim=0.25)
    pd.concat([MANUAL_BASS.assign(steepness_sd=0.16), other]).to_csv("ages.csv", index=False)
    keys = {key: value for key, value in (EXAMPLE | QUICK).items() if key != "steepness_sd"}
    Path("stocksigma.toml").write_text("[pascl]\n" + "\n".join(f"{k}={v}" for k, v in keys.items()))
    done = cli("run", "ages.csv", "--direct", "--no-report", "--out", "out")
    assert done.code == 0, done.err
    assert open_run("out").table("pascl_f_msy")["stock"].tolist() == ["bass"]
    assert open_run("out").table("pascl_advice")["ofl"].tolist() == approx([485.0, 431.0], abs=0.1)
