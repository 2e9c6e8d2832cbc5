"""Simulated histories that are hard for the quadrature, each in its own way."""

import numpy as np

from stocksigma.advice.cla.settings import Cla
from tests.advice.cla.brute_force import carrying_capacity, trajectory

KINDS = ("ordinary", "collapsed", "tiny_catch", "precise", "vague", "zeros", "retuned")


def random_case(kind, seed, most_years=130):
    """Keyword arguments for `catch_limit`. The last survey is too recent for phase-out."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    n = int(rng.integers(10, most_years))
    catch = rng.lognormal(4, 0.5, n)
    mu, depletion = rng.uniform(0, 0.05), rng.uniform(0.5, 0.98)
    if kind == "collapsed":
        catch[n // 3 :] = 0
        depletion = rng.uniform(0.05, 0.9)
    if kind == "tiny_catch":
        depletion = 1 - 10 ** rng.uniform(-6, -3)
    k = carrying_capacity(catch, np.array([mu]), np.array([depletion]))
    stock = np.concatenate(list(trajectory(catch, mu, k)))

    last = n + 1 - int(rng.integers(0, 5))
    year = np.append(np.sort(rng.choice(last - 1, rng.integers(0, min(20, last)), False)) + 1, last)
    low, high = {"precise": (0.005, 0.03), "vague": (0.5, 1.5)}.get(kind, (0.1, 0.5))
    cv = rng.uniform(low, high, len(year))
    estimate = stock[year - 1] * rng.lognormal(0, cv)
    case = {"catch": catch, "survey_year": year, "estimate": estimate, "cv": cv}
    if kind == "zeros":
        estimate[rng.random(len(year)) < rng.choice([0.2, 0.5, 1])] = 0
        case["poisson_multiplier"] = stock[year - 1] / rng.uniform(0.3, 4, len(year))

    tuning = {"percentile": rng.choice([0.402, 0.5, 0.8]), "log_correlation": rng.choice([0, 0.4])}
    if kind in ("retuned", "zeros") and rng.random() < 0.8:
        bias = [(0, 3), (0.5, 1.5), (1, 1)][rng.integers(3)]
        tuning |= {
            "mu_min": rng.choice([0, 0.01]),
            "mu_max": rng.uniform(0.02, 0.12),
            "depletion_min": rng.choice([0, 0.2]),
            "depletion_max": rng.choice([0.9, 1]),
            "bias_min": bias[0],
            "bias_max": bias[1],
            "likelihood_weight": rng.choice([1 / 32, 1 / 4, 1]),
            "slope": rng.uniform(1, 5),
            "protection_level": rng.choice([0, 0.1, 0.4, 0.7]),
        }
    return case | {"settings": Cla(**{key: float(value) for key, value in tuning.items()})}
