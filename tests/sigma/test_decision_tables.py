"""Sigma from states of nature, its growth over a projection, and the policy that a run proposes."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma import InputError, Settings, analyse_files, pfmc_advice
from stocksigma.advice.policies import load_policy
from stocksigma.advice.proposal import proposed_policy, read_decision_tables
from stocksigma.sigma.decision_tables.growth import sigma_growth
from stocksigma.sigma.decision_tables.states_of_nature import decision_sigma


def states(names, biomass, **more):
    return pd.DataFrame({"stock": "a", "state": names, "biomass": biomass, **more})


def printed(sigma=0.4, rate=0.08, years=10, **more):
    """An invented decision table whose sigma grows at exactly this rate."""
    spread = np.exp(1.15 * sigma * (1 + rate * np.arange(years)))
    base = np.linspace(9000, 7000, years)
    columns = {"year": 2025 + np.arange(years), "low": base / spread, "base": base}
    return pd.DataFrame({"stock": "a", **columns, "high": base * spread, **more})


def read(*tables):
    return read_decision_tables({"decision_table": pd.concat(tables)}, Settings())


@pytest.mark.parametrize(
    ("stock", "column", "labels", "names"),
    [
        ("cod", "assessment_year", [2019.0, 2023.0], ["cod 2019", "cod 2023"]),
        ("cod", "assessment", ["full", "update"], ["cod full", "cod update"]),
        ("tables", "assessment", ["Dover 2021", "cod 2023"], ["Dover 2021", "cod 2023"]),
    ],
)
def test_each_assessment_has_its_own_table(stock, column, labels, names):
    shared = {"stock": stock, "source": "tables.csv"}
    tables = [
        printed(rate=rate, **shared, **{column: it})
        for rate, it in zip((0.05, 0.1), labels, strict=True)
    ]
    growth = read(*tables)["sigma_growth"]
    assert growth["stock"].tolist() == names and growth["rate"].tolist() == approx([0.05, 0.1])


def test_the_default_stream_gives_both_tables():
    found = read(printed(0.6, catch_stream="not default"), printed(catch_stream="Default"))
    assert found["sigma_growth"].at[0, "sigma_first"] == approx(0.4)
    assert found["decision_sigma"].at[0, "sigma_from_quantiles"] == approx(0.4)


def test_the_base_state_may_be_called_medium():
    table = decision_sigma(states(["low", "Medium", "high"], [500, 1000, 2000]))
    assert table.at[0, "sigma"] == approx(np.log(2) / np.sqrt(2))


def test_low_base_and_high_count_25_50_25():
    table = decision_sigma(states(["High", "base case", "low"], [2000, 1000, 500]))
    assert table.at[0, "sigma"] == approx(np.log(2) / np.sqrt(2))


def test_states_placed_at_quantiles_give_their_authors_sigma_back():
    row = decision_sigma(states(["low", "base", "high"], [130584, 232065, 412410])).iloc[0]
    assert (row["sigma"], row["sigma_from_quantiles"]) == approx((0.407, 0.500), abs=5e-4)


def test_weights_may_be_on_any_scale_and_the_result_is_set_beside_the_headline():
    given = states(["m 0.1", "m 0.2"], [100, 100 * np.e], weight=[30, 70])
    tables = {"states_of_nature": given, "headline": pd.DataFrame({"sigma": [0.3]})}
    found = read_decision_tables(tables, Settings())
    row = found.pop("decision_sigma").iloc[0]
    assert row["sigma"] == approx(np.sqrt(0.3 * 0.7))
    assert row["exceeds_pooled"] and np.isnan(row["sigma_from_quantiles"]) and not found


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (states(["base"], [1]), "one state"),
        (states(["low", "high"], [1, 2]), "needs a weight"),
        (states(["low", "base", "high"], [1, 2, 3], weight=[1, None, 1]), "needs a weight"),
        (states(["low", "base", "high"], [0, 2, 3]), "above 0"),
        (states(["low", "base", "low"], [1, 2, 3], year=2025), "catch_stream"),
    ],
)
def test_weights_and_streams_are_never_guessed(table, cause):
    with pytest.raises(InputError, match=cause):
        decision_sigma(table)


def test_a_known_rate_comes_back_from_the_first_ten_years_in_any_order():
    table = printed(years=12)
    table.loc[10:, "low"] = 1
    found = read(table.drop(index=4)[::-1])
    row = found["sigma_growth"].iloc[0]
    assert [*row[["sigma_first", "sigma_last", "rate"]]] == approx([0.4, 0.688, 0.08])
    assert (row["last_year"], row["adopted_rate"], pd.isna(row["note"])) == (2034, 0.075, True)
    assert found["decision_sigma"].at[0, "sigma_from_quantiles"] == approx(0.4)


def test_only_a_stream_marked_as_the_default_is_used():
    def stream(name, rate):
        return printed(rate=rate, catch_stream=[name, *[None] * 9])

    row = read(stream("Constant", 0.01), stream("Default HCR", 0.1))["sigma_growth"].iloc[0]
    assert (row["catch_stream"], row["rate"]) == ("Default HCR", approx(0.1))
    row = read(stream("Constant", 0.01), stream("High", 0.1))["sigma_growth"].iloc[0]
    assert np.isnan(row["rate"]) and "2 catch streams (Constant, High)" in row["note"]


@pytest.mark.parametrize(
    ("table", "has_rate", "note"),
    [
        (printed(sigma=-0.3), False, "does not start below"),
        (printed().assign(low=[*range(900, -1, -100)]), False, "collapsed to 0 by 2034"),
        (printed(sigma=0.5, rate=0.25), True, "collapse inflates"),
        (printed(sigma=0.1), True, "unstable"),
        (printed(years=5), True, "5 years"),
    ],
)
def test_each_trap_is_noted_and_stops_nothing(table, has_rate, note, caplog):
    row = read(table)["sigma_growth"].iloc[0]
    assert np.isfinite(row["rate"]) == has_rate
    assert note in row["note"] and note in caplog.text


def test_states_fished_at_different_catches_give_no_rate():
    table = states(["low", "base"] * 2, [5, 9, 4, 9], year=[1, 1, 2, 2], catch=[1, 2, 1, 2])
    assert "different catches in 1" in sigma_growth(table, 0.075).at[0, "note"]


def test_published_decision_tables(shared):
    given = analyse_files(shared("reference/projections/growth_decision_tables.csv"))
    expected = pd.read_csv(shared("reference/projections/growth_decision_summary.csv"), index_col=0)
    found = given["sigma_growth"].set_index("stock")
    ours = found.loc[expected.index, ["first_year", "sigma_first", "sigma_last", "ratio", "rate"]]
    np.testing.assert_allclose(ours.to_numpy(float), expected, atol=5e-4)
    assert found["median_rate"].iloc[0] == approx(0.093, abs=5e-4)


@pytest.mark.parametrize(("rate", "in_2034"), [(None, 0.5025), (0.1, 0.57), (-0.02, 0.3)])
def test_a_run_proposes_a_policy_that_the_pacific_rule_takes(rate, in_2034, tmp_path, caplog):
    tiers = {"basis": "estimated", "tier": [1, 2, 3], "sigma": [0.3, 0.6, 2.4], "p_star": 0.4}
    tiers |= {"sigma_from": "headline", "quantity": "biomass"}
    tables = {"tiers": pd.DataFrame(tiers)} | (read(printed(rate=rate)) if rate else {})
    path = tmp_path / "policy.toml"
    path.write_text(proposed_policy(tables, Settings()))
    assert load_policy(str(path)).ramps == load_policy("pfmc-2019").ramps
    ofls = {"stock": "a", "assessment_year": 2024, "year": 2034, "tier": [1, 3], "ofl": 100}
    assert pfmc_advice(pd.DataFrame(ofls), str(path))["sigma"].tolist() == approx([in_2034, 2.4])
    assert "is a proposal" in caplog.text


def test_a_run_reads_both_layouts_and_writes_its_proposal(cli):
    assert cli("init").code == 0
    wide = printed(rate=0.1, catch=500).drop(columns="stock")
    wide.rename(columns={"low": "Low state"}).to_csv("data/raw/slate sole.csv", index=False)
    long = printed(rate=0.06, catch=500).melt(["stock", "year", "catch"], None, "state", "biomass")
    long.to_csv("data/raw/states.csv", index=False)
    done = cli("run", "--direct", "--no-report")
    assert done.code == 0, done.err
    growth = pd.read_parquet("data/processed/latest/sigma_growth.parquet").set_index("stock")
    assert growth["rate"].to_dict() == approx({"a": 0.06, "slate sole": 0.1})
    policy = load_policy("data/processed/latest/proposed_policy.toml")
    assert (policy.growth.rate, policy.growth.max_sigma) == ((0.08, 0.08, 0), policy.sigma[-1])
