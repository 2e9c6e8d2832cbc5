"""Cooke's matrix shortcuts, against the covariance matrices that they stand for."""

import numpy as np
import pytest

from stocksigma.advice.cla.indices import combined, survey_index, without_catchability

YEARS, ESTIMATES, CVS = [1, 4, 9], [120.0, 90.0, 100.0], np.array([0.1, 0.3, 0.2])


def misfit(index, log_stock):
    g = index.log_abundance - log_stock[index.year]
    return g @ index.information @ g


def test_partly_known_catchability_adds_a_shared_variance():
    index = survey_index(YEARS, ESTIMATES, CVS, 0.3)
    reduced = without_catchability(index, 0.01, 0.25)
    assert np.linalg.inv(reduced.information) == pytest.approx(
        np.linalg.inv(index.information) + 0.25**2
    )
    assert np.exp(reduced.log_abundance) == pytest.approx([12000, 9000, 10000])


def test_unknown_catchability_is_the_same_as_fitting_it():
    index = survey_index(YEARS, ESTIMATES, CVS)
    log_stock = np.random.default_rng(1).normal(9, 0.3, 10)
    log_q = np.average(index.log_abundance - log_stock[YEARS], weights=CVS**-2)
    reduced = without_catchability(index, 1, np.inf)
    assert misfit(reduced, log_stock) == pytest.approx(misfit(index, log_stock + log_q))


def test_one_relative_estimate_says_nothing():
    for cv in np.linspace(0.1, 0.9, 30):
        assert not without_catchability(survey_index([3], [5], [cv]), 1, np.inf).information.any()


def test_two_estimates_of_one_year_become_their_weighted_mean():
    both = combined([survey_index([3], [100], [0.1]), survey_index([3], [200], [0.2])])
    assert both.information[0] == pytest.approx([125])
    assert np.exp(both.log_abundance) == pytest.approx([100**0.8 * 200**0.2])


@pytest.mark.parametrize("absolute_years", [[4, 6], [2, 6]], ids=["overlapping", "singular"])
def test_combining_keeps_the_likelihood_up_to_a_constant(absolute_years):
    parts = [
        without_catchability(survey_index(YEARS, ESTIMATES, CVS, 0.2), 1, np.inf),
        without_catchability(survey_index(absolute_years, [8000, 9000], [0.2, 0.4]), 0.8, 0.1),
    ]
    whole = combined(parts)
    stocks = np.random.default_rng(2).normal(9, 0.5, (5, 10))
    gaps = [misfit(whole, p) - sum(misfit(part, p) for part in parts) for p in stocks]
    assert np.ptp(gaps) < 1e-8
