import numpy as np
import pytest
from pytest import approx

from stocksigma.sigma import shrinkage
from stocksigma.sigma.historical.estimates import headline_stocks
from stocksigma.sigma.historical.estimators import independent_years
from stocksigma.simulation.example import simulated_series
from tests.sigma.simulated import analysed, simulated_pairs, terminal


@pytest.mark.parametrize("weight", [2, 8])
def test_the_weight_of_a_known_spread_is_recovered(weight):
    random = np.random.default_rng(0)
    df = random.integers(1, 12, 20_000)
    variance = weight / random.chisquare(weight, len(df)) * random.chisquare(df) / df
    terms = shrinkage.spread_terms(variance, df)
    assert shrinkage.pool_weight(terms.sum(axis=0)) == approx(weight, rel=0.08)


def test_independent_years_follow_from_the_correlation_matrix():
    lags = np.subtract.outer(np.arange(15), np.arange(15))
    assert independent_years(15, 0.9) == approx(15**2 / (0.81 ** np.abs(lags)).sum())
    assert independent_years(15, 0) == 15


@pytest.mark.parametrize("spread", [0, 0.7])
def test_the_estimated_weight_brings_stocks_nearer_their_true_sigmas_than_the_fixed(spread):
    rows = simulated_series(150, 4, 20, sigma=0.3)
    scale = np.random.default_rng(0).lognormal(0, spread, 150)
    # Raising biomass to a power scales the errors of its logarithm.
    rows["biomass"] = (rows["biomass"] / 20_000) ** scale[rows["stock"].cat.codes]
    tables = analysed(rows, {"estimator": "mean_unbiased", "windows": [20]})
    stocks, weight = headline_stocks(tables), tables["headline"].at[0, "pool_weight_estimated"]
    true = 0.3 * scale[stocks["stock"].str[-3:].astype(int)]
    fixed, estimated = (
        np.mean(np.log(stocks[name] / true) ** 2)
        for name in ("sigma_shrunk", "sigma_shrunk_estimated")
    )
    assert estimated < fixed / 2
    assert weight < 2 if spread else weight > 20
    comparisons = stocks["n_assessments"] - 1
    assert list(stocks["own_weight"]) == approx(list(comparisons / (comparisons + 4)))
    assert list(stocks["own_weight_estimated"]) == approx(
        list(comparisons / (comparisons + weight))
    )


def test_groups_borrow_much_if_alike_and_little_if_not_and_small_ones_most():
    alike = terminal(simulated_pairs([0.4] * 8, 20, 3))["terminal_sigma"].iloc[1:]
    assert alike["own_weight"].max() < 0.2
    table = terminal(simulated_pairs([0.1, 0.2, 0.4, 0.8], 20).iloc[18:])["terminal_sigma"]
    overall, groups = table.iloc[0], table.iloc[1:]
    small, *large = weight = groups["own_weight"]
    assert small < 0.7 < 0.85 < min(large)
    assert list(groups["sigma_shrunk"] ** 2) == approx(
        list(weight * groups["sigma"] ** 2 + (1 - weight) * overall["sigma"] ** 2)
    )
