"""The catch limit algorithm for a simulation, which applies it to one stock again and again."""

import numpy as np

from stocksigma.advice.cla.accuracy import FOR_SIMULATION, Span
from stocksigma.advice.cla.indices import AbundanceIndex, Floats, Years, survey_index
from stocksigma.advice.cla.method import before_phase_out
from stocksigma.settings.cla import Cla

# Where the probability of protection is this near the percentile, the limit is all but zero, and
# a small error in that probability is a large share of it.
_NEARLY_CLOSED = 0.03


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
