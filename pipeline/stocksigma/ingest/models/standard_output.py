"""NOAA's standard model output: the long table that convert_output makes, in asar or stockplotr."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest.containers.sheet import Sheet
from stocksigma.ingest.models import estimates
from stocksigma.ingest.models.estimates import Numbers
from stocksigma.ingest.models.ss3.spawning import TONNES, spawning_label
from stocksigma.ingest.records import Contents, ModelRun, RunSeries
from stocksigma.ingest.tabular import columns
from stocksigma.ingest.tabular.body import Body

_NEEDS = {"label", "estimate", "year", "module_name"}
_OTHERS = {"era", "uncertainty", "uncertainty_label", "area", "season", "sex"}
# A row that has one of these is a part of the stock.
_PARTS = {"age", "length_bins", "len_bins", "fleet", "growth_pattern", "platoon", "morph"}
# A label repeats among modules, in some for the unfished stock. These hold the estimates.
_SYNTHESIS = ("derived_quantities", "derived_quants", "time_series", "timeseries")
_MODULES = (*_SYNTHESIS, "t.series", "sdrep")
_TOTALS = {"biomass_reference_age": "summary biomass", "biomass": estimates.TOTAL_BIOMASS}
_SPAWNING, _MATURE = "spawning_biomass", "mature_biomass"


def read_sheet(sheet: Sheet) -> Contents | None:
    header = sheet.top[0] if sheet.top else []
    if not _NEEDS.issubset(header):
        return None
    at = {name: header.index(name) for name in _NEEDS | _OTHERS | _PARTS if name in header}
    start = int(sheet.header is None)
    whole = Body(sheet, header, [c.slice(start) for c in sheet.columns], sheet.rows[start:], at)
    body = whole.only(whole.text("label").where({_SPAWNING, _MATURE, *_TOTALS}.__contains__))
    for name in sorted(_PARTS & at.keys()):
        body = body.only(body.text(name).codes < 0)
    body = body.only((body.text("year").codes >= 0) & (body.text("estimate").codes >= 0))
    module, rows = _rows(body, _SPAWNING)
    if not len(rows):
        raise estimates.unreadable(
            sheet.source, f"this converted output has no {_SPAWNING} by year"
        )
    eras = _words(rows, "era")
    years = columns.numbers(rows, "year")
    own = years[~np.isin(eras, ("fore", "virg", "init"))]
    rows.check()
    if not len(own):
        raise estimates.unreadable(sheet.source, f"every year of its {_SPAWNING} is a forecast")
    if not any(eras):
        sheet.source.note("Its column era is empty, so any forecasts were taken as estimates.")
    is_synthesis = module in _SYNTHESIS
    spawning = _series(rows, _SPAWNING, estimates.SPAWNING_BIOMASS, None)
    if is_synthesis:
        spawning = _relabelled(spawning, body, whole)
    elif module == "t.series":
        # BAM's SSB is as often eggs or gonads, and the converter drops the unit that says which.
        spawning = replace(spawning, definition=estimates.UNSTATED)
    found = [spawning]
    for label, definition in _TOTALS.items():
        if len(rows := _rows(body, label, known_only=True)[1]):
            unit = TONNES if is_synthesis else None
            found.append(_series(rows, label, definition, unit))
    found, left_out = estimates.within(found, int(own.min()), int(own.max()))
    program = "Stock Synthesis" if is_synthesis else "BAM" if module == "t.series" else ""
    run = ModelRun(program, found, int(own.max()), left_out=left_out, sheet=sheet.tab)
    return Contents("asar standard output", runs=[run])


def _words(body: Body, column: str) -> NDArray[np.str_]:
    return np.array([(word or "").lower() for word in body.text(column).to_list()], str)


def _rows(body: Body, label: str, known_only: bool = False) -> tuple[str, Body]:
    """A label's module and its rows there: the first of ours that has it, or else all."""
    labelled = body.only(_words(body, "label") == label)
    modules = _words(labelled, "module_name")
    module = next((name for name in _MODULES if name in modules), "")
    return module, labelled.only(modules == module) if module or known_only else labelled


def _series(rows: Body, label: str, definition: str, unit: str | None) -> RunSeries:
    """By year, the sum over areas in the first season."""
    if "season" in rows.at:
        seasons = np.nan_to_num(columns.numbers(rows, "season"))
        rows = rows.only(seasons == seasons.min())
    years, values = columns.numbers(rows, "year"), columns.numbers(rows, "estimate")
    cv = _cv(rows, values)
    rows.check()
    places = list(zip(years.tolist(), _words(rows, "area").tolist(), strict=True))
    by_place: dict[tuple[float, str], float] = {}
    for place, value, row in zip(places, values.tolist(), rows.rows.tolist(), strict=True):
        if by_place.setdefault(place, value) != value:
            cause = f"{label} has several values for {place[0]:.0f}, so it holds several runs"
            raise estimates.unreadable(rows.sheet.source, cause, row)
    distinct, first = np.unique(years, return_index=True)
    at = np.searchsorted(distinct, [year for year, _ in by_place])
    totals = np.bincount(at, list(by_place.values())).astype(float)
    cv = np.where(np.bincount(at) == 1, cv[first], np.nan)
    source = rows.sheet.source
    return estimates.series(source, label, distinct, totals, definition, unit, cv, rows.rows[first])


def _cv(rows: Body, values: Numbers) -> Numbers:
    if "uncertainty" not in rows.at:
        return np.full(len(rows), np.nan)
    error, kind = columns.numbers(rows, "uncertainty"), _words(rows, "uncertainty_label")
    return np.select(
        [np.isin(kind, ("stddev", "std", "sd", "se")), kind == "cv", kind == "log_sd"],
        [estimates.cv_from_sd(values, error), error, estimates.cv_from_log_sd(error)],
        np.nan,
    )


def _relabelled(spawning: RunSeries, body: Body, whole: Body) -> RunSeries:
    """The converter calls Stock Synthesis's SpawnBio a biomass, even where it counts eggs."""
    rows = _rows(body, _MATURE)[1]
    years, values = columns.numbers(rows, "year"), columns.numbers(rows, "estimate")
    _, ours, theirs = np.intersect1d(spawning.year, years, return_indices=True)
    if not len(ours):
        body.sheet.source.note(
            f"It has no {_MATURE} to show that {_SPAWNING} is not a count of eggs."
        )
        return replace(spawning, definition=estimates.UNSTATED)
    is_tonnes = np.isclose(spawning.biomass[ours], values[theirs], rtol=0.01, atol=0).mean() > 0.5
    two_sexes = bool({"2", "male"} & {name.lower() for name in whole.text("sex").names})
    definition, unit = spawning_label("mt" if is_tonnes else None, two_sexes)
    return RunSeries(definition, unit, spawning.year, spawning.biomass, spawning.cv, spawning.row)
