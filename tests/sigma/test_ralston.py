"""The data behind Ralston et al. 2011, against figures recomputed independently from them.

Each tolerance is half a unit in the last place that the reference gives, unless it says otherwise.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma.api import analyse_files


@pytest.fixture(scope="module")
def tables(shared):
    return analyse_files(shared("data/ralston"))


@pytest.fixture(scope="module")
def pooled(tables):
    return tables["pooled_sigma"].set_index(["group", "estimator", "window", "pooling"])


def test_every_estimator_for_every_stock(tables, shared):
    expected = pd.read_csv(shared("reference/ralston_stock_sigma.csv"), index_col="stock")
    rows = tables["stock_sigma"].query("window == 20")
    ours = rows.pivot(index="stock", columns="estimator", values="sigma")
    ours["n"] = rows.query("estimator == 'mean'").set_index("stock")["n"]
    pd.testing.assert_frame_equal(
        ours, expected, check_like=True, check_names=False, atol=1e-5, rtol=0
    )


def test_the_headline(tables):
    top = tables["headline"].iloc[0]
    assert list(top[["n_stocks", "n_assessments", "n"]]) == [17, 80, 991]
    assert list(top[["sigma", "ci_low", "ci_high"]]) == approx(
        [0.35775, 0.34266, 0.37424], abs=5e-6
    )
    # Three Monte Carlo standard errors at 10,000 draws.
    assert list(top[["boot_low", "boot_high"]]) == approx([0.283, 0.453], abs=0.005)
    # The lower end is the plain jackknife's. The upper is beyond its 0.4793, for skewness.
    assert top["low"] == approx(0.2670, abs=5e-5)
    assert top["high"] > 0.4793
    assert tables["exclusions"].empty


@pytest.mark.parametrize(
    ("estimator", "pooling", "expected"),
    [
        ("mean", "stock_mean", 0.33681),
        ("pairwise_own_window", "stock_mean", 0.38263),
        ("pairwise", "stock_mean", 0.40390),
        ("latest", "stock_mean", 0.30477),
        ("latest_rms", "stock_mean", 0.59045),
        ("mean", "stock_rms", 0.37919),
        ("mean_unbiased", "residuals", 0.41805),
    ],
)
def test_the_approaches(pooled, estimator, pooling, expected):
    assert pooled.at[("all", estimator, 20, pooling), "sigma"] == approx(expected, abs=5e-6)


def test_table_3(pooled):
    groups = ["rockfish", "roundfish", "flatfish", "coastal pelagic"]
    for pooling, expected in {
        "stock_rms": [0.4420, 0.2693, 0.3008, 0.3277],
        "residuals": [0.4179, 0.2816, 0.2989, 0.3390],
    }.items():
        ours = [pooled.at[(group, "mean", 20, pooling), "sigma"] for group in groups]
        assert ours == approx(expected, abs=5e-5)


def test_shorter_windows(pooled):
    rows = pooled.loc[[("all", "mean", years, "stock_mean") for years in (15, 10, 5)]]
    assert list(rows["sigma"]) == approx([0.3435, 0.3751, 0.2928], abs=5e-5)
    assert list(rows["n_stocks"]) == [17, 16, 10]


def test_the_groups_do_not_differ(tables):
    test = tables["group_test"].iloc[0]
    assert (test["status"], test["p_value"]) == ("boundary", 1)
    assert test["between_variance"] < 1e-8
    assert list(test[["intercept", "residual_variance"]]) == approx([0.143788, 0.036598], abs=5e-7)
    assert list(test[["anova_f", "anova_p"]]) == approx([0.467, 0.710], abs=5e-4)
    assert list(test[["log_p_value", "log_anova_p"]]) == approx([1, 0.75], abs=5e-3)


def test_the_buffers(tables):
    grid = tables["buffers"].query("basis == 'estimated'").set_index(["sigma", "p_star"])
    ours = grid.loc[[(0.36, 0.45), (0.36, 0.40), (0.72, 0.40), (1.44, 0.40)], "buffer"]
    assert list(ours) == approx([0.9558, 0.9128, 0.8333, 0.6943], abs=5e-5)


def test_influence(tables):
    without = tables["influence"].set_index("stock")["sigma_without"]
    assert list(without[["SST", "hake"]]) == approx([0.3150, 0.3693], abs=5e-5)


def test_the_terminal_sigma(tables):
    row = tables["terminal_sigma"].iloc[0]
    assert list(row[["group", "quantity", "n"]]) == ["all", "biomass", 63]
    assert row["sigma"] == approx(0.75560, abs=5e-6)
    assert list(row[["low", "bias"]]) == approx([0.555, -0.301], abs=5e-4)
    assert row["sigma_next"] == approx(0.5782, abs=5e-5)
    assert row["correlation"] == approx(-0.28, abs=5e-3)


def test_its_calibration(tables):
    rows = tables["calibration"].query("group == 'all' and sigma_from == 'terminal'")
    others = rows.query("scheme == 'other_stocks' and p_star < 0.5")
    assert list(others["n_exceeded"]) == [0, 0, 2, 8, 9, 12, 13, 14, 19]
    assert set(rows.query("scheme == 'as_known'")["n"]) == {16}


def test_the_backtest(tables):
    errors = tables["backtest_errors"]["log_error"]
    assert len(errors) == 63
    assert [errors.mean(), np.sqrt((errors**2).mean())] == approx([-0.301, 0.756], abs=5e-4)
    exceeded = tables["backtest"].set_index("p_star")["n_exceeded"]
    assert list(exceeded[[0.45, 0.40, 0.25, 0.10]]) == [19, 19, 13, 12]
