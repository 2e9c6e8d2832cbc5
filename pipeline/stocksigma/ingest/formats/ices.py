"""Summary tables from ICES Stock Assessment Graphs."""

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest import archives
from stocksigma.ingest.contents import Contents, LeftOut, block
from stocksigma.ingest.grid import headers, typed_columns
from stocksigma.ingest.grid.cells import Labels
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body, below

_NEEDS = ["fishstock", "assessment_year", "year", "ssb", "stock_size_description"]
# The column called units is the unit of catch.
_OPTIONAL = ["stock_size_units", "purpose", "low_ssb", "high_ssb"]
_Z_95 = 1.959964


def read_sheet(sheet: Sheet) -> Contents | None:
    if (index := headers.find_header(sheet, _NEEDS)) is None:
        return None
    body = below(sheet, index, _NEEDS + _OPTIONAL)
    body.require_rows()
    stocks, years = body.stocks("fishstock"), typed_columns.years(body, "assessment_year")
    size, series_years = typed_columns.numbers(body, "ssb"), typed_columns.years(body, "year")
    cv = _cv(body, size)
    body.check()
    is_advice, left_out = _advice(stocks, years, body.text("purpose"), ~np.isnan(size))
    part = block(
        stock=stocks,
        assessment_year=years,
        year=series_years,
        biomass=np.where(is_advice, size, np.nan),
        definition=body.text("stock_size_description"),
        unit=body.text("stock_size_units"),
        cv=cv,
        row=body.rows,
    )
    reason = "ICES gives no stock size for it from an advice run."
    left_out += archives.without_series(stocks.names, [part], reason)
    return Contents("ICES summary", [part], left_out=left_out, archive="ICES")


def _advice(
    stocks: Labels, years: NDArray[np.int64], purposes: Labels, given: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], list[LeftOut]]:
    """The rows of each year's advice run, or of its initial advice where that was not revised."""
    codes, keys = archives.assessments(stocks, years)
    final = purposes.where(lambda name: name.lower() == "advice") | (purposes.codes < 0)
    revised = np.bincount(codes[final & given], minlength=len(keys)) > 0
    keep = final | (purposes.where(lambda name: name.lower() == "initadvice") & ~revised[codes])
    dropped = np.column_stack([codes, purposes.codes])[given & ~keep]
    left_out = []
    for (code, purpose), count in zip(*np.unique(dropped, axis=0, return_counts=True), strict=True):
        stock, year = keys[code]
        reason = f"The run's purpose is {purposes.names[purpose]}, not the year's final advice."
        left_out.append(LeftOut("series", "not_advice", reason, int(count), stock, str(year)))
    return keep, left_out


def _cv(body: Body, size: NDArray[np.float64]) -> NDArray[np.float64]:
    """The CV of a lognormal whose 95% interval has these bounds, where they enclose the value."""
    cv = np.full(len(size), np.nan)
    if "low_ssb" in body.at and "high_ssb" in body.at:
        low, high = typed_columns.numbers(body, "low_ssb"), typed_columns.numbers(body, "high_ssb")
        sound = (low > 0) & (low < size) & (size < high) & (high < 1000 * low)
        cv[sound] = np.sqrt(np.expm1((np.log(high[sound] / low[sound]) / (2 * _Z_95)) ** 2))
    return cv
