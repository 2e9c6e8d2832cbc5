"""NOAA Stock SMART: the R tables of series and of summaries, and the web export."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.archives import overlaps
from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.containers.sheet import Sheet, find_header
from stocksigma.ingest.records import Block, Contents, Fact, LeftOut, block
from stocksigma.ingest.tabular import columns, descriptions
from stocksigma.ingest.tabular.body import Body, below
from stocksigma.vocabulary import headers

_ARCHIVE = "Stock SMART"
_SERIES = ["stock_name", "assessment_year", "year", "value", "parameter", "description", "units"]
_SUMMARY = ["stock_name", "assessment_year", "jurisdiction", "fmp", "science_center"]
_OPTIONAL = ["assessment_id", "assessment_type", "jurisdiction", "fmp", "regional_ecosystem"]
# The summary's columns that describe an assessment, under our names.
_SUMMARY_TEXT = {
    "model": "assessment_model",
    "review_result": "review_result",
    "biomass_basis": "b_basis",
    "biomass_unit": "b_unit",
}
_SUMMARY_NUMBERS = {"id": "assessment_id", "biomass_year": "b_year", "biomass": "estimated_b"}
_EXPORT_ROWS = ["stockname", "assessmentyear", "parameter", "description", "unit"]
_DESCRIBES = {"council": "jurisdiction", "fmp": "fmp", "ecosystem": "regional_ecosystem"}


def read_sheet(sheet: Sheet) -> Contents | None:
    if (index := find_header(sheet, _SERIES)) is not None:
        return _series(below(sheet, index, dict.fromkeys(_SERIES + _OPTIONAL)))
    if (index := find_header(sheet, _SUMMARY)) is not None:
        described = [*_SUMMARY_TEXT.values(), *_SUMMARY_NUMBERS.values(), "model_category"]
        return _summary(below(sheet, index, dict.fromkeys(_SUMMARY + _OPTIONAL + described)))
    labelled = {headers.key(row[0]).removesuffix("s"): i for i, row in enumerate(sheet.top[:12])}
    if all(label in labelled for label in _EXPORT_ROWS):
        return _export(sheet, labelled)
    return None


def _series(whole: Body) -> Contents:
    whole.require_rows()
    is_abundance = whole.text("parameter").where(_is_abundance)
    body = whole.only(is_abundance)
    stocks, years = body.stocks("stock_name"), columns.years(body, "assessment_year")
    ids = _numbers(body, "assessment_id")
    body.check()
    labels, listed = _assessments(stocks, years, ids)
    series = block(
        stock=stocks,
        assessment=labels,
        assessment_year=years,
        year=columns.years(body, "year"),
        biomass=columns.numbers(body, "value"),
        definition=body.text("description"),
        unit=body.text("units"),
        assessment_type=body.text("assessment_type"),
        row=body.rows,
    )
    body.check()
    left_out = _other_metrics(whole.text("stock_name").names, [series], int((~is_abundance).sum()))
    facts, tables = _facts(body, stocks), {overlaps.LISTED: listed}
    return Contents(_ARCHIVE, [series], facts, left_out, tables, archive=_ARCHIVE)


def _assessments(
    stocks: Labels, years: NDArray[np.int64], ids: NDArray[np.float64]
) -> tuple[Labels, pd.DataFrame]:
    """Each row's label, and the assessments. Two in a year are 2020a and 2020b, by their ids."""
    codes, keys = overlaps.assessments(stocks, years)
    id_codes, distinct_ids = pd.factorize(ids, sort=True, use_na_sentinel=False)
    span = max(len(distinct_ids), 1)
    distinct, inverse = np.unique(codes * span + id_codes, return_inverse=True)
    owners = distinct // span
    ranks = np.arange(len(owners)) - np.searchsorted(owners, owners)
    shared = np.bincount(owners)[owners] > 1
    names = [
        _lettered(keys[owner][1], rank) if is_shared else ""
        for owner, rank, is_shared in zip(owners, ranks, shared, strict=True)
    ]
    listed = _listed(
        (keys[owner][0], keys[owner][1], name or str(keys[owner][1]), number)
        for owner, name, number in zip(owners, names, distinct_ids[distinct % span], strict=True)
    )
    return Labels(inverse, names).map(str), listed


def _listed(rows: Iterable[tuple[str, int, str, float]]) -> pd.DataFrame:
    types = {"stock": "str", "assessment_year": int, "assessment": "str", "id": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _summary(body: Body) -> Contents:
    """It has no series, but says what each assessment was, and gives councils and plans."""
    stocks, years = body.stocks("stock_name"), columns.years(body, "assessment_year")
    described = pd.DataFrame(
        {name: body.text(column).to_list() for name, column in _SUMMARY_TEXT.items()}, dtype="str"
    ).assign(
        stock=pd.array(stocks.to_list(), "str"),
        assessment_year=years,
        model_category=_categories(body.text("model_category")),
        **{name: _numbers(body, column) for name, column in _SUMMARY_NUMBERS.items()},
    )
    body.check()
    if lacking := [c for c in ("assessment_model", "review_result") if c not in body.at]:
        body.sheet.source.note(
            f"It has no column {' or '.join(lacking)}, so surveys or rejected assessments may be "
            "taken for accepted models. Export the summary with all its columns."
        )
    kinds = defaultdict(set)
    for stock, year, kind in zip(
        stocks.to_list(), years.tolist(), body.text("assessment_type").to_list(), strict=True
    ):
        if stock and kind:
            kinds[stock, year].add(kind)
    types = {key: min(found) for key, found in kinds.items() if len(found) == 1}
    return Contents(
        f"{_ARCHIVE} summary",
        facts=_facts(body, stocks),
        tables={overlaps.SUMMARY: described},
        archive=_ARCHIVE,
        types=types,
    )


def _numbers(body: Body, column: str) -> NDArray[np.float64]:
    """A column that only describes: it may be absent, and text in it is a gap."""
    text = body.text(column)
    values = pd.to_numeric(pd.Series([*text.names, None], dtype="str"), errors="coerce")
    return text.lookup(values.to_numpy(float))


def _categories(text: Labels) -> NDArray[np.float64]:
    """From 2, 2.0 or '2 - Index-Based'."""
    digits = [float(name[0]) if name[0].isdecimal() else np.nan for name in text.names]
    return text.lookup(np.array([*digits, np.nan]))


def _export(sheet: Sheet, labelled: dict[str, int]) -> Contents:
    """Five labelled header rows, the years in column B, and then a series in each column."""
    stocks, years, metrics, definitions, units = (sheet.top[labelled[k]] for k in _EXPORT_ROWS)
    last = max(labelled[label] for label in _EXPORT_ROWS)
    header = ["", "Year", *(str(i) for i in range(3, len(stocks) + 1))]
    body = below(sheet, last, ["year"], header)
    body.require_rows()
    series_years = columns.years(body, "year")
    by_series = defaultdict(list)
    n_other = 0
    for i in range(2, len(stocks)):
        if not _is_abundance(metrics[i]):
            n_other += int((body.text(i).codes >= 0).sum())
        elif stocks[i] and re.fullmatch(r"\d{4}(\.0+)?", years[i]):
            by_series[stocks[i], int(years[i][:4]), definitions[i], units[i]].append(i)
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
            biomass=columns.numbers(body, position),
            definition=definition,
            unit=unit,
            row=body.rows,
        )
        for (stock, year, definition, unit), positions in by_series.items()
        for rank, position in enumerate(reversed(positions))
    ]
    body.check()
    left_out = _other_metrics(list(filter(None, stocks[2:])), blocks, n_other)
    listed = _listed(
        (stock, year, _lettered(year, rank) if len(positions) > 1 else str(year), np.nan)
        for (stock, year, _, _), positions in by_series.items()
        for rank in range(len(positions))
    )
    tables = {overlaps.LISTED: listed}
    return Contents(f"{_ARCHIVE} export", blocks, [], left_out, tables, archive=_ARCHIVE)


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
        *overlaps.without_series(stocks, blocks, "Stock SMART has no abundance series for it."),
    ]
