"""A report's stock, for projections. Each InputError is a clause that says why there is none."""

import math
import re
from typing import TypeVar

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.models.ss3 import at_age
from stocksigma.ingest.models.ss3.at_age import Group
from stocksigma.ingest.models.ss3.sections import Report, derived_quantities, parameter, to_number
from stocksigma.ingest.models.ss3.spawning import TONNES, is_half, reads_fecundity, spawning_unit
from stocksigma.ingest.models.ss3.time_series import TimeSeries
from stocksigma.population.at_age import Array
from stocksigma.population.checks import MOST_ERROR, spawning_errors
from stocksigma.population.stock import Stock

_BEVERTON_HOLT = 3
# In 3.03 the number 1 is a Beverton-Holt curve too.
_OLDEST = re.compile(rb"V3\.0\d")


def refuse_unchecked(report: Report, series: TimeSeries) -> None:
    options = report.definitions
    if (seasons := series.layout.shape[2]) > 1:
        raise _unchecked(f"{seasons} seasons")
    if series.columns("malespawnbio"):
        raise _unchecked("hermaphrodites")
    timing = options.get("spawntiminginseason") or options.get("spawntimingasfracofyear")
    if timing or options.get("spawnmonth", 1) > 1:
        raise _unchecked("spawning after the start of the year")
    if series.layout.shape[0] > 1 and _has_movement(report):
        raise _unchecked("movement between areas")
    curve = _recruitment_curve(report)
    if curve != _BEVERTON_HOLT and not (curve == 1 and _OLDEST.search(report.data[:200])):
        raise _unchecked(f"a recruitment curve other than Beverton-Holt (function {curve})")


def refuse_unchecked_groups(
    numbers: dict[Group, dict[int | str, Array]], cells: list[Group]
) -> None:
    """`cells` are the groups that have recruits at age 0 in the unfished stock."""
    if not cells:
        raise _unchecked("recruits that settle after age 0")
    if any(cell.platoon > 1 for cell in cells):
        raise _unchecked("platoons")
    if len({(cell.area, cell.pattern, cell.sex) for cell in cells}) < len(cells):
        raise _unchecked("several settlements")
    for group, by_year in numbers.items():
        if group not in cells and any(fish.any() for fish in by_year.values()):
            elsewhere = any(cell.morph == group.morph for cell in cells)
            raise _unchecked("movement between areas" if elsewhere else "several settlements")


def _unchecked(structure: str) -> InputError:
    return InputError(f"its model has {structure}, for which projections have not been checked")


def _has_movement(report: Report) -> bool:
    table = report.section("MOVEMENT", "sourcearea", "destarea", "0")
    if table is None or not table.rows:
        return False
    leaves = table.numbers("sourcearea") != table.numbers("destarea")
    return bool(table.at_age(range(len(table.rows)))[leaves].any())


def _recruitment_curve(report: Report) -> int:
    """Its number follows `Function:` on the keyword's line; from 3.30.24 it opens the next."""
    lines = report.lines_from("SPAWN_RECRUIT", 2)
    found = re.search(r"Function: *(\d+)|\n *(\d+) +# *SR_Function", "\n".join(lines))
    if not found:
        raise InputError("it has no SPAWN_RECRUIT table that names its recruitment curve")
    return int(to_number(found[1] or found[2]))


T = TypeVar("T")


def report_stock(report: Report, series: TimeSeries) -> Stock:
    refuse_unchecked(report, series)
    if series.failed_from:
        raise InputError(f"its own forecast is not a number from {series.failed_from}")
    numbers = _required(report.cached(at_age.numbers_at_age), "NUMBERS_AT_AGE table")
    cells = [it for it, rows in numbers.items() if "VIRG" in rows and rows["VIRG"][0] > 0]
    refuse_unchecked_groups(numbers, cells)
    morphs = _required(report.cached(at_age.biology_at_age), "Biology_at_age table")
    biology = [_required(morphs.get(it.morph), f"biology for morph {it.morph}") for it in cells]
    derived = _required(report.cached(derived_quantities), "DERIVED_QUANTITIES table")
    values = {label: estimate.value for label, estimate in derived.items()}
    years, n_ages = series.years.tolist(), len(numbers[cells[0]]["VIRG"])
    if any(len(morph.m) != n_ages for morph in biology):
        raise InputError("its tables disagree on the oldest age")
    absent = np.full(n_ages, np.nan)
    by_year = np.hstack([[numbers[cell].get(year, absent) for year in years] for cell in cells])
    fleets, f, selectivity, selected_weight = _fleets(report, series, cells, n_ages)
    female = np.repeat([cell.sex == 1 for cell in cells], n_ages)
    fecundity = female * _fecundity(report, series, cells, biology)
    spawning, recruits = series.standing("spawnbio"), [numbers[it]["VIRG"][0] for it in cells]
    first = min(series.end_year + 1, years[-1]) - years[0]
    if np.isnan(by_year[first]).any() or not by_year[first] @ fecundity > 0 < spawning[first]:
        raise InputError(f"it has no spawners at age in {years[first]}")
    halving = _halving(report, series, spawning[first] / (by_year[first] @ fecundity))
    log_r0, steepness = _recruitment(report)
    unit = report.cached(spawning_unit)
    weight = np.concatenate([morph.weight for morph in biology])
    maturity = halving * female * np.concatenate([morph.maturity for morph in biology])
    if reads_fecundity(report) or unit is None:
        # The report's maturity is then not the one in use.
        maturity = (unit == TONNES) * halving * fecundity / np.where(weight > 0, weight, np.inf)
    stock = Stock(
        cells=tuple(_name(cell, cells, series.two_sexes) for cell in cells),
        shares=tuple(float(number / sum(recruits)) for number in recruits),
        m=np.concatenate([morph.m for morph in biology]),
        weight=weight,
        maturity=maturity,
        fecundity=halving * fecundity,
        spawning_is_biomass=unit == TONNES,
        females_only=series.two_sexes or is_half(float(maturity[-1])),
        fleets=fleets,
        selectivity=selectivity,
        selected_weight=selected_weight,
        pope=bool(series.columns("hrate:")),
        r0=math.exp(log_r0),
        steepness=steepness,
        recruitment_sigma=parameter(report, "SR_sigmaR"),
        first_age=0,
        years=tuple(years),
        end_year=series.end_year,
        numbers=by_year,
        f=f,
        catch=_required(series.dead_catch, "dead catch in TIME_SERIES"),
        spawning=spawning,
        ofl=np.array([values.get(f"oflcatch_{year}", np.nan) for year in years]),
        unfished_spawning=_required(values.get("ssb_virgin"), "SSB_Virgin"),
        spr_target=_spr_target(values, steepness),
    )
    if not (stock.m > 0).all() or not stock.unfished_spawning > 0:
        raise InputError("its natural mortality or its virgin spawning output is not above 0")
    schedules = (weight, maturity, fecundity, selectivity, selected_weight, f, by_year)
    if any((schedule < 0).any() for schedule in schedules):
        raise InputError("it has a negative value at age, or a negative F")
    _require_agreement(report, stock, np.hstack([numbers[cell]["VIRG"] for cell in cells]))
    return stock


def _require_agreement(report: Report, stock: Stock, virgin_numbers: Array) -> None:
    """The virgin numbers tell a change in fecundity from one in survival or recruitment."""
    first, unfished = spawning_errors(stock)
    if abs(first) > MOST_ERROR:
        raise InputError(
            f"its numbers and fecundity at age give a spawning output {first:+.1%} from its own "
            f"in {stock.first_year}, as when fish spawn after the start of the year"
        )
    if abs(unfished) <= MOST_ERROR:
        return
    spawning = float(virgin_numbers @ stock.fecundity)
    is_empirical = report.definitions.get("empiricalwtatage01")
    shifts = {
        "empirical weights at age" if is_empirical else "growth, maturity or fecundity": (
            spawning / stock.unfished_spawning - 1
        ),
        "natural mortality or R0": stock.k / spawning - 1,
    }
    changed = " and its ".join(name for name, it in shifts.items() if abs(it) > MOST_ERROR / 2)
    raise InputError(
        f"a change over time in its {changed or 'biology'} puts the unfished spawning output of "
        f"{stock.first_year} {unfished:+.1%} from the virgin one, and projections have been "
        "checked only for constant biology"
    )


def _required(value: T | None, what: str) -> T:
    if value is None:
        raise InputError(f"it has no {what}; run the model with a forecast and full output")
    return value


def _fleets(
    report: Report, series: TimeSeries, cells: list[Group], n_ages: int
) -> tuple[tuple[str, ...], Array, Array, Array]:
    """Their names, F by year, and selectivity without and with weight, which is 0 elsewhere."""
    columns = _required(series.columns("f:", "hrate:") or None, "F by fleet in TIME_SERIES")
    fleets = [column.partition(":")[2] for column in columns]
    f = np.nan_to_num([series.by_area(column)[..., 0] for column in columns])
    # A fleet fishes one area, and its F is 0 in the rows of the others.
    areas = np.unique(series.section.numbers("area"))[f.sum(axis=2).argmax(axis=1)]
    table = _required(at_age.age_selectivity(report), "AGE_SELEX table")
    schedules = []
    for factor in ("dead_nums", "dead*wt"):
        rows = at_age.factor_rows(table, factor, series.end_year + 1)
        schedule = np.zeros((len(fleets), len(cells), n_ages))
        for k, fleet in enumerate(fleets):
            for c, cell in enumerate(cells):
                if cell.area == areas[k]:
                    row = _required(rows.get((fleet, cell.morph)), f"{factor} for fleet {fleet}")
                    if len(row) != n_ages:
                        raise InputError("its tables disagree on the oldest age")
                    schedule[k, c] = row
        schedules.append(schedule.reshape(len(fleets), -1))
    return tuple(f"fleet {it}" for it in fleets), f.sum(axis=1).T, schedules[0], schedules[1]


def _fecundity(
    report: Report, series: TimeSeries, cells: list[Group], biology: list[at_age.Biology]
) -> Array:
    """The forecast's, or in 3.03, which does not print that, the end year's."""
    table = _required(at_age.age_selectivity(report), "AGE_SELEX table")
    rows = at_age.factor_rows(table, "Fecund", series.end_year + 1)
    pairs = zip(cells, biology, strict=True)
    return np.concatenate([rows.get(("NA", cell.morph), it.fecundity) for cell, it in pairs])


def _halving(report: Report, series: TimeSeries, ratio: float) -> float:
    """A one-sex model may multiply its spawners by its fraction of females."""
    female = None if series.two_sexes else parameter(report, "FracFemale_GP_1")
    return female if female and abs(ratio / female - 1) <= MOST_ERROR else 1.0


def _recruitment(report: Report) -> tuple[float, float]:
    """ln R0 and steepness. In every version the first is a logarithm, whatever its label."""
    log_r0 = _required(parameter(report, "SR_LN(R0)", "SR_R0"), "parameter SR_LN(R0)")
    steepness = _required(parameter(report, "SR_BH_steep", "SR_steep"), "parameter SR_BH_steep")
    if not 0.2 < steepness <= 1 or abs(log_r0) > 100:
        raise InputError(f"its steepness of {steepness:g} or its ln R0 of {log_r0:g} is impossible")
    return log_r0, steepness


def _spr_target(values: dict[str, float], h: float) -> float | None:
    """From the depletion that it gives. The report's line on the SPR ratio often names another."""
    at_target = values.get("ssb_sprtgt") or values.get("ssb_spr", 0)
    unfished = values.get("ssb_unfished", 0)
    if not 0 < at_target < unfished:
        return None
    return round(((5 * h - 1) * at_target / unfished + 1 - h) / (4 * h), 3)


def _name(cell: Group, cells: list[Group], two_sexes: bool) -> str:
    words = [("female", "male")[cell.sex != 1] if two_sexes else "both sexes"]
    words += [f"area {cell.area}"] * any(other.area != cell.area for other in cells)
    words += [f"pattern {cell.pattern}"] * any(other.pattern != cell.pattern for other in cells)
    return ", ".join(words)
