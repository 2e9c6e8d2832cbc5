"""How closely this model repeats an assessment's own forecast, which is the judge of it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from stocksigma.errors import InputError
from stocksigma.population.at_age import catch_at_f, spawning_biomass
from stocksigma.population.dynamics import step
from stocksigma.population.ofl import (
    OflBasis,
    counting_last_season,
    end_year_mix,
    ofl_basis,
    ofl_recruitments,
)
from stocksigma.population.projection import ForecastYear, forecast
from stocksigma.population.stock import Level, Stock

# Reports that are understood are repeated ten times more closely than this.
MOST_ERROR = 0.005
_MOST_SCALING = 0.01
_REPLAY_YEARS = 10


class Miss(NamedTuple):
    """The largest relative error of a quantity, ours over its own less 1, and its year."""

    error: float = math.nan
    year: int = 0

    @property
    def is_out(self) -> bool:
        return abs(self.error) > MOST_ERROR

    def __str__(self) -> str:
        return f"{self.error:+z.2%} ({self.year})"


@dataclass(frozen=True)
class ForecastCheck:
    """The projection that is printed, given the assessment's own catches, beside its forecast."""

    years: int
    ofl: Miss
    spawning: Miss
    basis: OflBasis | None = None
    # Given only where it has been shown to be the cause.
    cause: str = ""
    # No known F gives its OFLCatch, and no file says that it forecast at an F of its own.
    is_unexplained: bool = False

    @property
    def is_out(self) -> bool:
        return self.ofl.is_out or self.spawning.is_out

    @property
    def summary(self) -> str:
        misses = {"the OFL": self.ofl, "spawning output": self.spawning}
        shown = [f"{miss} in {name}" for name, miss in misses.items() if miss.year]
        return (
            f"With the report's own catches, the largest difference from its {self.years}-year "
            f"forecast is {' and '.join(shown)}."
        )

    @property
    def warnings(self) -> Iterator[str]:
        level = self.basis.forecast_at if self.basis else None
        if self.is_unexplained:
            yield (
                "The report's OFLCatch is not reproduced at its proxy for F_MSY, so the OFL here "
                "is unconfirmed. Check in forecast.ss whether the forecast was at another F, in "
                "which case its OFLCatch is not an OFL."
            )
        elif level and not level.is_proxy:
            known = f", but at {level}" if level is Level.RECENT_F else ""
            yield (
                f"The report's forecast is not at its proxy for F_MSY{known}, so its OFLCatch is "
                "not an OFL, and the OFL here cannot be checked against it."
            )
        if self.basis and abs(self.basis.scaled_by) > _MOST_SCALING:
            yield (
                "The F that gives the OFL was inferred from the report's first OFLCatch. It "
                f"differs by {self.basis.scaled_by:+.1%} from the F at the report's SPR target. "
                "Put Forecast-report.sso beside the report to confirm that its forecast is at "
                "that target."
            )
        if self.basis and self.basis.last_season_only:
            yield (
                "The report's OFLCatch holds only the last season's catch, so only that season "
                "was checked against it. The OFL here is for the whole year."
            )
        if self.is_out:
            yield (
                f"This projection does not reproduce the report's own forecast. {self.summary} "
                f"{self.cause}"
            ).strip()


class Replay(NamedTuple):
    """The stock fished at the assessment's own F by fleet, which tests the biology alone."""

    years: int
    spawning: Miss
    catch: Miss

    @property
    def is_out(self) -> bool:
        return self.spawning.is_out or self.catch.is_out


def check_forecast(stock: Stock) -> ForecastCheck:
    """Every year of it. The OFL is compared only where OFLCatch is one."""
    years = _checkable_years(stock)
    if not years:
        return ForecastCheck(0, Miss(), Miss())
    try:
        basis = ofl_basis(stock)
    except InputError:
        # With no target there is no OFL to check, and the stock's path does not depend on it.
        basis = OflBasis(end_year_mix(stock), 0.0, "end year")
    path = _given_own_catches(stock, basis, years)
    has_ofl = basis.forecast_at is basis.level
    ofl = _ofl_miss(stock, basis, path) if has_ofl else Miss()
    spawning = largest_miss(
        (it.spawning, stock.spawning[stock.index(it.year)], it.year) for it in path
    )
    cause = _cause(stock, basis, years, spawning) if ofl.is_out or spawning.is_out else ""
    is_unexplained = basis.forecast_at is Level.OTHER_F is not stock.forecast.stated_level
    return ForecastCheck(len(years), ofl, spawning, basis, cause, is_unexplained)


def replay(stock: Stock, most_years: int = _REPLAY_YEARS) -> Replay:
    years = _checkable_years(stock)[:most_years]
    if not years:
        return Replay(0, Miss(), Miss())
    lives = [stock.as_fished(year, stock.f[stock.index(year)]) for year in years]
    numbers, spawning, catch = stock.numbers_in(years[0]), [], []
    for year, life, next_life in zip(years, lives, [*lives[1:], None], strict=True):
        row, multiplier = stock.index(year), stock.recruitment_multiplier(year + 1)
        spawning.append((float(spawning_biomass(life, numbers, 1.0)), stock.spawning[row], year))
        catch.append((float(catch_at_f(life, numbers, 1.0)), stock.catch[row], year))
        numbers = step(life, stock.forecast_curve, numbers, 1.0, stock.k, multiplier, next_life)
    return Replay(len(years), largest_miss(spawning), largest_miss(catch))


def spawning_errors(stock: Stock) -> tuple[float, float]:
    """Relative errors of spawning output: in the first forecast year, and unfished from R0.

    The second is not 0 where the biology has changed since the virgin stock.
    """
    row = stock.index(stock.first_year)
    life = stock.as_fished(stock.first_year, stock.f[row])
    first = spawning_biomass(life, stock.numbers[row], 1.0) / stock.spawning[row]
    unfished = stock.recruitment.r0 * life.unfished_per_recruit / stock.unfished_spawning
    return float(first) - 1, float(unfished) - 1


def largest_miss(rows: Iterable[tuple[float, float, int]]) -> Miss:
    """Of ours, its own and the year."""
    misses = (Miss(float(ours / own - 1), year) for ours, own, year in rows if own > 0)
    return max(misses, key=lambda miss: abs(miss.error), default=Miss())


def _checkable_years(stock: Stock) -> range:
    def is_whole(year: int) -> bool:
        return bool(stock.spawning[stock.index(year)] > 0 <= stock.catch[stock.index(year)])

    return range(
        stock.first_year, stock.first_year + len([*takewhile(is_whole, stock.forecast_years)])
    )


def _cause(stock: Stock, basis: OflBasis, years: range, spawning: Miss) -> str:
    if spawning.is_out:
        replayed = replay(stock, len(years))
        if max(abs(replayed.spawning.error), abs(replayed.catch.error)) < MOST_ERROR / 10:
            return (
                "The forecast is reproduced at the report's own F, but fixed catches this high "
                "magnify the rounding in its printed values."
            )
        return ""
    for what, other in ofl_recruitments(stock):
        if not _ofl_miss(other, basis, _given_own_catches(other, basis, years)).is_out:
            return f"Its OFLCatch leaves out the {what} that the rest of its forecast has."
    return ""


def _given_own_catches(stock: Stock, basis: OflBasis, years: range) -> list[ForecastYear]:
    def own_catch(year: int, *_: float) -> float:
        return float(stock.catch[stock.index(year)])

    return list(forecast(stock, basis, years, years, own_catch))


def _ofl_miss(stock: Stock, basis: OflBasis, path: list[ForecastYear]) -> Miss:
    ofls = {it.year: it.ofl for it in path}
    if basis.last_season_only:
        life = partial(counting_last_season(stock).life, basis.mix)
        ofls = {it.year: float(catch_at_f(life(it.year), it.numbers, basis.f)) for it in path}
    return largest_miss((ofl, stock.ofl[stock.index(year)], year) for year, ofl in ofls.items())
