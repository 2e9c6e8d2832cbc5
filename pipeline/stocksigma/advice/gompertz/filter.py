"""The Kalman filter of Thompson's Gompertz model (Amendment 44, Appendix B, section 3).

The state is log biomass in the survey's unit, X + Q - R. It reverts to D; the log survey Z
measures it, and the log catch W measures it plus C (equations 5.2 and 5.3). Every mean is
linear in C and D, so the filter carries its coefficients of (1, C, D), and the likelihood's
maximum in C and D is a linear solve.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Observations:
    """Rising years, with NaN where Z or W is missing. The first year has at least one of them."""

    year: Floats
    z: Floats
    z_sd: Floats
    w: Floats
    w_sd: Floats


@dataclass(frozen=True)
class Fit:
    """For each pair of a and s: the log likelihood at its maximum in C and D, and those two.

    `curvature` has rows CC, CD and DD: the inverse of their covariance. `last_mean` holds the
    last state's coefficients of (1, C, D).
    """

    log_likelihood: Floats
    log_c: Floats
    log_d: Floats
    curvature: Floats
    last_mean: Floats
    last_variance: Floats


def fit(data: Observations, a: Floats, s: Floats) -> Fit:
    """Equation 3.28, for one-dimensional `a` and `s`. The first year only starts the filter."""
    squares, log_variances = np.zeros((3, 3, len(a))), np.zeros(len(a))
    for *state, innovations in _filter(data, a, s):  # noqa: B007 (the last state is kept)
        for innovation, variance in innovations:
            squares += innovation[:, None] * (innovation / variance)
            log_variances += np.log(2 * np.pi * variance)
    (constant, with_c, with_d), (_, cc, cd), (_, _, dd) = squares
    log_c = (with_d * cd - with_c * dd) / (cc * dd - cd**2)
    log_d = (with_c * cd - with_d * cc) / (cc * dd - cd**2)
    log_likelihood = -(log_variances + constant + with_c * log_c + with_d * log_d) / 2
    return Fit(log_likelihood, log_c, log_d, np.array([cc, cd, dd]), *state)


def states(data: Observations, a: float, s: float, log_c: float, log_d: float) -> Floats:
    """Two rows: each year's posterior mean (equation 3.24) and SD (3.18) of the state."""
    steps = _filter(data, np.array([a]), np.array([s]))
    return np.array([(m[:, 0] @ (1, log_c, log_d), np.sqrt(v[0])) for m, v, _ in steps]).T


def _filter(
    data: Observations, a: Floats, s: Floats
) -> Iterator[tuple[Floats, Floats, list[tuple[Floats, Floats]]]]:
    """Year by year: the state's mean and variance, and each innovation with its variance.

    Taking Z and then W equals the paper's joint update, and lets either be missing.
    """
    # Equations 3.19 and 3.25: nothing is known before the first year.
    first = _measurements(data, 0)
    variance = np.full(len(a), 1 / sum(1 / error for _, error in first))
    mean = variance * sum(value / error for value, error in first)
    yield mean, variance, []

    d = np.array([[0.0], [0.0], [1.0]])
    for i, tau in enumerate(np.diff(data.year), start=1):
        # Equations 3.23, and 3.17 with 3.9.
        mean = np.exp(-a * tau) * mean - np.expm1(-a * tau) * d
        variance = np.exp(-2 * a * tau) * variance - s**2 * np.expm1(-2 * a * tau) / (2 * a)
        innovations = []
        for value, error in _measurements(data, i):
            innovation, total = value - mean, variance + error
            innovations.append((innovation, total))
            mean, variance = mean + innovation * variance / total, variance * error / total
        yield mean, variance, innovations


def _measurements(data: Observations, i: int) -> list[tuple[Floats, float]]:
    """Z and W - C where year i has them, as coefficients of (1, C, D), with their variances."""
    both = [(data.z[i], 0.0, data.z_sd[i]), (data.w[i], -1.0, data.w_sd[i])]
    return [(np.array([[y], [c], [0.0]]), sd**2) for y, c, sd in both if not np.isnan(y)]
