"""NOAA Stock SMART: the R tables of series and of summaries, and the web export."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest import archives, descriptions
from stocksigma.ingest.contents import Block, Contents, Fact, LeftOut, block
from stocksigma.ingest.grid import headers, typed_columns
from stocksigma.ingest.grid.cells import Labels
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body, below

_ARCHIVE = "Stock SMART"
_SERIES = ["stock_name", "assessment_year", "year", "value", "parameter", "description", "units"]
_SUMMARY = ["stock_name", "assessment_year", "jurisdiction", "fmp", "science_center"]
_OPTIONAL = ["assessment_id", "assessment_type", "jurisdiction", "fmp", "regional_ecosystem"]
_EXPORT_ROWS = ["stockname", "assessmentyear", "parameter", "description", "unit"]
_DESCRIBES = {"council": "jurisdiction", "fmp": "fmp", "ecosystem": "regional_ecosystem"}


def read_sheet(sheet: Sheet) -> Contents | None:
    if (index := headers.find_header(sheet, _SERIES)) is not None:
        return _series(below(sheet, index, dict.fromkeys(_SERIES + _OPTIONAL)))
    if (index := headers.find_header(sheet, _SUMMARY)) is not None:
        return _summary(below(sheet, index, dict.fromkeys(_SUMMARY + _OPTIONAL)))
    labelled = {headers.key(row[0]).removesuffix("s"): i for i, row in enumerate(sheet.top[:12])}
    if all(label in labelled for label in _EXPORT_ROWS):
        return _export(sheet, labelled)
    return None


def _series(whole: Body) -> Contents:
    whole.require_rows()
    is_abundance = whole.text("parameter").where(_is_abundance)
    body = whole.only(is_abundance)
    stocks, years = body.stocks("stock_name"), typed_columns.years(body, "assessment_year")
    part = block(
        stock=stocks,
        assessment=_labels(stocks, years, body),
        assessment_year=years,
        year=typed_columns.years(body, "year"),
        biomass=typed_columns.numbers(body, "value"),
        definition=body.text("description"),
        unit=body.text("units"),
        assessment_type=body.text("assessment_type"),
        row=body.rows,
    )
    body.check()
    left_out = _other_metrics(whole.text("stock_name").names, [part], int((~is_abundance).sum()))
    return Contents(_ARCHIVE, [part], _facts(body, stocks), left_out, archive=_ARCHIVE)


def _labels(stocks: Labels, years: NDArray[np.int64], body: Body) -> Labels | None:
    """2020a and 2020b for a stock's two assessments in one year, in the order of their ids."""
    if "assessment_id" not in body.at or body.problems:
        return None
    codes, keys = archives.assessments(stocks, years)
    ids = np.nan_to_num(typed_columns.numbers(body, "assessment_id")).astype(np.int64)
    span = int(ids.max(initial=0)) + 1
    distinct, inverse = np.unique(codes * span + ids, return_inverse=True)
    owners = distinct // span
    ranks = np.arange(len(owners)) - np.searchsorted(owners, owners)
    shared = np.bincount(owners)[owners] > 1
    names = [
        _lettered(keys[owner][1], rank) if is_shared else ""
        for owner, rank, is_shared in zip(owners, ranks, shared, strict=True)
    ]
    return Labels(inverse, names).map(str)


def _summary(body: Body) -> Contents:
    """It has no series, but gives the councils, plans and types that the web export lacks."""
    stocks, years = body.stocks("stock_name"), typed_columns.years(body, "assessment_year")
    body.check()
    kinds = defaultdict(set)
    for stock, year, kind in zip(
        stocks.to_list(), years.tolist(), body.text("assessment_type").to_list(), strict=True
    ):
        if stock and kind:
            kinds[stock, year].add(kind)
    types = {key: min(found) for key, found in kinds.items() if len(found) == 1}
    return Contents(
        f"{_ARCHIVE} summary", facts=_facts(body, stocks), archive=_ARCHIVE, types=types
    )


def _export(sheet: Sheet, labelled: dict[str, int]) -> Contents:
    """Five labelled header rows, the years in column B, and then a series in each column."""
    stocks, years, metrics, definitions, units = (sheet.top[labelled[k]] for k in _EXPORT_ROWS)
    last = max(labelled[label] for label in _EXPORT_ROWS)
    header = ["", "Year", *(str(i) for i in range(3, len(stocks) + 1))]
    body = below(sheet, last, ["year"], header)
    body.require_rows()
    series_years = typed_columns.years(body, "year")
    columns = defaultdict(list)
    n_other = 0
    for i in range(2, len(stocks)):
        if not _is_abundance(metrics[i]):
            n_other += int((body.text(i).codes >= 0).sum())
        elif stocks[i] and re.fullmatch(r"\d{4}(\.0+)?", years[i]):
            columns[stocks[i], int(years[i][:4]), definitions[i], units[i]].append(i)
        else:
            raise InputError(
                f"{sheet.where}, column {i + 1}: lacks its stock's name or assessment year. "
                "Export it again."
            )
    blocks = [
        block(
            stock=stock,
            # The export puts the newest first.
            assessment=_lettered(year, rank) if len(positions) > 1 else None,
            assessment_year=year,
            year=series_years,
            biomass=typed_columns.numbers(body, position),
            definition=definition,
            unit=unit,
            row=body.rows,
        )
        for (stock, year, definition, unit), positions in columns.items()
        for rank, position in enumerate(reversed(positions))
    ]
    body.check()
    left_out = _other_metrics(list(filter(None, stocks[2:])), blocks, n_other)
    return Contents(f"{_ARCHIVE} export", blocks, left_out=left_out, archive=_ARCHIVE)


def _is_abundance(metric: str) -> bool:
    return metric.lower() == "abundance"


def _lettered(year: int, rank: int) -> str:
    return f"{year}{chr(ord('a') + rank)}"


def _facts(body: Body, stocks: Labels) -> list[Fact]:
    texts = {name: body.text(column) for name, column in _DESCRIBES.items()}
    return [
        fact
        for name, text in texts.items()
        for fact in descriptions.pairs(stocks, name, text.codes, text.names)
    ]


def _other_metrics(stocks: Sequence[str], blocks: list[Block], count: int) -> list[LeftOut]:
    reason = "Catch, fishing mortality, recruitment and index series are not abundance."
    return [
        *([LeftOut("values", "not_abundance", reason, count)] if count else []),
        *archives.without_series(stocks, blocks, "Stock SMART has no abundance series for it."),
    ]
