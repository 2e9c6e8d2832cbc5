"""The IWC's New Management Procedure, with which Cooke (1999, Figure 4) compares its successor.

As he describes it, a population model is fitted to the surveys, and the limit follows from the
estimated MSY and the stock beside its MSY level. He gives no numbers. Ours are 90% of MSY at or
above that level, falling in a line to 0 at 10% below it; they have not been checked against the
IWC's Schedule. The model and its fit are ours too.
"""

import numpy as np

from stocksigma.population.at_age import Array
from stocksigma.population.productivity import exponent_for, next_biomass
from stocksigma.population.recruitment import EMPTY
from stocksigma.simulation.operating_model.observation import Data
from stocksigma.simulation.procedures.settings import NmpRule

_SHARE_OF_MSY = 0.9
_PROTECTION_BELOW = 0.1
# The MSY rates tried, over the assumed one: for 4%, the 1% to 7% of Cooke's Table 2.
_RATES = np.linspace(0.25, 1.75, 5)
# Two parameters fit two surveys whatever they say.
_FEWEST_SURVEYS = 3
# Each grid over ln K spans two steps of the last, so K is found to about 0.1%.
_POINTS, _GRIDS = 7, 6


def catch_limit(rule: NmpRule, data: Data) -> Array:
    k, msy_rate, stock = fit(rule, data)
    status = stock / (rule.msy_level * k)
    msy = msy_rate * rule.msy_level * k
    return np.asarray(_SHARE_OF_MSY * msy * np.clip(1 + (status - 1) / _PROTECTION_BELOW, 0, 1))


def fit(rule: NmpRule, data: Data) -> tuple[Array, Array, Array]:
    """K and the MSY rate by least squares on the surveys' logs, and this year's stock."""
    fitted = rule.fit_msy_rate and len(data.survey_year) >= _FEWEST_SURVEYS
    rates = rule.msy_rate * (_RATES if fitted else np.ones(1))
    k, squares, stock = np.stack([_fit_k(rule, data, rate) for rate in rates], axis=1)
    best = squares.argmin(axis=0)
    return np.choose(best, k), rates[best], np.choose(best, stock)


def _fit_k(rule: NmpRule, data: Data, msy_rate: float) -> tuple[Array, Array, Array]:
    """The best K at this MSY rate, its sum of squares, and this year's stock."""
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
            stock = next_biomass(stock, data.catch[..., year], k, msy_rate, z)
        return squares, stock

    # Below this range the model is under every survey, and above it over every one.
    low, high = np.log(survey.min(axis=-1)), np.log(survey.max(axis=-1) + data.catch.sum(axis=-1))
    for _ in range(_GRIDS):
        grid, step = np.linspace(low, high, _POINTS, retstep=True)
        best = low + step * misfit(np.exp(grid))[0].argmin(axis=0)
        low, high = best - step, best + step
    return np.exp(best), *misfit(np.exp(best))
