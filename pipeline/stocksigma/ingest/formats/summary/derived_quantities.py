"""r4ss's table of derived quantities, whose labels hold the years: SSB_2019, Value, StdDev."""

import re

import numpy as np

from stocksigma.ingest.contents import Contents, LeftOut, ModelRun, RunSeries
from stocksigma.ingest.formats.summary import measures, rows
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import below

_NEEDS = ["label", "value", "stddev"]
_SPAWNING = re.compile(r"(?:SSB|SPB)_(\d{4})")
_FORECAST = re.compile(r"(?:ForeCatch|OFLCatch)_(\d{4})")


def read_sheet(sheet: Sheet) -> Contents | None:
    if (index := headers.find_header(sheet, _NEEDS)) is None:
        return None
    whole = below(sheet, index, ["label"])
    labels = whole.text("label")
    body = whole.only(labels.where(_SPAWNING.fullmatch))
    if not len(body):
        return None
    years = np.array([int(str(label)[-4:]) for label in body.text("label").to_list()], np.int64)
    (value, *_) = headers.match(sheet, body.header, ["value"])["value"]
    size, cv = measures.at(body, value).read(body)
    body.check()
    rows.refuse_repeats(body, years, ~np.isnan(size))
    # The start of the first forecast year is the terminal estimate.
    forecast_years = [int(name[-4:]) for name in labels.names if _FORECAST.fullmatch(name)]
    terminal = min(forecast_years, default=int(years.max()))
    keep = years <= terminal
    series = RunSeries(
        "SpawnBio", None, years[keep], size[keep], None if cv is None else cv[keep], body.rows[keep]
    )
    sheet.source.note("Does not say whether SSB is biomass or eggs, which Report.sso does.")
    n_ahead = int((~keep).sum())
    left_out = [LeftOut("values", "forecast", "They are forecasts.", n_ahead)] if n_ahead else []
    end_year = terminal - bool(forecast_years)
    run = ModelRun("", [series], end_year, left_out=left_out, sheet=sheet.tab)
    others = LeftOut(
        "values", "not_stock_size", "Derived quantities other than SSB.", len(whole) - len(body)
    )
    return Contents("single assessment", left_out=[others], runs=[run])
