import numpy as np
import pandas as pd
import pytest
from pandera.errors import SchemaError
from pytest import approx
from scipy.stats import norm

from stocksigma.advice.tiers import compare_sigmas, set_buffers
from stocksigma.catalogue import models
from stocksigma.errors import InputError
from stocksigma.settings import load_settings
from tests.sigma.simulated import analysed, ragged, simulated_pairs, terminal

OFLS = pd.DataFrame(
    {
        "stock": ["a", "b", "c"],
        "year": 2027,
        "tier": [1, 2, 3],
        "ofl": [1000.0, 500.0, 200.0],
        "p_star": [None, 0.25, None],
        "acl": [100.0, None, 199.0],
    }
)


PROJECTED = pd.DataFrame(
    {
        "stock": ["a", "b", "all", "all"],
        "quantity": ["ofl", "ofl", "biomass", "ofl"],
        "sigma": [0.1, 0.3, 0.9, 0.2236],
        "low": np.nan,
        "high": np.nan,
    }
)


def buffered(tables, **buffers):
    settings = load_settings({"buffers": buffers})
    given = set_buffers(tables, settings)
    return given | compare_sigmas(tables | given, settings)


@pytest.fixture(scope="module")
def tables():
    return analysed(ragged(0), ofls=OFLS)


def test_sigma_is_rounded_before_the_multipliers_and_policies_stand_beside_it(tables):
    sigma = round(tables["headline"].at[0, "sigma"], 2)
    tiers = tables["tiers"].groupby("basis")
    assert list(tiers.get_group("estimated")["sigma"]) == approx([sigma, 2 * sigma, 4 * sigma])
    assert list(tiers.get_group("estimated")["p_star"]) == [0.45, 0.40, 0.40]
    assert list(tiers.get_group("pfmc-2011")["buffer"]) == approx(
        [0.9558, 0.8333, 0.6943], abs=5e-5
    )
    assert list(tiers.get_group("pfmc-2019")["sigma"]) == [0.5, 1.0, 2.0]


def test_the_grid_follows_the_formula_and_carries_the_interval(tables):
    grid = tables["buffers"]
    assert sorted(set(grid["p_star"])) == approx(np.linspace(0.05, 0.5, 10))
    assert list(grid["buffer"]) == approx(list(np.exp(grid["sigma"] * norm.ppf(grid["p_star"]))))
    row = grid.query("basis == 'estimated' and tier == 2 and p_star == 0.25").iloc[0]
    ends = tables["headline"].loc[0, ["high", "low"]].astype(float).round(2)
    assert [row["buffer_low"], row["buffer_high"]] == approx(
        list(np.exp(2 * ends * norm.ppf(0.25)))
    )
    assert grid.loc[grid["basis"] != "estimated", "buffer_low"].isna().all()


def test_catch_limits_take_a_rows_own_p_star_and_keep_the_acl_under_the_abc(tables):
    limits = tables["catch_limits"]
    sigma = round(tables["headline"].at[0, "sigma"], 2) * np.array([1, 2, 4])
    abc = OFLS["ofl"] * np.exp(sigma * norm.ppf([0.45, 0.25, 0.40]))
    assert list(limits["abc"]) == approx(list(abc))
    assert list(limits["acl"]) == approx([100, abc[1], abc[2]])


@pytest.mark.parametrize("source", ["headline", "terminal", "projected"])
def test_the_chosen_sigma_feeds_every_table_and_each_says_so(tables, source):
    given = buffered(tables | {"ofls": OFLS, "projected_sigma": PROJECTED}, sigma_from=source)
    sigmas = {
        "headline": tables["headline"].at[0, "sigma"],
        "terminal": np.sqrt((tables["backtest_errors"]["log_error"] ** 2).mean()),
        "projected": 0.2236,
    }
    for name in ("buffers", "tiers", "catch_limits"):
        own = given[name]["basis"] == "estimated"
        rows = given[name][own]
        assert set(rows["sigma_from"]) == {source}
        assert list(rows["sigma"]) == approx(
            list(round(sigmas[source], 2) * 2 ** (rows["tier"] - 1))
        )
        assert given[name].loc[~own, "sigma_from"].isna().all()
    side_by_side = given["sigma_choices"].set_index("sigma_from")
    assert side_by_side["sigma"].to_dict() == approx(sigmas)
    assert list(side_by_side.index[side_by_side["used"]]) == [source]
    columns = ["buffer", "buffer_low", "buffer_high"]
    assert list(side_by_side.loc[source, columns]) == approx(
        list(given["tiers"].loc[0, columns]), nan_ok=True
    )
    assert list(side_by_side.loc["projected", ["n_stocks", "other_stocks"]]) == [2, "untested"]


def test_pairs_give_buffers_only_when_asked_and_from_the_quantity_asked():
    pairs = simulated_pairs([0.2, 0.8], 10)
    both = terminal(pairs.assign(quantity=np.repeat(["ssb", "OFL"], 10)))
    assert list(buffered(both)) == ["sigma_choices"]
    for tables, setting, quantity in [
        (both, None, "biomass"),
        (both, "ofl", "ofl"),
        (terminal(pairs.assign(quantity="ofl")), None, "ofl"),
    ]:
        first = buffered(tables, sigma_from="terminal", terminal_quantity=setting)["tiers"].iloc[0]
        sigma = tables["terminal_sigma"].set_index(["group", "quantity"])["sigma"]["all", quantity]
        assert (first["quantity"], first["sigma"]) == (quantity, round(sigma, 2))


@pytest.mark.parametrize(
    ("buffers", "cause"),
    [
        ({}, 'no historical-biomass sigma.*set sigma_from = "terminal"'),
        ({"sigma_from": "projected"}, "no projected sigma.*Stock Synthesis"),
        ({"sigma_from": "terminal", "terminal_quantity": "ofl"}, "no revisions of that quantity"),
    ],
)
def test_a_missing_sigma_is_never_replaced_by_another(buffers, cause):
    with pytest.raises(InputError, match=cause):
        buffered(terminal(simulated_pairs([0.3], 3)) | {"ofls": OFLS}, **buffers)


def test_an_interval_that_one_stock_makes_huge_still_gives_buffers():
    tables = terminal(simulated_pairs([1, *[0.001] * 4], 1))
    first = buffered(tables, sigma_from="terminal")["tiers"].iloc[0]
    assert 0 == first["buffer_low"] < first["buffer"] < first["buffer_high"] == 1


def test_rounding_multipliers_and_p_star_are_settings():
    given = {"decimals": 4, "multipliers": [1, 1.5], "p_star": [0.5, 0.3]}
    tables = analysed(ragged(0), buffers=given)
    sigma = round(tables["headline"].at[0, "sigma"], 4)
    own = tables["tiers"].query("basis == 'estimated'")
    assert list(own["buffer"]) == approx([1, np.exp(1.5 * sigma * norm.ppf(0.3))])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tier": 4}, "no category 4"),
        ({"tier": 1.5}, "not a whole number"),
        ({"p_star": 0.6}, r"at most 0\.5"),
        ({"ofl": -1.0}, "at least 0"),
        ({"stock": "a"}, "same stock, year"),
    ],
)
def test_impossible_ofls_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        analysed(ragged(0), ofls=OFLS.assign(**change))


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        ("buffers", "buffer", 1.01),
        ("buffers", "buffer", 0.0),
        ("tiers", "sigma", 9.0),
        ("catch_limits", "abc", 1001.0),
        ("catch_limits", "acl", 999.0),
        ("pooled_sigma", "ci_low", 5.0),
        ("group_test", "status", "ok"),
        ("backtest", "n_exceeded", 10_000),
    ],
)
def test_the_schemas_catch_a_broken_invariant(tables, name, column, value):
    broken = tables[name].copy()
    broken.loc[0, column] = value
    with pytest.raises(SchemaError):
        models()[name].conform(broken)
