"""PASCL from a Stock Synthesis report, with two sexes, and with catches that are already set."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma import InputError, Pascl, buffer, load_settings, pascl_advice
from stocksigma.ingest.assessed_stock import read_stock
from tests.advice.printed import table_of
from tests.population.simulated_reports import simulated_report

AGES = np.arange(1, 9)
ONE_SEX = pd.DataFrame(
    {
        "age": AGES,
        "numbers": 900 * np.exp(-0.3 * AGES),
        "m": 0.2,
        "weight": 0.4 * AGES,
        "maturity": (AGES > 2) * 1.0,
        "selectivity": (AGES > 3) * 1.0,
    }
)
KNOWN = {"p_star": 0.3, "sigma": 0.3, "steepness": 0.7, "r0": 900, "recruitment_sigma": 0.4}
SMALL = ("--replicates", 2000, "--years", 4, "--format", "csv")


def advice(table, **more):
    return pascl_advice(table, Pascl(**KNOWN, replicates=1000, **more))["pascl_advice"]


@pytest.mark.parametrize("model", [{}, {"pope": True, "areas": 2, "eggs": 3.0}])
def test_with_no_error_it_is_the_deterministic_projection(cli, model):
    Path("cod.sso").write_text(simulated_report(**model))
    catch = ("--catch", "2021=60", "--years", 4, "--format", "csv")
    exact = ("--p-star", 0.5, "--sigma", 0, "--recruitment-sigma", 0, "--replicates", 1000)
    ours = table_of(cli("advise", "pascl", "cod.sso", *exact, *catch))
    expected = table_of(cli("project", "cod.sso", *catch))
    assert np.allclose(ours[["year", "ofl", "catch_limit"]], expected[["year", "ofl", "acl"]])
    assert ours["fixed"].tolist() == [True, False, False, False] and ours["stock"][0] == "cod"


@pytest.mark.parametrize(
    ("file", "given", "name"),
    [
        ("cod.sso.gz", "cod.sso.gz", "cod"),
        ("cod/2021/Report.sso.gz", "cod/2021/Report.sso.gz", "cod"),
        ("cod/Report.sso.gz", "cod", "cod"),
        ("models/18.2c/Report.sso", "models/18.2c", "18.2c"),
    ],
)
def test_a_report_s_stock_is_named_by_its_file_or_its_folder(tmp_path, file, given, name):
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    with (gzip.open if file.endswith(".gz") else open)(tmp_path / file, "wt") as stream:
        stream.write(simulated_report())
    settings = Pascl(p_star=0.4, sigma=0.3, years=1, replicates=1000)
    assert pascl_advice(tmp_path / given, settings)["pascl_advice"]["stock"].tolist() == [name]


def test_a_report_needs_only_p_star_and_sigma(cli):
    Path("cod.sso").write_text(simulated_report())
    command = ("advise", "pascl", "cod.sso", "--p-star", 0.25, "--sigma", 0.5, *SMALL)
    table = table_of(cli(*command))
    assert table["ofl"][0] == approx(read_stock(Path("cod.sso")).ofl[-4], rel=1e-3)
    assert table["buffer"][0] == approx(buffer(0.5, 0.25), rel=2e-3)
    assert "forecast starts in 2021" in cli(*command, "--first-year", 2023).err


def test_petrale_sole_and_its_exploitation_rate(cli, shared):
    report = shared("data/ss3/petrale/2023/Report.sso")
    command = ("advise", "pascl", report, "--p-star", 0.45, "--sigma", 0.5, *SMALL)
    assert table_of(cli(*command)).loc[0, ["stock", "ofl"]].tolist() == [
        "petrale",
        approx(2339.28, rel=1e-3),
    ]
    assert "annF_MSY" in cli(*command, "--f-lim", 0.0917747).err


def test_its_own_table_is_not_taken_for_a_population_table(cli):
    known = ONE_SEX.assign(stock="cod", r0=900, steepness=0.7, recruitment_sigma=0.4)
    known.to_csv("own.csv", index=False)
    known.assign(year=2025, spr_target=0.4).to_csv("more.csv", index=False)

    def run(file, *flags):
        return cli("advise", "pascl", file, "--p-star", 0.3, "--sigma", 0.3, *SMALL, *flags)

    more = run("more.csv", "--f-lim", 0.2)
    assert more.out == run("own.csv", "--f-lim", 0.2).out and "spr_target, year" in more.err
    own = table_of(run("own.csv", "--spr-target", 0.4, "--first-year", 2025))
    pd.testing.assert_frame_equal(table_of(run("more.csv")), own)


def test_two_equal_sexes_are_one_and_males_do_not_spawn():
    half = ONE_SEX.assign(numbers=ONE_SEX["numbers"] / 2)
    both = pd.concat([half.assign(sex="M", maturity=1.0), half.assign(sex="Female")])
    pd.testing.assert_frame_equal(advice(both, spr_target=0.4), advice(ONE_SEX, spr_target=0.4))
    with pytest.raises(InputError, match="sex male: there is no row for age 1"):
        advice(both[1:], f_lim=0.2)


def test_a_trace_of_maturity_at_age_0_is_none():
    table = ONE_SEX.assign(age=AGES - 1)
    traced = table.assign(maturity=table["maturity"] + 1e-4 * (AGES == 1))
    assert advice(traced, f_lim=0.2).equals(advice(table, f_lim=0.2))


def test_a_tables_exploitation_rate_is_warned_of(caplog):
    # By a plain search over F, this stock's MSY is at F = 0.384, and is 0.168 of its biomass.
    advice(ONE_SEX, f_lim=0.25)
    assert "annF_MSY" not in caplog.text
    advice(ONE_SEX, f_lim=0.17)
    assert "annF_MSY" in caplog.text


def test_a_fixed_catch_is_exact_and_later_years_still_hold_p_star():
    keys = KNOWN | {"f_lim": 0.2, "implementation_sigma": 0.3, "first_year": 2025}
    settings = load_settings({"pascl": keys | {"catch": {"2025": 500}, "replicates": 4000}})
    tables = pascl_advice(ONE_SEX, settings.pascl)
    caught = tables["pascl_projection"].query("quantity == 'catch'").iloc[0]
    assert (caught["low"], caught["high"]) == approx((500, 500))
    risk = tables["pascl_advice"]["risk"]
    assert risk[0] > 0.6 and risk[1:].tolist() == approx([0.3] * 4, abs=0.03)
    with pytest.raises(InputError, match="table has several"):
        advice(pd.concat([ONE_SEX.assign(stock=name) for name in "ab"]), f_lim=0.2, catch={1: 5})
