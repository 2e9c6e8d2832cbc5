"""The IWC's New Management Procedure, with which Cooke (1999, Figure 4) compares its successor.

A population model whose productivity is assumed is fitted to the surveys, and the best fit is
taken as true. The limit is 90% of MSY at or above the MSY level, and falls in a line to 0 at 10%
below that level.
"""

import numpy as np

from stocksigma.population.at_age import Array
from stocksigma.population.production import exponent_for, next_biomass
from stocksigma.population.recruitment import EMPTY
from stocksigma.settings.simulation_rules import NmpRule
from stocksigma.simulation.data import Data

_SHARE_OF_MSY = 0.9
_PROTECTION_BELOW = 0.1
# Each grid over ln K spans two steps of the last, so K is found to about 0.01%.
_POINTS, _GRIDS = 13, 5


def catch_limit(rule: NmpRule, data: Data) -> Array:
    k, stock = fit(rule, data)
    status = stock / (rule.msy_level * k)
    msy = rule.msy_rate * rule.msy_level * k
    return np.asarray(_SHARE_OF_MSY * msy * np.clip(1 + (status - 1) / _PROTECTION_BELOW, 0, 1))


def fit(rule: NmpRule, data: Data) -> tuple[Array, Array]:
    """K by least squares on the surveys' logs, and the stock that it gives for this year."""
    z = exponent_for(rule.msy_level)
    # A survey that saw nothing has no log, and counts as half a sighting.
    survey = np.maximum(np.where(data.survey > 0, data.survey, data.per_sighting / 2), EMPTY)
    surveyed = {
        int(year) + data.early_catch.shape[-1] - 1: i for i, year in enumerate(data.survey_year)
    }

    def misfit(k: Array) -> tuple[Array, Array]:
        stock, squares = k, np.zeros_like(k)
        for year in range(data.catch.shape[-1]):
            if year in surveyed:
                squares += np.log(np.maximum(stock, EMPTY) / survey[..., surveyed[year]]) ** 2
            stock = next_biomass(stock, data.catch[..., year], k, rule.msy_rate, z)
        return squares, stock

    # Below this range the model is under every survey, and above it over every one.
    low, high = np.log(survey.min(axis=-1)), np.log(survey.max(axis=-1) + data.catch.sum(axis=-1))
    for _ in range(_GRIDS):
        grid, step = np.linspace(low, high, _POINTS, retstep=True)
        best = low + step * misfit(np.exp(grid))[0].argmin(axis=0)
        low, high = best - step, best + step
    return np.exp(best), misfit(np.exp(best))[1]
