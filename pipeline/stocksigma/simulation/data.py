"""The manager's side of the loop: the data that a rule is given, and how they are generated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stocksigma.population.at_age import MAX_F, Array
from stocksigma.settings.simulation_scenario import Scenario
from stocksigma.simulation.random_draws import Chance
from stocksigma.simulation.surveys import estimate
from stocksigma.simulation.world import World


@dataclass(frozen=True, eq=False)
class Data:
    """All that a rule may use to set the limit of `year`. The first managed year is 1.

    Arrays have axes replicate, area, and then year, survey or age. `catch` is as reported, and
    ends with last year's. `assessed` is the last assessment's state, projected to this year.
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


class Records:
    """The data as they pile up. Only `observe` sees the true stock, and it adds the errors."""

    def __init__(self, scenario: Scenario, world: World, chance: Chance) -> None:
        self._scenario, self._world, self._chance = scenario, world, chance
        years, replicates, areas = chance.assessment.shape
        survey = scenario.survey
        self._bias = np.linspace(survey.bias, survey.final_bias or survey.bias, years)
        self._survey_year = np.arange(0, years, survey.interval)
        self._surveys = np.full((3, replicates, areas, len(self._survey_year)), np.nan)
        self._before = world.past.catch.shape[-1]
        self._catch = np.full((replicates, areas, self._before + years), np.nan)
        self._catch[..., : self._before] = scenario.history.reported * world.past.catch
        self._limit = np.full((replicates, areas), np.nan)
        self._k = world.k[0] @ world.ranges[0]
        self._assessed, self._assessment_year = np.empty(0), 0
        last_year = world.past.last_year
        self._survey(0, np.broadcast_to(last_year, (replicates, *last_year.shape)))

    def observe(self, year: int, state: Array) -> Data:
        """Assess and survey the true `state` at the start of a year, and give the rule's data.

        A survey is first used in the year after it. An assessment is dated the year before the
        first limit that it sets, and its error covers that year's projection.
        """
        if (year - 1) % self._scenario.assessment.interval == 0:
            error = self._chance.assessment[year - 1, ..., np.newaxis]
            self._assessed, self._assessment_year = error * self._by_area(year, state), year - 1
        if year in self._survey_year:
            self._survey(year, state)
        done = int(np.searchsorted(self._survey_year, year))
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
            assessed_k=self._k,
        )

    def report(self, year: int, limit: Array, catch: Array) -> None:
        """Note a year's limit and reported catch, and project the assessment if none is due."""
        self._limit = limit
        self._catch[..., self._before + year - 1] = catch
        if year % self._scenario.assessment.interval:
            model = self._world.known
            f = model.f_for(self._assessed, catch, MAX_F)
            self._assessed = model.step(self._assessed, f, self._k)

    def _by_area(self, year: int, state: Array) -> Array:
        return np.einsum("rsg,sa->rag", state, self._world.ranges[max(year - 1, 0)])

    def _survey(self, year: int, state: Array) -> None:
        model, survey = self._world.known, self._scenario.survey
        found = estimate(
            survey,
            truth=model.surveyed(self._by_area(year, state)),
            unfished=model.surveyed(model.unfished(self._k)),
            bias=self._bias[max(year - 1, 0)],
            luck=self._chance.survey[year],
        )
        self._surveys[..., year // survey.interval] = found.abundance, found.cv, found.per_sighting
