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
    """Other authors' models write a t.series too, and the setting `series` reads those."""
    return bool(item["parms"]["endyr"] and (item["t.series"]["SSB"] or item["t.series"]["B"]))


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
    if last is None:
        raise estimates.unreadable(source, "this BAM output has no year in parms$endyr")
    if not table["SSB"]:
        source.note("It has no t.series$SSB, so only its total biomass was read.")
    series, left_out = estimates.within(series, None if first is None else int(first), int(last))
    landings = _column(table["total.L.klb"] or table["total.L.knum"])
    run = ModelRun(
        PROGRAM,
        series,
        int(last),
        stock=info["species"].text().strip() or None,
        run_date=estimates.run_date(info["date"].text()),
        catch=estimates.catch_by_year(years, landings),
        catch_in_numbers=not table["total.L.klb"],
        left_out=left_out,
        converged=estimates.has_converged(_gradient(item["like"])),
    )
    return [run]


def _gradient(likelihoods: RObject) -> float | None:
    """ADMB2R writes them as a named vector, and bamExtras as a list."""
    by_name = dict(zip(likelihoods.names, likelihoods.numbers().tolist(), strict=False))
    return by_name.get("gradient.max", likelihoods["gradient.max"].number())


def _column(column: RObject) -> estimates.Numbers:
    values = column.numbers()
    return np.where(values == _MISSING, np.nan, values)


def _spawning(units: str) -> tuple[str, str | None]:
    """units.ssb is free text that may name the quantity: "gonad wgt (mt)", "eggs (1E8)"."""
    words = units.lower()
    if words.strip() in ("", "na"):
        return estimates.UNSTATED, None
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
