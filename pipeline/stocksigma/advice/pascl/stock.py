"""From a stock's rows in a PASCL table, and the settings, to what the projection needs."""

import msgspec
import numpy as np
import pandas as pd

from stocksigma.advice.pascl.projection import Assessment
from stocksigma.advice.stock_columns import stock_value
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.at_age import Array, AtAge, at_age, spawning_biomass
from stocksigma.schemas.base import place
from stocksigma.settings.life_history import LifeHistory
from stocksigma.settings.pascl import Pascl

log = logger(__name__)

_REQUIRED = {
    "p_star": "the accepted risk of overfishing",
    "f_lim": "the limit on F",
    "sigma": "the log-scale SD of the stock's size",
    "steepness": "of the stock-recruit curve; 1 keeps mean recruitment at r0",
    "r0": "mean unfished recruits at the youngest age",
    "recruitment_sigma": "the log-scale SD of recruitment",
}
_ZERO_IF_ABSENT = ("f_lim_sigma", "implementation_sigma", "autocorrelation")
_MAY_DIFFER_BY_DRAW = ("f_lim", "steepness", "r0")
_FEWEST_IN_TAIL = 20
_AT_AGE = ("m", "weight", "maturity", "selectivity")


def stock_settings(stock: str, rows: pd.DataFrame, settings: Pascl) -> Pascl:
    """The settings, with the stock's own value wherever a column gives one."""
    names = (*_REQUIRED, *_ZERO_IF_ABSENT, "curve", "first_year")
    own = {
        name: stock_value(stock, rows, name, getattr(settings, name))
        for name in names
        if name not in _MAY_DIFFER_BY_DRAW
    }
    settings = msgspec.structs.replace(settings, **own)
    missing = [
        f"{stock}: {name} ({meaning}) is not given. Give --{name.replace('_', '-')}, "
        f"a column {name}, or {name} under [pascl] in the settings."
        for name, meaning in _REQUIRED.items()
        if getattr(settings, name) is None and not _filled(rows, name)
    ]
    if missing:
        raise InputError(*missing)
    if settings.p_star is not None and settings.p_star * settings.replicates < _FEWEST_IN_TAIL:
        raise InputError(
            f"{stock}: P* = {settings.p_star:g} would rest on fewer than {_FEWEST_IN_TAIL} of the "
            f"{settings.replicates} replicates. Give more replicates, or a higher P*."
        )
    if absent := [name for name in _ZERO_IF_ABSENT if getattr(settings, name) is None]:
        log.warning("%s: not given, so taken as 0: %s.", stock, ", ".join(absent))
    return settings


def assessment(stock: str, rows: pd.DataFrame, settings: Pascl) -> Assessment:
    """`settings` are the stock's own."""
    rows, ages = _by_draw_and_age(stock, rows)

    def matrix(name: str) -> Array:
        values = rows[name].fillna(0) if name in rows else np.zeros(len(rows))
        return np.asarray(values, dtype=float).reshape(-1, len(ages))

    def padded(name: str) -> Array:
        return np.pad(matrix(name), ((0, 0), (ages[0], 0)))

    found = Assessment(
        life=_life(stock, ages, np.stack([matrix(name) for name in _AT_AGE], axis=1)),
        first_age=ages[0],
        numbers=padded("numbers"),
        numbers_sigma=padded("numbers_sigma"),
        steepness=_by_draw(stock, rows, "steepness", settings),
        r0=_by_draw(stock, rows, "r0", settings),
        f_lim=_by_draw(stock, rows, "f_lim", settings),
        ricker=settings.curve == "ricker",
        sigma=settings.sigma or 0.0,
        f_lim_sigma=settings.f_lim_sigma or 0.0,
        recruitment_sigma=settings.recruitment_sigma or 0.0,
        autocorrelation=settings.autocorrelation or 0.0,
        implementation_sigma=settings.implementation_sigma or 0.0,
    )
    _check(stock, found)
    return found


def _filled(rows: pd.DataFrame, name: str) -> bool:
    return name in rows and bool(rows[name].notna().any())


def _by_draw_and_age(stock: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, range]:
    """The rows in order, once every draw is known to have every age once."""
    if not _filled(rows, "draw"):
        rows = rows.assign(draw="")
    for index in rows.index[rows["draw"].isna()][:1]:
        raise InputError(f"{place(rows, index)}, column draw: is empty. Fill it in.")
    for index in rows.index[rows.duplicated(["draw", "age"])][:1]:
        raise InputError(
            f"{place(rows, index)}: {stock} has age {rows.at[index, 'age']} twice. Give one row "
            "for each age, and tell stocks or draws apart by a column stock or draw."
        )
    ages = range(int(rows["age"].min()), int(rows["age"].max()) + 1)
    sizes = rows["draw"].value_counts(sort=False)
    for draw in sizes.index[sizes < len(ages)][:1]:
        absent = sorted(set(ages) - set(rows.loc[rows["draw"] == draw, "age"]))
        raise InputError(
            f"{stock}{f', draw {draw}' if draw else ''}: there is no row for age {absent[0]}. "
            f"Give every age from {ages[0]} to {ages[-1]}."
        )
    return rows.sort_values(["draw", "age"]), ages


def _life(stock: str, ages: range, draws: Array) -> AtAge:
    """`draws` is draw x quantity x age. Where they all agree, one life history serves."""
    if (draws == draws[0]).all():
        draws = draws[:1]
    try:
        lives = [
            at_age(LifeHistory(ages[-1], m, weight, maturity, selectivity, first_age=ages[0]))
            for m, weight, maturity, selectivity in (map(tuple, draw) for draw in draws.tolist())
        ]
    except InputError as error:
        raise InputError(f"{stock}: {error}.") from None
    stacked = {name: np.array([getattr(life, name) for life in lives]) for name in _AT_AGE}
    return AtAge(**stacked, pulse=False)


def _by_draw(stock: str, rows: pd.DataFrame, name: str, settings: Pascl) -> Array:
    for_all = getattr(settings, name)
    if not _filled(rows, name):
        return np.atleast_1d(np.array(for_all, dtype=float))
    if for_all is not None:
        log.warning("%s: the table's %s is used, not the one given for all stocks.", stock, name)
    if rows[name].nunique() == 1:
        return np.array([rows[name].max()])
    spans = rows.groupby("draw")[name].agg(["min", "max"])
    for draw in spans.index[spans["min"] != spans["max"]][:1]:
        own = rows[rows["draw"] == draw]
        stock_value(stock, own, name)  # refuses two values; what is left is none
        raise InputError(
            f"{place(own, own.index[0])}, column {name}: draw {draw} has no value, "
            "though other draws have their own. Fill it in."
        )
    return spans["min"].to_numpy(dtype=float)


def _check(stock: str, found: Assessment) -> None:
    if not found.ricker and found.steepness.max() > 1:
        raise InputError(
            f"{stock}: steepness is {found.steepness.max():g}, but a Beverton-Holt curve's is at "
            "most 1. Correct it, or choose the curve ricker."
        )
    draws = len(found.numbers)
    if draws > 1 and len(found.f_lim) not in (1, draws):
        raise InputError(
            f"{stock}: there are {len(found.f_lim)} draws of f_lim, but {draws} of the stock. "
            "Give each draw's own value in a column f_lim."
        )
    spawning = spawning_biomass(found.life, found.numbers)
    if not spawning.all():
        raise InputError(f"{stock}: numbers are 0 at every mature age. Correct them.")
    depletion = np.median(spawning / (found.r0 * found.life.unfished_per_recruit))
    if not 0.01 < depletion < 3:
        log.warning(
            "%s: spawning biomass is %.3g times the unfished level that r0 implies. "
            "Check that r0 is in the same unit as numbers, and counts age %d.",
            stock,
            depletion,
            found.first_age,
        )
    if (highest := found.life.selectivity.max()) < 0.95:
        log.warning(
            "%s: selectivity peaks at %.3g, not 1, and is used as given. "
            "Check that f_lim is on the same scale.",
            stock,
            highest,
        )
