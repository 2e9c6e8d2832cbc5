import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.estimators import Sums
from stocksigma.sigma.intervals import rms_interval, share_interval
from stocksigma.sigma.verdicts import interval_text
from tests.sigma.coverage import coverage
from tests.sigma.simulated import analysed, ragged


def test_the_interval_equals_one_from_reruns_without_each_stock():
    rows = ragged(3, n_stocks=8)
    # Cubing one stock's biomass triples its sigma.
    rows.loc[rows["stock"] == "simulated 000000", "biomass"] = (rows["biomass"] / 20_000) ** 3
    tables = analysed(rows)
    top, logs = tables["headline"].iloc[0], np.log(tables["influence"]["sigma_without"])
    error, t = np.sqrt(7 / 8 * ((logs - logs.mean()) ** 2).sum()), stats.t.ppf(0.975, 7)
    skewness = stats.skew(-logs)
    assert skewness > 0
    assert top["low"] == approx(top["sigma"] * np.exp(-t * error))
    upper = t + skewness * (2 * stats.norm.ppf(0.975) ** 2 + 1) / (6 * np.sqrt(8))
    assert top["high"] == approx(top["sigma"] * np.exp(upper * error))
    pooled = tables["pooled_sigma"]
    assert (pooled["low"].isna() == (pooled["n_stocks"] < 5)).all()


def test_stocks_that_agree_by_chance_do_not_make_the_upper_end_sure():
    rows = pooling.terms(Sums(*np.tile([[20.0], [1.8], [0], [0], [0]], 5)))
    low, high = pooling.interval(rows, "residuals", df=7)
    assert high / low == approx(np.sqrt(7 / stats.chi2.ppf(0.025, 7)), rel=0.01)


def test_below_five_stocks_there_is_no_interval_and_no_range_of_buffers():
    tables = analysed(ragged(0, n_stocks=4))
    for name in ("headline", "terminal_sigma"):
        assert interval_text(tables[name].iloc[0]) == "no usable interval (fewer than 5 stocks)"
    assert tables["tiers"]["buffer_low"].isna().all()
    assert tables["calibration"]["share_low"].isna().all()
    assert tables["headline"]["boot_low"].notna().all()


@pytest.mark.parametrize("squares", [[0, 0, 0, 0, 0], [0.3, 0, 0, 0, 0]])
def test_stocks_that_agree_exactly_give_no_interval(squares):
    low, high = rms_interval(np.array(squares), np.ones(5))
    assert "at most one stock" in interval_text(
        pd.Series({"low": low, "high": high, "n_stocks": 5})
    )


@pytest.mark.parametrize(("n_stocks", "spread", "least"), [(5, 0, 0.93), (17, 0.5, 0.90)])
def test_coverage(n_stocks, spread, least):
    trials = 400
    found = coverage(n_stocks, 0.97, trials, spread, draws=199)
    # Two standard errors. `make bench ONLY=coverage` has the trials to do without them.
    margin = 2 * np.sqrt(least * (1 - least) / trials)
    assert min(found["headline"][0], found["terminal"][0]) > least - margin
    assert found["chi_square"][0] < 0.55 < found["bootstrap"][0] < least - margin
    assert found["headline"][1] < 2.6


def test_a_stocks_repeats_do_not_narrow_the_interval_of_a_share():
    hits = np.column_stack([np.arange(40) < 10, np.zeros(40), np.ones(40)])
    once = np.array(share_interval(hits, np.ones(40)))
    assert np.array(share_interval(10 * hits, np.full(40, 10))) == approx(once)
    for limits, count in zip(once.T, (10, 0, 40), strict=True):
        # Student's t in place of the normal makes ours a little wider.
        assert limits == approx(tuple(stats.binomtest(count, 40).proportion_ci()), abs=0.01)


@pytest.mark.parametrize("share", [0.05, 0.25])
def test_the_interval_of_a_share_covers_where_a_stocks_revisions_move_together(share):
    random = np.random.default_rng(0)
    errors = (random.normal(size=(17, 1, 2000)) + random.normal(size=(17, 4, 2000))) / np.sqrt(2)
    low, high = share_interval((errors > stats.norm.isf(share)).sum(axis=1), np.full(17, 4))
    assert np.mean((low <= share) & (share <= high)) > 0.93
