import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from stocksigma.sigma.historical import pooling
from stocksigma.sigma.historical.estimators import Sums

# Table 2 of Ralston et al. 2011: n and sigma of each stock.
TABLE_2 = {
    "rockfish": [
        (61, 0.367), (85, 0.375), (22, 0.354), (45, 0.103), (20, 0.352),
        (61, 0.241), (58, 0.492), (66, 0.269), (39, 0.923),
    ],
    "roundfish": [(46, 0.154), (56, 0.263), (151, 0.286), (82, 0.340)],
    "flatfish": [(41, 0.360), (41, 0.227)],
    "coastal pelagic": [(66, 0.415), (51, 0.206)],
}  # fmt: skip
EVERY_STOCK = [stock for group in TABLE_2.values() for stock in group]
# Both tables are printed to three decimals.
PRINTED = 0.001


def terms_of(stocks):
    n, sigma = np.array(stocks).T
    return pooling.terms(Sums(n, sigma**2 * (n - 1), 0 * n, 0 * n, 0 * n))


@pytest.mark.parametrize(
    ("group", "method_1", "method_2"),
    [
        ("rockfish", 0.442, 0.418),
        ("roundfish", 0.269, 0.281),
        ("flatfish", 0.301, 0.299),
        ("coastal pelagic", 0.328, 0.339),
    ],
)
def test_table_3_follows_from_table_2(group, method_1, method_2):
    total = terms_of(TABLE_2[group]).sum(axis=0)
    assert pooling.pool(total, "stock_rms") == approx(method_1, abs=PRINTED)
    assert pooling.pool(total, "residuals") == approx(method_2, abs=PRINTED)


def test_table_3_prints_a_plain_average_for_all_stocks():
    rows = terms_of(EVERY_STOCK)
    total = rows.sum(axis=0)
    assert total[0] == 991
    assert pooling.pool(total, "residuals") == approx(0.358, abs=PRINTED)
    assert pooling.pool(total, "stock_mean") == approx(0.337, abs=PRINTED)
    assert pooling.pool(total, "stock_rms") == approx(0.379, abs=PRINTED)
    assert pooling.chi_square_interval(rows, "residuals") == approx((0.342, 0.374), abs=PRINTED)


@pytest.mark.parametrize("way", ["residuals", "stock_rms", "stock_mean"])
def test_one_stock_has_the_textbook_interval_however_it_is_pooled(way):
    expected = 0.3 * np.sqrt(39 / stats.chi2.ppf([0.975, 0.025], 39))
    assert pooling.chi_square_interval(terms_of([(40, 0.3)]), way) == approx(expected)


def test_resampling_equals_picking_stocks_one_by_one(monkeypatch):
    rows = terms_of(EVERY_STOCK)
    picks = np.random.default_rng(5).integers(17, size=(50, 17))
    monkeypatch.setattr(pooling, "_BLOCK", 17 * 8)
    totals = rows[picks].sum(axis=1)
    assert np.vstack(list(pooling.resampled_totals(rows, 50, 5))) == approx(totals)
    limits = pooling.bootstrap_intervals(rows, np.transpose, 50, 5)
    assert limits == approx(np.quantile(totals, [0.025, 0.975], axis=0).T)


def test_the_bootstrap_keeps_only_its_statistics_in_memory(monkeypatch):
    rows, draws = np.ones((5, 200)), 50_000
    monkeypatch.setattr(pooling, "_BLOCK", 100_000)
    tracemalloc.start()
    try:
        pooling.bootstrap_intervals(rows, lambda totals: totals.T[:2], draws, 0)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    all_totals = draws * rows.shape[1] * 8
    assert peak < all_totals / 10


def test_the_bootstrap_from_table_2_is_the_reference_interval():
    (interval,) = pooling.bootstrap_intervals(
        terms_of(EVERY_STOCK), lambda totals: pooling.pool(totals, "residuals")[None], 200_000, 1
    )
    assert interval == approx([0.283, 0.453], abs=2 * PRINTED)
