import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stocksigma.advice.cla.method import advise, catch_limit, cla_advice
from stocksigma.advice.cla.settings import Cla
from stocksigma.ingest.tabular.by_model import read_table


def history(surveys, catch=10.0, years=range(1991, 2021)):
    """Invented data: a constant catch, and a further row for each survey."""
    catches = pd.DataFrame({"year": years, "catch": catch, "abundance": np.nan, "cv": np.nan})
    return pd.concat([catches, pd.DataFrame(surveys)], ignore_index=True)


def survey(year, abundance, cv=0.2, **more):
    return {"year": year, "abundance": abundance, "cv": cv, **more}


def limit(table):
    return cla_advice(table)["cla_advice"]["catch_limit"].item()


@pytest.fixture
def command(cli):
    def run(table, *flags):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        Path("minke.csv").write_text(text)
        return cli("advise", "cla", "minke.csv", "--format", "json", *flags)

    return run


LIGHT = history([survey(2020, 10000)])


def test_a_plain_file_gives_the_reference_limit(command):
    rows = "".join(f"{year},10,,\n" for year in range(1991, 2020))
    done = command(f"year,catch,abundance,cv\n{rows}2020,10,10000,0.2\n")
    (row,) = json.loads(done.out)
    assert (row["stock"], row["year"], row["last_survey"], done.err) == ("minke", 2021, 2020, "")
    assert row["catch_limit"] == pytest.approx(70.3402, rel=2e-4)


def test_flags_override_the_settings_file(command):
    Path("stocksigma.toml").write_text("[cla]\npercentile = 0.3\nslope = 6\n")
    (row,) = json.loads(command(LIGHT, "--percentile", 0.4102).out)
    assert row["catch_limit"] == pytest.approx(2 * 72.5613, rel=2e-4)


def test_correlation_comes_from_a_flag_or_a_column(command):
    surveys = [survey(2005, 12000), survey(2010, 10000), survey(2015, 11000, 0.3)]
    table = history(surveys, 150, range(1991, 2016))
    for done in (
        command(table, "--log-correlation", 0.5),
        command(table.assign(log_correlation=0.5)),
    ):
        assert json.loads(done.out)[0]["catch_limit"] == pytest.approx(42.9531, rel=2e-4)


def test_a_scheduled_run_treats_shuffled_stocks_apart():
    heavy = history([survey(2020, 1500)], 1000)
    table = pd.concat([LIGHT.assign(stock="light"), heavy.assign(stock="heavy")])
    tables = advise(table.sample(frac=1, random_state=1), Cla(percentile=0.4102), read_table)
    advice = tables["cla_advice"].set_index("stock")
    assert advice["catch_limit"].to_dict() == pytest.approx({"light": 72.5613, "heavy": 0}, 2e-4)
    assert advice.at["light", "p_protected"] < 0.4102 < advice.at["heavy", "p_protected"]


def test_the_limit_opens_at_the_probability_of_protection():
    table = history([survey(2020, 3000)], 100)
    p = cla_advice(table)["cla_advice"]["p_protected"].item()
    below, above = (cla_advice(table, Cla(percentile=p + d))["cla_advice"] for d in (-0.003, 0.003))
    assert below["catch_limit"].item() == 0 < above["catch_limit"].item()


def test_a_survey_may_fall_in_the_year_of_the_limit():
    expected = catch_limit([10] * 30, [31], [10000], [0.2])
    assert limit(history([survey(2021, 10000)])) == pytest.approx(expected)


def test_phase_out_is_announced_and_a_relative_index_does_not_stop_it(command):
    index = [survey(year, 3, series="index", relative=True) for year in (2015, 2020)]
    done = command(history([survey(2011, 10000), *index]))
    (row,) = json.loads(done.out)
    assert row["catch_limit"] == pytest.approx(0.6 * row["before_phase_out"])
    assert "takes 40% off" in done.err


def test_the_scale_of_a_relative_index_does_not_matter_but_its_trend_does():
    def with_index(first, last):
        index = [survey(1995, first, 0.05), survey(2018, last, 0.05)]
        index = [row | {"series": "index", "relative": True} for row in index]
        return limit(history([survey(2020, 10000), *index], 100))

    assert with_index(2, 1) == pytest.approx(with_index(2e6, 1e6), rel=1e-4)
    assert with_index(2, 1) < with_index(1, 1)


def test_partly_known_catchability_equals_correlated_surveys():
    known = {"catchability": 0.01, "catchability_cv": 0.2}
    table = history([survey(2010, 90, **known), survey(2020, 100)])
    same = catch_limit([10] * 30, [20, 30], [9000, 10000], [0.08**0.5] * 2, log_correlation=0.5)
    assert limit(table) == pytest.approx(same, rel=1e-6)


def test_a_zero_estimate_is_on_its_series_scale():
    zero = survey(2020, 0, np.nan, poisson_multiplier=250, catchability=0.5, series="aerial")
    same = catch_limit([10] * 30, [25, 30], [10000, 0], [0.2, 0], poisson_multiplier=500)
    assert limit(history([survey(2015, 10000), zero])) == pytest.approx(same)


def test_zero_estimates_alone_give_no_catch():
    assert limit(history([survey(2020, 0, np.nan, poisson_multiplier=100)])) == 0


def test_the_combined_index_has_a_level_only_where_the_data_give_one(command):
    def shown(absolute_year, what="index"):
        index = [survey(year, z, series="b", relative=True) for year, z in ((2010, 2), (2020, 1))]
        table = history([survey(absolute_year, 10000), *index])
        return json.loads(command(table, "--show", what).out)

    assert [row["abundance"] for row in shown(2020)] == pytest.approx([20000, 10000])
    assert [row["cv"] for row in shown(2020)] == pytest.approx([0.12**0.5, 0.2])
    assert [row["abundance"] for row in shown(2015)] == [None, pytest.approx(10000), None]
    elements = [row["information"] for row in shown(2020, "information")]
    assert elements == pytest.approx([12.5, -12.5, -12.5, 37.5])


def test_abundance_in_another_unit_is_warned_of(command):
    assert "same unit" in command(history([survey(2020, 9.5)])).err


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (LIGHT[LIGHT["year"] != 2000], "no catch for 2000"),
        (history([survey(1985, 10000)]), "no catch for 1985"),
        (history([survey(2023, 10000)]), "no catch for 2021"),
        (history([survey(2020, 10000, catch=12)]), "row 32: minke has a second, different catch"),
        (history([survey(2020, 10000)], np.nan), "has no catch. Give"),
        (history([survey(2020, 10000)], -1.5), "column catch"),
        (history([]), "no estimate of absolute abundance"),
        (history([survey(2020, 3, relative=True)]), "no estimate of absolute abundance"),
        (history([survey(2020, 10000, np.nan)]), "row 32: has an abundance but no cv"),
        (history([survey(2020, 10000, 20)]), "percentage"),
        (history([survey(2020, np.nan)]), "a cv but no abundance"),
        (history([survey(2020, 0)]), "poisson_multiplier"),
        (history([survey(2020, 10000)] * 2), "row 33: is a second estimate"),
        (history([survey(2020, 3, relative=True, catchability=0.1)]), "only one"),
        (history([survey(2020, 0, poisson_multiplier=9, catchability_cv=0.1)]), "known exactly"),
        (history([survey(2020, 3, series="a"), {"year": 2020, "catchability": 2}]), "no series"),
        (history([survey(y, 9e3, catchability=y / 2e3) for y in (2010, 2020)]), "one value"),
        (history([survey(y, 9e3, log_correlation=-0.6) for y in (2000, 2010, 2020)]), "definite"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(command, table, cause):
    done = command(table)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("percentile = 40.2", "write 40.2% as 0.402"),
        ("mu_min = 0.06", "at least mu_min"),
        ("mu_max = 0.5", "mu_max"),
        ("bias_min = 2", "at least bias_min"),
        ("depletion_max = 0", "above depletion_min"),
        ("likelihood_weight = 16", "likelihood_weight"),
    ],
)
def test_impossible_settings_are_refused(command, setting, cause):
    Path("stocksigma.toml").write_text(f"[cla]\n{setting}\n")
    done = command(LIGHT)
    assert done.code == 2
    assert cause in done.err
