"""The uncertainty of F_MSY that follows from that of Beverton-Holt steepness.

Ralston et al. (2011) propose this as future work, and give no formulas: these are ours.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtr

from stocksigma.advice.answers import Row
from stocksigma.advice.pascl.projection import Assessment
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.at_age import Array, AtAge, Values, catch_at_f
from stocksigma.population.per_recruit import harvest_rate, spr

log = logger(__name__)

_LEAST, _SPAN = 0.2, 0.8
# Replicates take equally likely values of steepness. Means take weighted ones, which crowd into
# the tails, where ln F_MSY falls steeply.
_EVEN = (np.arange(2000) + 0.5) / 2000
_CROWDED, _WEIGHTS = np.sin(np.pi * _EVEN / 2) ** 2, np.sin(np.pi * _EVEN)
# Nearer than this to the least steepness, F_MSY is in proportion to the distance.
_NEAREST = 1e-5
# The top of the yield curve is sought among this many rates, even in ln F from this one up.
_RATES, _LEAST_F = 300, 1e-8


@dataclass(frozen=True)
class Beta:
    """The distribution of (steepness - 0.2) / 0.8."""

    first: float
    second: float

    @classmethod
    def of(cls, stock: str, mean: float, sd: float) -> "Beta":
        """From the mean and SD of steepness itself."""
        share = (mean - _LEAST) / _SPAN
        most = _SPAN * math.sqrt(share * (1 - share))
        if most == 0:
            raise InputError(
                f"{stock}: steepness is 1, as for constant recruitment. That is the most it can "
                "be, so it can have no SD. Give its mean with --steepness."
            )
        if sd >= most:
            raise InputError(
                f"{stock}: steepness lies between 0.2 and 1, so with a mean of {mean:g} its SD "
                f"must be below {most:.3g}, not {sd:g}. Correct steepness_sd."
            )
        size = (most / max(sd, 1e-6)) ** 2 - 1
        return cls(size * share, size * (1 - share))

    def values(self, quantiles: Array = _EVEN) -> Array:
        """Steepnesses, by default equally likely ones."""
        shares = betaincinv(self.first, self.second, quantiles)
        return np.asarray(_LEAST + _SPAN * np.maximum(shares, _NEAREST))


def f_msy(life: AtAge, steepness: Array) -> Array:
    """As `per_recruit.msy` gives it, for many steepnesses at once. `life` may have a row for each.

    It is `life.max_f` where yield never stops rising.
    """
    rates = np.geomspace(_LEAST_F, life.max_f, _RATES)
    h = steepness

    def equilibrium_yield(f: Values) -> Array:
        depletion = (4 * h * spr(life, f) - (1 - h)) / (5 * h - 1)
        return np.asarray(np.maximum(depletion, 0) * harvest_rate(life, f))

    yields = np.array([equilibrium_yield(f) for f in rates])
    best, step = yields.argmax(axis=0), math.log(rates[1] / rates[0])
    f = rates[best]
    for spacing in step / np.array([1, 10, 100]):
        # To the top of the parabola, in ln F, through this rate and one on each side.
        below, at, above = (equilibrium_yield(f * math.exp(i * spacing)) for i in (-1, 0, 1))
        bend = 2 * at - below - above
        shift = np.divide(above - below, 2 * bend, out=np.zeros_like(f), where=bend > 0)
        f = f * np.exp(spacing * np.clip(shift, -1, 1))
    return np.where(best == _RATES - 1, life.max_f, f)


def summary(stock: str, known: Assessment, beta: Beta | None, p_star: float) -> Row:
    """The distribution of `known.f_lim`, which is F_MSY, and of the first year's OFL."""
    life, median = known.life, float(np.median(known.f_lim))
    h, f, weights = known.steepness, known.f_lim, None
    if beta is not None:
        h, weights = beta.values(_CROWDED), _WEIGHTS
        f = f_msy(life, h)
    ofls = catch_at_f(life, known.numbers, f)
    if not ofls.all():
        raise InputError(f"{stock}: numbers are 0 at every age that is fished. Correct them.")
    ofl = float(np.median(catch_at_f(life, known.numbers, median)))
    limit, arithmetic = _limit(ofls, weights, known.sigma, p_star), np.average(f, weights=weights)
    return {
        "stock": stock,
        "steepness": np.average(h, weights=weights),
        "steepness_sd": _sd(h, weights),
        "f_median": median,
        "f_arithmetic": arithmetic,
        "f_harmonic": min(_harmonic_mean(stock, known, beta), arithmetic),
        "f_log_sd": _sd(np.log(f), weights),
        "share_at_cap": _share_at_cap(stock, known),
        "ofl": ofl,
        "ofl_log_sd": _sd(np.log(ofls), weights),
        "sigma": known.sigma,
        "p_star": p_star,
        "limit": limit,
        "buffer": limit / ofl,
        "msy_catch": "exploitation-rate" if life.pope else "baranov",
    }


def _sd(values: Array, weights: Array | None) -> float:
    deviations = values - np.average(values, weights=weights)
    return math.sqrt(np.average(deviations**2, weights=weights))


def _share_at_cap(stock: str, known: Assessment) -> float:
    share = float((known.f_lim >= 0.999 * known.life.max_f).mean())
    if share:
        log.warning(
            "%s: F_MSY reaches its cap of %.3g for %.3g%% of steepnesses, at which yield never "
            "stops rising with F. The cap then sets its arithmetic mean%s.",
            *(stock, known.life.max_f, 100 * share),
            ", the OFL and the limit: give an SPR target instead" if share >= 0.5 else " in part",
        )
    return share


def _harmonic_mean(stock: str, known: Assessment, beta: Beta | None) -> float:
    """1 / F_MSY is unbounded near the least steepness, which no sample of the beta shows.

    With x the beta's variable, E[1 / F] is E[1 / x] times the mean of x / F, which is bounded,
    over the beta whose first parameter is less by 1.
    """
    if beta is None:
        return float(1 / (1 / known.f_lim).mean())
    if beta.first <= 1:
        log.warning(
            "%s: the harmonic mean of F_MSY is 0, because the beta distribution's first parameter "
            "is %.3g, which leaves much weight near a steepness of 0.2. Check steepness_sd.",
            *(stock, beta.first),
        )
        return 0.0
    h = Beta(beta.first - 1, beta.second).values(_CROWDED)
    bounded = np.average((h - _LEAST) / _SPAN / f_msy(known.life, h), weights=_WEIGHTS)
    return float((beta.first - 1) / (beta.first + beta.second - 1) / bounded)


def _limit(ofls: Array, weights: Array | None, sigma: float, p_star: float) -> float:
    """The L that solves E[Phi(ln(L / OFL) / sigma)] = P*, for an independent error in biomass."""
    from scipy.optimize import brentq

    logs, sigma = np.log(ofls), max(sigma, 1e-9)

    def excess_risk(log_limit: float) -> float:
        return float(np.average(ndtr((log_limit - logs) / sigma), weights=weights)) - p_star

    return math.exp(brentq(excess_risk, logs.min() - 10 * sigma, logs.max() + sigma))
