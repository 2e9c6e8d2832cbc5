"""Read one assessment from its summary table."""

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.contents import Contents, LeftOut, ModelRun, RunSeries
from stocksigma.ingest.formats.assessment_types import assessment_types
from stocksigma.ingest.formats.summary import header, measures, rows, series
from stocksigma.ingest.formats.summary.rows import Mask
from stocksigma.ingest.grid import headers, numerals, typed_columns
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body

_PASSED = {
    "equilibrium": "They are the model's unfished or initial equilibrium, not a year's estimate.",
    "later_season": "They are for later in the year. Its start, or first season, stands for it.",
    "forecast": "The table marks them as forecasts.",
    "missing_value": "The cell is empty or holds a code for no value.",
}


def read_sheet(sheet: Sheet) -> Contents | None:
    if (body := header.body_under(sheet)) is None:
        return None
    found, label = series.find(body)
    if not found:
        return None
    left_out = measures.account(body, [one.measure for one in found], rows.flag_columns(body))
    left_out += [] if label is None else series.other_labels(body, label, found)
    run = _run(body, found)
    body.check()
    return Contents("single assessment", left_out=left_out, runs=[run])


def _run(whole: Body, found: list[series.Series]) -> ModelRun:
    is_forecast, is_equilibrium = rows.forecasts(whole), rows.equilibria(whole)
    is_data = ~rows.subheadings(whole)
    whole = rows.without_marks(whole)
    passed = dict.fromkeys(_PASSED, 0)
    read, end_year = [], 0
    for one in found:
        keep = is_data if one.rows is None else is_data & one.rows
        passed["equilibrium"] += int((keep & is_equilibrium).sum())
        body, ahead = whole.only(keep & ~is_equilibrium), is_forecast[keep & ~is_equilibrium]
        between = rows.within_years(body)
        body, ahead = body.only(~between), ahead[~between]
        years = typed_columns.years(body, "year")
        size, cv = one.measure.read(body)
        body.check()
        given = ~np.isnan(size)
        later = rows.later_seasons(body, size) & given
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
    one: series.Series,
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
            rows.refuse_repeats(body, years, given & body.text(areas[0]).where(area.__eq__))
        body.sheet.source.note("Added the areas together.")
        each, first, index = np.unique(years[given], return_index=True, return_inverse=True)
        total = np.bincount(index, size[given]).astype(np.float64)
        return RunSeries(one.definition, unit, each, total, None, body.rows[given][first])
    rows.refuse_repeats(body, years, given)
    cv = None if cv is None else cv[given]
    name = body.header[one.measure.column.position] if one.rows is None else None
    return RunSeries(one.definition, unit, years[given], size[given], cv, body.rows[given], name)


def _has_column(body: Body, name: str) -> bool:
    return name in map(headers.key, body.header)


def _catch(body: Body) -> dict[int, float]:
    """Only a witness to the stock's identity, so a cell that is not a number is passed over."""
    found = headers.match(body.sheet, body.header, ["catch", "catches", "landings"])
    if not found:
        return {}
    position = (found.get("catch") or found.get("catches") or found["landings"])[0]
    cells = zip(body.text("year").to_list(), body.text(position).to_list(), strict=True)
    catches = {year: numerals.parse(cell or "", ".") for year, cell in cells if year}
    return {int(y): c for y, c in catches.items() if y.isdecimal() and c is not None and c >= 0}
