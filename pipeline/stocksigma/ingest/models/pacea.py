"""A table of estimates whose attribute axis_name says what they are, as in DFO's pacea."""

import re
from statistics import NormalDist

import numpy as np

from stocksigma.ingest.containers.r import objects
from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.records import ModelRun

PROGRAM = "pacea"

# Pacific Hake spawning biomass (million t)
_AXIS = re.compile(
    r"(?P<stock>.*?)\s*(?P<quantity>\b(?:female|spawning|total|relative|age|biomass|recruit).*?)"
    r"\s*(?:\((?P<unit>[^()]*)\))?",
    re.IGNORECASE,
)
_Z_95 = NormalDist().inv_cdf(0.975)


def is_output(item: RObject) -> bool:
    return objects.is_frame(item) and bool(
        item.attribute("axis_name").text() and item["year"] and item["median"]
    )


def read_object(source: Source, table: RObject) -> list[ModelRun]:
    axis = table.attribute("axis_name").text()[:200]
    said = found.groupdict() if (found := _AXIS.fullmatch(axis)) else {"quantity": axis}
    years, values = table["year"].numbers(), table["median"].numbers()
    regions = np.array(table["region"].strings() or [""] * len(years))
    if not len(years) == len(values) == len(regions) > 0:
        raise estimates.unreadable(source, "its columns year and median are not both numbers")
    cv = np.full(len(years), np.nan)
    low, high = table["low"].numbers(), table["high"].numbers()
    # Only this class's interval is known to be of 95%.
    if table.classes[0] == "pacea_biomass" and len(low) == len(high) == len(years):
        with np.errstate(all="ignore"):
            cv = estimates.cv_from_log_sd(np.log(high / low) / (2 * _Z_95))
    runs = []
    for region in dict.fromkeys(regions.tolist()):
        at = regions == region
        series = estimates.series(
            source, "median", years[at], values[at], said["quantity"], said.get("unit"), cv[at]
        )
        stock, last = said.get("stock") or None, int(series.year[-1])
        runs.append(ModelRun("", [series], last, stock=stock, component=region or None))
    return runs
