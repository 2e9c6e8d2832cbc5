"""Expectations over the Cushing exponent q: the risk of a fishing rate, and the means of F_MSY.

Equation numbers are Thompson's (1992), and F is in units of M. Most of what is averaged grows
without bound at q = 1 or q = 0, so sums run over the logit of q, and are made in logarithms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stocksigma.advice.melsy.formulas import f_prime_msy, f_prime_msy_at
from stocksigma.advice.melsy.settings import Loss

Floats = NDArray[np.float64]

# A distribution with a smaller variance, or scaled variance, is taken as one value.
CERTAIN = 1e-12
# Panels of 16 Gauss-Legendre nodes double in width away from the peak, between these widths.
_PANELS = 2.0 ** np.arange(-30, 41)
# Nearer than this to q = 0 or 1, every integrand has reached its limiting form.
_LOG_NEAREST = -200.0
# The rates, in ln F, among which the least risk is bracketed.
_LOG_RATES = np.linspace(-25, 25, 101)


@dataclass(frozen=True)
class Exponent:
    """The distribution of q, as nodes with weights that add up to 1.

    Its density goes as q^(alpha - 1) near 0, and as (1 - q)^(beta - 1) near 1. Each is infinite
    where the distribution does not reach that end.
    """

    log_q: Floats
    log_complement: Floats
    log_weight: Floats
    alpha: float = math.inf
    beta: float = math.inf

    @cached_property
    def q(self) -> Floats:
        return np.exp(np.maximum(self.log_q, _LOG_NEAREST))

    @cached_property
    def complement(self) -> Floats:
        """1 - q, at full precision."""
        return np.exp(np.maximum(self.log_complement, _LOG_NEAREST))

    def mean(self, values: Floats) -> float:
        return float(np.exp(self.log_weight) @ values)

    def mean_over_complement(self, values: Floats | float) -> float:
        """E[values / (1 - q)], which exists only if beta is above 1."""
        return float((np.exp(self.log_weight - self.log_complement) * values).sum())


def beta_distribution(mean: float, scaled_variance: float) -> Exponent:
    """Equation 9, with the parameters of equations 18 and 19."""
    if scaled_variance < CERTAIN:
        return _certain(mean)
    size = 1 / scaled_variance - 1
    return _with_beta_prior(np.zeros_like, size * mean, size * (1 - mean), 1.0, mean)


def t_with_prior(
    q_hat: float, q_var: float, n: int, alpha: float, beta: float, q_max: float
) -> Exponent:
    """Equation 32 times a beta prior, cut at `q_max`."""
    if q_var < CERTAIN and 0 < q_hat < q_max:
        return _certain(q_hat)

    def log_t(q: Floats) -> Floats:
        return -(n - 1) / 2 * np.log1p((q - q_hat) ** 2 / ((n - 2) * q_var))

    return _with_beta_prior(log_t, alpha, beta, q_max, q_hat)


def _certain(q: float) -> Exponent:
    return Exponent(np.log([q]), np.log1p([-q]), np.zeros(1))


def _with_beta_prior(
    log_likelihood: Callable[[Floats], Floats], alpha: float, beta: float, top: float, guess: float
) -> Exponent:
    """q is `top` / (1 + exp(-y)). Panels start at a guess of the peak, and at each better one."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    centres = [0.0, math.log(guess / (top - guess))] if 0 < guess < top else [0.0]
    for _ in range(3):
        edges = np.unique(np.add.outer(centres, [*-_PANELS, 0, *_PANELS]))
        widths = np.diff(edges)[:, np.newaxis]
        y = (edges[:-1, np.newaxis] + widths * (nodes + 1) / 2).ravel()
        log_q, log_rest = math.log(top) - np.logaddexp(0, -y), -np.logaddexp(0, y)
        log_complement = log_rest if top == 1 else np.log1p(-np.exp(log_q))
        # The prior and the likelihood, times dq / dy.
        log_density = alpha * log_q + (beta - 1) * log_complement + log_rest
        log_density += log_likelihood(np.exp(log_q))
        centres.append(y[log_density.argmax()])
    log_weight = log_density - log_density.max() + np.log(widths * weights).ravel()
    log_weight -= np.log(np.exp(log_weight).sum())
    return Exponent(log_q, log_complement, log_weight, alpha, beta if top == 1 else math.inf)


def log_loss_rate(k: float, exponent: Exponent) -> float:
    """F_MELSY for any distribution: by equation 8, F_MSY at q = 1 - 1 / E[1 / (1 - q)]."""
    if exponent.beta <= 1:
        return 0.0
    over_complement = exponent.mean_over_complement
    return f_prime_msy(k, over_complement(exponent.q) / over_complement(1.0))


def risk(k: float, exponent: Exponent, loss: Loss, phi: float | None) -> Callable[[float], float]:
    """Equation 4, as a function of F. Under the log loss it may be infinite."""
    at_msy = f_prime_msy_at(k, exponent.q, exponent.complement)

    def log_biomass(f: Floats | float) -> Floats:
        """Times 1 - q, and over that with no fishing (equation 1)."""
        return np.log1p(f / (1 + k)) - 2 * np.log1p(f)

    log_at_msy, biomass_at_msy = np.log(at_msy), log_biomass(at_msy)

    def expected_loss(f: float) -> float:
        if loss == "log" and exponent.beta <= 1:
            return math.inf
        # Equation 6: ln z is `of_rate` plus `of_biomass` / (1 - q).
        of_rate, of_biomass = math.log(f) - log_at_msy, log_biomass(f) - biomass_at_msy
        if loss == "log":
            return max(-exponent.mean(of_rate) - exponent.mean_over_complement(of_biomass), 0.0)
        log_z = np.minimum(of_rate + of_biomass / exponent.complement, 0)
        if loss == "quadratic":
            return exponent.mean(np.expm1(log_z) ** 2)
        power = phi or 1.0
        return exponent.mean(-np.expm1(power * log_z) / power)

    return expected_loss


def least_risk_rate(k: float, exponent: Exponent, expected_loss: Callable[[float], float]) -> float:
    """The Bayes decision, for a loss that gives no formula."""
    from scipy.optimize import minimize_scalar

    if len(exponent.q) == 1:
        return f_prime_msy(k, float(exponent.q[0]))
    best = _LOG_RATES[np.argmin([expected_loss(math.exp(x)) for x in _LOG_RATES])]
    step = _LOG_RATES[1] - _LOG_RATES[0]
    least = minimize_scalar(
        lambda x: expected_loss(math.exp(x)),
        bounds=(best - step, best + step),
        options={"xatol": 1e-9},
    )
    return math.exp(least.x)


def f_msy_means(k: float, exponent: Exponent) -> tuple[float, float]:
    """The arithmetic and harmonic means of equation 2 (Amendment 44, Appendix B, 6.20).

    The first may be infinite, and the second 0.
    """
    at_msy = f_prime_msy_at(k, exponent.q, exponent.complement)
    # Near q = 0, F_MSY goes as q to minus this power. Near q = 1 it goes as 1 - q.
    power = 1.0 if k < 1 else 0.5 if k == 1 else 0.0
    arithmetic, harmonic = math.inf, 0.0
    if exponent.alpha > power:
        weights = np.exp(exponent.log_weight - power * exponent.log_q)
        arithmetic = float(weights @ (at_msy * exponent.q**power))
    if exponent.beta > 1:
        harmonic = 1 / exponent.mean_over_complement(exponent.complement / at_msy)
    return arithmetic, min(harmonic, arithmetic)
