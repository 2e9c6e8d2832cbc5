"""The observation model: the surveys and assessments that a rule is given.

Every variate comes by inverting its distribution, so that rules which leave the stock at
different sizes still have common random numbers.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri, pdtr, pdtrik

from stocksigma.population.at_age import MAX_F, Array
from stocksigma.simulation.operating_model.conditioning import OperatingModel
from stocksigma.simulation.operating_model.random_draws import RandomDraws
from stocksigma.simulation.operating_model.settings import Scenario, Survey

# The IWC's trials split a squared CV into a constant part, and a part from the count of
# sightings that grows as K / P. A scenario's CVs hold at P = 0.6 K.
_REFERENCE_LEVEL = 0.6
_STATED = (0.02, 0.012)
_UNREPORTED = (0.1, 0.013)
_DEGREES_OF_FREEDOM = 2.9
_FEWEST_DEGREES_OF_FREEDOM = 5
# From this many expected sightings up, the trials take the count to be its expectation.
_MANY_SIGHTINGS = 70


@dataclass(frozen=True, eq=False)
class Estimates:
    """`per_sighting` is the estimate that one sighting gives. A zero estimate has no CV."""

    abundance: Array
    cv: Array
    per_sighting: Array


def estimate(
    survey: Survey, truth: Array, unfished: Array, bias: float, uniforms: Array
) -> Estimates:
    """`uniforms` has the shape of `truth`, with three uniform numbers on a last axis."""
    if survey.power != 1:
        truth = unfished * (truth / unfished) ** survey.power
    if survey.distribution == "sightings":
        return _sightings(survey, truth, unfished, bias, uniforms)
    log_sd = np.sqrt(np.log1p(survey.cv**2 + survey.unreported_cv**2))
    abundance = bias * truth * np.exp(log_sd * ndtri(uniforms[..., 0]))
    return Estimates(abundance, np.full_like(truth, survey.cv), np.full_like(truth, np.nan))


def poisson_quantile(probability: Array, mean: Array) -> Array:
    """scipy.stats has this too, but takes longer to import than most simulations take to run."""
    count = np.ceil(pdtrik(probability, mean))
    fewer = np.maximum(count - 1, 0)
    return np.where(pdtr(fewer, mean) >= probability, fewer, count)


def _sightings(
    survey: Survey, truth: Array, unfished: Array, bias: float, uniforms: Array
) -> Estimates:
    """The IWC trials' model: a Poisson count times a lognormal, with a chi-square CV estimate."""
    stated = _parts(survey.cv, _STATED)
    alpha2, beta2 = stated + _parts(survey.unreported_cv, _UNREPORTED)
    expected = truth / (beta2 * unfished)
    counted = poisson_quantile(uniforms[..., 1], np.clip(expected, 1e-12, _MANY_SIGHTINGS))
    count = np.where(expected < _MANY_SIGHTINGS, counted, expected)
    noise = np.exp(np.sqrt(np.log1p(alpha2)) * ndtri(uniforms[..., 0]))
    per_sighting = bias * beta2 * unfished * noise

    freedom = max(round(_DEGREES_OF_FREEDOM / (alpha2 + beta2) - 1), _FEWEST_DEGREES_OF_FREEDOM)
    chi_square = 2 * gammaincinv(freedom / 2, uniforms[..., 2])
    apparent_depletion = beta2 * np.where(count > 0, count, np.nan)
    log_variance = np.log1p(stated[0] + stated[1] / apparent_depletion)
    return Estimates(
        per_sighting * count, np.sqrt(log_variance * chi_square / freedom), per_sighting
    )


def _parts(cv: float, shape: tuple[float, float]) -> Array:
    """(a, b) in proportion to `shape`, such that a + b K / P is cv^2 at the reference level."""
    return np.array(shape) * cv**2 / (shape[0] + shape[1] / _REFERENCE_LEVEL)


@dataclass(frozen=True, eq=False)
class Data:
    """All that a rule may use to set the limit of `year`. The first managed year is 1.

    Arrays have axes replicate, area, and then year, survey or age. `catch` is as reported, and
    ends with last year's. `assessed` is the last assessment's state, projected to this year,
    and `assessed_k` its K. `k` is each area's true K, which serves only as a unit of catch.
    """

    year: int
    catch: Array
    last_limit: Array
    survey_year: NDArray[np.int64]
    survey: Array
    survey_cv: Array
    per_sighting: Array
    assessment_year: int
    assessed: Array
    assessed_k: Array
    k: Array

    @property
    def early_catch(self) -> Array:
        """The reported catches from before management."""
        return self.catch[..., : self.catch.shape[-1] - (self.year - 1)]


class Records:
    """The data as they pile up. Only `observe` sees the true stock, and it adds the errors."""

    def __init__(
        self, scenario: Scenario, stated: OperatingModel, draws: RandomDraws, last_year: Array
    ) -> None:
        """`last_year` is the true state in the year before management, when surveys begin."""
        self._scenario, self._stated, self._draws = scenario, stated, draws
        years, replicates, areas = draws.assessment.shape
        survey = scenario.survey
        self._bias = np.linspace(survey.bias, survey.final_bias or survey.bias, years)
        self._survey_year = np.arange(0, years, survey.interval)
        self._surveys = np.full((3, replicates, areas, len(self._survey_year)), np.nan)
        self._before = stated.past.catch.shape[-1]
        self._catch = np.full((replicates, areas, self._before + years), np.nan)
        self._catch[..., : self._before] = scenario.history.reported * stated.past.catch
        self._limit = np.full((replicates, areas), np.nan)
        self._k = stated.k[0] @ stated.ranges[0]
        self._assessed, self._assessed_k, self._assessment_year = np.empty(0), np.empty(0), 0
        self._recent: deque[Array] = deque(maxlen=scenario.assessment.lag + 1)
        self._survey(0, np.broadcast_to(last_year, (replicates, *last_year.shape[-2:])))

    def observe(self, year: int, state: Array) -> Data:
        """Assess and survey the true `state` at the start of a year, and give the rule's data.

        A survey is first used in the year after it. An assessment is dated the year before the
        first limit that it sets, and its error covers that year's projection. A lag adds to both,
        but reaches no further back than the start of management.
        """
        self._recent.append(state)
        if (year - 1) % self._scenario.assessment.interval == 0:
            self._assess(year)
        if year in self._survey_year:
            self._survey(year, state)
        done = max(int(np.searchsorted(self._survey_year, year - self._scenario.survey.lag)), 1)
        abundance, cv, per_sighting = self._surveys[..., :done]
        return Data(
            year=year,
            catch=self._catch[..., : self._before + year - 1],
            last_limit=self._limit,
            survey_year=self._survey_year[:done],
            survey=abundance,
            survey_cv=cv,
            per_sighting=per_sighting,
            assessment_year=self._assessment_year,
            assessed=self._assessed,
            assessed_k=self._assessed_k,
            k=self._k,
        )

    def report(self, year: int, limit: Array, catch: Array) -> None:
        """Note a year's limit and reported catch, and project the assessment if none is due."""
        self._limit = limit
        self._catch[..., self._before + year - 1] = catch
        if year % self._scenario.assessment.interval:
            self._project(year)

    def _assess(self, year: int) -> None:
        seen = year - (len(self._recent) - 1)
        error = self._draws.assessment[year - 1, ..., np.newaxis]
        self._assessed = error * self._by_area(seen, self._recent[0])
        self._assessed_k = self._k * self._draws.assessed_k[year - 1]
        self._assessment_year = year - 1 - self._scenario.assessment.lag
        for since in range(seen, year):
            self._project(since)

    def _project(self, year: int) -> None:
        """Carry the assessment through a year, with its reported catch and mean recruitment."""
        model = self._stated.known
        f = model.f_for(self._assessed, self._catch[..., self._before + year - 1], MAX_F)
        self._assessed = model.step(self._assessed, f, self._assessed_k)

    def _by_area(self, year: int, state: Array) -> Array:
        return np.einsum("rsg,sa->rag", state, self._stated.ranges[max(year - 1, 0)])

    def _survey(self, year: int, state: Array) -> None:
        model, survey = self._stated.known, self._scenario.survey
        estimates = estimate(
            survey,
            truth=model.surveyed(self._by_area(year, state)),
            unfished=model.surveyed(model.unfished(self._k)),
            bias=self._bias[max(year - 1, 0)],
            uniforms=self._draws.survey[year],
        )
        self._surveys[..., year // survey.interval] = (
            estimates.abundance,
            estimates.cv,
            estimates.per_sighting,
        )
