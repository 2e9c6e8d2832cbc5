"""The filter, against the multivariate normal distribution that it factorises."""

import numpy as np
import pytest

from stocksigma.advice.gompertz.filter import Observations, fit, states


def patchy(seed):
    """Simulated data with uneven years, and gaps that differ between survey and catch."""
    rng = np.random.default_rng(seed)
    year = np.cumsum(rng.integers(1, 5, 12)).astype(float)
    z, w = rng.normal(2, 0.4, 12), rng.normal(8, 0.6, 12)
    z[1:][rng.random(11) < 0.3] = w[1:][rng.random(11) < 0.3] = np.nan
    z[0], w[0] = [(2.2, 7.5), (2.2, np.nan), (np.nan, 7.5)][seed % 3]
    return Observations(year, z, rng.uniform(0.05, 0.3, 12), w, rng.uniform(0.2, 0.6, 12))


def direct(data, a, s, c, d):
    """The log likelihood of all years after the first, and the last state's mean and SD."""
    first = np.array([data.z[0], data.w[0] - c])
    weights = np.where(np.isnan(first), 0, [data.z_sd[0] ** -2, data.w_sd[0] ** -2])
    start = np.nansum(first * weights) / weights.sum()
    t = data.year[1:] - data.year[0]
    mean = d + np.exp(-a * t) * (start - d)
    decay = np.exp(-a * np.add.outer(t, t))
    state = decay / weights.sum() + s**2 / (2 * a) * (np.exp(-a * abs(t[:, None] - t)) - decay)

    residual = np.concatenate([data.z[1:] - mean, data.w[1:] - c - mean])
    errors = np.concatenate([data.z_sd[1:], data.w_sd[1:]]) ** 2
    has = ~np.isnan(residual)
    covariance = (np.tile(state, (2, 2)) + np.diag(errors))[np.ix_(has, has)]
    inverse, residual, last = np.linalg.inv(covariance), residual[has], np.tile(state[-1], 2)[has]
    return (
        -(np.linalg.slogdet(2 * np.pi * covariance)[1] + residual @ inverse @ residual) / 2,
        mean[-1] + last @ inverse @ residual,
        np.sqrt(state[-1, -1] - last @ inverse @ last),
    )


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("a", "s"), [(0.1, 0.13), (1e-4, 0.5), (3.0, 0.01)])
def test_filter_equals_the_multivariate_normal(seed, a, s):
    data = patchy(seed)
    best = fit(data, np.array([a]), np.array([s]))
    c, d = best.log_c[0], best.log_d[0]
    log_likelihood, *last = direct(data, a, s, c, d)
    assert best.log_likelihood[0] == pytest.approx(log_likelihood, abs=1e-7)
    assert states(data, a, s, c, d)[:, -1] == pytest.approx(last)

    # A quadratic is at its maximum exactly when equal steps either way lower it equally.
    for dc, dd in (0.1, 0), (0, 0.1 / min(a, 1)):
        up, down = (direct(data, a, s, c + sign * dc, d + sign * dd)[0] for sign in (1, -1))
        assert up == pytest.approx(down, abs=1e-6)
        assert up < log_likelihood
