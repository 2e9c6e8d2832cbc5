import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from stocksigma.sections.sigma import ESTIMATORS, POOLINGS, Sigma
from stocksigma.sigma.compare.sigma_change import contributions
from stocksigma.simulation.example import simulated_series
from tests.sigma.simulated import analysed, headline, ragged

METHODS = [
    {},
    {"estimator": "latest", "window": 10},
    {"estimator": "pairwise_own_window", "pooling": "stock_rms"},
]


@pytest.mark.parametrize("method", METHODS)
def test_influence_equals_a_rerun_without_the_stock(method):
    rows = ragged(1, n_stocks=3)
    influence = analysed(rows, method)["influence"].set_index("stock")["sigma_without"]
    assert len(influence) == 3
    for stock, without in influence.items():
        assert without == approx(headline(rows[rows["stock"] != stock], **method))


@pytest.mark.parametrize("method", METHODS)
def test_history_equals_a_rerun_on_what_was_known(method):
    rows = ragged(4, n_assessments=4)
    history = analysed(rows, method)["history"].set_index("year")["sigma"]
    assert list(history.index) == list(range(2020, 2025))
    for year in (2020, 2023, 2024):
        assert history[year] == approx(headline(rows[rows["assessment_year"] <= year], **method))


def test_the_headline_without_stocks_that_needed_a_between_conversion():
    rows = ragged(2).assign(definition="spawning biomass")
    first = rows["stock"] == rows["stock"].iloc[0]
    rows.loc[first & (rows["assessment_year"] < 2019), "definition"] = "total biomass"
    top = analysed(rows)["headline"].iloc[0]
    assert top["n_stocks_between"] == 1
    assert top["sigma_without_between"] == approx(headline(rows[~first]))


def test_the_backtest_equals_a_plain_count():
    tables = analysed(ragged(6, n_stocks=12))
    errors = []
    for _, rows in tables["series"].groupby("stock"):
        *earlier, (_, latest) = rows.groupby("assessment_year")
        for made, each in earlier:
            final = each.iloc[-1]
            for biomass in latest.loc[latest["year"] == final["year"], "biomass"]:
                errors.append((made, final["biomass"] / biomass))
    sigma = round(tables["headline"].at[0, "sigma"], 2)
    history = tables["history"].set_index("year")["sigma"].round(2)
    for now, then in zip(
        *(tables[n].itertuples() for n in ("backtest", "backtest_as_known")), strict=True
    ):
        z = norm.ppf(now.p_star)
        assert now.n == len(errors)
        assert now.n_exceeded == sum(ratio * np.exp(sigma * z) > 1 for _, ratio in errors)
        assert now.share_low <= now.share <= now.share_high
        known = [ratio * np.exp(history[made] * z) > 1 for made, ratio in errors if made in history]
        assert (then.n, then.n_exceeded) == (len(known), sum(known))
        if now.p_star < 0.5:
            exceeded = [
                np.mean([ratio * np.exp((now.sigma_needed + step) * z) > 1 for _, ratio in errors])
                for step in (1e-9, -1e-9)
            ]
            assert exceeded[0] <= now.p_star
            assert exceeded[1] > now.p_star or now.sigma_needed == 0


def test_the_sigma_needed_counts_the_latest_assessments_error_too():
    tables = analysed(simulated_series(2000, 2, 5, sigma=0.3), {"windows": [5]})
    needed = tables["backtest"].set_index("p_star")["sigma_needed"]
    assert needed[0.1] == approx(0.3 * np.sqrt(2), abs=0.04)


@pytest.fixture(scope="module")
def two_runs():
    rows = ragged(8)
    names = sorted(set(rows["stock"]))
    newest = rows["assessment_year"] == rows.groupby("stock")["assessment_year"].transform("max")
    before = rows[(rows["stock"] != names[0]) & ~((rows["stock"] == names[1]) & newest)]
    return analysed(before), analysed(rows[rows["stock"] != names[2]]), names


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("pooling", POOLINGS)
def test_the_stocks_parts_add_up_to_the_change(two_runs, estimator, pooling):
    before, after, names = two_runs
    parts = contributions(before["series"], after["series"], Sigma(estimator, 20, pooling))
    old, new = (
        tables["pooled_sigma"].set_index(["estimator", "window", "pooling"])["sigma"][
            estimator, 20, pooling
        ]
        for tables in (before, after)
    )
    assert parts.sum() == approx(new - old, abs=1e-12)
    assert list(parts.index[parts.abs() > 1e-12]) == names[:3]
