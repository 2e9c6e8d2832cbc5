"""How closely this model repeats an assessment's own numbers, which are the judge of it."""

import math
from dataclasses import dataclass

from stocksigma.population.at_age import AtAge, catch_at_f, spawning_biomass
from stocksigma.population.dynamics import step
from stocksigma.population.per_recruit import f_at_spr, spr
from stocksigma.population.stock import Stock

# Checked reports are within 0.03%, so a miss above this is a structure that the model lacks.
MOST_ERROR = 0.005
# A report does not state its forecast's fleet mix, and the end year's was up to 4.6% out.
MOST_OFL_ERROR = 0.05
_SAME_OFL = 0.001
_REPLAY_YEARS = 10


@dataclass(frozen=True)
class Replay:
    """The largest relative errors over the forecast, fished at the assessment's own F by fleet."""

    years: int
    spawning: float
    catch: float

    @property
    def is_out(self) -> bool:
        return abs(self.spawning) > MOST_ERROR or abs(self.catch) > MOST_ERROR

    @property
    def doubt(self) -> str:
        return (
            f"its own forecast is not repeated: at its F, spawning output is out by up to "
            f"{self.spawning:+.1%} and catch by {self.catch:+.1%}"
        )


@dataclass(frozen=True)
class OflBasis:
    """A way to fish at the SPR target, and the first forecast year's OFL that it gives."""

    fleet_mix: str
    life: AtAge
    f: float
    ofl: float
    ofl_reported: float

    @property
    def error(self) -> float:
        return self.ofl / self.ofl_reported - 1 if self.ofl_reported > 0 else math.nan


def spawning_errors(stock: Stock) -> tuple[float, float]:
    """Relative errors of spawning output: in the first forecast year, and unfished."""
    row = stock.index(stock.first_year)
    first = float(stock.numbers[row] @ stock.fecundity / stock.spawning[row])
    return first - 1, stock.k / stock.unfished_spawning - 1


def replay(stock: Stock) -> Replay:
    rows = [stock.index(year) for year in stock.forecast_years[:_REPLAY_YEARS]]
    rows = [row for row in rows if stock.spawning[row] > 0]
    if not rows:
        return Replay(0, math.nan, math.nan)
    numbers, spawning, catch = stock.numbers[rows[0]], [], []
    for row in rows:
        life = stock.life(stock.f[row])
        spawning.append(float(spawning_biomass(life, numbers)) / stock.spawning[row] - 1)
        if stock.catch[row] > 0:
            catch.append(float(catch_at_f(life, numbers, 1.0)) / stock.catch[row] - 1)
        numbers = step(life, stock.curve, numbers, 1.0, stock.k)
    return Replay(
        len(rows), float(max(spawning, key=abs)), float(max(catch, key=abs, default=math.nan))
    )


def end_year_basis(stock: Stock, spr_target: float) -> OflBasis:
    """With the fleets mixed as in the last year of data in which there was fishing."""
    fished = (y for y in reversed(stock.years) if y <= stock.end_year and _is_fished(stock, y))
    life = stock.life(stock.fleet_mix(next(fished, stock.end_year)))
    return _basis(stock, "end year", life, f_at_spr(life, spr_target))


def forecast_basis(stock: Stock, spr_target: float) -> OflBasis:
    """The end year's mix, unless another use of the fleets repeats the assessment's own OFL."""
    return closest_basis(stock, spr_target, end_year_basis(stock, spr_target))


def closest_basis(stock: Stock, spr_target: float, usual: OflBasis) -> OflBasis:
    """Stock Synthesis solves for F and forecasts with mixes that the report does not state."""
    if not abs(usual.error) > _SAME_OFL or not _is_fished(stock, stock.years[-1]):
        return usual
    life = stock.life(stock.fleet_mix(stock.years[-1]))
    others = [_basis(stock, "last forecast year, at the end year's F", life, usual.f)]
    if spr(life, life.max_f) < spr_target:
        others.insert(0, _basis(stock, "last forecast year", life, f_at_spr(life, spr_target)))
    return next((other for other in others if abs(other.error) <= _SAME_OFL), usual)


def _is_fished(stock: Stock, year: int) -> bool:
    return bool(stock.f[stock.index(year)].sum() > 0)


def _basis(stock: Stock, fleet_mix: str, life: AtAge, f: float) -> OflBasis:
    row = stock.index(stock.first_year)
    ofl = float(catch_at_f(life, stock.numbers[row], f))
    return OflBasis(fleet_mix, life, f, ofl, float(stock.ofl[row]))
