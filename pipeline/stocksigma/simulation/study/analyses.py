"""Run a whole study, with its tuning and other analyses, and give its tables."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
from msgspec.structs import replace
from scipy.optimize import brentq

from stocksigma.errors import InputError
from stocksigma.lognormal import sigma_from_cv
from stocksigma.logs import logger
from stocksigma.population.at_age import Array
from stocksigma.schemas.base import Tables
from stocksigma.simulation.operating_model.conditioning import check_variation, operating_model
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.performance.measures import MEASURES, OF_K, TONNES, catch_unit
from stocksigma.simulation.performance.tables import (
    SimulationInformation,
    SimulationMeasures,
    SimulationReplicates,
    SimulationTradeOff,
    SimulationTrajectories,
    SimulationTuning,
)
from stocksigma.simulation.procedures.rules import procedure
from stocksigma.simulation.procedures.settings import NpfmcRule, PStarRule, Rule
from stocksigma.simulation.study.cases import Case, Executor, Summary, in_turn, summarise
from stocksigma.simulation.study.rule_keys import with_parameter
from stocksigma.simulation.study.settings import Study, Tune

log = logger(__name__)

# As shares of the range searched: where the search stops, and the step that gives the slope.
_TOLERANCE = 1e-3
_SLOPE_STEP = 0.1

# Each case, with the columns that name it in a table.
Labelled = dict[Case, dict[str, Any]]


def check(study: Study) -> None:
    """Find what cannot be simulated before any time is spent on what can."""
    problems: dict[str, str] = {}
    for name, scenario in study.scenarios.items():
        try:
            stated = operating_model(scenario, study.years)
            check_variation(scenario, stated.known)
        except InputError as error:
            problems[name] = f"Scenario {name}: {error}"
            continue
        for rule_name, rule in study.rules.items():
            try:
                procedure(rule, scenario, stated.known, stated.msy)
            except InputError as error:
                problems.setdefault(
                    rule_name + str(error), f"Rule {rule_name} in scenario {name}: {error}"
                )
    if problems:
        raise InputError(*problems.values())


def run_study(study: Study, execute: Executor = in_turn) -> Tables:
    rules, tuning = dict(study.rules), SimulationTuning.from_rows([])
    if study.tune is not None:
        rules[study.tune.name], tuning = tune(study, study.tune, execute)
    compared: Labelled = {
        Case(name, scenario, rule, traced=True): {"scenario": name, "rule": rule_name}
        for name, scenario in study.scenarios.items()
        for rule_name, rule in rules.items()
    }
    swept, informed = dict(_trade_off(study)), dict(_information(study))
    summaries = summarise(study, [*compared, *swept, *informed], execute)

    def measured(cases: Labelled) -> list[dict[str, Any]]:
        return [
            labels
            | {"measure": name, "value": value, "mc_error": error}
            | {"unit": MEASURES[name].unit or catch_unit(case.scenario)}
            for case, labels in cases.items()
            for name, (value, error) in summaries[case].measures.items()
        ]

    measures = measured(compared)
    for row in measures:
        published = study.published.get(row["scenario"], {}).get(row["rule"], {})
        row |= {"axis": MEASURES[row["measure"]].axis, "published": published.get(row["measure"])}
    results = [(labels, case.scenario, summaries[case]) for case, labels in compared.items()]
    return {
        "simulation_measures": SimulationMeasures.from_rows(measures),
        "simulation_replicates": SimulationReplicates.conform(
            pd.concat(_replicates(*result) for result in results)
        ),
        "simulation_trajectories": SimulationTrajectories.conform(
            pd.concat(frame for result in results for frame in _trajectories(*result))
        ),
        "simulation_trade_off": SimulationTradeOff.from_rows(measured(swept)),
        "simulation_information": SimulationInformation.from_rows(measured(informed)),
        "simulation_tuning": tuning,
    }


def tune(study: Study, goal: Tune, execute: Executor) -> tuple[Rule, pd.DataFrame]:
    """The tuned rule, and the values tried.

    Every value meets the same random numbers, so the measure is a fixed function of it and an
    ordinary root finder serves.
    """
    low, high = goal.between
    tried: dict[float, tuple[float, float]] = {}

    def rule_at(setting: float) -> Rule:
        return with_parameter(study.rules[goal.rule], goal.parameter, setting)

    def miss(setting: float) -> float:
        if setting not in tried:
            case = Case(goal.scenario, study.scenarios[goal.scenario], rule_at(setting))
            tried[setting] = summarise(study, [case], execute)[case].measures[goal.measure]
            value = tried[setting][0]
            log.info("Tuning: %s %.4g gives %s %.4g.", goal.parameter, setting, goal.measure, value)
        return tried[setting][0] - goal.target

    if miss(low) * miss(high) > 0 or miss(low) == miss(high):
        raise InputError(
            f"tune: {goal.measure} is {tried[low][0]:.4g} at {goal.parameter} = {low:g} and "
            f"{tried[high][0]:.4g} at {high:g}, so it does not cross the target of "
            f"{goal.target:g}. Widen between, or change the target."
        )
    best = float(brentq(miss, low, high, xtol=_TOLERANCE * (high - low)))
    step = _SLOPE_STEP * (high - low)
    below, above = max(best - step, low), min(best + step, high)
    slope = abs(miss(above) - miss(below)) / (above - below)
    value, mc_error = tried[best]
    if abs(value - goal.target) > max(mc_error, 0.01 * abs(miss(high) - miss(low))):
        log.warning(
            "%s jumps past its target of %g: the nearest it comes is %.4g.",
            *(goal.measure, goal.target, value),
        )
    named = {key: getattr(goal, key) for key in ("scenario", "rule", "parameter", "measure")}
    rows = [
        named
        | {"setting": setting, "value": value, "mc_error": error, "target": goal.target}
        | {"chosen": setting == best}
        | {"setting_error": error / slope if setting == best and slope else math.nan}
        for setting, (value, error) in tried.items()
    ]
    return rule_at(best), SimulationTuning.from_rows(rows)


def _trade_off(study: Study) -> Iterator[tuple[Case, dict[str, Any]]]:
    for sweep in study.trade_off:
        labels = {"scenario": sweep.scenario, "rule": sweep.rule, "parameter": sweep.parameter}
        for value in sorted(set(sweep.values)):
            rule = with_parameter(study.rules[sweep.rule], sweep.parameter, value)
            case = Case(sweep.scenario, study.scenarios[sweep.scenario], rule)
            yield case, labels | {"setting": value}


def _information(study: Study) -> Iterator[tuple[Case, dict[str, Any]]]:
    """Surveys and assessments share each CV, and a rule that assumes a sigma is told the truth."""
    if study.information is None:
        return
    name = study.information.scenario
    base = study.scenarios[name]
    survey, scaled = base.survey, study.information.unreported == "scaled"
    for rule_name in dict.fromkeys(study.information.rules):
        for cv in sorted(set(study.information.cvs), reverse=True):
            sigma = float(sigma_from_cv(cv))
            # Cooke varies survey effort, which changes the whole of a survey's error.
            unreported = survey.unreported_cv * (cv / survey.cv if scaled else 1)
            scenario = replace(
                base,
                survey=replace(survey, cv=cv, unreported_cv=unreported),
                assessment=replace(base.assessment, sigma=sigma),
            )
            rule = study.rules[rule_name]
            if isinstance(rule, PStarRule | NpfmcRule):
                rule = replace(rule, sigma=sigma)
            labels = {"scenario": name, "rule": rule_name, "cv": cv, "information": cv**-2}
            yield Case(name, scenario, rule), labels


def _replicates(labels: dict[str, Any], scenario: Scenario, summary: Summary) -> pd.DataFrame:
    frame = pd.DataFrame(labels | summary.replicates)
    return frame.assign(replicate=frame.index + 1, catch_unit=catch_unit(scenario))


def _trajectories(
    labels: dict[str, Any], scenario: Scenario, summary: Summary
) -> Iterator[pd.DataFrame]:
    assessed = scenario.assessed
    lines: list[tuple[str, int | None, str, Array]] = [
        ("size", stock, OF_K, spread) for stock, spread in enumerate(summary.depletion, start=1)
    ]
    lines.append(("catch", None, catch_unit(scenario), summary.catch))
    if assessed:
        unit = TONNES if assessed.spawning_is_biomass else "spawning output"
        k = operating_model(scenario, summary.catch.shape[-1]).k[0]
        lines += [
            ("spawning", i + 1, unit, k[i] * spread) for i, spread in enumerate(summary.depletion)
        ]
    for quantity, stock, unit, spread in lines:
        frame = pd.DataFrame(spread.T, columns=["p05", "median", "p95", "first_replicate"])
        year = frame.index + (assessed.first_year if assessed else 1)
        yield frame.assign(**labels, quantity=quantity, stock=stock, year=year, unit=unit)
