"""FLSAM, which runs SAM (Nielsen and Berg 2014) from FLR. SSB is as its `ssb` gives it."""

import numpy as np

from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.models.estimates import Numbers, exp
from stocksigma.ingest.models.sam import QUANTITIES
from stocksigma.ingest.records import ModelRun, RunSeries

PROGRAM = "FLSAM"


def is_output(item: RObject) -> bool:
    return "FLSAM" in item.classes and "logssb" in item.attribute("params")["name"].strings()


def read_object(source: Source, fit: RObject) -> list[ModelRun]:
    """The slot params has a row for each year of each quantity, in order, and no years."""
    params, years = fit.attribute("params"), _years(fit)
    names, logs, log_sd = (
        params["name"].strings(),
        params["value"].numbers(),
        params["std.dev"].numbers(),
    )
    if len(logs) != len(names):
        raise estimates.unreadable(source, "the params of this FLSAM fit have no values")
    series: list[RunSeries] = []
    for name, definition in QUANTITIES.items():
        if (rows := np.array(names) == name).any():
            cv = estimates.cv_from_log_sd(log_sd[rows]) if len(log_sd) == len(rows) else None
            label = f"FLSAM's {name}"
            series.append(
                estimates.series(source, label, years, exp(logs[rows]), definition, cv=cv)
            )
    return [ModelRun(PROGRAM, series, int(years[-1]), fit.attribute("name").text().strip() or None)]


def _years(fit: RObject) -> Numbers:
    """The first versions kept the range only in the fit's control."""
    for span in (fit.attribute("range"), fit.attribute("control").attribute("range")):
        limits = dict(zip(span.names, span.numbers().tolist(), strict=False))
        first, last = limits.get("minyear", np.nan), limits.get("maxyear", np.nan)
        if estimates.are_years(np.array([first, last])):
            return np.arange(first, last + 1)
    return np.empty(0)
