"""Survey estimates have the errors that their scenario states."""

import numpy as np
import pytest
from scipy import stats

from stocksigma.simulation.operating_model.observation import estimate, poisson_quantile
from stocksigma.simulation.operating_model.settings import Survey

N = 40_000


def surveys(truth, **keys):
    uniforms = np.random.default_rng(1).random((N, 3))
    return estimate(Survey(**keys), np.full(N, truth), np.ones(N), 1.0, uniforms)


def test_poisson_quantiles_equal_scipy_s():
    rng = np.random.default_rng(1)
    probability, mean = rng.random(5000), np.geomspace(1e-12, 70, 5000)
    expected = stats.poisson.ppf(probability, mean)
    np.testing.assert_array_equal(poisson_quantile(probability, mean), expected)


def test_a_lognormal_survey_states_only_its_reported_cv():
    found = surveys(0.5, cv=0.3, unreported_cv=0.4)
    assert np.median(found.abundance) == pytest.approx(0.5, rel=0.01)
    assert stats.variation(found.abundance) == pytest.approx(0.5, rel=0.03)
    assert (found.cv == 0.3).all()


@pytest.mark.parametrize("size", [0.1, 0.6, 1.0])
def test_sightings_follow_the_iwc_trials(size):
    """In the base trial the lognormal part has CV^2 0.12, and the count has mean P / 0.025 K."""
    found = surveys(size, distribution="sightings", cv=0.2, unreported_cv=0.3488)
    count = found.abundance / found.per_sighting
    assert count == pytest.approx(np.round(count))
    assert (count.mean(), count.var()) == pytest.approx((size / 0.025,) * 2, rel=0.03)
    assert stats.variation(found.per_sighting) ** 2 == pytest.approx(0.12, rel=0.03)
    assert np.median(found.per_sighting) == pytest.approx(0.025, rel=0.01)
    seen = count > 0
    assert np.isnan(found.cv[~seen]).all()
    scatter = found.cv[seen] ** 2 / np.log(1.02 + 0.012 / (0.025 * count[seen]))
    assert (scatter.mean(), scatter.var()) == pytest.approx((1, 2 / 19), rel=0.03)
