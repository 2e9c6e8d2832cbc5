"""One assessment to a file or sheet: a model's summary table, or r4ss's derived quantities."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.containers.cells import parse
from stocksigma.ingest.containers.sheet import Sheet, find_header, match_columns
from stocksigma.ingest.records import Contents, LeftOut, ModelRun, RunSeries
from stocksigma.ingest.tabular import columns, long, measures, summary_series
from stocksigma.ingest.tabular.body import Body, below
from stocksigma.ingest.tabular.columns import assessment_types, unnamed
from stocksigma.ingest.tabular.summary_series import Mask
from stocksigma.vocabulary import headers
from stocksigma.vocabulary.file_names import segment

_NEEDS = ["label", "value", "stddev"]
_SPAWNING = re.compile(r"(?:SSB|SPB)_(\d{4})")
_FORECAST = re.compile(r"(?:ForeCatch|OFLCatch)_(\d{4})")

_SAMPLING = re.compile(r"(?i)(?<![a-z])n?(?:hauls?|tows?|stations?|samples)(?![a-z])")

_PASSED = {
    "equilibrium": "They are the model's unfished or initial equilibrium, not a year's estimate.",
    "later_season": "They are for later in the year. Its start, or first season, stands for it.",
    "forecast": "The table marks them as forecasts.",
    "missing_value": "The cell is empty or holds a code for no value.",
}

# With one of these it is more likely a harvest rule's table that lacks a column.
_OF_A_RULE = {"tier", "ofl", "m", "f40", "bmsy", "b40"}


def read_sheet(sheet: Sheet) -> Contents | None:
    found = (
        _read_summary_table(sheet) or _read_derived_quantities(sheet) or _like_a_long_table(sheet)
    )
    if found is None:
        return None
    index = find_header(sheet, ["year"]) or 0
    return replace(found, sampling=next(filter(_SAMPLING.search, sheet.top[index]), ""))


def is_dated(sheet: Sheet) -> bool:
    """Whether the configuration, or a name in its path, may give its assessment year."""
    source = sheet.source
    names = [sheet.tab, *source.names[:2], *source.name.split("/")]
    return bool(source.options.assessment_year) or any(segment(name).years for name in names)


def _read_summary_table(sheet: Sheet) -> Contents | None:
    if (body := summary_series.body_under(sheet)) is None:
        return None
    found, label = summary_series.find(body)
    if not found:
        return None
    if label is None:
        body = summary_series.without_undated_end(body)
    left_out = measures.account(
        body, [one.measure for one in found], summary_series.flag_columns(body)
    )
    left_out += [] if label is None else summary_series.other_labels(body, label, found)
    run = _run(body, found)
    body.check()
    return Contents("single assessment", left_out=left_out, runs=[run])


def _run(whole: Body, found: list[summary_series.Series]) -> ModelRun:
    is_forecast, is_equilibrium = summary_series.forecasts(whole), summary_series.equilibria(whole)
    is_data = ~summary_series.subheadings(whole)
    whole = summary_series.without_marks(whole)
    passed = dict.fromkeys(_PASSED, 0)
    read, end_year = [], 0
    for one in found:
        keep = is_data if one.rows is None else is_data & one.rows
        passed["equilibrium"] += int((keep & is_equilibrium).sum())
        body, ahead = whole.only(keep & ~is_equilibrium), is_forecast[keep & ~is_equilibrium]
        between = summary_series.within_years(body)
        body, ahead = body.only(~between), ahead[~between]
        years = columns.years(body, "year")
        size, cv = one.measure.read(body)
        body.check()
        given = ~np.isnan(size)
        later = summary_series.later_seasons(body, size) & given
        end = int(years[given & ~ahead].max(initial=0))
        if _has_column(body, "era"):
            # In Stock Synthesis the start of the first forecast year is the terminal estimate.
            ahead = ahead & (years > end + 1)
        passed["later_season"] += int(between.sum() + later.sum())
        passed["forecast"] += int((ahead & given & ~later).sum())
        passed["missing_value"] += int((~given).sum())
        given &= ~later & ~ahead
        if given.any():
            read.append(_yearly(body, one, years, size, cv, given))
            end_year = max(end_year, end)
    if not read:
        raise InputError(
            f"{whole.sheet.where}: has no estimate of stock size, only gaps or forecasts. Give "
            "the model's own years, or " + whole.sheet.source.how_to_set("ignore = true")
        )
    left_out = [LeftOut("values", rule, _PASSED[rule], n) for rule, n in passed.items() if n]
    return ModelRun(
        "",
        read,
        end_year,
        assessment_type=assessment_types(whole).at(0),
        catch=_catch(whole.only(~is_forecast & ~is_equilibrium)) if found[0].rows is None else {},
        left_out=left_out,
        sheet=whole.sheet.tab,
    )


def _yearly(
    body: Body,
    one: summary_series.Series,
    years: NDArray[np.int64],
    size: NDArray[np.float64],
    cv: NDArray[np.float64] | None,
    given: Mask,
) -> RunSeries:
    # FLR's unit is a dimension of its arrays, such as sex.
    units = [] if _has_column(body, "iter") else body.only(given).text("unit").names
    if len(units) > 1:
        raise InputError(
            f"{body.sheet.where}: gives one series in both {units[0]} and {units[1]}. Use one unit."
        )
    unit = one.unit or next(iter(units), None)
    areas = [i for i in body.others if headers.key(body.header[i]) == "area"]
    if areas and _has_column(body, "era") and len(body.text(areas[0]).names) > 1:
        for area in body.text(areas[0]).names:
            summary_series.refuse_repeats(
                body, years, given & body.text(areas[0]).where(area.__eq__)
            )
        body.sheet.source.note("Its areas were added together.")
        each, first, index = np.unique(years[given], return_index=True, return_inverse=True)
        total = np.bincount(index, size[given]).astype(np.float64)
        return RunSeries(one.definition, unit, each, total, None, body.rows[given][first])
    summary_series.refuse_repeats(body, years, given)
    cv = None if cv is None else cv[given]
    name = body.header[one.measure.column.position] if one.rows is None else None
    return RunSeries(one.definition, unit, years[given], size[given], cv, body.rows[given], name)


def _has_column(body: Body, name: str) -> bool:
    return name in map(headers.key, body.header)


def _catch(body: Body) -> dict[int, float]:
    """Catch only helps to tell stocks apart, so a cell that is not a number is passed over."""
    found = match_columns(body.sheet, body.header, ["catch", "catches", "landings"])
    if not found:
        return {}
    position = (found.get("catch") or found.get("catches") or found["landings"])[0]
    cells = zip(body.text("year").to_list(), body.text(position).to_list(), strict=True)
    catches = {year: parse(cell or "", ".") for year, cell in cells if year}
    return {int(y): c for y, c in catches.items() if y.isdecimal() and c is not None and c >= 0}


def _read_derived_quantities(sheet: Sheet) -> Contents | None:
    if (index := find_header(sheet, _NEEDS)) is None:
        return None
    whole = below(sheet, index, ["label"])
    labels = whole.text("label")
    body = whole.only(labels.where(_SPAWNING.fullmatch))
    if not len(body):
        return None
    years = np.array([int(str(label)[-4:]) for label in body.text("label").to_list()], np.int64)
    (value, *_) = match_columns(sheet, body.header, ["value"])["value"]
    size, cv = measures.at(body, value).read(body)
    body.check()
    summary_series.refuse_repeats(body, years, ~np.isnan(size))
    # The start of the first forecast year is the terminal estimate.
    forecast_years = [int(name[-4:]) for name in labels.names if _FORECAST.fullmatch(name)]
    terminal = min(forecast_years, default=int(years.max()))
    keep = years <= terminal
    series = RunSeries(
        "SpawnBio", None, years[keep], size[keep], None if cv is None else cv[keep], body.rows[keep]
    )
    sheet.source.note("It does not say whether SSB is biomass or eggs, which Report.sso does.")
    n_ahead = int((~keep).sum())
    left_out = [LeftOut("values", "forecast", "They are forecasts.", n_ahead)] if n_ahead else []
    end_year = terminal - bool(forecast_years)
    run = ModelRun("", [series], end_year, left_out=left_out, sheet=sheet.tab)
    others = LeftOut(
        "values",
        "not_stock_size",
        "They are other derived quantities than SSB.",
        len(whole) - len(body),
    )
    return Contents("single assessment", left_out=[others], runs=[run])


def _like_a_long_table(sheet: Sheet) -> Contents | None:
    """Such as several stocks' assessments of one year. Undated, it may well hold something else."""
    index = find_header(sheet, ["year"])
    if index is None or not long.has_size(sheet, index):
        return None
    if not is_dated(sheet) or any("log10" in cell.lower() for cell in sheet.top[index]):
        return None
    body = long.series_body(sheet, index)
    if any(headers.key(body.header[i]) in _OF_A_RULE for i in body.others):
        return None
    keys = [body.text(name).codes for name in ("stock", "definition", "season", "year")]
    if len(np.unique(np.column_stack(keys), axis=0)) < len(body):
        # Years repeat, so it holds several assessments and lacks the column that tells them apart.
        return None
    found = long.read_body(body, 0, "single assessment")
    return replace(found, unnamed=unnamed(body, assessment_year=True))
