import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma.api import analyse_files
from stocksigma.errors import InputError
from tests.sigma.simulated import analysed, ragged, terminal

PAIRS = pd.DataFrame(
    {
        "stock": ["cod", "Cod", "hake", "hake"],
        "group": ["north", None, "all", "all"],
        "quantity": ["OFL", "Spawning biomass", "ofl", "ofl"],
        "earlier": [200, 100, 50, None],
        "later": [100, 400, 100, 70],
    }
)


def test_pairs_may_be_a_runs_only_input(tmp_path):
    PAIRS.to_csv(tmp_path / "pairs.csv", index=False)
    tables = analyse_files(tmp_path)
    assert tables["terminal_sigma"].set_index(["quantity", "group"])["sigma"].to_dict() == approx(
        {
            ("biomass", "all"): np.log(4),
            ("biomass", "north"): np.log(4),
            **{("ofl", group): np.log(2) for group in ("all", "north", "all (group)")},
        }
    )
    assert set(tables["revisions"]["stock"]) == {"cod", "hake"}
    left_out = tables["exclusions"][["stock", "rule", "n_values", "source"]]
    assert left_out.to_numpy().tolist() == [["hake", "pair_incomplete", 1, "pairs.csv"]]
    assert "tiers" not in tables


def test_the_layout_of_bi_et_al_is_read_as_it_is(tmp_path):
    (tmp_path / "simulated.csv").write_text(
        "stockid,ty,B_recent,B_old,OFL_ty_recent,OFL_ty_old,council,interval\n"
        "A,2010,100,200,10,NA,North,3\nB,2012,400,100,10,30,South,1\n"
    )
    rows = analyse_files(tmp_path)["revisions"]
    assert rows[["stock", "group", "quantity", "later_year"]].to_numpy().tolist() == [
        ["A", "North", "biomass", 2014],
        ["B", "South", "biomass", 2014],
        ["B", "South", "ofl", 2014],
    ]
    assert list(rows["revision"]) == approx(np.log([2, 1 / 4, 3]))


def test_a_stock_with_series_is_not_counted_again_under_any_of_its_names():
    tables = analysed(ragged(0))
    first = tables["revisions"].at[0, "stock"]
    pairs = pd.DataFrame(
        {
            "stock": [first.upper(), "old code", "old code", "new"],
            "quantity": ["biomass", "biomass", "ofl", "biomass"],
            "earlier": 2,
            "later": 1,
        }
    )
    described = pd.DataFrame({"stock": [first, "new"], "aliases": ["old code", None], "group": "g"})
    both = terminal(pairs, stock_descriptions=described, **tables)
    added = both["revisions"].query("origin == 'pairs'")
    assert added[["stock", "quantity"]].to_numpy().tolist() == [[first, "ofl"], ["new", "biomass"]]
    assert added["group"].iloc[-1] == "g"
    assert both["exclusions"].query("rule == 'pair_has_series'")["n_values"].item() == 4


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"earlier": 0}, "above 0"),
        ({"quantity": "F"}, "must be biomass, ofl or depletion"),
        ({"quantity": ["ofl", None, "ofl", "ofl"]}, "Row 1 .*quantity"),
        ({"group": list("abcc")}, "one group"),
        ({"earlier_year": 2020, "later_year": 2015}, "before earlier_year"),
        ({"earlier": 2015, "later": 2019}, "seem to hold years"),
        ({"later": np.nan}, "No row .* has both"),
    ],
)
def test_impossible_pairs_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        terminal(PAIRS.assign(**change))


def test_unit_errors_and_repeats_are_used_with_a_warning(caplog):
    tables = terminal(pd.DataFrame({"stock": "cod", "earlier": [5000, 4, 4], "later": 5}))
    assert tables["terminal_sigma"].at[0, "n"] == 3
    assert "check their units. The first: Row 0" in caplog.text
    assert "same pair. The first: Row 2" in caplog.text
