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
from stocksigma.population.at_age import MAX_F, Array, AtAge, catch_at_f, spawning_biomass
from stocksigma.population.checks import MOST_ERROR, Miss, check_forecast, largest_miss
from stocksigma.population.dynamics import step
from stocksigma.population.ofl import ofl_basis, usual_mix
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.projection import forecast
from stocksigma.population.recruitment import BevertonHolt, Ricker, recruits_per_spawner
from stocksigma.population.stock import Level, Stock
from stocksigma.simulation.operating_model.settings import Fishery

# Smaller differences come from the report's rounding.
_SAME = 1e-3
# F is a sum over fleets that may each select little, so the fleet can reach this multiple of the
# proxy's F even where that is above the usual cap.
_REACH = 4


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
        "fishery": {"max_f": min(max(Fishery().max_f, _REACH * _f_proxy(stock)), MAX_F)},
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
    theirs = stock.ofl[stock.index(stock.first_year)]
    if stock.spr_target is None or not theirs > 0:
        return ""
    ours = catch_at_f(steady(stock).life, stock.numbers_in(stock.first_year), _f_proxy(stock))
    return (
        f"the OFL for {stock.first_year} is {ours:,.0f} t here, and {theirs:,.0f} t in the report"
    )


def differences(stock: Stock) -> Iterator[str]:
    """A sentence for each way in which the simulated stock is not the report's forecast."""
    check, held = check_forecast(stock), steady(stock)
    yield from check.warnings
    if check.basis and stock.spr_target:
        if check.basis.level is not Level.SPR:
            yield (
                f"The report's OFL is at {check.basis.level}, but the simulated rules set theirs "
                "at an SPR target."
            )
        if (miss := _drift(stock, check.years)).is_out:
            yield (
                "The operating model holds the OFL's mix of fleets constant, along with the "
                "biology and recruitment of the report's last forecast year. At the SPR target, "
                f"its OFL therefore differs from that of `stocksigma project` by up to {miss}."
            )
    if abs((share := held.k / stock.unfished_spawning) - 1) > MOST_ERROR:
        yield (
            f"K is the unfished stock under the forecast's biology and recruitment, which is "
            f"{share:.1%} of the report's virgin one. The rules' depletion is relative to K."
        )


def _f_proxy(stock: Stock) -> float:
    held = steady(stock)
    return held.proxy_scale * f_at_spr(held.life, stock.spr_target) if stock.spr_target else 0.0


def _drift(stock: Stock, n_years: int) -> Miss:
    """Of the OFL with no chance in it, over the report's forecast years."""
    held, f, years = (
        steady(stock),
        _f_proxy(stock),
        range(stock.first_year, stock.first_year + n_years),
    )
    numbers, rows = stock.numbers_in(stock.first_year), []
    for it in forecast(
        stock, ofl_basis(stock, stock.spr_target), years, (), lambda _, ofl, __: ofl
    ):
        rows.append((float(catch_at_f(held.life, numbers, f)), it.ofl, it.year))
        numbers = step(held.life, held.curve, numbers, f, held.k)
    return largest_miss(rows)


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
