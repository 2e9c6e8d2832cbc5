import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from stocksigma.advice.melsy.method import melsy_advice
from stocksigma.advice.rules import apply_rules
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.settings import Settings

ROCK_SOLE = {"k": 3.279, "q_hat": 0.235, "q_var": 0.114, "n": 7, "m": 0.2}
DATA = pd.DataFrame(
    {
        "year": range(2001, 2009),
        "spawners": [100, 140, 90, 260, 310, 180, 400, 220],
        "recruits": [np.nan, 51, 48, 61, 44, 70, 66, 60],
    }
)


def flags(**changes):
    given = {name: value for name, value in (ROCK_SOLE | changes).items() if value is not None}
    return [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]


def test_rock_sole_figures(cli):
    (row,) = json.loads(cli("advise", "melsy", *flags(), "--format", "json").out)
    moments = [round(row[name], 4) for name in ("q_mean", "q_variance", "scaled_variance")]
    assert moments == [0.3686, 0.0565, 0.2429]
    rates = [round(row[name], 3) for name in ("f_melsy", "f_msy", "f_msy_q_hat")]
    assert rates == [0.073, 0.121, 0.176]
    assert round(row["f_msy"] / 0.2, 3) == 0.607


def test_many_stocks_with_zero_past_the_critical_variance(cli):
    Path("fits.csv").write_text(
        "stock,q_hat,q_var,n,m\nsole,0.235,0.114,7,\nvague,0.9,0.3,6,0.3\nsure,0.4,0,9,\n"
    )
    done = cli("advise", "melsy", "fits.csv", "--k", 3.279, "--m", 0.2, "--format", "json")
    sole, vague, sure = json.loads(done.out)
    assert round(sole["f_melsy"], 3) == 0.073
    assert vague["f_melsy"] == 0 < vague["f_msy"]
    assert sure["f_melsy"] == sure["f_msy"] == sure["f_msy_q_hat"]
    assert "vague: F_MELSY is 0" in done.err
    assert "vague: the table's m of 0.3 is used" in done.err


def test_data_is_lagged_by_year_and_fitted_by_least_squares():
    shuffled = DATA.drop(index=3).iloc[::-1]
    line = linregress(np.log([100, 90, 310, 180]), np.log([48, 44, 66, 60]))
    fit = melsy_advice(shuffled, k=3, m=0.2, lag=2)["melsy_fit"].iloc[0]
    assert (fit.n, fit.q_hat, fit.q_var) == pytest.approx((4, line.slope, line.stderr**2))


def test_a_q_hat_out_of_range_is_warned_of(cli):
    done = cli("advise", "melsy", *flags(q_hat=-0.2), "--format", "json")
    assert json.loads(done.out)[0]["f_msy_q_hat"] is None
    assert "outside the Cushing curve's range" in done.err


def test_a_run_takes_both_kinds_of_table():
    data = DATA.assign(stock="b", k=3, m=0.2, lag=2)
    fit = melsy_advice(data)["melsy_fit"][list(ROCK_SOLE)].assign(stock="a")
    tables = apply_rules(
        {"melsy_input": fit, "melsy_recruitment_input": data}, Settings(), read_table
    )
    advice = tables["melsy_advice"]
    assert advice["fit"].tolist() == ["given", "data"]
    assert advice["f_melsy"][0] == advice["f_melsy"][1] > 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"n": 2}, "--n: 2 is not allowed: it must be at least 3"),
        ({"q_var": -1}, "--q-var: -1"),
        ({"m": 0}, "m is 0, but it must be above 0"),
        ({"k": "nan"}, "k is nan"),
        ({"k": None}, "needs --k"),
        ({"q_hat": 1.2, "q_var": 0}, "between 0 and 1"),
        ({"lag": 2}, "A lag is for stock-recruit data"),
    ],
)
def test_impossible_flags_are_refused(cli, change, cause):
    done = cli("advise", "melsy", *flags(**change))
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


@pytest.mark.parametrize(
    ("table", "extra", "cause"),
    [
        (DATA, [], "lag (the years from spawning"),
        (DATA, ["--lag=6"], "there are 2 stock-recruit pairs"),
        (DATA, ["--n=6"], "not both"),
        (DATA.assign(spawners=5), ["--lag=0"], "spawners are the same"),
        (DATA.assign(year=2001), ["--lag=0"], "row 3, column year"),
        (DATA.replace(90, 0), ["--lag=0"], "row 4, column spawners"),
        (DATA.drop(columns="year"), ["--lag=1"], "needs a column year"),
        (DATA.drop(columns="spawners"), [], "none of the three"),
        (pd.DataFrame([ROCK_SOLE] * 2), [], "already has a row"),
    ],
)
def test_unusable_files_are_refused(cli, table, extra, cause):
    table.to_csv("sole.csv", index=False)
    done = cli("advise", "melsy", "sole.csv", "--k=3.279", "--m=0.2", *extra)
    assert done.code == 2
    assert cause in done.err


@pytest.mark.parametrize(("k", "q_hat", "warns"), [(3.279, 0.235, False), (0.2, 0.1, True)])
def test_a_rate_of_several_times_m_is_warned_of(cli, k, q_hat, warns):
    fit = ("--k", k, "--q-hat", q_hat, "--q-var", 0.001, "--n", 30)
    assert ("times M" in cli("advise", "melsy", *fit, "--m", 0.2).err) == warns
