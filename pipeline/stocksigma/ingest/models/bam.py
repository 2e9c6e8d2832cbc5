"""The Beaufort Assessment Model (Williams and Shertzer 2015): its .rdat file."""

import re

import numpy as np

from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.records import ModelRun

PROGRAM = "BAM"

# What BAM puts where it has no value. ADMB2R turns it into NA only if asked.
_MISSING = -99999
_QUANTITY_WORDS = r"\b(?:gonads?|wgt|weight|mature|females?|biomass|ssb|of|in)\b|[(),]"


def is_output(item: RObject) -> bool:
    return bool(item["t.series"] and (item["parms"] or item["info"]))


def read_object(source: Source, item: RObject) -> list[ModelRun]:
    table, info = item["t.series"], item["info"]
    years = table["year"].numbers()
    first, last = item["parms"]["styr"].number(), item["parms"]["endyr"].number()
    quantities = {
        "SSB": _spawning(info["units.ssb"].text()),
        "B": (estimates.TOTAL_BIOMASS, _unit(info["units.biomass"].text())),
    }
    series = [
        estimates.series(source, f"t.series${name}", years, _column(table[name]), *labels)
        for name, labels in quantities.items()
        if table[name]
    ]
    if last is None or not series:
        raise estimates.unreadable(source, "this BAM output lacks parms$endyr or t.series$SSB")
    if not table["SSB"]:
        source.note("Has no t.series$SSB, so only its total biomass was read.")
    series, left_out = estimates.within(series, None if first is None else int(first), int(last))
    landings = _column(table["total.L.klb"] or table["total.L.knum"])
    run = ModelRun(
        PROGRAM,
        series,
        int(last),
        stock=info["species"].text().strip() or None,
        run_date=estimates.run_date(info["date"].text()),
        catch=estimates.catch_by_year(years, landings),
        left_out=left_out,
    )
    return [run]


def _column(column: RObject) -> estimates.Numbers:
    values = column.numbers()
    return np.where(values == _MISSING, np.nan, values)


def _spawning(units: str) -> tuple[str, str | None]:
    """units.ssb is free text that may name the quantity: "gonad wgt (mt)", "eggs (1E8)"."""
    words = units.lower()
    if re.search("egg|fecund|oocyte|ova|pups", words):
        return estimates.SPAWNING_OUTPUT, units
    if "gonad" in words:
        return "gonad weight", _unit(units)
    if re.search("number|fish", words):
        return "mature abundance", units
    sex = "female " if "female" in words else ""
    return sex + estimates.SPAWNING_BIOMASS, _unit(units)


def _unit(units: str) -> str | None:
    unit = " ".join(re.sub(_QUANTITY_WORDS, " ", units, flags=re.IGNORECASE).split())
    return None if unit in ("", "NA") else unit
