"""Tune one parameter of a rule so that a measure meets a target (Cooke 1999)."""

import math

import pandas as pd
from scipy.optimize import brentq

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.settings.simulation import Study, Tune
from stocksigma.settings.simulation_rules import Rule
from stocksigma.simulation.cases import Case, Executor, summarise
from stocksigma.simulation.rule_keys import with_parameter
from stocksigma.simulation.tables import SimulationTuning

log = logger(__name__)

# As shares of the range searched: where the search stops, and the step that gives the slope.
_TOLERANCE = 1e-3
_SLOPE_STEP = 0.1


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
