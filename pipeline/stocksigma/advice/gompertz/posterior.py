"""The posterior of growth rate a and process error scale s, and the harvest rate that it gives.

Equation numbers are those of Amendment 44, Appendix B.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stocksigma.advice.gompertz.filter import Floats, Observations, fit
from stocksigma.errors import InputError
from stocksigma.lognormal import sigma_from_cv

# The grid reaches this many prior SDs each way, and then closes in on the posterior.
_REACH = 6.0
_NODES = 81
# It closes in on the nodes whose log density is within this of the highest.
_TAIL = 25.0
# An edge of the grid matters when it holds this share of a reported mean.
_EDGE_SHARE = 1e-4


@dataclass(frozen=True)
class Lognormal:
    """By its arithmetic mean and CV."""

    mean: float
    cv: float

    @property
    def sigma(self) -> float:
        return float(sigma_from_cv(self.cv))

    def order_mean(self, j: float) -> float:
        """Equation 2.5: harmonic at j = -1, geometric at 0, and arithmetic at 1."""
        return self.mean * math.exp((j - 1) * self.sigma**2 / 2)


@dataclass(frozen=True)
class Marginal:
    """A posterior on a grid that is even in the logarithm."""

    value: Floats
    probability: Floats

    def order_mean(self, j: float) -> float:
        """Equation 2.4, for j other than 0."""
        return float(self.probability @ self.value**j) ** (1 / j)

    @property
    def cv(self) -> float:
        return math.sqrt(self.probability @ (self.value / self.order_mean(1) - 1) ** 2)

    def presses_on_edge(self, *orders: float) -> bool:
        """Whether the grid cuts off any of the means of these orders."""
        terms = [self.probability * self.value**j for j in orders]
        return any(max(term[0], term[-1]) > _EDGE_SHARE * term.sum() for term in terms)


@dataclass(frozen=True)
class Posterior:
    """`probability` has a row for each value of a, and a column for each value of s."""

    a: Marginal
    s: Marginal
    probability: Floats


def posterior(
    data: Observations, a_prior: Lognormal, s_prior: Lognormal, correlation: float
) -> Posterior:
    """Prior 5.4 times likelihood 3.28, with C and D at their maximum."""
    # Each axis is in prior SDs from the prior median.
    u = v = np.linspace(-_REACH, _REACH, _NODES)
    while True:
        a = a_prior.order_mean(0) * np.exp(a_prior.sigma * u)
        s = s_prior.order_mean(0) * np.exp(s_prior.sigma * v)
        log_prior = -(u[:, None] ** 2 - 2 * correlation * np.outer(u, v) + v**2) / 2
        log_likelihood = fit(data, np.repeat(a, _NODES), np.tile(s, _NODES)).log_likelihood
        log_density = log_prior / (1 - correlation**2) + log_likelihood.reshape(_NODES, _NODES)
        log_density -= log_density.max()
        held = log_density > -_TAIL
        if min(held.any(axis=1).sum(), held.any(axis=0).sum()) > _NODES / 2:
            break
        narrower = _around(u, held.any(axis=1)), _around(v, held.any(axis=0))
        if all(np.array_equal(*axes) for axes in zip(narrower, (u, v), strict=True)):
            break
        u, v = narrower
    probability = np.exp(log_density) / np.exp(log_density).sum()
    marginals = Marginal(a, probability.sum(axis=1)), Marginal(s, probability.sum(axis=0))
    return Posterior(*marginals, probability)


def _around(axis: Floats, held: ArrayLike) -> Floats:
    first, last = np.flatnonzero(held)[[0, -1]]
    return np.linspace(axis[max(first - 1, 0)], axis[min(last + 1, _NODES - 1)], _NODES)


def optimal_rate(harmonic: float, arithmetic: float, s: float, risk_aversion: float) -> float:
    """The fishing rate of least expected loss (section 6.1), given these two means of a.

    Under a lognormal prior, 1 / a has so long a tail that the expected loss is infinite at any
    risk aversion but 1. So, as in the paper, a is taken as inverse Gaussian. The one with the
    posterior's two means keeps the optimum at the harmonic mean for a risk aversion of 1.
    """
    j, cv2 = 1 - risk_aversion, max(arithmetic / harmonic - 1, 0.0)
    # Equation 6.4 is xi^2 = intercept + 2 j CV^2 v, where v is the rate over the arithmetic mean.
    intercept = 1 - j**2 * s**2 / (2 * arithmetic) * cv2
    if intercept <= 0:
        if j < 0:
            return 0.0
        raise InputError(
            f"At a risk aversion of {risk_aversion:g} there is no best rate: so uncertain a stock "
            f"has an infinite expected utility. Give one above "
            f"{1 - j / math.sqrt(1 - intercept):.3g}."
        )
    # Equation 6.7 is zero at v = xi^2 / (CV^2 + xi). With 6.4, a cubic with one positive root.
    xi = np.roots([1, (1 - 2 * j) * cv2, -intercept, -intercept * cv2]).real.max()
    return float(arithmetic * xi**2 / (cv2 + xi))
