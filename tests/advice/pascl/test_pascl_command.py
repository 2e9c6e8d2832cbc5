import json
from pathlib import Path

import pandas as pd
import pytest

from stocksigma import pascl_advice
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.rules import apply_rules
from stocksigma.errors import InputError
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.settings import load_settings
from tests.advice.pascl.bass import BASS, CERTAIN

GIVEN = CERTAIN | {"sigma": 0.36}
TWO_DRAWS = pd.concat([BASS.assign(draw=1), BASS.assign(draw=2)], ignore_index=True)


def run(cli, table=BASS, **changes):
    table.to_csv("bass.csv", index=False)
    given = {name: value for name, value in (GIVEN | changes).items() if value is not None}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    return cli("advise", "pascl", "bass.csv", *flags, "--format", "json")


def test_flags_columns_and_settings_give_the_same_limits(cli):
    done = run(cli, first_year=2027)
    (row,) = json.loads(done.out)
    assert (row["stock"], row["year"]) == ("bass", 2027)
    assert "taken as 0: f_lim_sigma, implementation_sigma, autocorrelation" in done.err

    once = BASS.assign(sigma=[0.36, None, None, None], first_year=2027, f_lim=0.25)
    done = run(cli, once, sigma=0.9, f_lim=None)
    assert json.loads(done.out) == [row]
    assert "the table's sigma of 0.36 is used" in done.err

    tables = apply_rules({"pascl_input": BASS}, load_settings({"pascl": GIVEN}), read_table)
    assert tables["pascl_advice"]["catch_limit"].tolist() == [row["catch_limit"]]


def test_draws_of_f_lim_come_from_a_file_or_the_settings(cli):
    Path("draws.csv").write_text("f_lim\n0.2\n0.25\n0.4\n")
    from_file = run(cli, f_lim=None, f_lim_draws="draws.csv").out
    Path("stocksigma.toml").write_text("[pascl]\nf_lim = [0.2, 0.25, 0.4]\n")
    assert from_file == run(cli, f_lim=None).out != run(cli).out


def test_likely_slips_are_warned_of(cli):
    done = run(cli, BASS.assign(selectivity=0.5), r0=0.85)
    assert "same unit as numbers" in done.err
    assert "selectivity peaks at 0.5" in done.err


def test_the_command_refuses_with_the_place_and_the_remedy(cli):
    done = run(cli, BASS.assign(maturity=[0, 0.5, 90, 1]))
    assert done.code == 2
    assert "bass.csv, row 4, column maturity" in done.err
    assert "Give --r0, a column r0, or r0 under [pascl]" in run(cli, r0=None).err
    assert "at most 0.5" in run(cli, p_star=0.6).err


@pytest.mark.parametrize(
    ("table", "change", "cause"),
    [
        (BASS, {"sigma": -1}, "sigma"),
        (BASS, {"f_lim": float("nan")}, "f_lim"),
        (BASS, {"steepness": 1.2}, "Beverton-Holt curve's is at most 1"),
        (BASS, {"p_star": 0.001}, "Give more replicates"),
        (BASS.iloc[:0], {}, "no rows"),
        (BASS.iloc[:1], {}, "at least two"),
        (BASS.drop(index=1), {}, "no row for age 3"),
        (BASS.assign(age=[2, 3, 3, 4]), {}, "age 3 twice"),
        (BASS.assign(numbers=0), {}, "0 at every mature age"),
        (BASS.assign(selectivity=0), {}, "0 at every age"),
        (BASS.assign(sigma=[0.1, 0.2, 0.1, 0.1]), {}, "Give it one value"),
        (BASS.assign(f_lim=[0.1, 0.2, 0.1, 0.1]), {}, "Give it one value"),
        (TWO_DRAWS.drop(index=7), {}, "draw 2: there is no row for age 5"),
        (TWO_DRAWS, {"f_lim": (0.1, 0.2, 0.3)}, "3 draws of f_lim, but 2"),
    ],
)
def test_impossible_input_is_refused(table, change, cause):
    with pytest.raises(InputError, match=cause):
        pascl_advice(table, Pascl(**GIVEN | change))
