"""Every rule treats names as a run does: look-alikes are warned of, and look-ups ignore case."""

from pathlib import Path

import pandas as pd
import pytest

from stocksigma import Npfmc, npfmc_advice

OFLS = "stock,year,tier,ofl,complex,scenario\n"
PFMC = ("pfmc", "--policy", "pfmc-2011")


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (PFMC, OFLS + "a,2025,1,100,Shelf,x\nb,2025,1,200,shelf,x"),
        (PFMC, OFLS + "a,2025,1,100,c,Shelf\nb,2025,1,200,c,shelf"),
        (PFMC, OFLS + "Shelf,2025,1,100,c,x\nshelf,2025,1,200,c,x"),
        (("dcac",), "stock,year,catch\nShelf,1981,22\nshelf,1982,27"),
        (("cla",), "year,catch,abundance,cv,series\n1981,2,,,Shelf\n1982,2,,,shelf"),
        (("gompertz",), "stock,year,survey,survey_sd,catch\nShelf,1,1,1,1\nshelf,2,1,1,1"),
        (("mafmc",), "stock,year,ofl,b_over_bmsy,ofl_cv\nShelf,1,1,1,1\nshelf,2,1,1,1"),
        (("melsy",), "stock,spawners,recruits\nShelf,1,1\nshelf,2,1"),
        (("npfmc", "--rules", "current"), "stock,average_catch\nShelf,1\nshelf,2"),
        (
            ("pascl",),
            "draw,age,numbers,m,weight,maturity,selectivity\nShelf,1,1,1,1,1,1\nshelf,2,1,1,1,1,1",
        ),
    ],
)
def test_names_that_are_almost_alike_are_both_named(cli, command, text):
    Path("in.csv").write_text(text + "\n")
    assert "'Shelf' and 'shelf'" in cli("advise", *command, "in.csv").err


def test_a_second_file_finds_its_stock_however_spelled(tmp_path):
    path = tmp_path / "f.csv"
    path.write_text("stock,f_arithmetic,f_harmonic\nrock_sole,0.3,0.2\n")
    table = pd.DataFrame([{"stock": "Rock sole", "biomass": 2, "b_msy": 1}])
    found = npfmc_advice(table, Npfmc(rules="current", f_msy_file=str(path)))
    assert found.loc[0, ["tier", "max_f_abc"]].tolist() == ["1a", 0.2]
