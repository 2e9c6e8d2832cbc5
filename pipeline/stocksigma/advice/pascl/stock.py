"""From a stock's rows or its assessment, and the settings, to what PASCL's replicates need."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from stocksigma.advice.answers import accepted, own_settings, stock_value, stocks
from stocksigma.advice.assessed import check_catches, checked_basis, fleet_basis
from stocksigma.advice.pascl.projection import (
    BY_DRAW,
    Assessment,
    with_draws,
)
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.pascl.steepness import Beta
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.at_age import Array, AtAge, spawning_biomass
from stocksigma.population.life_history import LifeHistory
from stocksigma.population.ofl import OflBasis
from stocksigma.population.projection import Conditions, conditions
from stocksigma.population.recruitment import BevertonHolt, Ricker
from stocksigma.population.stock import Stock
from stocksigma.schemas.base import InputTable, place
from stocksigma.text import fold

log = logger(__name__)

_REQUIRED = {
    "p_star": "the accepted risk of overfishing",
    "f_lim": "the limit on F, unless spr_target or steepness_sd sets it",
    "sigma": "the log-scale SD of the stock's size",
    "steepness": "of the stock-recruit curve; 1 keeps mean recruitment at r0",
    "r0": "mean unfished recruits at the youngest age",
    "recruitment_sigma": "the log-scale SD of recruitment",
}
_ZERO_IF_ABSENT = ("f_lim_sigma", "implementation_sigma", "autocorrelation")
_OF_THE_LIMIT = ("p_star", "f_lim", "f_lim_sigma")
_MAY_DIFFER_BY_DRAW = ("f_lim", "steepness", "r0")
FEWEST_IN_TAIL = 20
# Stock Synthesis gives age 0 a trace of maturity, from the tail of a curve in length.
_TRACE = 0.01


@dataclass(frozen=True)
class Needs:
    """Of a rule that projects these replicates: its name, its table, and whether it limits F."""

    rule: str
    model: type[InputTable]
    has_limit: bool

    def among(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.has_limit or name not in _OF_THE_LIMIT]


@dataclass(frozen=True)
class Given:
    """One stock, as yet with no limit on F. `settings` are its own, and a report has no `rows`."""

    name: str
    known: Assessment
    settings: Pascl
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The distribution that its steepnesses stand for, if they came from an SD.
    beta: Beta | None = None
    # A report's own limit, at a selectivity of 1.
    reported_f: float | None = None

    @property
    def first_year(self) -> int:
        return 1 if self.settings.first_year is None else self.settings.first_year

    def fixed_catches(self, years: int) -> dict[int, float]:
        """The catches that are already set, with years counted from 0."""
        catches = {int(year): catch for year, catch in (self.settings.catch or {}).items()}
        check_catches(catches, range(self.first_year, self.first_year + years))
        return {year - self.first_year: catch for year, catch in catches.items()}

    def check_taken(self, year: int, catch: float, taken: Array) -> None:
        if np.median(taken) < 0.999 * catch:
            raise InputError(
                f"{self.name}: the stock is too small to give the catch of {catch:g} in "
                f"{self.first_year + year}. Check its unit."
            )


def from_table(table: pd.DataFrame, settings: Pascl, needs: Needs) -> list[Given]:
    """Each stock of a table with a row an age."""
    each = stocks(accepted(table, needs.model))
    if settings.catch and len(each) > 1:
        raise InputError("Fixed catches are one stock's, but the table has several. Give one.")
    return [
        _from_rows(stock, rows, _stock_settings(stock, rows, settings, needs))
        for stock, rows in each
    ]


def from_report(name: str, stock: Stock, settings: Pascl, needs: Needs) -> Given:
    """The report's values stand for the settings that were not given."""
    if settings.first_year not in (None, stock.first_year):
        raise InputError(
            f"{name}: first_year is {settings.first_year}, but the report's forecast starts in "
            f"{stock.first_year}. Leave it out, and give the catches between with --catch."
        )
    at_proxy = needs.has_limit and not limit_is_f_msy(settings)
    basis = checked_basis(stock, settings.spr_target) if at_proxy else fleet_basis(stock)
    if stock.forecast.constant_recruitment and settings.steepness not in (None, 1):
        stock = _on_its_curve(name, stock)
    peak = float(stock.life(basis.mix).selectivity.max())
    life, numbers = _scaled(stock.life(basis.mix), peak), stock.numbers_in(stock.first_year)
    completed = _completed(name, settings, stock)
    own = _stock_settings(name, pd.DataFrame(), completed, needs, has_own_limit=True)
    known = Assessment(
        life=with_draws(life, np.atleast_2d),
        first_age=stock.first_age,
        numbers=numbers[np.newaxis],
        numbers_sigma=np.zeros((1, len(numbers))),
        steepness=np.atleast_1d(np.array(own.steepness, float)),
        r0=np.array([own.r0]),
        conditions=partial(_conditions, stock, basis, peak),
        unfished_over_k=stock.unfished_spawning / stock.k,
        **_errors_and_curve(own),
    )
    if own.curve == _family(stock):
        known = replace(known, curve=stock.forecast_curve)
    _check(name, known)
    return _with_steepness_sd(Given(name, known, own, reported_f=basis.f * peak))


def _on_its_curve(name: str, stock: Stock) -> Stock:
    """The constant is a multiple of R0, and would otherwise multiply the curve as well."""
    log.warning(
        "%s: a steepness is given, so recruitment follows the stock-recruit curve, in place of "
        "the constant in the report's forecast.",
        name,
    )
    forecast = replace(stock.forecast, constant_recruitment=False, recruitment_levels=(1.0,))
    return replace(stock, forecast=forecast)


def limit_is_f_msy(settings: Pascl) -> bool:
    return settings.steepness_sd is not None or isinstance(settings.steepness, tuple)


def filled(rows: pd.DataFrame, name: str) -> bool:
    return name in rows and bool(rows[name].notna().any())


def _stock_settings(
    stock: str, rows: pd.DataFrame, settings: Pascl, needs: Needs, has_own_limit: bool = False
) -> Pascl:
    """The settings, with the stock's own value wherever a column gives one."""
    names = needs.among([*_REQUIRED, *_ZERO_IF_ABSENT, "curve", "first_year", "steepness_sd"])
    single = (name for name in names if name not in _MAY_DIFFER_BY_DRAW)
    settings = own_settings(stock, rows, settings, single)
    has_limit = has_own_limit or settings.spr_target or limit_is_f_msy(settings)
    missing = [
        f"{stock}: {name} ({_REQUIRED[name]}) is not given. Give --{name.replace('_', '-')}, "
        f"a column {name}, or {name} under [{needs.rule}] in the settings."
        for name in needs.among(_REQUIRED)
        if getattr(settings, name) is None
        and not filled(rows, name)
        and not (name == "f_lim" and has_limit)
    ]
    if missing:
        raise InputError(*missing)
    if settings.p_star is not None and settings.p_star * settings.replicates < FEWEST_IN_TAIL:
        raise InputError(
            f"{stock}: P* = {settings.p_star:g} would rest on fewer than {FEWEST_IN_TAIL} of the "
            f"{settings.replicates} replicates. Give more replicates, or a higher P*."
        )
    absent = [name for name in needs.among(_ZERO_IF_ABSENT) if getattr(settings, name) is None]
    if limit_is_f_msy(settings):
        absent = [name for name in absent if name != "f_lim_sigma"]
    if absent:
        log.warning("%s: these are not given, and are taken as 0: %s.", stock, ", ".join(absent))
    return settings


def _from_rows(stock: str, rows: pd.DataFrame, settings: Pascl) -> Given:
    rows, ages = _by_draw_and_age(stock, rows)
    sexes = rows["sex"].nunique()

    def by_sex(name: str) -> Array:
        values = rows[name].fillna(0) if name in rows else np.zeros(len(rows))
        return np.array(values, dtype=float).reshape(-1, sexes, len(ages))

    def padded(name: str) -> Array:
        values = np.pad(by_sex(name), ((0, 0), (0, 0), (ages[0], 0)))
        return values.reshape(len(values), -1)

    known = Assessment(
        life=_life(stock, ages, np.stack([by_sex(name) for name in BY_DRAW], axis=1)),
        first_age=ages[0],
        numbers=padded("numbers"),
        numbers_sigma=padded("numbers_sigma"),
        steepness=by_draw(stock, rows, "steepness", settings),
        r0=by_draw(stock, rows, "r0", settings),
        **_errors_and_curve(settings),
    )
    _check(stock, known)
    return _with_steepness_sd(Given(stock, known, settings, rows))


def _with_steepness_sd(given: Given) -> Given:
    """Equally likely steepnesses, in place of their mean."""
    known, sd = given.known, given.settings.steepness_sd
    if not sd:
        return given
    if not isinstance(known.curve, BevertonHolt):
        raise InputError(
            f"{given.name}: steepness_sd is for a Beverton-Holt curve, whose steepness is at most "
            "1. Leave it out, or choose that curve."
        )
    if len(known.numbers) > 1 or len(known.steepness) > 1:
        raise InputError(
            f"{given.name}: steepness_sd cannot be combined with draws of the stock or of "
            "steepness. Give each draw its own steepness, and a steepness_sd of 0."
        )
    beta = Beta.of(given.name, float(known.steepness[0]), sd)
    return replace(given, known=replace(known, steepness=beta.values()), beta=beta)


def _errors_and_curve(settings: Pascl) -> dict[str, Any]:
    """The fields of an Assessment that only the settings give."""
    errors = ("sigma", "recruitment_sigma", *_ZERO_IF_ABSENT)
    fields = {name: getattr(settings, name) or 0.0 for name in errors}
    return fields | {"curve": Ricker(1.0) if settings.curve == "ricker" else BevertonHolt(1.0)}


def _by_draw_and_age(stock: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, range]:
    """The rows in order, once every draw and sex is known to have every age once."""
    for name in ("draw", "sex"):
        if not filled(rows, name):
            rows = rows.assign(**{name: ""})
        for index in rows.index[rows[name].isna()][:1]:
            raise InputError(f"{place(rows, index)}, column {name}: is empty. Fill it in.")
    rows = _by_sex(stock, rows)
    for index in rows.index[rows.duplicated(["draw", "sex", "age"])][:1]:
        raise InputError(
            f"{place(rows, index)}: {stock} has age {rows.at[index, 'age']} twice. Give one row "
            "for each age, and tell stocks, draws or sexes apart by a column stock, draw or sex."
        )
    ages = range(int(rows["age"].min()), int(rows["age"].max()) + 1)
    sizes = rows.groupby(["draw", "sex"]).size().unstack(fill_value=0).stack()
    for draw, sex in sizes.index[sizes < len(ages)][:1]:
        present = rows.loc[(rows["draw"] == draw) & (rows["sex"] == sex), "age"]
        raise InputError(
            f"{stock}{f', draw {draw}' if draw else ''}{f', sex {sex}' if sex else ''}: there is "
            f"no row for age {min(set(ages) - set(present))}. Give every age from {ages[0]} to "
            f"{ages[-1]}."
        )
    return rows.sort_values(["draw", "sex", "age"]), ages


def _by_sex(stock: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Where there are two sexes, spawning biomass is the females'."""
    sex = rows["sex"].map(fold).replace({"f": "female", "m": "male"})
    if sex.nunique() > 1 and set(sex) != {"female", "male"}:
        raise InputError(
            f"{stock}: column sex has {', '.join(sorted(set(sex)))}. Write female and male."
        )
    males = (sex == "male") & (sex.nunique() > 1)
    return rows.assign(sex=sex, maturity=rows["maturity"].mask(males, 0.0))


def _life(stock: str, ages: range, draws: Array) -> AtAge:
    """`draws` is draw x quantity x sex x age. Where they all agree, one life history serves."""
    if (draws == draws[0]).all():
        draws = draws[:1]
    maturity = draws[:, BY_DRAW.index("maturity")]
    if ages[0] == 0 and 0 < maturity[..., 0].max() <= _TRACE:
        log.info("%s: the trace of maturity at age 0 is taken as 0.", stock)
        maturity[..., 0] = 0
    try:
        # One sex may have no spawners or no catch, so it is their mean that must make sense.
        for draw in draws.mean(axis=2).tolist():
            m, weight, mature, selectivity = map(tuple, draw)
            LifeHistory(ages[-1], m, weight, mature, selectivity, first_age=ages[0])
    except InputError as error:
        raise InputError(f"{stock}: {error}.") from None
    sexes = draws.shape[2]
    padded = np.pad(draws, ((0, 0), (0, 0), (0, 0), (ages[0], 0)))
    arrays = dict(zip(BY_DRAW, padded.reshape(*draws.shape[:2], -1).swapaxes(0, 1), strict=True))
    return AtAge(**arrays, pulse=False, shares=(1 / sexes,) * sexes)


def by_draw(stock: str, rows: pd.DataFrame, name: str, settings: Pascl) -> Array:
    for_all = getattr(settings, name)
    if not filled(rows, name):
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


def check_draws(stock: str, name: str, values: Array, known: Assessment) -> None:
    draws = len(known.numbers)
    if draws > 1 and len(values) not in (1, draws):
        raise InputError(
            f"{stock}: there are {len(values)} draws of {name}, but {draws} of the stock. "
            f"Give each draw's own value in a column {name}."
        )


def _check(stock: str, known: Assessment) -> None:
    if isinstance(known.curve, BevertonHolt) and known.steepness.max() > 1:
        raise InputError(
            f"{stock}: steepness is {known.steepness.max():g}, but a Beverton-Holt curve's is at "
            "most 1. Correct it, or choose the curve ricker."
        )
    check_draws(stock, "steepness", known.steepness, known)
    spawning = spawning_biomass(known.life, known.numbers)
    if not spawning.all():
        raise InputError(f"{stock}: numbers are 0 at every mature age. Correct them.")
    depletion = np.median(spawning / (known.r0 * known.life.unfished_per_recruit))
    if not 0.01 < depletion < 3:
        log.warning(
            "%s: spawning biomass is %.3g times the unfished level that r0 implies. "
            "Check that r0 is in the same unit as numbers, and counts age %d.",
            stock,
            depletion,
            known.first_age,
        )
    if (highest := known.life.selectivity.max()) < 0.95:
        log.warning(
            "%s: selectivity peaks at %.3g, not 1, and is used as given. "
            "Check that f_lim is on the same scale.",
            stock,
            highest,
        )


def _conditions(stock: Stock, basis: OflBasis, peak: float, ahead: int) -> Conditions:
    """The fleets together need not select any age fully, and F here is at a selectivity of 1."""
    own = conditions(stock, basis, stock.first_year + ahead)
    fished_peak = float(own.under_limit.selectivity.max())
    return replace(
        own,
        at_ofl=_scaled(own.at_ofl, peak),
        under_limit=_scaled(own.under_limit, fished_peak),
        under_fixed_catch=_scaled(own.under_fixed_catch, fished_peak),
    )


def _scaled(life: AtAge, peak: float) -> AtAge:
    return replace(life, selectivity=life.selectivity / peak)


def _family(stock: Stock) -> str:
    """The setting `curve` that stands for the report's, which may have a third parameter."""
    return "beverton-holt" if isinstance(stock.forecast_curve, BevertonHolt) else "ricker"


def _completed(name: str, settings: Pascl, stock: Stock) -> Pascl:
    reported = {
        "curve": _family(stock),
        "steepness": stock.forecast_curve.steepness,
        "r0": stock.recruitment.r0,
        "recruitment_sigma": stock.recruitment.sigma,
    }
    for key, value in reported.items():
        if (given := getattr(settings, key)) not in (None, value) and value is not None:
            shown = "a list of draws" if isinstance(given, tuple) else given
            log.warning("%s: %s is %s as given, not the report's %s.", name, key, shown, value)
    reported |= {"first_year": stock.first_year}
    absent = {key: value for key, value in reported.items() if getattr(settings, key) is None}
    return msgspec.structs.replace(settings, **absent)
