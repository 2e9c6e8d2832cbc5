"""Depletion-adjusted average catch (MacCall 2007)."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.advice.answers import accepted, own_settings, stocks, with_answers
from stocksigma.advice.dcac.settings import Dcac
from stocksigma.advice.dcac.tables import DcacAdvice, DcacInput, DcacRunning
from stocksigma.advice.declaration import Request, TableReader
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables, place

log = logger(__name__)

Values: TypeAlias = float | NDArray[np.float64]

B_MSY_OVER_UNFISHED = 0.4
# Above this M the windfall is small, and the result is little more than the average catch.
HIGH_M = 0.2
# DELTA and B / B_MSY are rough figures, so they may put the stock this far above unfished.
_ROUGHLY = 0.05
PERCENTILES = (5, 25, 50, 75, 95)
PARAMETERS = ("m", "delta", "c", "b_over_bmsy", "m_log_sd", "c_log_sd", "delta_sd")
# Opening years that together hold this share of the catch are hardly part of the fishery.
_TRIFLE = 0.01
# They are worth a warning from this share of the years.
_MANY_YEARS = 0.25


def dcac_advice(table: pd.DataFrame, settings: Dcac) -> Tables:
    """Depletion-adjusted average catch (MacCall 2007): a sustainable yield from past catches.

    Args:
        table: A row for every year, with `year`, `catch` (in any unit) and, optionally, `stock`.
            A column named as a parameter of `Dcac` gives each stock its own value.
        settings: The parameters for the stocks that have no column for them.

    Returns:
        Two tables by name, with yields in the unit of `catch`. `dcac_advice` has each stock's
        `sustainable_yield`, its `current_yield` if B / B_MSY is given, and their percentiles if
        an SD is given. `dcac_running` has the yield as if the series ended in each year.

    Raises:
        InputError: If a year is missing or repeated, or `m`, `delta` or `c` is not given.
    """
    table = accepted(table, DcacInput)
    if "stock" not in table.columns:
        table = table.assign(stock="unnamed")
    summaries, running = [], []
    for stock, rows in stocks(table):
        rows = rows.sort_values("year", kind="stable")
        given = own_settings(stock, rows, settings, PARAMETERS)
        fished = _from_first_catch(stock, rows)
        summary, series = _one_stock(stock, fished, given)
        _warn(summary)
        _warn_of_contradiction(summary, starts_unfished=len(fished) < len(rows))
        summaries.append(summary)
        running.append(series)
    answers = pd.concat(running)
    return {
        "dcac_advice": DcacAdvice.conform(pd.DataFrame(summaries)),
        "dcac_running": DcacRunning.conform(with_answers(table.loc[answers.index], answers)),
    }


def advise(table: pd.DataFrame, settings: Dcac, read: TableReader) -> Tables:
    return dcac_advice(table, settings)


def answer(request: Request) -> pd.DataFrame:
    settings = request.with_flags(request.settings)
    tables = dcac_advice(request.table(DcacInput), settings)
    return tables["dcac_running" if "running" in request.flags else "dcac_advice"]


def windfall_ratio(m: Values, delta: Values, c: Values) -> Values:
    """W / Y = DELTA / (0.4 c M): the fall in biomass, in years of sustainable yield."""
    return delta / (B_MSY_OVER_UNFISHED * c * m)


def sustainable_yield(
    total_catch: Values, n_years: Values, m: Values, delta: Values, c: Values
) -> NDArray[np.float64]:
    """sum(C) / (n + W / Y); NaN where a negative DELTA takes the denominator to 0 or below."""
    units = n_years + windfall_ratio(m, delta, c)
    # Rounding can leave a hair above 0 where the exact sum is 0, and so a vast yield.
    return total_catch / np.where(units > 1e-9 * n_years, units, np.nan)


def current_yield(sustainable: Values, b_over_bmsy: Values) -> Values:
    """The low-biomass adjustment: the yield falls in proportion to biomass below B_MSY."""
    return sustainable * np.minimum(b_over_bmsy, 1.0)


def yield_draws(
    total_catch: float, n_years: int, m: float, delta: float, c: float, spread: Dcac
) -> NDArray[np.float64]:
    """Sustainable yields with M and c lognormal about these medians, and DELTA normal in -1 to 1.

    Every stock gets the same deviates, so its result does not depend on the others in a table.
    """
    z = np.random.default_rng(spread.seed).standard_normal((3, spread.draws))
    ms = m * np.exp((spread.m_log_sd or 0) * z[0])
    cs = c * np.exp((spread.c_log_sd or 0) * z[1])
    deltas = delta + (spread.delta_sd or 0) * z[2]
    return sustainable_yield(total_catch, n_years, ms, deltas, cs)[np.abs(deltas) <= 1]


def _from_first_catch(stock: str, rows: pd.DataFrame) -> pd.DataFrame:
    """One stock's rows, sorted by year, without the years before its fishery began."""
    _refuse_repeats(stock, rows)
    begun = (rows["catch"] > 0).cummax()
    if begun.any() and not begun.all():
        log.warning(
            "%s: there was no catch in %s, so that is left out, and DCAC counts years from %d.",
            *(stock, _span(rows[~begun]), rows["year"][begun].iloc[0]),
        )
        rows = rows[begun]
    _refuse_gaps(stock, rows)
    slight = rows[rows["catch"].cumsum() < _TRIFLE * rows["catch"].sum()]
    if len(slight) >= max(_MANY_YEARS * len(rows), 3):
        log.warning(
            "%s: %s hold under 1%% of the catch, but count as %d of its %d years, which lowers "
            "the yield. If the fishery had not yet begun, remove them.",
            *(stock, _span(slight), len(slight), len(rows)),
        )
    return rows


def _span(rows: pd.DataFrame) -> str:
    return " to ".join(map(str, dict.fromkeys(rows["year"].iloc[[0, -1]])))


def _refuse_repeats(stock: str, rows: pd.DataFrame) -> None:
    for index, year in rows["year"][rows["year"].duplicated()].items():
        raise InputError(
            f"{place(rows, index)}: {stock} has a second catch for {year}. Give one total a "
            "year, or tell stocks apart in a column stock."
        )


def _refuse_gaps(stock: str, rows: pd.DataFrame) -> None:
    """n counts years, and a year with no row could be either no catch or no record."""
    steps = rows["year"].diff()
    for index, step in steps[steps > 1].items():
        year = rows.at[index, "year"]
        raise InputError(
            f"{place(rows, index)}: {stock} has no catch between {year - int(step)} and {year}. "
            "DCAC needs every year: add those rows, with 0 if nothing was caught."
        )


def _one_stock(stock: str, rows: pd.DataFrame, given: Dcac) -> tuple[dict[str, Any], pd.DataFrame]:
    m, delta, c = given.m, given.delta, given.c
    if m is None or delta is None or c is None:
        missing = [name for name in ("m", "delta", "c") if getattr(given, name) is None]
        raise InputError(
            f"{stock}: DCAC needs {', '.join(missing)}. Give each as a column, under [dcac] in "
            f"stocksigma.toml, or to `stocksigma advise dcac` as --{', --'.join(missing)}."
        )
    total, n = rows["catch"].cumsum().to_numpy(), np.arange(1.0, len(rows) + 1)
    units, yields = n + windfall_ratio(m, delta, c), sustainable_yield(total, n, m, delta, c)
    if np.isnan(yields[-1]):
        raise InputError(
            f"{stock}: DELTA = {delta:g} makes n + W/Y = {round(units[-1], 6) + 0:g}, so there is "
            f"no sustainable yield: with this M and c, a stock cannot grow that much in "
            f"{len(rows)} years. DELTA must be above {-n[-1] * B_MSY_OVER_UNFISHED * c * m:.4g}."
        )
    summary = {
        "stock": stock,
        "first_year": rows["year"].iloc[0],
        "last_year": rows["year"].iloc[-1],
        "average_catch": total[-1] / n[-1],
        "m": m,
        "delta": delta,
        "c": c,
        "sustainable_yield": yields[-1],
    }
    if given.b_over_bmsy is not None:
        summary["b_over_bmsy"] = given.b_over_bmsy
        summary["current_yield"] = current_yield(yields[-1], given.b_over_bmsy)
    if given.m_log_sd or given.c_log_sd or given.delta_sd:
        draws = yield_draws(total[-1], len(rows), m, delta, c, given)
        summary |= _percentiles(stock, draws, given.b_over_bmsy)
    series = {"cumulative_catch": total, "yield_units": units, "sustainable_yield": yields}
    return summary, pd.DataFrame(series, index=rows.index)


def _percentiles(
    stock: str, draws: NDArray[np.float64], b_over_bmsy: float | None
) -> dict[str, float]:
    undefined = float(np.isnan(draws).mean())
    if undefined >= 0.01:
        log.warning(
            "%s: the yield's denominator, n + W/Y, is not above 0 in %.0f%% of draws. They are "
            "left out, and the upper percentiles are unreliable.",
            *(stock, 100 * undefined),
        )
    columns = {"undefined_share": undefined}
    for percent, value in zip(PERCENTILES, np.nanpercentile(draws, PERCENTILES), strict=True):
        columns[f"yield_p{percent:02}"] = value
        if b_over_bmsy is not None:
            columns[f"current_yield_p{percent:02}"] = float(current_yield(value, b_over_bmsy))
    return columns


def _warn(summary: dict[str, Any]) -> None:
    stock = summary["stock"]
    if summary["m"] > HIGH_M:
        log.warning(
            "%s: M is %g. Above %g the depletion correction has little effect, and DCAC is not "
            "meant for such stocks.",
            *(stock, summary["m"], HIGH_M),
        )
    if summary["sustainable_yield"] > 2 * summary["average_catch"]:
        log.warning(
            "%s: the yield is over twice the average catch, because a negative DELTA takes "
            "n + W/Y towards 0. It is very sensitive to DELTA, M and c.",
            stock,
        )
    if summary["delta"] > 1 - B_MSY_OVER_UNFISHED and "b_over_bmsy" not in summary:
        log.warning(
            "%s: a DELTA of %g leaves the stock below B_MSY, where this yield cannot be "
            "sustained. Give b_over_bmsy for the current yield.",
            *(stock, summary["delta"]),
        )


def _warn_of_contradiction(summary: dict[str, Any], starts_unfished: bool) -> None:
    """DELTA and today's biomass together say where the stock began."""
    if "b_over_bmsy" not in summary:
        return
    start = B_MSY_OVER_UNFISHED * summary["b_over_bmsy"] + summary["delta"]
    # A stock that rose may have begun anywhere. One that fell from below B_MSY had an earlier
    # fishery, which the table should hold.
    lowest = 0.8 if starts_unfished else B_MSY_OVER_UNFISHED if summary["delta"] > 0 else 0.0
    if not lowest < start <= 1 + _ROUGHLY:
        log.warning(
            "%s: DELTA = %g and B/B_MSY = %g contradict each other%s. With B_MSY at 0.4 of "
            "unfished, they put the stock at %.0f%% of unfished in %d. Check delta and "
            "b_over_bmsy.",
            *(summary["stock"], summary["delta"], summary["b_over_bmsy"]),
            ", unless it was fished down before these catches" if 0 < start < 1 else "",
            *(100 * start, summary["first_year"]),
        )
