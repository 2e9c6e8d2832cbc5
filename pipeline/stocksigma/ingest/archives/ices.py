"""Summary tables from ICES Stock Assessment Graphs."""

import re
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.ingest.archives import overlaps
from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.containers.sheet import Sheet, find_header
from stocksigma.ingest.records import Contents, LeftOut, block
from stocksigma.ingest.tabular import columns
from stocksigma.ingest.tabular.body import Body, below
from stocksigma.lognormal import cv_from_sigma
from stocksigma.text import first_few

Flags = NDArray[np.bool_]

_NEEDS = ["fishstock", "assessment_year", "year", "ssb", "stock_size_description"]
# The column called units is the unit of catch.
_OPTIONAL = ["stock_size_units", "purpose", "low_ssb", "high_ssb", "assessment_component"]
_INTERVAL, _TOTAL_BIOMASS = "confidence_interval_definition", "tbiomass"
_Z_95 = NormalDist().inv_cdf(0.975)
_TONNES = re.compile(r"(?i)(1000 |thousand )?(t|tonnes?|tons?)")
_SSB = re.compile(r"(?i)\bssb$|^spawning")


def read_sheet(sheet: Sheet) -> Contents | None:
    if (index := find_header(sheet, _NEEDS)) is None:
        return None
    names = [*_NEEDS, *_OPTIONAL, _INTERVAL, _TOTAL_BIOMASS]
    body = below(sheet, index, names, allow_spills=True)
    body.require_rows()
    body, left_out = _without_shifted_rows(body)
    stocks, years = _stocks(body), columns.years(body, "assessment_year")
    size, series_years = columns.numbers(body, "ssb"), columns.years(body, "year")
    cv = _cv(body, size)
    body.check()
    is_advice, not_advice = _advice(stocks, years, body.text("purpose"), ~np.isnan(size))
    size = np.where(is_advice, size, np.nan)
    series = block(
        stock=stocks,
        assessment_year=years,
        year=series_years,
        biomass=size,
        definition=_definitions(body, stocks, years, ~np.isnan(size)),
        unit=body.text("stock_size_units"),
        cv=cv,
        row=body.rows,
    )
    reason = "ICES gives no stock size for it from an advice run."
    left_out += [*not_advice, *overlaps.without_series(stocks.names, [series], reason)]
    if count := int((body.text(_TOTAL_BIOMASS).codes >= 0).sum()):
        reason = "Total biomass is not read: the advice rests on the stock size."
        left_out.append(LeftOut("values", "other_definition", reason, count))
    return Contents("ICES summary", [series], left_out=left_out, archive="ICES")


def _without_shifted_rows(body: Body) -> tuple[Body, list[LeftOut]]:
    """The download does not quote its commas, so one in a note moves the cells after it.

    The stock size's description and unit follow its numbers. Where a long row has them in their
    places, as whole rows spell them, the comma came later and did no harm.
    """
    long = body.spilled
    if not long.any():
        return body, []
    description, unit = body.text("stock_size_description"), body.text("stock_size_units")
    pair = (description.codes.astype(np.int64) + 1) * (len(unit.names) + 1) + unit.codes + 1
    last = max(body.at[name] for name in _NEEDS + _OPTIONAL if name in body.at)
    checked = max(body.at["stock_size_description"], body.at.get("stock_size_units", 0))
    stated = (description.codes >= 0) | (unit.codes >= 0)
    sound = ~long | (np.isin(pair, pair[~long]) & stated)
    # Columns further right than the description and unit must look as they do in whole rows too.
    for name in ("fishstock", "purpose", "assessment_component"):
        if checked < body.at.get(name, 0) <= last:
            codes = body.text(name).codes
            sound &= np.isin(codes, codes[~long])
    if any(body.at.get(name, 0) > checked for name in ("ssb", "year", "assessment_year")):
        sound = ~long
    note = body.sheet.source.note
    cause = "more cells than the header, as an unquoted comma gives"
    if (harmless := long & sound).any():
        note(f"{_rows(body, harmless)} {cause}; the stock size comes before it, and was read.")
    if sound.all():
        return body, []
    reason = f"{_rows(body, ~sound)} {cause}, and the stock size may have moved."
    note(f"{reason} They are left out; put quotes around the text that holds the comma.")
    return body.only(sound), [LeftOut("values", "shifted_row", reason, int((~sound).sum()))]


def _rows(body: Body, chosen: Flags) -> str:
    first, count = body.rows[chosen][0], int(chosen.sum())
    return f"Row {first} has" if count == 1 else f"{count} rows, from row {first}, have"


def _stocks(body: Body) -> Labels:
    """Each component of a stock code is assessed apart, and so is a stock of its own."""
    stocks, components = body.stocks("fishstock"), body.text("assessment_component")
    if not components.names or body.problems:
        return stocks
    span = len(components.names) + 1
    codes, pairs = pd.factorize(stocks.codes.astype(np.int64) * span + components.codes + 1)
    suffixes = ["", *(f" ({name})" for name in components.names)]
    return Labels(codes, [stocks.names[pair // span] + suffixes[pair % span] for pair in pairs])


def _definitions(body: Body, stocks: Labels, years: NDArray[np.int64], used: Flags) -> Labels:
    """A blank description of tonnes is SSB, unless the file calls that stock's size otherwise."""
    given = body.text("stock_size_description")
    blank = used & (given.codes < 0) & body.text("stock_size_units").where(_TONNES.fullmatch)
    if not blank.any():
        return given
    codes, keys = overlaps.assessments(stocks, years)
    described = used & (given.codes >= 0)
    blank &= ~np.isin(codes, codes[described])
    blank &= ~np.isin(stocks.codes, stocks.codes[described & ~given.where(_SSB.search)])
    if names := [f"{keys[code][0]} {keys[code][1]}" for code in np.unique(codes[blank])]:
        body.sheet.source.note(
            "A stock size in tonnes with no description is taken to be SSB: "
            + first_few(names, separator="; ")
            + ". If it is not, give its definition under [[screening.corrections]]."
        )
    return given.fill(Labels(np.where(blank, 0, -1), ["SSB"])).map(str)


def _advice(
    stocks: Labels, years: NDArray[np.int64], purposes: Labels, given: Flags
) -> tuple[Flags, list[LeftOut]]:
    """The rows of each year's advice run, or of its initial advice where that was not revised."""
    codes, keys = overlaps.assessments(stocks, years)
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
    """The CV of a lognormal that has these bounds, where they enclose the value."""
    cv = np.full(len(size), np.nan)
    if "low_ssb" not in body.at or "high_ssb" not in body.at:
        return cv
    low, high = columns.numbers(body, "low_ssb"), columns.numbers(body, "high_ssb")
    sound = (low > 0) & (low < size) & (size < high) & (high < 1000 * low)
    intervals = body.text(_INTERVAL)
    z = intervals.lookup(np.array([*map(_deviations, intervals.names), _Z_95]))
    if _INTERVAL in body.at:
        # It is the last column, which a stray comma moves.
        z = np.where(body.spilled, np.nan, z)
    if unknown := sorted(set(filter(None, intervals[sound & np.isnan(z)].to_list()))):
        body.sheet.source.note(f"No CV is taken from intervals defined as {', '.join(unknown)}.")
    cv[sound] = cv_from_sigma(np.log(high[sound] / low[sound]) / (2 * z[sound]))
    return cv


def _deviations(interval: str) -> float:
    """How many standard deviations each bound lies from the value: '90%', '0.95', '2*sd', 'se'."""
    if found := re.fullmatch(r"(?i)(\d(?:\.\d+)?)? ?[*x]? ?s[de]", interval):
        return float(found[1] or 1) or np.nan
    if found := re.fullmatch(r"(?i)(0?\.\d+|\d\d(?:\.\d+)?) ?%? ?(ci)?", interval):
        level = float(found[1]) / (100 if float(found[1]) > 1 else 1)
        # 0.5 and 0.05 may be meant for the tails.
        if 0.5 < level < 1:
            return NormalDist().inv_cdf((1 + level) / 2)
    return np.nan
