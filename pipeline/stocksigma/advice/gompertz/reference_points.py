"""B_MSY, MSY and status under the Gompertz model, their uncertainty, and projections.

Equation numbers are those of Amendment 44, Appendix B.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from stocksigma.advice.gompertz.filter import Floats, Observations, fit
from stocksigma.advice.gompertz.posterior import Lognormal, Posterior

# Enough for percentiles within about 1%. The seed is fixed, so a stock's result is its own.
_DRAWS, _SEED = 200_000, 1996
_Z_90 = float(ndtri(0.9))


@dataclass(frozen=True)
class Fitted:
    """The model at its point estimates, with the last year's filtered biomass and its log SD."""

    a: float
    s: float
    k: float
    biomass: float
    log_sd: float

    @property
    def b_msy(self) -> float:
        """Equation 5.14 at a rate of a."""
        return self.k / math.e

    @property
    def reference_points(self) -> dict[str, float]:
        return {
            "b_msy": self.b_msy,
            "msy": self.a * self.b_msy,
            "b_over_bmsy": self.biomass / self.b_msy,
        }

    def log_biomass(self, rate: float, t: Floats) -> tuple[Floats, Floats]:
        """Its mean (equation 3.11) and variance (3.12) after t years of fishing at this rate."""
        kept = np.exp(-self.a * t)
        mean = kept * math.log(self.biomass) + (1 - kept) * (math.log(self.k) - rate / self.a)
        return mean, kept**2 * self.log_sd**2 + (1 - kept**2) * self.s**2 / (2 * self.a)


def projection(model: Fitted, rate: float, years: int) -> dict[str, Floats]:
    """Biomass after each year, and the expected catch during it, with the parameters held fixed."""
    ahead = np.arange(1.0, years + 1)
    mean, variance = model.log_biomass(rate, ahead)
    log_sd = np.sqrt(variance)
    # The catch is the rate times the integral, over the year, of the arithmetic mean of biomass.
    nodes, weights = np.polynomial.legendre.leggauss(24)
    within, variance_within = model.log_biomass(rate, ahead[:, np.newaxis] + (nodes - 1) / 2)
    return {
        "years_ahead": ahead,
        "biomass": np.exp(mean),
        "log_sd": log_sd,
        "p_below_b_msy": ndtr((math.log(model.b_msy) - mean) / log_sd),
        "mean_catch": rate * np.exp(within + variance_within / 2) @ weights / 2,
        "biomass_p10": np.exp(mean - _Z_90 * log_sd),
        "biomass_p90": np.exp(mean + _Z_90 * log_sd),
    }


def uncertainty(
    data: Observations, posterior: Posterior, q: Lognormal, r: Lognormal
) -> dict[str, float]:
    """Percentiles of the reference points, and the probability that the stock is below B_MSY.

    This is our extension. At each node of a and s, C and D are normal about their maximum, with
    the likelihood's curvature, and the last state is normal given them. The data say nothing of
    q and r, which keep their priors.
    """
    a, s = (grid.ravel() for grid in np.meshgrid(posterior.a.value, posterior.s.value))
    # Each node has its share of the draws, to within one.
    so_far = posterior.probability.T.ravel().cumsum()
    picked = np.searchsorted(so_far, (np.arange(_DRAWS) + 0.5) / _DRAWS)
    nodes, node = np.unique(picked, return_inverse=True)
    best, a, z = fit(data, a[nodes], s[nodes]), a[picked], _normals()

    cc, cd, dd = best.curvature[:, node]
    c_error = z[0] / np.sqrt(cc - cd**2 / dd)
    log_c = best.log_c[node] + c_error
    log_d = best.log_d[node] - cd / dd * c_error + z[1] / np.sqrt(dd)
    constant, per_c, per_d = best.last_mean[:, node]
    state = constant + per_c * log_c + per_d * log_d + np.sqrt(best.last_variance[node]) * z[2]

    # Equations 5.17 and 5.18, in logarithms: a small a can carry k past any float.
    log_per_survey = math.log(r.order_mean(0) / q.order_mean(0))
    log_per_survey += math.hypot(q.sigma, r.sigma) * z[3]
    log_k = log_d + log_per_survey + np.exp(log_c - log_per_survey) / a
    log_status = state + log_per_survey - (log_k - 1)
    logs = {
        "carrying_capacity": log_k,
        "b_msy": log_k - 1,
        "msy": np.log(a) + log_k - 1,
        "b_over_bmsy": log_status,
    }
    results = {"p_below_b_msy": float((log_status < 0).mean())}
    for name, values in logs.items():
        for percent, value in zip((10, 50, 90), np.percentile(values, (10, 50, 90)), strict=True):
            results[f"{name}_p{percent}"] = math.exp(value) if value < 700 else math.nan
    return results


@functools.cache
def _normals() -> Floats:
    return np.random.default_rng(_SEED).standard_normal((4, _DRAWS))
