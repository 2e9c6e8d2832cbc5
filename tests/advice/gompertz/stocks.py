"""Stocks for the tests of the Gompertz filter."""

import numpy as np
import pandas as pd

from stocksigma.advice.gompertz.filter import Observations

# Eastern Bering Sea flathead sole, 1982-1995: Thompson, Amendment 44, Appendix B, section 3.3.
Z = [1.57, 1.70, 1.99, 1.76, 2.07, 2.13, 2.56, 2.42, 2.61, 2.45, 2.71, 2.53, 2.71, 2.55]
SD = [212, 77, 117, 85, 146, 116, 150, 108, 130, 93, 148, 66, 72, 122]
W = [8.41, 8.56, 8.40, 8.64, 8.56, 8.28, 8.82, 8.19, 9.92, 9.66, 9.56, 9.52, 9.70, 9.20]
FLATHEAD = pd.DataFrame(
    {
        "year": range(1982, 1996),
        "survey": np.exp(Z),
        "survey_sd": np.array(SD) / 1000,
        "catch": np.exp(W),
    }
)


def simulated(rng, n, a, s, f=0.05, k=1e5, survey_sd=0.1):
    """A simulated table, and the true biomass. The survey is of the whole stock."""
    b = np.log(k) - f / a
    x = [rng.normal(b, s / np.sqrt(2 * a))]
    for _ in range(n - 1):
        sd = s * np.sqrt((1 - np.exp(-2 * a)) / (2 * a))
        x.append(rng.normal(b + np.exp(-a) * (x[-1] - b), sd))
    table = {
        "year": 1700 + np.arange(n),
        "survey": rng.lognormal(x, survey_sd),
        "survey_sd": survey_sd,
        "catch": f * rng.lognormal(x, 0.5),
    }
    return pd.DataFrame(table), np.exp(x)


def observations(table):
    year, survey, sd, catch = table[["year", "survey", "survey_sd", "catch"]].to_numpy(float).T
    return Observations(year, np.log(survey), sd, np.log(catch), np.full(len(year), 0.5))
