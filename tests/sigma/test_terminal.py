from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma.settings import Settings
from stocksigma.sigma.compare.sigma_change import sigma_rows
from stocksigma.sigma.terminal.estimate import estimate_terminal
from stocksigma.sigma.verdicts import floor_text
from stocksigma.simulation.example import simulated_series
from tests.sigma.simulated import analysed, ragged, simulated_pairs, terminal


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def of_series(series):
    series = series.assign(assessment=series["assessment_year"].astype("category"))
    return estimate_terminal({"series": series}, Settings())


def plain_revisions(series):
    """Every earlier assessment against every later one, one at a time."""
    for stock, rows in series.groupby("stock"):
        made = [(y, r.set_index("year")["biomass"]) for y, r in rows.groupby("assessment_year")]
        for i, j in combinations(range(len(made)), 2):
            year = made[i][1].index.max()
            logs = [np.log(each.get(year, np.nan)) for _, each in made] + [np.nan]
            yield {
                "stock": stock,
                "gap": made[j][0] - made[i][0],
                "is_next": j == i + 1,
                "is_latest": j == len(made) - 1,
                "revision": logs[i] - logs[j],
                "first": logs[i] - logs[i + 1],
                "second": logs[i + 1] - logs[i + 2],
            }


def test_every_table_equals_a_plain_loop():
    tables = analysed(ragged(6, n_stocks=12))
    plain = pd.DataFrame(plain_revisions(tables["series"])).dropna(subset="revision")
    latest, row = plain[plain["is_latest"]], tables["terminal_sigma"].iloc[0]
    assert list(row[["n_stocks", "n", "sigma", "bias", "median", "sigma_next"]]) == approx(
        [
            latest["stock"].nunique(),
            len(latest),
            rms(latest["revision"]),
            latest["revision"].mean(),
            latest["revision"].median(),
            rms(latest["first"].dropna()),
        ]
    )
    assert row["correlation"] == approx(latest["first"].corr(latest["second"]))
    assert row["bias_low"] < row["bias"] < row["bias_high"]
    by_gap = tables["revisions_by_gap"].set_index(["against", "gap"])["sigma"]
    for against, rows in {"any": plain, "next": plain[plain["is_next"]]}.items():
        expected = rows.groupby("gap")["revision"].agg(rms).to_dict()
        assert by_gap[against].to_dict() == approx(expected)
    bands = plain.groupby(pd.cut(plain["gap"], [-1, 1, 2, 5, 10, 99]))["revision"]
    assert list(tables["terminal_by_gap"]["sigma"]) == approx(list(bands.agg(rms)))


def test_independent_errors_of_one_size_lie_on_the_floor():
    row = of_series(simulated_series(1000, 4, 10, sigma=0.3))["terminal_sigma"].iloc[0]
    assert row["sigma_independent"] == approx(0.3, abs=0.015)
    assert row["correlation_low"] < -0.5 < row["correlation_high"] < -0.4


def test_an_error_that_is_larger_in_the_final_year_is_above_the_floor():
    errors = np.exp(np.random.default_rng(0).normal(0, [0.4, 0.2], (4000, 2)))
    pairs = simulated_pairs([0], 4000).assign(earlier=errors[:, 0], later=errors[:, 1])
    row = terminal(pairs)["terminal_sigma"].iloc[0]
    assert list(row[["sigma", "sigma_independent"]]) == approx([0.447, 0.316], abs=0.01)
    assert f"{row['sigma_independent']:.3f}, is a floor" in floor_text(row)


def test_revisions_that_only_add_news_are_uncorrelated_and_grow_with_the_gap():
    series = simulated_series(1000, 4, 10, sigma=0)
    walk = np.random.default_rng(0).normal(0, 0.2, (1000, 4)).cumsum(axis=1)
    tables = of_series(series.assign(biomass=series["biomass"] * np.exp(walk.repeat(10))))
    assert tables["terminal_sigma"].at[0, "correlation"] == approx(0, abs=0.05)
    assert list(tables["terminal_by_gap"]["sigma"]) == approx(0.2 * np.sqrt([1, 2, 3]), rel=0.05)


def test_a_bias_is_shown_and_never_credited():
    row = terminal(simulated_pairs([0], 6).assign(earlier=50))["terminal_sigma"].iloc[0]
    assert list(row[["sigma", "bias"]]) == approx([np.log(2), -np.log(2)])


def test_where_no_final_year_is_covered_there_is_no_terminal_sigma():
    series = simulated_series(2, 2, 10)
    series = series[(series["assessment_year"] == 2022) | (series["year"] != 2022)]
    assert "terminal_sigma" not in analysed(series)


@pytest.mark.parametrize("source", ["terminal", "projected"])
def test_the_stocks_parts_add_up_to_its_change(source):
    def run(pairs):
        tables = terminal(pairs.assign(quantity="ofl"))
        revisions = tables["revisions"]
        both = pd.concat([revisions, revisions.assign(stock="all")]).groupby("stock")["revision"]
        projected = both.agg(df="size", sigma=rms).reset_index().assign(quantity="ofl")
        tiers = pd.DataFrame({"sigma_from": [source], "quantity": "ofl"})
        return tables | {"projected_sigma": projected, "tiers": tiers}

    pairs = simulated_pairs([0.4], 6, 3)
    rows = pd.DataFrame(sigma_rows(run(pairs.iloc[3:]), run(pairs.iloc[:-1]))).set_index("kind")
    assert rows.at["sigma", "item"] == source
    assert set(rows.loc["stock", "stock"]) == {"simulated 0", "simulated 5"}
    assert rows.loc["stock", "change"].sum() == approx(rows.at["sigma", "change"])
    assert "method" not in rows.index
    assert rows.at["other_sigma", "change"] == approx(rows.at["sigma", "change"])
