"""What a scenario takes from an assessed stock. Management starts where its forecast does.

A simulation runs for decades, so it holds the biology, fleets and level of recruitment with which
the forecast ends. K is the unfished stock under those, and need not be the virgin one.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, AtAge, catch_at_f, spawning_biomass
from stocksigma.population.checks import MOST_ERROR, check_forecast
from stocksigma.population.ofl import ofl_basis, usual_mix
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.recruitment import BevertonHolt, Ricker, recruits_per_spawner
from stocksigma.population.stock import Level, Stock

# Smaller differences come from the report's rounding.
_SAME = 1e-3


@dataclass(frozen=True, eq=False)
class Steady:
    """`proxy_scale` is the assessment's F at its SPR target, over the F that gives it in `life`.

    They differ where the benchmark years' biology or fleets are not the forecast's.
    """

    life: AtAge
    curve: BevertonHolt | Ricker
    k: float
    proxy_scale: float


@functools.lru_cache(maxsize=8)
def steady(stock: Stock) -> Steady:
    target, curve = stock.spr_target, stock.forecast_curve
    if not isinstance(curve, BevertonHolt | Ricker) or getattr(curve, "flat_top", False):
        raise InputError(
            f"the simulator has no {stock.recruitment.name} recruitment curve. `stocksigma "
            "project` and `advise pascl` can take this report."
        )
    basis = ofl_basis(stock, target) if target else None
    life = stock.life(basis.mix if basis else usual_mix(stock)[1], stock.years[-1])
    life = replace(life, virgin_per_recruit=None, added_spawning=0.0)
    scale = basis.f / f_at_spr(life, target) if basis and target else 1.0
    curve, k = _unfished_equilibrium(stock, life, curve)
    return Steady(life, curve, k, scale if abs(scale - 1) > _SAME else 1.0)


def scenario_keys(stock: Stock, path: Path) -> dict[str, Any]:
    year = stock.first_year
    try:
        held = steady(stock)
        depletion = float(spawning_biomass(held.life, stock.numbers_in(year)) / held.k)
    except InputError as error:
        raise InputError(f"{path}: cannot be simulated: {error}") from None
    recruitment: dict[str, Any] = {
        "curve": "ricker" if isinstance(held.curve, Ricker) else "beverton-holt",
        "steepness": float(held.curve.steepness),
    }
    if stock.recruitment.sigma is not None:
        recruitment["sigma"] = float(stock.recruitment.sigma)
    return {
        "model": "age",
        "description": f"The stock of {path.name}, assessed at {depletion:.2f} K in {year}.",
        "depletion": depletion,
        "recruitment": recruitment,
        "spr_target": stock.spr_target and float(stock.spr_target),
        "assessed": stock,
    }


def last_two_years(stock: Stock) -> tuple[Array, Array]:
    """Numbers at age a year before management, where they are known, and at its start."""
    numbers = stock.numbers_in(stock.first_year)
    before = stock.numbers[max(stock.index(stock.first_year) - 1, 0)]
    return numbers if np.isnan(before).any() else before, numbers


def past_catch(stock: Stock) -> Array:
    """From the first catch to the year before management; empty if it is not known."""
    catch = stock.catch[: stock.index(stock.first_year)]
    return catch[:0] if np.isnan(catch).any() else np.trim_zeros(catch, "f")


def first_ofl(stock: Stock) -> str:
    """The simulator's beside the report's, in words; empty if the report has none."""
    ours, theirs = _first_ofl(stock), stock.ofl[stock.index(stock.first_year)]
    if ours is None or not theirs > 0:
        return ""
    return (
        f"the OFL for {stock.first_year} is {ours:,.0f} t here, and {theirs:,.0f} t in the report"
    )


def differences(stock: Stock) -> Iterator[str]:
    """A sentence for each way in which the simulated stock is not the report's forecast."""
    check, held = check_forecast(stock), steady(stock)
    yield from check.warnings
    basis, ours = check.basis, _first_ofl(stock)
    if basis and ours and basis.forecast_at is basis.level:
        theirs = catch_at_f(stock.life(basis.mix), stock.numbers_in(stock.first_year), basis.f)
        if abs(ours / theirs - 1) > MOST_ERROR:
            cause = (
                "the simulation holds the biology and selectivity of the forecast's last year"
                if basis.level is Level.SPR
                else f"the report's is at {basis.level}, and the simulation's at the SPR target"
            )
            yield f"The first OFL is {ours:,.0f} t here, and not {theirs:,.0f} t, because {cause}."
    if abs((share := held.k / stock.unfished_spawning) - 1) > MOST_ERROR:
        yield (
            f"K is the unfished stock under the forecast's biology and recruitment, which is "
            f"{share:.1%} of the report's virgin one. The rules' depletion is relative to K."
        )


def _first_ofl(stock: Stock) -> float | None:
    if stock.spr_target is None:
        return None
    held = steady(stock)
    f = held.proxy_scale * f_at_spr(held.life, stock.spr_target)
    return float(catch_at_f(held.life, stock.numbers_in(stock.first_year), f))


def _unfished_equilibrium(
    stock: Stock, life: AtAge, curve: BevertonHolt | Ricker
) -> tuple[BevertonHolt | Ricker, float]:
    """The same curve, restated by the K and the steepness that it has under this biology."""
    k = stock.recruitment.r0 * float(life.unfished_per_recruit)
    replacement = stock.forecast.recruitment_levels[-1] * k / stock.k
    if abs(replacement - 1) <= _SAME:
        return curve, k

    def surplus(depletion: float) -> float:
        return replacement * float(recruits_per_spawner(curve, depletion)) - 1

    if surplus(1e-6) <= 0 or surplus(1e3) >= 0:
        raise InputError("with its forecast's biology and recruitment it has no unfished level.")
    depletion = brentq(surplus, 1e-6, 1e3, xtol=1e-14)
    steepness = 0.2 * (surplus(0.2 * depletion) + 1)
    if isinstance(curve, BevertonHolt):
        steepness = min(round(steepness, 12), 1.0)
    return replace(curve, steepness=steepness), depletion * stock.k
