import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stocksigma.errors import InputError
from stocksigma.sections.sigma import ESTIMATORS
from stocksigma.sigma.panel import panel_of
from stocksigma.simulation.example import simulated_series
from tests.sigma.plain_loop import sigma_of, stock_sigmas, stock_terms
from tests.sigma.simulated import analysed, headline, ragged


def long(*rows):
    return pd.DataFrame(rows, columns=["stock", "assessment_year", "year", "biomass"])


@pytest.mark.parametrize("seed", range(4))
def test_every_estimator_and_window_equals_the_plain_loop(seed):
    tables = analysed(ragged(seed))
    ours = tables["stock_sigma"].set_index(["stock", "estimator", "window"])["sigma"].to_dict()
    assert ours == approx(stock_sigmas(tables["series"], [20, 15, 10, 5]), rel=1e-9)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_three_poolings_equal_the_plain_loop(estimator):
    tables = analysed(ragged(7))
    stocks = [stock_terms(rows, 15) for _, rows in tables["series"].groupby("stock")]
    own = np.array([sigma_of(estimator, terms[estimator], years) for terms, years in stocks])
    together = np.concatenate([terms[estimator] for terms, _ in stocks])
    pooled = tables["pooled_sigma"].query("estimator == @estimator and window == 15")
    assert pooled.set_index("pooling")["sigma"].to_dict() == approx(
        {
            "residuals": sigma_of(estimator, together, sum(years for _, years in stocks)),
            "stock_rms": np.sqrt(np.mean(own**2)),
            "stock_mean": own.mean(),
        }
    )
    assert set(pooled["n"]) == {len(together)}


def test_two_assessments_by_hand():
    # Ratios of 4 and 1 give residuals of +-ln 2 and 0. 2002 has one assessment.
    rows = long(
        ("a", 2001, 2000, 100),
        ("a", 2001, 2001, 90),
        ("a", 2003, 2000, 400),
        ("a", 2003, 2001, 90),
        ("a", 2003, 2002, 80),
    )
    tables = analysed(rows)
    assert list(tables["residuals"]["residual"]) == approx([-np.log(2), 0, np.log(2), 0])
    top = tables["headline"].iloc[0]
    assert (top["n"], top["sigma"]) == (4, approx(np.log(2) * np.sqrt(2 / 3)))
    assert top["cv"] == approx(np.sqrt(np.exp(top["sigma"] ** 2) - 1))
    assert np.isnan(top["boot_low"])
    assert tables["group_test"].at[0, "status"] == "too_few_groups"


def test_mean_unbiased_recovers_the_true_sigma_and_mean_runs_low():
    rows = simulated_series(600, 3, 20, sigma=0.4, every=1, seed=3)
    tables = analysed(rows, {"windows": [20]})
    pooled = tables["pooled_sigma"].query("pooling == 'residuals'").set_index("estimator")
    # About 3,000 independent residuals give a standard error of 0.005; this allows three.
    assert pooled.at["mean_unbiased", "sigma"] == approx(0.4, abs=0.015)
    assert pooled.at["mean", "sigma"] == approx(0.4 * np.sqrt(2 / 3), abs=0.015)
    assert tables["headline"].at[0, "autocorrelation"] == approx(0.9, abs=0.01)


def test_row_order_changes_no_table():
    rows = ragged(1)
    tables, shuffled = analysed(rows), analysed(rows.sample(frac=1, random_state=0))
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, shuffled[name], check_exact=True, obj=name)


def test_rescaling_a_stock_changes_no_sigma():
    rows = ragged(2)
    scale = np.where(rows["stock"] == rows["stock"].iloc[0], 1e6, 1)
    tables, scaled = analysed(rows), analysed(rows.assign(biomass=rows["biomass"] * scale))
    for name in ("stock_sigma", "pooled_sigma", "tiers", "backtest", "history"):
        pd.testing.assert_frame_equal(tables[name], scaled[name], rtol=1e-9)


APART = long(
    ("apart", 1990, 1989, 5),
    ("apart", 1990, 1990, 6),
    ("apart", 2020, 2019, 7),
    ("apart", 2020, 2020, 9),
)


def test_a_stock_whose_assessments_share_no_year_is_explained():
    rows = ragged(3)
    tables = analysed(pd.concat([rows, APART]))
    assert tables["headline"].at[0, "sigma"] == approx(headline(rows))
    row = tables["exclusions"].set_index("stock").loc["apart"]
    assert (row["rule"], row["n_values"]) == ("no_overlap", 4)


def test_no_overlap_anywhere_is_an_error():
    with pytest.raises(InputError, match=r"overlapping years.*apart"):
        analysed(APART)


def test_series_out_of_order_are_refused_rather_than_misread():
    series = analysed(ragged(0))["series"]
    with pytest.raises(ValueError, match="one block"):
        panel_of(series.sample(frac=1, random_state=0))


def test_shrinkage_follows_the_number_of_assessments_and_flags_a_large_own_cv():
    rows = ragged(5)
    names = sorted(set(rows["stock"]))
    tables = analysed(rows, stocks=pd.DataFrame({"stock": names[:2], "within_cv": [0.9, 0.01]}))
    own = tables["stock_sigma"].query("estimator == 'mean' and window == 20")
    pool, k = tables["headline"].at[0, "sigma"], own["n_assessments"] - 1
    expected = np.sqrt((k * own["sigma"] ** 2 + 4 * pool**2) / (k + 4))
    assert list(own["sigma_shrunk"]) == approx(list(expected))
    assert list(own.loc[own["within_cv_exceeds_pooled"], "stock"]) == names[:1]
