"""What a scenario takes from an assessed stock. Management starts where its forecast does."""

from pathlib import Path
from typing import Any

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, AtAge, catch_at_f
from stocksigma.population.checks import forecast_basis
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.stock import Stock


def scenario_keys(stock: Stock, path: Path) -> dict[str, Any]:
    year = stock.first_year
    try:
        first_ofls(stock)
        depletion = float(stock.numbers_in(year) @ stock.fecundity / stock.k)
    except InputError as error:
        raise InputError(f"{path}: cannot be simulated: {error}") from None
    recruitment: dict[str, Any] = {"curve": "beverton-holt", "steepness": float(stock.steepness)}
    if stock.recruitment_sigma is not None:
        recruitment["sigma"] = float(stock.recruitment_sigma)
    return {
        "model": "age",
        "description": f"The stock of {path.name}, assessed at {depletion:.2f} K in {year}.",
        "depletion": depletion,
        "recruitment": recruitment,
        "spr_target": stock.spr_target and float(stock.spr_target),
        "assessed": stock,
    }


def assessed_life(stock: Stock) -> AtAge:
    """With the fleets mixed as in the assessment's own forecast."""
    return forecast_basis(stock, stock.spr_target).life if stock.spr_target else stock.life()


def last_two_years(stock: Stock) -> tuple[Array, Array]:
    """Numbers at age a year before management, where they are known, and at its start."""
    numbers = stock.numbers_in(stock.first_year)
    before = stock.numbers[max(stock.index(stock.first_year) - 1, 0)]
    return numbers if np.isnan(before).any() else before, numbers


def past_catch(stock: Stock) -> Array:
    """From the first catch to the year before management; empty if it is not known."""
    catch = stock.catch[: stock.index(stock.first_year)]
    return catch[:0] if np.isnan(catch).any() else np.trim_zeros(catch, "f")


def first_ofls(stock: Stock) -> tuple[float, float] | None:
    """The first managed year's OFL: the simulator's, and the report's if it gives one."""
    life, reported = assessed_life(stock), float(stock.ofl[stock.index(stock.first_year)])
    if stock.spr_target is None or not reported > 0:
        return None
    # Not the basis's own OFL: rules fish at this mix's F, and a report may use another mix's.
    f = f_at_spr(life, stock.spr_target)
    return float(catch_at_f(life, stock.numbers_in(stock.first_year), f)), reported


def first_ofl(stock: Stock) -> str:
    """Ours beside the report's, in words; empty if the report has none."""
    if (ofls := first_ofls(stock)) is None:
        return ""
    year, (ours, theirs) = stock.first_year, ofls
    return f"the OFL for {year} is {ours:,.0f} t here, and {theirs:,.0f} t in the report"
