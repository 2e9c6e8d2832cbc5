"""Risk-averse harvest rates from surveys and catches (Thompson, in Amendment 44, Appendix B)."""

import math
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace

from stocksigma.advice.answers import accepted, stock_value, stocks
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.gompertz.filter import Observations, fit, states
from stocksigma.advice.gompertz.observations import observations, warn_of_unsteady_rate
from stocksigma.advice.gompertz.posterior import Lognormal, Marginal, optimal_rate, posterior
from stocksigma.advice.gompertz.settings import Gompertz
from stocksigma.advice.gompertz.tables import (
    GompertzAdvice,
    GompertzBiomass,
    GompertzInput,
    GompertzPosterior,
)
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.sections.loading import checked

log = logger(__name__)

# The mean of the paper's prior for flathead sole, in which ln a has mean -1.96 and a has CV 1.
_FLATHEAD_A_MEAN = math.exp(-1.96) * math.sqrt(2)
_PARAMETERS = (
    *("a_mean", "a_cv", "s_mean", "s_cv"),
    *("catchability", "catchability_cv", "range", "range_cv"),
)
_DEFAULTS = Gompertz()
# A historic fishing rate outside these is more likely a slip in units than a fishery.
_LEAST_F, _MOST_F = 5e-4, 2.0
# Carrying capacity is not extrapolated from an equilibrium below this share of it.
_LEAST_DEPLETION = 0.01


def gompertz_advice(table: pd.DataFrame, settings: Gompertz = _DEFAULTS) -> Tables:
    """From `year, survey, survey_sd, catch`: `gompertz_advice`, a row a stock, and its workings.

    `gompertz_biomass` is the filtered series, and `gompertz_posterior` the marginals of a and s.
    `settings` gives each parameter to the stocks that have no column for it.
    """
    settings = checked(settings)
    results = [_one_stock(*each, settings) for each in stocks(accepted(table, GompertzInput))]
    summaries, series, marginals = zip(*results, strict=True)
    return {
        "gompertz_advice": GompertzAdvice.from_rows(list(summaries)),
        "gompertz_biomass": GompertzBiomass.conform(pd.concat(series)),
        "gompertz_posterior": GompertzPosterior.conform(pd.concat(marginals)),
    }


def advise(table: pd.DataFrame, settings: Gompertz, read: TableReader) -> Tables:
    return gompertz_advice(table, settings)


def answer(request: Request) -> pd.DataFrame:
    settings = request.with_flags(request.settings)
    tables = gompertz_advice(request.table(GompertzInput), settings)
    return tables[f"gompertz_{request.flags.get('show', 'advice')}"]


def _one_stock(
    stock: str, rows: pd.DataFrame, settings: Gompertz
) -> tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]:
    given = _parameters(stock, rows, settings)
    data = observations(stock, rows.sort_values("year", kind="stable"), given)
    warn_of_unsteady_rate(stock, data)
    a, s = _marginals(stock, data, given)

    # Section 5.3: everything else is evaluated at the harmonic mean of a and at m_s(2).
    harmonic, arithmetic, scale = a.order_mean(-1), a.order_mean(1), s.order_mean(2)
    best = fit(data, np.array([harmonic]), np.array([scale]))
    log_c, log_d = float(best.log_c[0]), float(best.log_d[0])
    log_state, log_sd = states(data, harmonic, scale, log_c, log_d)
    per_survey, sizes = _sizes(stock, log_c, log_d, harmonic, given)
    try:
        optimal = optimal_rate(harmonic, arithmetic, scale, given.risk_aversion)
    except InputError as error:
        raise InputError(f"{stock}: {error}") from None
    summary = sizes | {
        "stock": stock,
        "year": data.year[-1],
        "f_harmonic": harmonic,
        "f_arithmetic": arithmetic,
        "f_cv": a.cv,
        "s": scale,
        "risk_aversion": given.risk_aversion,
        "f_optimal": optimal,
        "biomass": math.exp(log_state[-1]) * per_survey,
    }
    series = {
        "stock": stock,
        "year": data.year,
        "survey": rows.set_index("year")["survey"][data.year].to_numpy(),
        "filtered_survey": np.exp(log_state),
        "log_sd": log_sd,
        "biomass": np.exp(log_state) * per_survey,
    }
    marginals = [
        pd.DataFrame({"stock": stock, "parameter": name, **vars(marginal)})
        for name, marginal in (("a", a), ("s", s))
    ]
    return summary, pd.DataFrame(series), pd.concat(marginals)


def _parameters(stock: str, rows: pd.DataFrame, settings: Gompertz) -> Gompertz:
    own = {}
    for name in _PARAMETERS:
        for_all = getattr(settings, name)
        # A column that overrides a default needs no warning.
        value = stock_value(
            stock, rows, name, None if for_all == getattr(_DEFAULTS, name) else for_all
        )
        own[name] = for_all if value is None else value
    return replace(settings, **own)


def _marginals(stock: str, data: Observations, given: Gompertz) -> tuple[Marginal, Marginal]:
    if given.a_mean is None:
        log.warning(
            "%s: no a_mean is given, so the prior of a is the paper's for flathead sole, with a "
            "mean of 0.2. Give this stock's own, such as its natural mortality, with --a-mean, "
            "a column or [gompertz] in stocksigma.toml.",
            stock,
        )
    a_mean = given.a_mean or _FLATHEAD_A_MEAN
    # Section 5.1: by default, the s at which biomass has a stationary CV of 1 (equation 3.14).
    s_mean = given.s_mean or math.sqrt(2 * a_mean * math.log(2))
    priors = Lognormal(a_mean, given.a_cv), Lognormal(s_mean, given.s_cv)
    a, s = posterior(data, *priors, given.prior_correlation)
    for name, presses in (("a", a.presses_on_edge(-1, 1)), ("s", s.presses_on_edge(0, 2))):
        if presses:
            log.warning(
                "%s: the posterior of %s presses on the edge of the grid, six prior SDs out, so "
                "the results are unreliable. The data contradict the prior: check them, and "
                "change %s_mean or raise %s_cv.",
                *(stock, name, name, name),
            )
    return a, s


def _sizes(
    stock: str, log_c: float, log_d: float, a: float, given: Gompertz
) -> tuple[float, dict[str, float]]:
    """Biomass per survey unit, and the results that depend on it (equation 5.23)."""
    q = Lognormal(given.catchability, given.catchability_cv)
    r = Lognormal(given.range or 1.0, given.range_cv)
    per_survey = r.order_mean(0) / q.order_mean(0)
    f = math.exp(log_c) * q.order_mean(1) / r.order_mean(-1)
    if not _LEAST_F <= f <= _MOST_F:
        log.warning(
            "%s: the catches imply a fishing rate of %.3g a year, so %s. Give a range for which "
            "survey x range is biomass in the catch's unit: for kg/ha and tonnes, thousands of "
            "hectares. The harvest rates do not depend on it.",
            *(stock, f, "biomass is left empty" if f > _MOST_F else "biomass may be wrong"),
        )
        if f > _MOST_F:
            return math.nan, {}
    elif given.range is None:
        log.warning("%s: no range is given, so the survey is taken as the whole biomass.", stock)
    equilibrium = math.exp(log_d) * per_survey
    sizes = {"f_historic": f, "equilibrium_biomass": equilibrium}
    if math.exp(-f / a) < _LEAST_DEPLETION:
        log.warning(
            "%s: the historic fishing rate is %.3g times a, which is too far from an unfished "
            "stock to give a carrying capacity. Check the range and the catchability.",
            *(stock, f / a),
        )
        return per_survey, sizes
    return per_survey, sizes | {"carrying_capacity": equilibrium * math.exp(f / a)}
