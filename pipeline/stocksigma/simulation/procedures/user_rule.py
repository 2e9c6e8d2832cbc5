"""Run a user's own function as a harvest rule, and put its mistakes into words."""

import copy
import functools
import math
import numbers
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, Values
from stocksigma.simulation.operating_model.models import PopulationModel
from stocksigma.simulation.operating_model.observation import Data
from stocksigma.simulation.procedures.settings import PythonRule


@dataclass(frozen=True, eq=False)
class RuleData:
    """What a user's function is given: one area's data in one replicate. Arrays are copies."""

    year: int
    catch: Array
    last_limit: float | None
    survey_year: NDArray[np.int64]
    survey: Array
    survey_cv: Array
    assessment_year: int
    biomass: float
    depletion: float
    ofl: float
    calendar_year: int | None = None


def user_rule(
    rule: PythonRule, model: PopulationModel, f_ofl: Values, first_year: int | None
) -> Callable[[Data], Array]:
    function = rule.function if callable(rule.function) else _defined(rule)
    name = getattr(function, "__name__", "the function")
    parameters = copy.deepcopy(rule.parameters)

    def call(data: RuleData) -> float:
        try:
            limit = function(data, **parameters)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{_place(rule, error)}{name} raised {_describe(error)} in year {data.year}. "
                "Correct the function."
            ) from error
        if isinstance(limit, np.ndarray) and limit.ndim == 0:
            limit = limit.item()
        is_number = isinstance(limit, numbers.Real) and not isinstance(limit, bool)
        if not is_number or not 0 <= float(limit) < math.inf:
            shown = f"{float(limit):g}" if is_number else f"{limit!r:.60}"
            raise InputError(
                f"{_place(rule)}{name} returned {shown} in year {data.year}. "
                "It must return the catch limit: one finite number, 0 or more."
            )
        return float(limit)

    def limits(data: Data) -> Array:
        biomass = model.spawning(data.assessed)
        depletion, ofl = biomass / data.assessed_k, model.catch(data.assessed, f_ofl)
        result = np.empty_like(biomass)
        for at in np.ndindex(result.shape):
            result[at] = call(
                RuleData(
                    year=data.year,
                    catch=data.catch[at].copy(),
                    last_limit=None if data.year == 1 else float(data.last_limit[at]),
                    survey_year=data.survey_year.copy(),
                    survey=data.survey[at].copy(),
                    survey_cv=data.survey_cv[at].copy(),
                    assessment_year=data.assessment_year,
                    biomass=float(biomass[at]),
                    depletion=float(depletion[at]),
                    ofl=float(ofl[at]),
                    calendar_year=None if first_year is None else first_year + data.year - 1,
                )
            )
        return result

    return limits


def _defined(rule: PythonRule) -> Callable[..., Any]:
    """The function, from source that came with the rule: a worker need not have the file."""
    # Afresh for every block, so that nothing the function keeps depends on which worker ran what.
    module = types.ModuleType("stocksigma_user_rule")
    # Standard output holds the results table, so the function's prints go beside the progress.
    vars(module).update(
        __file__=rule.function_file, print=functools.partial(print, file=sys.stderr)
    )
    # Dataclasses look their module up by name.
    sys.modules[module.__name__] = module
    try:
        exec(compile(rule.source, rule.function_file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{_place(rule, error)}cannot be run: {_describe(error)}. Correct the file."
        ) from error
    function = getattr(module, rule.function, None)
    if not callable(function):
        raise InputError(
            f"{_place(rule)}has no function '{rule.function}'. Define it, or correct the name."
        )
    return function


def _describe(error: BaseException) -> str:
    cause = error.msg if isinstance(error, SyntaxError) else str(error)
    return f"{type(error).__name__} ({cause})" if cause else type(error).__name__


def _place(rule: PythonRule, error: BaseException | None = None) -> str:
    """The user's file, and the last line of it that the error passed through."""
    if not rule.function_file:
        return ""
    frames = traceback.extract_tb(error.__traceback__) if error else []
    lines = [frame.lineno for frame in frames if frame.filename == rule.function_file]
    if isinstance(error, SyntaxError) and not lines:
        lines = [error.lineno]
    return f"{rule.function_file}, line {lines[-1]}: " if lines else f"{rule.function_file}: "
