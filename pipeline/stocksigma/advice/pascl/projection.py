"""PASCL's stochastic projection (Shertzer, Prager and Williams 2007)."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from stocksigma.population.at_age import (
    Array,
    AtAge,
    Values,
    by_age,
    catch_at_f,
    spawning_biomass,
)
from stocksigma.population.dynamics import f_for_catch, recruits, step
from stocksigma.population.projection import Conditions
from stocksigma.population.recruitment import SteepnessCurve, deviations

# F equal to F_lim, but for rounding in the solver, is not overfishing.
_ROUNDING, _CATCH_ROUNDING = 1e-9, 1e-6
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# The parts of a life history that have a row for each draw.
BY_DRAW = ("m", "weight", "maturity", "selectivity")


@dataclass(frozen=True)
class Assessment:
    """What is known of a stock. Each array has a row for each of the assessment's draws.

    Where the assessment has a single draw, `f_lim` and `steepness` may have any number.
    """

    life: AtAge
    first_age: int
    numbers: Array
    numbers_sigma: Array
    steepness: Array
    r0: Array
    # Its steepness is replaced by each draw's.
    curve: SteepnessCurve
    sigma: float
    f_lim_sigma: float
    recruitment_sigma: float
    autocorrelation: float
    implementation_sigma: float
    # A report's conditions in each year, counted from 0. Otherwise `life` holds in every year.
    conditions: Callable[[int], Conditions] | None = None
    # A report's depletion may be relative to another unfished level than its curve's.
    unfished_over_k: float = 1.0
    f_lim: Array = field(default_factory=lambda: np.array([np.inf]))
    # The F at which the OFL is stated, where that is not each replicate's own limit.
    f_ofl: float | None = None

    @property
    def is_certain(self) -> bool:
        """Whether every replicate would have the same future at the same catch."""
        errors = self.sigma, self.recruitment_sigma, self.implementation_sigma
        draws = len(self.numbers) > 1 or len(self.steepness) > 1
        return not (draws or any(errors) or self.numbers_sigma.any())


@dataclass(frozen=True)
class Replicates:
    """Possible true stocks, and their futures. The last two arrays have a row for each year.

    `conditions` has one more year, and `fixed` holds the years, from 0, whose catch is given.
    """

    conditions: list[Conditions]
    curve: SteepnessCurve
    k: Array
    unfished: Array
    numbers: Array
    f_lim: Array
    f_ofl: float | None
    recruitment: Array
    implementation: Array
    fixed: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Year:
    """One year's limit, and what it does to each replicate."""

    limit: float
    ofl: float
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
    if stock.f_ofl is not None and not fresh:
        # Steepness and size set the limit together, and a lattice covers their plane evenly.
        position = (uniforms(1, 1)[0] * count * _GOLDEN_RATIO) % 1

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
        unfished=k * stock.unfished_over_k,
        numbers=numbers,
        # F stops at its most, and a stock fished that hard must count as overfishing.
        f_lim=np.minimum(f_lim, 0.999 * life.max_f),
        f_ofl=stock.f_ofl,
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


def some_of(stocks: Replicates, kept: NDArray[np.bool_]) -> Replicates:
    """Only these replicates."""
    conditions, curve = stocks.conditions, stocks.curve
    if (life := conditions[0].at_ofl).m.ndim > 1:
        # Only a table has a life history for each replicate, and it holds in every year.
        life = with_draws(life, lambda draws: draws[kept])
        conditions = [Conditions(life, life, life)] * len(conditions)
    if np.ndim(curve.steepness):
        curve = replace(curve, steepness=np.asarray(curve.steepness)[kept])
    arrays = ("k", "unfished", "f_lim", "recruitment", "implementation")
    changed: dict[str, Any] = {name: getattr(stocks, name)[..., kept] for name in arrays}
    return replace(
        stocks, conditions=conditions, curve=curve, numbers=stocks.numbers[kept], **changed
    )


def fish(
    stocks: Replicates, year: int, numbers: Array, limit: float
) -> tuple[AtAge, Values, Array, Array]:
    """A year under a limit: how it is fished, F, spawning biomass, and next year's numbers."""
    now, then = stocks.conditions[year : year + 2]
    life = now.fished(year in stocks.fixed)
    f = f_for_catch(life, numbers, limit * stocks.implementation[year]) if limit else 0.0
    born = stocks.recruitment[year] * then.recruitment
    following = step(life, stocks.curve, numbers, f, stocks.k, born, then.at_ofl)
    return life, f, spawning_biomass(life, numbers, f), following


def _project(stocks: Replicates, choose: Callable[[int, Array], float]) -> Iterator[Year]:
    numbers = stocks.numbers
    for year, implementation in enumerate(stocks.implementation):
        now = stocks.conditions[year]
        ofl = catch_at_f(now.at_ofl, numbers, stocks.f_lim)
        limit = float(choose(year, ofl / implementation))
        life, f, spawning, following = fish(stocks, year, numbers, limit)
        if life is now.at_ofl:
            overfishing = f > stocks.f_lim * (1 + _ROUNDING)
        else:
            # The F of another mix of fleets cannot be set beside F_lim, but its catch can.
            overfishing = catch_at_f(now.under_limit, numbers, f) > ofl * (1 + _CATCH_ROUNDING)
        stated = ofl if stocks.f_ofl is None else catch_at_f(now.at_ofl, numbers, stocks.f_ofl)
        yield Year(
            limit=limit,
            ofl=float(np.median(stated)),
            overfishing=overfishing,
            outcomes={
                "spawning_biomass": spawning,
                "depletion": spawning / stocks.unfished,
                "f": np.broadcast_to(f, spawning.shape),
                "catch": catch_at_f(life, numbers, f),
            },
        )
        numbers = following
