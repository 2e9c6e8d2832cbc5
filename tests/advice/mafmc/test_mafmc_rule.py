from pathlib import Path

import pandas as pd
import pytest

from stocksigma.advice.mafmc.method import advise, mafmc_advice, p_star_at
from stocksigma.errors import InputError
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.settings import Settings
from tests.advice.printed import table_of

ROW = {"stock": "a", "year": 2026, "ofl": 1000, "b_over_bmsy": 1.0, "ofl_cv": 1.0}


def test_p_star_follows_the_risk_policy():
    ratios = [0, 0.1, 0.55, 1, 1.25, 1.5, 3]
    assert p_star_at(ratios) == pytest.approx([0, 0, 0.225, 0.45, 0.47, 0.49, 0.49])


def test_command(cli):
    Path("in.csv").write_text(
        "stock,year,ofl,b_over_bmsy,ofl_cv\na,2026,1000,1,100%\nb,2026,1000,0.1,60%\n"
    )
    ours = table_of(cli("advise", "mafmc", "in.csv", "--format", "csv"))
    # By hand: sqrt(ln 2) = 0.832555, and exp(-0.125661 x 0.832555) = 0.90067.
    assert list(ours["sigma"]) == pytest.approx([0.832555, 0.554513], abs=1e-6)
    assert list(ours["abc"]) == pytest.approx([900.67, 0], abs=0.01)


@pytest.mark.parametrize("change", [{"ofl_cv": 60}, {"b_over_bmsy": 85}, {"ofl": -1}])
def test_refusals(change):
    with pytest.raises(InputError, match=f"column {next(iter(change))}"):
        mafmc_advice(pd.DataFrame([ROW | change]))


def test_scheduled_run():
    tables = advise(pd.DataFrame([ROW | {"abc": 5}]), Settings(), read_table)
    assert tables["mafmc_advice"].at[0, "abc"] == pytest.approx(900.67, abs=0.01)
    assert tables["mafmc_details"].at[0, "given_abc"] == 5


def test_published_rows(cli, shared):
    path = shared("reference/mafmc_published.csv")
    ours = table_of(cli("advise", "mafmc", path, "--format", "csv"))
    # The OFL and the ABC are each printed to 0.01.
    assert list(ours["abc"]) == pytest.approx(list(ours["published_abc"]), abs=0.01)
