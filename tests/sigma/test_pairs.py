import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma.api import analyse_files
from stocksigma.errors import InputError
from stocksigma.settings import load_settings
from stocksigma.stages import run_stages
from tests.sigma.simulated import analysed, ragged, simulated_pairs, terminal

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
        ({"quantity": "f_msy", "later": -1}, "column later: must be at least 0"),
        ({"quantity": "catch"}, "must be one of biomass, ofl, depletion, fishing_mortality"),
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


def test_the_further_columns_of_bi_et_al_are_read_and_a_blank_pair_is_no_loss(tmp_path):
    (tmp_path / "simulated.csv").write_text(
        "stockid,B_recent,B_old,F_recent,F_old,Fmsy_recent,Fmsy_old,Bmsy_recent,Bmsy_old,"
        "B_by_Bmsy_recent,B_by_Bmsy_old,F_by_Fmsy_recent,F_by_Fmsy_old\n"
        "A,1,2,1,3,1,4,1,5,1,6,1,7\nB,1,2,0,0,NA,NA,NA,NA,NA,NA,NA,NA\n"
    )
    tables = analyse_files(tmp_path)
    revised = tables["revisions"].query("stock == 'A'").set_index("quantity")["revision"]
    ratios = {"fishing_mortality": 3, "f_msy": 4, "b_msy": 5, "b_over_bmsy": 6, "f_over_fmsy": 7}
    assert np.exp(revised).to_dict() == approx({"biomass": 2} | ratios)
    assert tables["exclusions"][["stock", "rule"]].to_numpy().tolist() == [["B", "pair_zero"]]
    assert tables["exclusions"].at[0, "reason"].endswith("of fishing_mortality.")


def test_further_quantities_are_known_by_their_usual_names():
    names = ["F", "Fishing mortality", "FMSY", "B_msy", "B / Bmsy", "F/F_MSY"]
    pairs = simulated_pairs([0.3], 6).assign(quantity=names)
    assert list(terminal(pairs)["revisions"]["quantity"]) == [
        *("fishing_mortality", "fishing_mortality", "f_msy"),
        *("b_msy", "b_over_bmsy", "f_over_fmsy"),
    ]


def test_a_further_quantity_sets_a_buffer_only_when_it_is_named():
    def run(pairs, **buffers):
        settings = load_settings({"buffers": {"sigma_from": "terminal", **buffers}})
        return run_stages({"pairs": pairs}, settings)

    pairs = simulated_pairs([0], 6)
    b_msy = pairs.assign(quantity="b_msy", earlier=300)
    both = pd.concat([b_msy, pairs.assign(quantity="ofl", earlier=200)])
    unasked, asked = run(both), run(both, terminal_quantity="b_msy")
    assert list(unasked["tiers"].loc[0, ["quantity", "sigma"]]) == ["ofl", 0.69]
    assert (
        set(unasked["sigma_choices"]["quantity"])
        == set(unasked["calibration"]["quantity"])
        == {"ofl"}
    )
    assert list(asked["tiers"].loc[0, ["quantity", "sigma"]]) == ["b_msy", 1.1]
    assert list(asked["sigma_choices"].query("used")["quantity"]) == ["b_msy"]
    with pytest.raises(InputError, match="that terminal_quantity names"):
        run(b_msy)


def test_a_status_is_reversed_only_from_the_safe_side_to_beyond_the_threshold():
    values = {
        "f_over_fmsy": [(1, 1.01), (0, 2), (0.5, 1), (0, 0), (1.2, 3), (1.2, 0.4), (0.2, None)],
        "b_over_bmsy": [(0.5, 0.49), (2, 0.5), (0.4, 0.1), (0.4, 2)],
    }
    rows = [("cod", quantity, *pair) for quantity, pairs in values.items() for pair in pairs]
    pairs = pd.DataFrame(rows, columns=["stock", "quantity", "earlier", "later"])
    table = terminal(pairs)["status_reversals"]
    assert table[["n", "n_reversed", "share"]].to_numpy().tolist() == [[4, 2, 0.5], [2, 1, 0.5]]
    assert table["share_low"].isna().all()
    assert terminal(pairs.query("earlier == 1.2"))["status_reversals"].at[0, "n"] == 0
    assert "status_reversals" not in terminal(PAIRS)


def test_reversals_that_cluster_in_stocks_have_a_wider_interval():
    def width(is_reversed):
        pairs = simulated_pairs([0], 20, 10).assign(quantity="f_over_fmsy", earlier=0.9)
        row = terminal(pairs.assign(later=0.8 + is_reversed))["status_reversals"].iloc[0]
        assert row["share_low"] < row["share"] == 0.2 < row["share_high"]
        return row["share_high"] - row["share_low"]

    assert width(np.arange(200) < 40) > 3 * width(np.arange(200) % 5 == 0)
