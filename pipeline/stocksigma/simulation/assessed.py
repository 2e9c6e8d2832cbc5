"""A scenario from an assessed stock: its ages, fleets, catch history and recruitment."""

from pathlib import Path
from typing import Any

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, AtAge, catch_at_f
from stocksigma.population.checks import forecast_basis
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.stock import Stock
from stocksigma.settings.simulation_scenario import Assessed


def scenario_keys(stock: Stock, path: Path) -> dict[str, Any]:
    """Management starts in the first year of the assessment's forecast."""
    year = stock.first_year
    try:
        (life, ofls), numbers = _life_and_ofls(stock), stock.numbers_in(year)
    except InputError as error:
        raise InputError(f"{path}: cannot be simulated: {error}") from None
    before = stock.numbers[max(stock.index(year) - 1, 0)]
    catch = stock.catch[: stock.index(year)]
    depletion = float(numbers @ stock.fecundity / stock.k)
    recruitment: dict[str, Any] = {"curve": "beverton-holt", "steepness": float(stock.steepness)}
    if stock.recruitment_sigma is not None:
        recruitment["sigma"] = float(stock.recruitment_sigma)
    return {
        "model": "age",
        "description": f"The stock of {path.name}, assessed at {depletion:.2f} K in {year}.",
        "depletion": depletion,
        "recruitment": recruitment,
        "spr_target": stock.spr_target and float(stock.spr_target),
        "assessed": Assessed(
            first_year=int(year),
            k=float(stock.k),
            spawning_is_biomass=bool(stock.spawning_is_biomass),
            pope=bool(life.pope),
            shares=_plain(np.array(life.shares)),
            m=_plain(life.m),
            weight=_plain(life.weight),
            maturity=_plain(life.maturity),
            fecundity=_plain(life.spawning_per_fish),
            selectivity=_plain(life.selectivity),
            catch_weight=_plain(life.weight_caught),
            numbers=_plain(numbers),
            last_numbers=_plain(numbers if np.isnan(before).any() else before),
            catch=() if np.isnan(catch).any() else _plain(np.trim_zeros(catch, "f")),
            ofls=ofls,
        ),
    }


def first_ofl(assessed: Assessed) -> str:
    """Ours beside the report's, in words; empty if the report has none."""
    if assessed.ofls is None:
        return ""
    year, (ours, theirs) = assessed.first_year, assessed.ofls
    return f"the OFL for {year} is {ours:,.0f} t here, and {theirs:,.0f} t in the report"


def assessed_life(assessed: Assessed) -> AtAge:
    return AtAge(
        m=np.array(assessed.m),
        weight=np.array(assessed.weight),
        maturity=np.array(assessed.maturity),
        selectivity=np.array(assessed.selectivity),
        pulse=False,
        pope=assessed.pope,
        shares=assessed.shares,
        fecundity=np.array(assessed.fecundity),
        catch_weight=np.array(assessed.catch_weight),
    )


def _life_and_ofls(stock: Stock) -> tuple[AtAge, tuple[float, float] | None]:
    """With the fleets mixed as in the assessment's own forecast."""
    if stock.spr_target is None:
        return stock.life(), None
    basis = forecast_basis(stock, stock.spr_target)
    if not basis.ofl_reported > 0:
        return basis.life, None
    # Not the basis's own OFL: rules fish at this mix's F, and a report may use another mix's.
    f = f_at_spr(basis.life, stock.spr_target)
    ofl = catch_at_f(basis.life, stock.numbers_in(stock.first_year), f)
    return basis.life, (float(ofl), float(basis.ofl_reported))


def _plain(values: Array) -> tuple[float, ...]:
    return tuple(values.astype(float).tolist())
