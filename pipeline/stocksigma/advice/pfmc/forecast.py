"""The assessors' projection table: each year's limits, from a stock that last year's ACL left."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import geometric_mean
from typing import Any

import pandas as pd

from stocksigma.advice.assessed import check_catches, checked_basis
from stocksigma.advice.pfmc.ramp import named_ramp, ramp
from stocksigma.advice.pfmc.sigma import MOST_YEARS, yearly_buffers
from stocksigma.advice.pfmc.tables import Forecast
from stocksigma.advice.policies import CHOICES, Policy, Ramp, load_policy
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population import projection
from stocksigma.population.at_age import AtAge, by_cell
from stocksigma.population.stock import Stock

log = logger(__name__)

_OF_A_POLICY = ("tier", "p_star", "ramp", "sigma", "m", "assessment_year")


@dataclass(frozen=True)
class Plan:
    """How the stock is to be fished: at the OFL, unless there is a policy or a fixed catch."""

    policy: str | None = None
    tier: int | None = None
    p_star: float | None = None
    ramp: str | None = None
    catch: Mapping[int, float] = field(default_factory=dict)
    # The Council's tables have the two years that are already set, and ten more.
    years: int = 12
    sigma: float | None = None
    m: Sequence[float] | None = None
    assessment_year: int | None = None
    spr_target: float | None = None


def forecast(stock: Stock, plan: Plan) -> pd.DataFrame:
    """A row a year, with no random recruitment, and with each year's ACL caught in full."""
    if plan.years not in range(1, MOST_YEARS + 1):
        raise InputError(f"years is {plan.years}. Give a whole number from 1 to {MOST_YEARS}.")
    years = range(stock.first_year, stock.first_year + int(plan.years))
    check_catches(plan.catch, years)
    policy = _policy(plan)
    levels = _ramp(policy, plan.ramp) if policy else None
    basis = checked_basis(stock, plan.spr_target)
    buffers = _buffers(policy, plan, stock.life(basis.mix), years) if policy else {}

    def limits(year: int, ofl: float) -> dict[str, Any]:
        if year in plan.catch:
            return {}
        terms = buffers.get(year, {"buffer": 1.0})
        return terms | {"abc": ofl * terms["buffer"]}

    def acl(year: int, ofl: float, spawning: float) -> float:
        if year in plan.catch:
            return plan.catch[year]
        depletion = spawning / stock.unfished_spawning
        share = float(ramp(depletion, levels.target, levels.limit)) if levels else 1.0
        return float(limits(year, ofl)["abc"] * min(share, 1.0))

    path = list(projection.forecast(stock, basis, years, plan.catch, acl))
    _check_taken(path)
    reported = dict(zip(stock.years, stock.ofl.tolist(), strict=True))
    rows = [
        {
            "year": it.year,
            "ofl": it.ofl,
            "acl": it.catch,
            "spawning_output": it.spawning,
            "depletion": it.spawning / stock.unfished_spawning,
            "ofl_reported": reported.get(it.year),
            "fixed": it.year in plan.catch,
        }
        | limits(it.year, it.ofl)
        for it in path
    ]
    table = Forecast.from_rows(rows)
    _warn(table, policy, plan)
    return table


def _check_taken(path: list[projection.ForecastYear]) -> None:
    if short := [it for it in path if it.taken < 0.999 * it.catch]:
        raise InputError(
            f"The catch for {short[0].year} is {short[0].catch:g}, but the stock can give at most "
            f"{short[0].taken:.5g}. Check that it is in tonnes."
        )
    if over := [str(it.year) for it in path if it.taken > 1.001 * it.catch]:
        log.warning("Bycatch alone takes more than the ACL in %s.", ", ".join(over))


def _policy(plan: Plan) -> Policy | None:
    if plan.policy is not None:
        return load_policy(str(plan.policy))
    if given := [name for name in _OF_A_POLICY if getattr(plan, name) is not None]:
        raise InputError(
            f"{', '.join(given)} would go unused: with no policy, the stock is fished at the OFL. "
            f"Give --policy: {CHOICES}, or a policy file."
        )
    return None


def _ramp(policy: Policy, name: str | None) -> Ramp | None:
    if name is None or name.strip().lower() == "none":
        return None
    if levels := named_ramp(policy, name):
        return levels
    choices = ", ".join([*policy.ramps, "none"])
    raise InputError(f"The ramp '{name}' is not in {policy.name}. Give one of {choices}.")


def _buffers(policy: Policy, plan: Plan, life: AtAge, years: range) -> dict[int, dict[str, Any]]:
    """The sigma and the buffer of each year whose catch is not fixed."""
    tier = 1 if plan.tier is None else plan.tier
    if tier not in range(1, len(policy.sigma) + 1):
        raise InputError(
            f"tier is {tier}, but {policy.name} has categories 1 to {len(policy.sigma)}."
        )
    if plan.sigma is not None and not 0 <= plan.sigma < math.inf:
        raise InputError(f"sigma is {plan.sigma:g}. Give a finite number, 0 or more.")
    sigma = max(policy.sigma[tier - 1], plan.sigma or 0.0)
    p_star = policy.p_star[tier - 1] if plan.p_star is None else plan.p_star
    assessed = years[0] if plan.assessment_year is None else plan.assessment_year
    # The oldest age's, since M can be far higher in the young.
    m = plan.m or [geometric_mean(by_cell(life, life.m)[:, -1].tolist())]
    free = [year for year in years if year not in plan.catch] or [years[-1]]
    rows = yearly_buffers(policy, sigma, p_star, assessed, free[0], free[-1], m, tier)
    log.info(
        "%s, category %d: sigma %g and P* %g, for an assessment of %d with M %s.",
        *(policy.name, tier, sigma, p_star, assessed, " and ".join(f"{each:.3f}" for each in m)),
    )
    return {row["year"]: {"sigma": row["sigma"], "buffer": row["buffer"]} for row in rows}


def _warn(table: pd.DataFrame, policy: Policy | None, plan: Plan) -> None:
    def named(rows: pd.Series) -> str:
        return ", ".join(map(str, table["year"][rows]))

    # A catch that was set at the assessment's own OFL may be a hair above ours.
    if (over := table["fixed"] & (table["acl"] > 1.001 * table["ofl"])).any():
        log.warning("The fixed catch is above the projected OFL in %s.", named(over))
    if policy and policy.ramps and plan.ramp is None:
        target = max(levels.target for levels in policy.ramps.values())
        if (low := ~table["fixed"] & (table["depletion"] < target)).any():
            log.warning(
                "No ramp is applied, so the ACL is the ABC, though depletion is below %g in %s. "
                "Give --ramp: %s.",
                *(target, named(low), ", ".join([*policy.ramps, "none"])),
            )
