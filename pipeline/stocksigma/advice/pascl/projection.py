"""PASCL's stochastic projection (Shertzer, Prager and Williams 2007), and its limit on F."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.at_age import (
    Array,
    AtAge,
    by_age,
    catch_at_f,
    spawning_biomass,
    survivorship,
    total_biomass,
)
from stocksigma.population.dynamics import f_for_catch, recruits, step
from stocksigma.population.per_recruit import f_at_spr, msy, spr, yield_per_recruit
from stocksigma.population.projection import Conditions
from stocksigma.population.recruitment import Curve, SteepnessCurve, deviations

log = logger(__name__)

# F equal to F_lim, but for rounding in the solver, is not overfishing.
_ROUNDING, _CATCH_ROUNDING = 1e-9, 1e-6
# The parts of a life history that have a row for each draw.
BY_DRAW = ("m", "weight", "maturity", "selectivity")
NOT_ANN_F = (
    "f_lim is F at a selectivity of 1. An exploitation rate, such as Stock Synthesis's annF_MSY, "
    "is another quantity: give --spr-target in its place."
)


@dataclass(frozen=True)
class Assessment:
    """What is known of a stock. Each array has a row for each of the assessment's draws.

    `f_lim` has one too, unless the assessment has a single draw: then it may have any number.
    """

    life: AtAge
    first_age: int
    numbers: Array
    numbers_sigma: Array
    steepness: Array
    r0: Array
    f_lim: Array
    # Its steepness is replaced by each draw's.
    curve: SteepnessCurve
    sigma: float
    f_lim_sigma: float
    recruitment_sigma: float
    autocorrelation: float
    implementation_sigma: float
    # A report's conditions in each year, counted from 0. Otherwise `life` holds in every year.
    conditions: Callable[[int], Conditions] | None = None


@dataclass(frozen=True)
class Replicates:
    """Possible true stocks, and their futures. The last two arrays have a row for each year.

    `conditions` has one more year, and `fixed` holds the years, from 0, whose catch is given.
    """

    conditions: list[Conditions]
    curve: Curve
    k: Array
    numbers: Array
    f_lim: Array
    recruitment: Array
    implementation: Array
    fixed: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Year:
    """One year's limit, and what it does to each replicate."""

    limit: float
    ofl: Array
    overfishing: NDArray[np.bool_]
    outcomes: dict[str, Array]


def with_draws(life: AtAge, change: Callable[[Array], Array]) -> AtAge:
    """The life history, with this change made to each array that has a row for each draw."""
    changed: dict[str, Any] = {name: change(getattr(life, name)) for name in BY_DRAW}
    return replace(life, **changed)


def draw_replicates(
    stock: Assessment, years: int, count: int, seed: int, fresh: bool = False
) -> Replicates:
    """A Latin hypercube to set limits from, or, if `fresh`, independent draws to check them.

    Each source of error has its own stream, so that changing one source or the number of years
    leaves the others' draws as they were.
    """

    def uniforms(source: int, rows: int) -> Array:
        rng = np.random.default_rng([seed, fresh, source])
        if fresh:
            return rng.random((rows, count))
        return (np.array([rng.permutation(count) for _ in range(rows)]) + 0.5) / count

    def normals(source: int, rows: int) -> Array:
        return ndtri(uniforms(source, rows))

    position = uniforms(0, 1)[0]

    def picked(draws: Array) -> Array:
        # One position serves every array, so the values of a draw stay together.
        return draws[0] if len(draws) == 1 else draws[(position * len(draws)).astype(int)]

    life = with_draws(stock.life, picked)
    curve = replace(stock.curve, steepness=picked(stock.steepness))
    in_year = stock.conditions or (lambda _: Conditions(life, life, life))
    # Error in the stock's size is error in its scale, so it moves K along with the numbers.
    scale = np.exp(stock.sigma * normals(1, 1)[0])
    k = scale * picked(stock.r0) * life.k_per_recruit
    numbers = by_age(scale) * picked(stock.numbers)
    if stock.numbers_sigma.any():
        numbers *= np.exp(picked(stock.numbers_sigma) * normals(2, numbers.shape[1]).T)
    too_young = stock.first_age
    recruitment = deviations(
        normals(3, too_young + years), stock.recruitment_sigma, stock.autocorrelation
    )
    # Year classes too young for the table come from today's spawning biomass, oldest first.
    mean = recruits(life, curve, spawning_biomass(life, numbers), k)
    born = (mean * recruitment[:too_young][::-1]).T
    for cell, share in enumerate(life.shares):
        numbers[:, cell * life.n_ages : cell * life.n_ages + too_young] = share * born
    f_lim = picked(stock.f_lim) * np.exp(stock.f_lim_sigma * normals(4, 1)[0])
    return Replicates(
        conditions=[in_year(year) for year in range(years + 1)],
        curve=curve,
        k=k,
        numbers=numbers,
        # F stops at its most, and a stock fished that hard must count as overfishing.
        f_lim=np.minimum(f_lim, 0.999 * life.max_f),
        recruitment=recruitment[too_young:],
        implementation=np.exp(stock.implementation_sigma * normals(5, years)),
    )


def at_p_star(
    replicates: Replicates, p_star: float, fixed: Mapping[int, float] | None = None
) -> list[Year]:
    """Year after year, the largest limit at which Pr(F > F_lim) is at most P* (equation 1).

    Catch rises with F, so a replicate has overfishing just when the limit is above its own
    threshold: its catch at its own F_lim, over its implementation error. The limit is therefore
    the P* quantile of the thresholds, which also integrates over F_lim's distribution.
    `fixed` holds the catches that are already set, with years counted from 0.
    """
    allowed = int(p_star * len(replicates.k) + _ROUNDING)

    def limit(year: int, thresholds: Array) -> float:
        return fixed[year] if fixed and year in fixed else np.sort(thresholds)[allowed]

    return list(_project(replicates, limit))


def with_known_catches(replicates: Replicates, years: Iterable[int]) -> Replicates:
    """A catch that is given is taken exactly, with no implementation error."""
    implementation, fixed = replicates.implementation.copy(), frozenset(years)
    implementation[list(fixed)] = 1
    return replace(replicates, implementation=implementation, fixed=fixed)


def at_limits(replicates: Replicates, limits: Sequence[float]) -> list[Year]:
    """The projection under limits that are already set."""
    return list(_project(replicates, lambda year, _: limits[year]))


def _project(stocks: Replicates, choose: Callable[[int, Array], float]) -> Iterator[Year]:
    numbers = stocks.numbers
    for year, implementation in enumerate(stocks.implementation):
        now, then = stocks.conditions[year : year + 2]
        life, ofl = now.fished(year in stocks.fixed), catch_at_f(now.at_ofl, numbers, stocks.f_lim)
        limit = float(choose(year, ofl / implementation))
        f = f_for_catch(life, numbers, limit * implementation)
        spawning = spawning_biomass(life, numbers, f)
        if life is now.at_ofl:
            overfishing = f > stocks.f_lim * (1 + _ROUNDING)
        else:
            # The F of another mix of fleets cannot be set beside F_lim, but its catch can.
            overfishing = catch_at_f(now.under_limit, numbers, f) > ofl * (1 + _CATCH_ROUNDING)
        yield Year(
            limit=limit,
            ofl=ofl,
            overfishing=overfishing,
            outcomes={
                "spawning_biomass": spawning,
                "depletion": spawning / stocks.k,
                "f": f,
                "catch": catch_at_f(life, numbers, f),
            },
        )
        born = stocks.recruitment[year] * then.recruitment
        numbers = step(life, stocks.curve, numbers, f, stocks.k, born, then.at_ofl)


def f_at_target(stock: str, life: AtAge, spr_target: float) -> Array:
    """For each draw of the life history."""
    try:
        return np.array([f_at_spr(_draw(life, i), spr_target) for i in range(len(life.m))])
    except InputError as error:
        raise InputError(f"{stock}: {error}") from None


def tell_limit(stock: str, known: Assessment) -> None:
    """A table cannot show which F was meant, so say what it amounts to."""
    life, f = _draw(known.life, 0), float(np.median(known.f_lim))
    log.info("%s: F_lim = %.3g leaves an SPR of %.0f%%.", stock, f, 100 * spr(life, f))
    try:
        f_msy = msy(life, replace(known.curve, steepness=float(known.steepness[0]))).f
    except InputError:
        return
    rate = yield_per_recruit(life, f_msy) / total_biomass(life, survivorship(life, f_msy))
    # Assessments divide by the biomass above some age, which makes their rate a little higher.
    if 0.98 < f / rate < 1.1 and f < 0.8 * f_msy:
        log.warning(
            "%s: F_MSY is %.3g, and f_lim = %.3g looks like the exploitation rate at MSY. %s",
            *(stock, f_msy, f, NOT_ANN_F),
        )


def _draw(life: AtAge, index: int) -> AtAge:
    return with_draws(life, lambda draws: draws[index])
