"""How a model recruits and forecasts: its curve, its benchmarks, its bycatch and its settings.

Each InputError is a clause that says why the report cannot be projected.
"""

import contextlib
import math
import re
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.files.beside import FORECAST_REPORT, FORECAST_SETTINGS
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models.ss3.sections import Report, derived_quantities, parameter, to_number
from stocksigma.ingest.models.ss3.time_series import TimeSeries
from stocksigma.population.at_age import Array
from stocksigma.population.checks import MOST_ERROR
from stocksigma.population.recruitment import recruits_per_spawner
from stocksigma.population.stock import Level, Recruitment

# Stock Synthesis adds this to spawning output before it applies its curve.
_ADDED_SPAWNING = 0.1
_PRINTED = 1e-4
_CURVE_NAMES = {
    2: "Ricker",
    3: "Beverton-Holt",
    4: "constant",
    5: "hockey-stick",
    6: "flat-topped Beverton-Holt",
    7: "survival-based",
    8: "Shepherd",
    9: "Ricker power",
    10: "alpha-beta Beverton-Holt",
}
# In 3.03 the number 1 is a Beverton-Holt curve too.
_OLDEST = re.compile(rb"V3\.0\d")
_RECRUITS = re.compile(rb"\n *(\d{4}|Virg)((?: +[-+.\deE]+){5}) ")
_BENCHMARKS = {
    Level.SPR: ("ssb_spr", "ssb_sprtgt"),
    Level.BIOMASS_TARGET: ("ssb_btgt", "ssb_f01"),
    Level.MSY: ("ssb_msy",),
}
_PROFILE_COLUMNS = ("sprloop", "bycatch", "fmult", "ssb")
_PROFILE_LOOPS = {4: Level.SPR, 5: Level.BIOMASS_TARGET, 6: Level.MSY}
# The options of forecast.ss.
_OPTIONS = {
    1: Level.SPR,
    2: Level.MSY,
    3: Level.BIOMASS_TARGET,
    4: Level.RECENT_F,
    5: Level.OTHER_F,
}
_BYCATCH_FLEET = 2


class Recruits(NamedTuple):
    """A row of SPAWN_RECRUIT: from the curve, with a regime, with bias, and with a deviation."""

    spawning: float
    expected: float
    adjusted: float
    bias_adjusted: float
    born: float


def files_beside(source: Source) -> dict[str, str]:
    """The text of the forecast's two files, by their plain names."""
    found = {}
    for name, other in source.beside().items():
        # What they state is only a first guess, which the report's own numbers then test.
        with contextlib.suppress(OSError, InputError):
            if name in (FORECAST_SETTINGS, FORECAST_REPORT):
                found[name] = other.text()
    return found


def recruits_by_year(report: Report) -> dict[int | str, Recruits]:
    """With the virgin stock's under Virg. Empty if the table is not printed."""
    table = re.search(rb"\n *(?:Yr|year) +\S+ +exp_recr .*(?:\n *[\dSVI].*)+", report.data)
    rows = _RECRUITS.findall(table[0]) if table else []
    found: dict[int | str, Recruits] = {}
    for year, cells in rows:
        key = "Virg" if year == b"Virg" else int(year)
        found.setdefault(key, Recruits(*map(to_number, cells.decode().split())))
    return found


def curve_number(report: Report) -> int:
    """It follows `Function:` on the keyword's line; from 3.30.24 it opens the next."""
    lines = report.lines_from("SPAWN_RECRUIT", 2)
    found = re.search(r"Function: *(\d+)|\n *(\d+) +# *SR_Function", "\n".join(lines))
    if not found:
        raise InputError("it has no SPAWN_RECRUIT table that names its recruitment curve")
    number = int(to_number(found[1] or found[2]))
    return 3 if number == 1 and _OLDEST.search(report.data[:200]) else number


def curve_name(number: int) -> str:
    return f"the {_CURVE_NAMES.get(number, 'unknown')} recruitment curve (function {number})"


def recruitment(report: Report, k: float) -> Recruitment:
    """In every version R0 is given as a logarithm, whatever its label."""
    number = curve_number(report)
    if number not in (2, 3, 4, 6, 7, 9):
        raise InputError(f"its model has {curve_name(number)}, which is not supported")

    def value(*labels: str) -> float:
        if (found := parameter(report, *labels)) is None:
            raise InputError(f"it has no parameter {labels[0]} for {curve_name(number)}")
        if abs(found) > 100:
            raise InputError(f"its {labels[0]} of {found:g} is impossible")
        return found

    r0 = math.exp(value("SR_LN(R0)", "SR_R0"))
    shape = _shape(number, value, k / r0)
    if shape["steepness"] <= 0.2 or (number in (3, 6) and shape["steepness"] > 1):
        raise InputError(f"its steepness of {shape['steepness']:g} is impossible")
    sigma = parameter(report, "SR_sigmaR")
    return Recruitment(r0, k, sigma=sigma, added_spawning=_ADDED_SPAWNING, **shape)


def forecast_recruitment(curve: Recruitment, rows: list[Recruits]) -> dict[str, Any]:
    """The fields of a Forecast, from the forecast's rows of SPAWN_RECRUIT."""
    if not rows or not np.all(np.array(rows) > 0):
        return {}
    spawning, expected, adjusted, bias_adjusted, born = np.array(rows).T
    # Some versions put a constant in one of these columns, and some in the other.
    for level in (adjusted, bias_adjusted)[: len(rows)]:
        if np.ptp(level) < _PRINTED * level[0] / 10 < abs(level - expected).max() / 10:
            return _levels(level / curve.r0, born / level) | {"constant_recruitment": True}
    depletion = (spawning + curve.added_spawning) / curve.k
    errors = curve.r0 * depletion * recruits_per_spawner(curve.curve, depletion) / expected - 1
    if abs(error := max(errors, key=abs)) > MOST_ERROR:
        raise InputError(
            f"its stock-recruit parameters give recruits {error:+.1%} from those that its forecast "
            "expects, and parameters that change over time are not supported"
        )
    return _levels(adjusted / expected, born / adjusted)


def benchmarks(report: Report, curve: Recruitment) -> tuple[float | None, dict[Level, float]]:
    """The SPR target, and the multiplier on F at each benchmark that the report shows.

    The target is the one that gives the depletion that it prints. Its line on the SPR ratio often
    names another, and the profile's SPR is not always relative to the benchmark years.
    """
    values = {name: it.value for name, it in (report.cached(derived_quantities) or {}).items()}
    unfished, profile = values.get("ssb_unfished", 0), report.cached(_profile)
    spawning = {
        level: value
        for level, labels in _BENCHMARKS.items()
        if 0 < (value := max(values.get(label, 0) for label in labels)) < unfished
    }
    target = 0.0
    # A stock that collapses shows no target, and some versions solve the survival curve wrongly.
    if spawning.get(Level.SPR, 0) > 1e-3 * unfished > 0 and curve.name != "survival":
        target = float(1 / recruits_per_spawner(curve.curve, spawning[Level.SPR] / unfished))
    if rows := _benchmark_rows(profile):
        multipliers = {level: float(profile["fmult"][row]) for level, row in rows.items()}
    else:
        multipliers = {level: _multiplier(profile, it, unfished) for level, it in spawning.items()}
    known = {level: f for level, f in multipliers.items() if f > 0}
    return target if 0 < target < 1 else None, known


def bycatch(report: Report, series: TimeSeries, fleets: list[str], f: Array) -> dict[str, Any]:
    """The fields of a Forecast. `f` is by year and fishery."""
    kinds = _fleet_types(report)
    among = [at for at, fleet in enumerate(fleets) if kinds.get(fleet) == _BYCATCH_FLEET]
    if not among:
        return {}
    ahead = f[series.years > min(series.end_year, series.years[-1] - 1)]
    ahead = ahead.reshape(len(ahead), -1, len(fleets))
    constant = np.zeros_like(ahead[-1])
    for at in among:
        is_steady = np.allclose(ahead[..., at], ahead[-1, :, at], rtol=10 * _PRINTED, atol=0)
        if _is_constant(report, fleets[at], is_steady):
            constant[:, at] = ahead[-1, :, at]
    left_out = _uncounted(report, series, fleets, among)
    return {
        "bycatch": tuple(constant.ravel().tolist()),
        "uncounted": tuple(at for at in range(constant.size) if at % len(fleets) in left_out),
    }


def stated(beside: Mapping[str, str], fleets: list[str], n_seasons: int) -> dict[str, Any]:
    """The fields of a Forecast. The model wrote its forecast report, so that outranks settings."""
    text = beside.get(FORECAST_REPORT, "")
    option = re.search(r"(?m)^(?:Forecast_Option:_|(?=\d: +Forecast_using))(\d)", text)
    level = _OPTIONS.get(
        int(option[1]) if option else _option_set(beside.get(FORECAST_SETTINGS, ""))
    )
    after = text.partition("Annual_Forecast_Fmult")[2]
    table = re.search(rf"(?m)^seas seas_dur.*\n((?:.*\n){{{n_seasons}}})", after)
    rows = [[*map(to_number, line.split()[2:])] for line in table[1].splitlines()] if table else []
    # Some versions give a column to every fleet, surveys among them.
    every = [int(fleet) - 1 for fleet in fleets]
    f = [row if len(row) <= max(every) else [row[at] for at in every] for row in rows]
    is_whole = all(len(row) == len(fleets) and np.min(row) >= 0 for row in f)
    return {"stated_level": level, "stated_f": tuple(np.ravel(f).tolist()) if is_whole else ()}


def _shape(number: int, value: Callable[..., float], per_recruit: float) -> dict[str, Any]:
    """Each curve by its steepness: recruitment at a fifth of virgin spawning output, over R0."""
    match number:
        case 2:
            beta = value("SR_Ricker_beta", "SR_Ricker")
            return {"name": "ricker", "steepness": math.exp(0.8 * beta) / 5}
        case 3:
            return {"steepness": value("SR_BH_steep", "SR_steep")}
        case 6:
            return {"name": "flat-topped", "steepness": value("SR_BH_flat_steep", "SR_steep")}
        case 7:
            fraction, beta = value("SR_surv_zfrac", "SR_surv_Sfrac"), value("SR_surv_Beta")
            steepness = per_recruit ** (fraction * (1 - 0.2**beta)) / 5
            name = "ricker" if beta == 1 else "survival"
            return {"name": name, "steepness": steepness, "power": beta}
        case 9:
            steepness, gamma = value("SR_RkrPower_steep"), value("SR_RkrPower_gamma")
            return {"name": "ricker-power", "steepness": steepness, "power": gamma}
    return {"steepness": 1.0}


def _option_set(settings: str) -> int:
    """The forecast's option is the seventh line of values in every version."""
    lines = [cells for line in settings.splitlines() if (cells := line.partition("#")[0].split())]
    is_usual = len(lines) > 6 and len(lines[4]) > 1 and lines[6][0].isdecimal()
    return int(lines[6][0]) if is_usual else 0


def _levels(levels: Array, deviations: Array) -> dict[str, Any]:
    return {
        "recruitment_levels": tuple(levels.tolist()),
        "recruitment_deviations": tuple(deviations.tolist()),
    }


def _profile(report: Report) -> dict[str, Array]:
    """The columns of SPR/YPR_Profile, by headers in lower case. Notes stand among its rows."""
    start = report.data.rfind(b"SPR/YPR_Profile")
    text = report.data[start : start + 1_000_000].decode("latin-1") if start > 0 else ""
    table = re.match(r"(?:.*\n){1,4}?((?:SPRloop )?Iter .*)\n(?:ready.*\n)*((?: *-?\d.*\n)+)", text)
    if not table:
        return {}
    names = table[1].lower().split()
    rows = [line.split() for line in table[2].splitlines()]
    return {
        name: np.array([to_number(row[at]) if at < len(row) else math.nan for row in rows])
        for at, name in enumerate(names)
        if name in _PROFILE_COLUMNS or name.endswith(")dead")
    }


def _benchmark_rows(profile: dict[str, Array]) -> dict[Level, int]:
    """The last of each, which is with bycatch. Before that column, loops had other meanings."""
    if not set(_PROFILE_COLUMNS) <= profile.keys():
        return {}
    loops = enumerate(profile["sprloop"].tolist())
    return {_PROFILE_LOOPS[loop]: row for row, loop in loops if loop in _PROFILE_LOOPS}


def _multiplier(profile: dict[str, Array], spawning: float, unfished: float) -> float:
    """At this spawning output, by a quartic through the profile's nearest rows; or 0."""
    if not {"ssb", "fmult"} <= profile.keys():
        return 0
    known = (profile["fmult"] > 0) & (profile["ssb"] > 0) & (profile["ssb"] < unfished)
    # A row at the end year's F has a multiplier of 1 that means nothing.
    known &= profile["fmult"] != 1
    outputs, first = np.unique(profile["ssb"][known], return_index=True)
    if len(outputs) < 7 or not outputs[0] <= spawning <= outputs[-1]:
        return 0
    x = np.log(np.log(outputs / unfished) / math.log(spawning / unfished))
    near, y = np.argsort(abs(x))[:7], np.log(profile["fmult"][known][first])
    return math.exp(np.linalg.lstsq(np.vander(x[near], 5), y[near], rcond=None)[0][-1])


def _fleet_types(report: Report) -> dict[str, float]:
    """From a row of DEFINITIONS, or from 3.30.16 a table. Older versions have no bycatch fleet."""
    opening = report.data[:65536].decode("latin-1")
    if row := re.search(r"(?im)^ *fleet_type: +([\d ]+)", opening):
        return {str(at): to_number(kind) for at, kind in enumerate(row[1].split(), 1)}
    table = re.search(r"(?im)^ *fleet +fleet_type .*\n((?: *\d+ +\d .*\n)+)", opening)
    rows = map(str.split, table[1].splitlines()) if table else ()
    return {cells[0]: to_number(cells[1]) for cells in rows}


def _is_constant(report: Report, fleet: str, is_steady: bool) -> bool:
    """A fleet whose F is constant catches nothing in the profile's rows without bycatch."""
    profile = report.cached(_profile)
    columns = [name for name in profile if name.endswith(f"({fleet})dead")]
    if not columns or "bycatch" not in profile:
        return is_steady
    return not np.nansum(profile[columns[0]][profile["bycatch"] == 0]) > 0


def _uncounted(
    report: Report, series: TimeSeries, fleets: list[str], among: list[int]
) -> tuple[int, ...]:
    """The bycatch fleets whose dead catch ForeCatch leaves out, as OFLCatch then does."""
    own = (report.cached(derived_quantities) or {}).get(f"forecatch_{series.years[-1]}")
    if own is None:
        return ()
    catch = np.array([np.nansum(series.by_area(f"deadb:{fleet}")[:, -1]) for fleet in fleets])
    few = among[:10]
    choices = [chosen for size in range(len(few) + 1) for chosen in combinations(few, size)]
    return min(choices, key=lambda it: abs(catch.sum() - catch[list(it)].sum() - own.value))
