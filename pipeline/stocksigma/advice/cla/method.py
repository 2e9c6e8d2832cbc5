"""The International Whaling Commission's catch limit algorithm (Cooke 1999)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stocksigma.advice.answers import accepted, stocks
from stocksigma.advice.cla.accuracy import FOR_ADVICE, FOR_SIMULATION, Accuracy, Limit, Span
from stocksigma.advice.cla.history import History, index_rows, information_rows, stock_history
from stocksigma.advice.cla.indices import AbundanceIndex, Floats, Years, survey_index
from stocksigma.advice.cla.settings import Cla
from stocksigma.advice.cla.tables import ClaAdvice, ClaIndex, ClaInformation, ClaInput
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.sections.loading import checked

log = logger(__name__)

_IWC_TUNING = Cla()
# Where the probability of protection is this near the percentile, the limit is all but zero, and
# a small error in that probability is a large share of it.
_NEARLY_CLOSED = 0.03


def catch_limit(
    catch: ArrayLike,
    survey_year: ArrayLike,
    estimate: ArrayLike,
    cv: ArrayLike,
    settings: Cla = _IWC_TUNING,
    *,
    log_correlation: ArrayLike | None = None,
    poisson_multiplier: ArrayLike = np.nan,
) -> float:
    """One stock's limit under the IWC's catch limit algorithm (Cooke 1999), from arrays.

    Args:
        catch: The catch in every year since fishing began, in animals or any other unit.
        survey_year: The year of each survey, where the year of `catch[0]` is 1. A survey sees
            the stock before that year's catch. The last may be in the year of the limit.
        estimate: Each survey's estimate of absolute abundance, in the unit of `catch`.
        cv: Each estimate's CV, as a ratio. It is taken as the standard error of its logarithm.
        settings: The tuning parameters. The default is the IWC's tuning of 2001.
        log_correlation: The correlation between log estimates: one number for every pair, or
            their matrix. The default is that in `settings`.
        poisson_multiplier: For an estimate of zero, the estimate that one sighting would have
            given: one number, or one for each survey.

    Returns:
        The limit for the year after the last catch, in the unit of `catch`. It includes any
        phase-out for the lack of a recent survey.

    Raises:
        InputError: If there is no survey, or a value is missing or out of range.
    """
    settings = checked(settings)
    catches = np.array(catch, float)
    if catches.ndim != 1 or not catches.size or not (np.isfinite(catches) & (catches >= 0)).all():
        raise InputError("catch must hold a finite number, at least 0, for each year.")
    correlation = settings.log_correlation if log_correlation is None else log_correlation
    index = survey_index(survey_year, estimate, cv, correlation, poisson_multiplier)
    years, limit_year = [*index.year.tolist(), *index.zero_year.tolist()], len(catches) + 1
    if not years:
        raise InputError("The catch limit algorithm needs at least one abundance estimate.")
    if min(years) < 1 or max(years) > limit_year:
        raise InputError(
            f"Survey years must be from 1 to {limit_year}: they count from the first catch."
        )
    kept = phase_out(limit_year - max(years), settings)
    return kept * before_phase_out(catches, index, settings).value if kept else 0.0


def phase_out(years_since_survey: int, settings: Cla) -> float:
    """The share of the limit that is kept in a year so long after the last survey."""
    overdue = max(years_since_survey - settings.phase_out_after, 0)
    return max(1 - settings.phase_out_rate * overdue, 0.0)


def cla_advice(table: pd.DataFrame, settings: Cla = _IWC_TUNING) -> Tables:
    """Apply the IWC's catch limit algorithm (Cooke 1999) to a table of catches and surveys.

    Args:
        table: A row for each year, with `year`, `catch`, `abundance` (in the unit of `catch`)
            and `cv` (a ratio). The last two are empty in a year with no survey. `stock` and the
            other columns of `cla_input` are optional.
        settings: The tuning parameters. The default is the IWC's tuning of 2001.

    Returns:
        Three tables by name. `cla_advice` has each stock's `catch_limit` for the year after its
        last catch, in the unit of `catch`. `cla_index` has its combined abundance index, and
        `cla_information` has that index's information matrix.

    Raises:
        InputError: If a year has no catch, or a stock has no estimate of absolute abundance.
    """
    settings = checked(settings)
    histories = [
        stock_history(stock, rows, settings) for stock, rows in stocks(accepted(table, ClaInput))
    ]
    return {
        "cla_advice": ClaAdvice.from_rows([_advice_row(each, settings) for each in histories]),
        "cla_index": ClaIndex.from_rows([row for each in histories for row in index_rows(each)]),
        "cla_information": ClaInformation.from_rows(
            [row for each in histories for row in information_rows(each)]
        ),
    }


def advise(table: pd.DataFrame, settings: Cla, read: TableReader) -> Tables:
    return cla_advice(table, settings)


def answer(request: Request) -> pd.DataFrame:
    settings = request.with_flags(request.settings)
    tables = cla_advice(request.table(ClaInput), settings)
    return tables[f"cla_{request.flags.get('show', 'advice')}"]


def _advice_row(history: History, settings: Cla) -> dict[str, Any]:
    try:
        limit, p_protected, _ = before_phase_out(history.catch, history.index, settings)
    except InputError as error:
        raise InputError(f"{history.stock}: {error}") from None
    year = history.first_year + len(history.catch)
    kept = phase_out(year - history.last_survey, settings)
    if kept < 1:
        log.warning(
            "%s: the last survey was in %d, so phase-out takes %.0f%% off the limit for %d.",
            *(history.stock, history.last_survey, 100 * (1 - kept), year),
        )
    return {
        "stock": history.stock,
        "year": year,
        "catch_limit": kept * limit,
        "before_phase_out": limit,
        "last_survey": history.last_survey,
        "percentile": settings.percentile,
        "p_protected": p_protected,
    }


def before_phase_out(
    catch: Floats,
    index: AbundanceIndex,
    settings: Cla,
    accuracy: Accuracy = FOR_ADVICE,
    span: Span | None = None,
) -> Limit:
    from stocksigma.advice.cla.posterior import posterior_limit

    if not catch.any():
        # Every K then ends at D = 1, so the prior on D says nothing. Take the answer that a
        # catch in the last year tends to as it shrinks.
        scales = np.concatenate([np.exp(index.log_abundance), index.poisson_multiplier])
        catch = np.append(catch[:-1], 1e-9 * scales.max())
    return posterior_limit(catch, index, settings, accuracy, span)


class RepeatedLimit:
    """`catch_limit` before phase-out, within 0.5%, for one stock as its history grows.

    It checks nothing, and starts each integral from the span of the last.
    """

    def __init__(self, settings: Cla) -> None:
        self._settings = settings
        self._span: Span | None = None

    def __call__(
        self,
        catch: Floats,
        survey_year: Years,
        estimate: Floats,
        cv: Floats,
        poisson_multiplier: Floats,
    ) -> float:
        """The survey years rise, and count from 1. Raises Collapse for a stock all but extinct."""
        settings, catch = self._settings, np.array(catch, float)
        if settings.log_correlation or not estimate.all():
            correlation = settings.log_correlation
            index = survey_index(survey_year, estimate, cv, correlation, poisson_multiplier)
        else:
            index = AbundanceIndex(survey_year, np.log(estimate), np.diag(1 / cv**2))
        span, self._span = self._span, None
        limit = before_phase_out(catch, index, settings, FOR_SIMULATION, span)
        # The first catch moves the posterior far, so a span from before it is no guide.
        self._span = limit.span if catch.any() else None
        if -_NEARLY_CLOSED / 10 < settings.percentile - limit.p_protected < _NEARLY_CLOSED:
            return before_phase_out(catch, index, settings).value
        return limit.value
