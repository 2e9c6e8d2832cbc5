"""Risk-averse harvest rates from surveys and catches (Thompson, in Amendment 44, Appendix B)."""

import math
from itertools import chain

import numpy as np
import pandas as pd

from stocksigma.advice.answers import Row, accepted, own_settings, stocks
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.gompertz.filter import Observations, fit, states
from stocksigma.advice.gompertz.observations import observations, warn_of_unsteady_rate
from stocksigma.advice.gompertz.posterior import Lognormal, Posterior, optimal_rate, posterior
from stocksigma.advice.gompertz.reference_points import Fitted, projection, uncertainty
from stocksigma.advice.gompertz.settings import Gompertz
from stocksigma.advice.gompertz.tables import (
    GompertzAdvice,
    GompertzBiomass,
    GompertzInput,
    GompertzPosterior,
    GompertzProjection,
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
# Where a is all but 0, a trend is fitted by an equilibrium beyond any unit's range.
_MOST_LOG_SIZE = 200


def gompertz_advice(table: pd.DataFrame, settings: Gompertz = _DEFAULTS) -> Tables:
    """Estimate F_MSY, B_MSY and stock status with a Kalman filter of surveys and catches.

    The Gompertz model is Thompson's, in NMFS (1996), Amendment 44, Appendix B. The percentiles
    of its reference points are our extension.

    Args:
        table: A row for each year, with `year`, `survey` (a density, or a biomass in the unit
            of catch), `survey_sd` (the SD of its logarithm), `catch` (in any unit) and,
            optionally, `stock`. The other columns of `gompertz_input` give each stock its own
            parameters.
        settings: The priors for the stocks that have no column for them, the risk aversion,
            and the projection's fishing rate and length.

    Returns:
        Four tables by name, with rates per year and biomass in the unit of `catch`.
        `gompertz_advice` has each stock's fishing rates, reference points and status.
        `gompertz_biomass` has the filtered series, `gompertz_posterior` has the marginal
        posteriors of growth rate a and process error s, and `gompertz_projection` has the
        coming years.

    Raises:
        InputError: If a stock has fewer than 3 surveys or 2 catches above 0, or a value is
            missing or out of range.
    """
    settings = checked(settings)
    results = [_one_stock(*each, settings) for each in stocks(accepted(table, GompertzInput))]
    summaries, series, marginals, projected = zip(*results, strict=True)
    return {
        "gompertz_advice": GompertzAdvice.from_rows(list(summaries)),
        "gompertz_biomass": GompertzBiomass.conform(pd.concat(series)),
        "gompertz_posterior": GompertzPosterior.conform(pd.concat(marginals)),
        "gompertz_projection": GompertzProjection.from_rows(list(chain(*projected))),
    }


def advise(table: pd.DataFrame, settings: Gompertz, read: TableReader) -> Tables:
    return gompertz_advice(table, settings)


def answer(request: Request) -> pd.DataFrame:
    settings, show = request.with_flags(request.settings), request.flags.get("show", "advice")
    if show != "projection" and request.flags.keys() & {"rate", "years"}:
        log.warning("--rate and --years change only the projection. Add --show projection.")
    shown = gompertz_advice(request.table(GompertzInput), settings)[f"gompertz_{show}"]
    if shown.empty:
        raise InputError(
            "There is no projection without a carrying capacity. The warnings say why there is "
            "none."
        )
    return shown


def _one_stock(
    stock: str, rows: pd.DataFrame, settings: Gompertz
) -> tuple[Row, pd.DataFrame, pd.DataFrame, list[Row]]:
    given = own_settings(stock, rows, settings, _PARAMETERS)
    data = observations(stock, rows.sort_values("year", kind="stable"), given)
    warn_of_unsteady_rate(stock, data)
    joint = _posterior(stock, data, given)

    # Section 5.3: everything else is evaluated at the harmonic mean of a and at m_s(2).
    a, s = joint.a.order_mean(-1), joint.s.order_mean(2)
    best = fit(data, np.array([a]), np.array([s]))
    log_c, log_d = float(best.log_c[0]), float(best.log_d[0])
    log_state, log_sd = states(data, a, s, log_c, log_d)
    per_survey, sizes = _sizes(stock, log_c, log_d, a, given)
    biomass = math.exp(log_state[-1]) * per_survey
    summary = sizes | _rates(stock, joint, given.risk_aversion)
    summary |= {"stock": stock, "year": data.year[-1], "biomass": biomass}
    projected = []
    if "carrying_capacity" in sizes:
        model = Fitted(a, s, sizes["carrying_capacity"], biomass, log_sd[-1])
        summary |= model.reference_points | uncertainty(data, joint, *_q_and_r(given))
        projected = _projected(stock, model, data.year[-1], given)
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
        for name, marginal in (("a", joint.a), ("s", joint.s))
    ]
    return summary, pd.DataFrame(series), pd.concat(marginals), projected


def _rates(stock: str, joint: Posterior, risk_aversion: float) -> Row:
    harmonic, arithmetic, s = joint.a.order_mean(-1), joint.a.order_mean(1), joint.s.order_mean(2)
    try:
        optimal = optimal_rate(harmonic, arithmetic, s, risk_aversion)
    except InputError as error:
        raise InputError(f"{stock}: {error}") from None
    return {
        "f_harmonic": harmonic,
        "f_arithmetic": arithmetic,
        "f_cv": joint.a.cv,
        "s": s,
        "risk_aversion": risk_aversion,
        "f_optimal": optimal,
    }


def _projected(stock: str, model: Fitted, last_year: float, given: Gompertz) -> list[Row]:
    rate = model.a if given.rate is None else given.rate
    years = pd.DataFrame(projection(model, rate, given.years))
    years = years.assign(stock=stock, rate=rate, year=last_year + years["years_ahead"])
    return years.to_dict("records")


def _q_and_r(given: Gompertz) -> tuple[Lognormal, Lognormal]:
    """The priors of the survey's bias and of the stock's range."""
    return (
        Lognormal(given.catchability, given.catchability_cv),
        Lognormal(given.range or 1.0, given.range_cv),
    )


def _posterior(stock: str, data: Observations, given: Gompertz) -> Posterior:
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
    joint = posterior(data, *priors, given.prior_correlation)
    a, s = joint.a, joint.s
    for name, presses in (("a", a.presses_on_edge(-1, 1)), ("s", s.presses_on_edge(0, 2))):
        if presses:
            log.warning(
                "%s: the posterior of %s reaches the edge of the grid, six prior SDs out, so "
                "the results are unreliable. The data contradict the prior: check them, and "
                "change %s_mean or raise %s_cv.",
                *(stock, name, name, name),
            )
    return joint


def _sizes(
    stock: str, log_c: float, log_d: float, a: float, given: Gompertz
) -> tuple[float, dict[str, float]]:
    """Biomass per survey unit, and the results that depend on it (equation 5.23)."""
    q, r = _q_and_r(given)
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
    if abs(log_d) > _MOST_LOG_SIZE:
        log.warning(
            "%s: at a growth rate of %.3g the series says nothing of the equilibrium, so there is "
            "no carrying capacity or B_MSY. Check a_mean and a_cv.",
            *(stock, a),
        )
        return per_survey, {"f_historic": f}
    equilibrium = math.exp(log_d) * per_survey
    sizes = {"f_historic": f, "equilibrium_biomass": equilibrium}
    if math.exp(-f / a) < _LEAST_DEPLETION:
        log.warning(
            "%s: the historic fishing rate is %.3g times a, which is too far from an unfished "
            "stock to give a carrying capacity, or B_MSY. Check the range and the catchability.",
            *(stock, f / a),
        )
        return per_survey, sizes
    return per_survey, sizes | {"carrying_capacity": equilibrium * math.exp(f / a)}
