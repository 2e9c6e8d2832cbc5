"""Rebuilding at a constant catch (after Cooke 1999, Figure 1), from a table or a report."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from stocksigma.advice.answers import Row, joined, own_settings
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.advice.pascl.projection import Replicates, draw_replicates, with_known_catches
from stocksigma.advice.pascl.request import requested_stocks, stock_flags
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.pascl.stock import FEWEST_IN_TAIL, Given, Needs, from_table
from stocksigma.advice.rebuild.projection import Goal, Year, largest_catch, project
from stocksigma.advice.rebuild.settings import MOST_YEARS, Rebuild
from stocksigma.advice.rebuild.tables import Ages, RebuildAdvice, RebuildProjection
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables

log = logger(__name__)

_NEEDS = Needs("rebuild", Ages, has_limit=False)
_MEANINGS = {
    "target": "the depletion to reach, such as 0.4",
    "years": "the years of catch before the stock must be at the target",
    "probability": "the required probability of rebuilding, such as 0.5",
}
_PERCENTILES = (10, 50, 90)
# Above this share of replicates that cannot give the catch, the user is told.
_MOST_SHORT = 0.05


def from_frame(table: pd.DataFrame, settings: Rebuild) -> Tables:
    return _advice(from_table(table, _of_stock(settings), _NEEDS), settings)


def from_file(request: Request, settings: Rebuild) -> Tables:
    return _advice(requested_stocks(request, _of_stock(settings), _NEEDS), settings)


def advise(table: pd.DataFrame, settings: Rebuild, read: TableReader) -> Tables:
    return from_frame(table, settings)


def answer(request: Request) -> pd.DataFrame:
    if not all("=" in entry for entry in request.flags.get("catch", ())):
        raise InputError(
            "--catch takes the catches that are already set, as YEAR=TONNES, and goes after the "
            "file. For one catch in every year, give --constant-catch."
        )
    tables = from_file(request, request.with_flags(request.settings, **stock_flags(request)))
    request.save_chart(tables["rebuild_projection"])
    return tables[f"rebuild_{request.flags.get('show', 'advice')}"]


def _of_stock(settings: Rebuild) -> Pascl:
    """The keys that describe the stock, which are PASCL's."""
    shared = set(Pascl.__struct_fields__).intersection(Rebuild.__struct_fields__) - {"years"}
    return Pascl(**{key: getattr(settings, key) for key in shared})


def _advice(stocks: list[Given], settings: Rebuild) -> Tables:
    tables = joined(_one_stock(given, settings) for given in stocks)
    log.info(
        "Sigma scales the current and the unfished stock together, so the starting depletion is "
        "taken as certain unless the table varies it. No later assessment corrects the catch."
    )
    return tables


def _one_stock(given: Given, settings: Rebuild) -> Tables:
    own = own_settings(given.name, given.rows, settings, (*_MEANINGS, "constant_catch"))
    goal = _goal(given, own)
    stocks, catch = _replicates(given, goal, goal.years), own.constant_catch
    is_solved = catch is None and len(goal.fixed) < goal.years
    least = None
    if goal.probability is not None:
        least = _least_years(given, goal, stocks, must_rebuild=is_solved)
    if is_solved:
        catch = _solved(given, goal, stocks)
    years = list(project(stocks, goal, catch or 0.0, in_full=True))
    _check_taken(given, goal, catch or 0.0, years, is_solved)
    rows = [_projected(given, goal, catch, t, year) for t, year in enumerate(years)]
    if is_solved and rows[0]["depletion_p50"] >= goal.target:
        log.warning(
            "%s starts at %.3g of unfished, which is not below the target. The catch fishes it "
            "down, and may not be sustainable after %d.",
            *(given.name, rows[0]["depletion_p50"], rows[-2]["year"]),
        )
    advice = {
        "stock": given.name,
        "first_year": given.first_year,
        "depletion": rows[0]["depletion_p50"],
        "target": goal.target,
        "years": goal.years,
        "target_year": rows[-1]["year"],
        "probability": goal.probability,
        "catch_limit": catch,
        "share_at_target": rows[-1]["share_at_target"],
        "least_years": least,
        "earliest_year": None if least is None else given.first_year + least,
        "solved": is_solved,
    }
    return {
        "rebuild_advice": RebuildAdvice.from_rows([advice]),
        "rebuild_projection": RebuildProjection.from_rows(rows),
    }


def _goal(given: Given, own: Rebuild) -> Goal:
    # Where the catch is given, the probability is a result.
    is_set = own.constant_catch is not None or len(own.catch or ()) == own.years
    missing = [
        f"{given.name}: {name} ({meaning}) is not given. Give --{name}, a column {name}, or "
        f"{name} under [rebuild] in the settings."
        for name, meaning in _MEANINGS.items()
        if getattr(own, name) is None and not (name == "probability" and is_set)
    ]
    if missing or own.target is None or own.years is None:
        raise InputError(*missing)
    p = own.probability
    if p is not None and round(min(p, 1 - p) * own.replicates, 6) < FEWEST_IN_TAIL:
        raise InputError(
            f"{given.name}: a probability of {p:g} would rest on fewer than {FEWEST_IN_TAIL} of "
            f"the {own.replicates} replicates. Give more replicates, or one nearer to 0.5."
        )
    fixed = given.fixed_catches(own.years)
    if own.constant_catch is not None and len(fixed) == own.years:
        raise InputError(
            f"{given.name}: every year's catch is already set, so constant_catch would not be "
            "used. Leave it out, or give more years."
        )
    return Goal(own.target, own.years, p, fixed)


def _replicates(given: Given, goal: Goal, years: int) -> Replicates:
    """With one more year, in which the stock spawns. More years leave the first ones alone."""
    own = given.settings
    count = 1 if given.known.is_certain else own.replicates
    return with_known_catches(draw_replicates(given.known, years + 1, count, own.seed), goal.fixed)


def _least_years(given: Given, goal: Goal, stocks: Replicates, must_rebuild: bool) -> int | None:
    """With no catches but those already set. None if the stock does not get there."""
    count = len(stocks.k)
    at_target = [int(year.at_target.sum()) for year in project(stocks, goal, 0.0)]
    # A stock that is at the target is not rebuilt if the catches already set take it below again.
    until = max(goal.fixed, default=-1) + 2
    start = max((t for t in range(until) if not goal.is_met(at_target[t], count)), default=0)

    def first_met(counts: Iterable[int]) -> int | None:
        return next((t for t, n in enumerate(counts) if t >= start and goal.is_met(n, count)), None)

    if (least := first_met(at_target)) is None:
        longer = project(_replicates(given, goal, MOST_YEARS), goal, 0.0)
        least = first_met(int(year.at_target.sum()) for year in longer)
    if not must_rebuild or goal.is_met(at_target[-1], count):
        return least
    remedy = f"Nor is it reached in any of {MOST_YEARS} years. Lower the target or the probability."
    if least is not None:
        remedy = (
            f"The earliest year that reaches it is {given.first_year + least}: give --years "
            f"{max(least, 1)}, or lower the target or the probability."
        )
    raise InputError(
        f"{given.name}: even with no fishing{' after the catches given' if goal.fixed else ''}, "
        f"the probability of being at {goal.target:g} of unfished in year "
        f"{given.first_year + goal.years} is {at_target[-1] / count:.3g}, which is below "
        f"{goal.probability:g}. {remedy}"
    )


def _solved(given: Given, goal: Goal, stocks: Replicates) -> float:
    catch = largest_catch(stocks, goal)
    if catch == math.inf:
        raise InputError(
            f"{given.name}: the stock is at {goal.target:g} of unfished in "
            f"{given.first_year + goal.years} however hard it is fished, so the target sets no "
            "limit. Check the target, the years and the selectivity."
        )
    return catch


def _check_taken(
    given: Given, goal: Goal, catch: float, years: Sequence[Year], is_solved: bool
) -> None:
    """F has a cap, so a replicate that runs out of fish takes less than the catch."""
    taken = np.array([year.taken for year in years[:-1]])
    for t, fixed in goal.fixed.items():
        given.check_taken(t, fixed, taken[t])
    wanted = np.array([goal.fixed.get(t, catch) for t in range(goal.years)])
    is_short = taken < 0.999 * wanted[:, np.newaxis]
    worst = int(is_short.mean(axis=1).argmax())
    if is_solved and is_short[:, years[-1].at_target].any(axis=0).mean() > 0.5:
        raise InputError(
            f"{given.name}: the target would allow a catch of {catch:.6g}, but the stock cannot "
            f"give that in {given.first_year + worst}, and recovers only because F has a cap. So "
            "the target sets no usable limit. Raise it, shorten the years, or check the steepness."
        )
    if is_short[worst].mean() > _MOST_SHORT:
        log.warning(
            "%s: in year %d, %.0f%% of the replicates are too depleted to give the catch.",
            *(given.name, given.first_year + worst, 100 * is_short[worst].mean()),
        )


def _projected(given: Given, goal: Goal, catch: float | None, t: int, year: Year) -> Row:
    row = {
        "stock": given.name,
        "year": given.first_year + t,
        "catch": goal.fixed.get(t, catch) if t < goal.years else None,
        "target": goal.target,
        "share_at_target": year.at_target.mean(),
    }
    for name, values in (("spawning", year.spawning), ("depletion", year.depletion)):
        names = (f"{name}_p{percent}" for percent in _PERCENTILES)
        row |= dict(zip(names, np.percentile(values, _PERCENTILES), strict=True))
    return row
