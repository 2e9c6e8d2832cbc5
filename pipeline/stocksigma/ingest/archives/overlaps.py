"""Exports of one database, such as Stock SMART or ICES, repeat and revise each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.records import Block, Contents, LeftOut
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.standardised import AssessmentDescriptions
from stocksigma.text import first_few

log = logger(__name__)

# A stock and an assessment year.
Key = tuple[str, int]
Files = Sequence[tuple[str, Contents]]

# Keys of `Contents.tables`: the assessments whose series a file holds, and a summary's rows.
LISTED, SUMMARY = "archive_assessments", "archive_summary"

# Exports round to different numbers of digits.
_SAME = 1e-3


def reconcile(contents: Files) -> list[tuple[str, Contents]]:
    """Take each assessment from one export, and what that copy lacks from the others."""
    result = list(contents)
    by_archive = defaultdict(list)
    for index, (_, found) in enumerate(contents):
        if found.archive:
            by_archive[found.archive].append(index)
    for indices in by_archive.values():
        for index, export in zip(indices, _once_each([contents[i] for i in indices]), strict=True):
            result[index] = export
    return result


def _once_each(exports: Files) -> Iterator[tuple[str, Contents]]:
    owner = _owners(exports)
    types = {key: kind for _, found in exports for key, kind in found.types.items()}
    kept: list[list[Block]] = [[] for _ in exports]
    left_out = [list(found.left_out) for _, found in exports]
    spare = []
    for index, (source, found) in enumerate(exports):
        for series in found.blocks:
            codes, keys = assessments(series.stock, series.assessment_year)
            elsewhere = np.array([owner[key] != index for key in keys], bool)
            counts = np.bincount(codes)
            left_out[index] += [
                _repeated(keys[i], int(counts[i]), exports[owner[keys[i]]][0])
                for i in np.flatnonzero(elsewhere)
            ]
            if elsewhere.any():
                copy = _frame(series.only(elsewhere[codes]))
                spare.append(copy.assign(source=source, newest=found.newest))
            known = Labels(codes, [types.get(key, "") for key in keys]).map(str)
            typed = replace(series, assessment_type=series.assessment_type.fill(known))
            kept[index].append(typed.only(~elsewhere[codes]))
    copies = pd.concat(spare) if spare else None
    for (source, found), blocks, gone in zip(exports, kept, left_out, strict=True):
        if copies is not None and blocks:
            _warn_of_rivals(source, blocks, copies[copies["newest"] == found.newest])
            blocks = [_completed(series, copies) for series in blocks]
        yield source, replace(found, blocks=blocks, left_out=gone)


def _owners(exports: Files) -> dict[Key, int]:
    """The export to take each assessment from: the newest, and of those the fullest copy."""
    merits: dict[Key, list[tuple[int, int, int]]] = defaultdict(list)
    for index, (_, found) in enumerate(exports):
        counts: dict[Key, int] = defaultdict(int)
        for series in found.blocks:
            codes, keys = assessments(series.stock, series.assessment_year)
            for key, count in zip(keys, np.bincount(codes).tolist(), strict=True):
                counts[key] += count
        newest = found.newest
        for key, count in counts.items():
            merits[key].append((newest, count, index))
    return {key: max(copies)[-1] for key, copies in merits.items()}


def _frame(series: Block) -> pd.DataFrame:
    text = {name: getattr(series, name).to_list() for name in ("stock", "definition", "unit")}
    numbers = {name: getattr(series, name) for name in ("assessment_year", "year", "biomass", "cv")}
    return pd.DataFrame(text, dtype="str").assign(**numbers, position=np.arange(len(series)))


def _beside_copies(own: pd.DataFrame, copies: pd.DataFrame) -> pd.DataFrame:
    """Each value beside each other export's for that year, and whether they are the `same`."""
    pairs = own.merge(copies, on=["stock", "assessment_year", "year"], suffixes=("", "_copy"))
    return pairs.assign(same=np.isclose(pairs["biomass"], pairs["biomass_copy"], rtol=_SAME))


def _completed(series: Block, copies: pd.DataFrame) -> Block:
    """With the CVs that it lacks, from copies that have the same value."""
    with_cv = copies[copies["cv"].notna()]
    if with_cv.empty:
        return series
    pairs = _beside_copies(_frame(series), with_cv)
    pairs = pairs[pairs["same"] & pairs["cv"].isna()].sort_values(["newest", "cv_copy"])
    pairs = pairs.drop_duplicates("position", keep="last")
    cv = series.cv.copy()
    cv[pairs["position"]] = pairs["cv_copy"]
    return replace(series, cv=cv)


def _warn_of_rivals(source: str, blocks: list[Block], as_new: pd.DataFrame) -> None:
    """Of two exports that are as new, nothing tells which revised the other."""
    if as_new.empty:
        return
    pairs = _beside_copies(pd.concat(map(_frame, blocks)), as_new)
    copy = ["source", "stock", "assessment_year"]
    agrees = pairs.groupby([*copy, "position_copy"])["same"].any().groupby(copy).all()
    rivals = [f"{stock} {year} in {other}" for other, stock, year in agrees.index[~agrees]]
    if rivals:
        log.warning(
            "%s is used for %d assessment(s) whose values differ in an equally recent export: "
            "%s. If that export is the later one, remove or ignore this one.",
            source,
            len(rivals),
            first_few(rivals, separator="; "),
        )


def described_assessments(contents: Files) -> Tables:
    """What the summary tables say of each assessment that an export lists; gaps if nothing.

    Assessments are matched by id. The web export has none, so there a year's assessments are
    taken in order, if the export and the summary have as many.
    """
    listed = [found.tables[LISTED] for _, found in contents if LISTED in found.tables]
    if not listed:
        return {}
    table = pd.concat(listed).sort_values("id").drop_duplicates(["stock", "assessment"])
    summaries = [found.tables[SUMMARY] for _, found in contents if SUMMARY in found.tables]
    table = table.assign(in_summary=False)
    if summaries:
        summaries.sort(key=lambda summary: summary["assessment_year"].max())
        table = _with_summary(table.drop(columns="in_summary"), pd.concat(summaries))
    columns = list(AssessmentDescriptions.to_schema().columns)
    table = table.reindex(columns=columns).sort_values(["stock", "assessment"])
    return {"assessment_descriptions": AssessmentDescriptions.conform(table)}


def _with_summary(listed: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    year = ["stock", "assessment_year"]
    summary = summary.drop_duplicates([*year, "id"], keep="last").sort_values("id")
    listed = listed.sort_values("assessment")
    listed, summary = (
        table.assign(
            place=table.groupby(year).cumcount().to_numpy(),
            of=table.groupby(year)["stock"].transform("size").to_numpy(),
        )
        for table in (listed, summary)
    )
    has_id = listed["id"].isin(summary["id"].dropna()).to_numpy()
    summary = summary.assign(in_summary=True)
    by_id = listed[has_id].merge(summary.drop(columns=year).drop_duplicates("id"), on="id")
    in_order = listed[~has_id].merge(summary, how="left", on=[*year, "place", "of"])
    both = pd.concat([by_id, in_order])
    return both.assign(in_summary=both["in_summary"].eq(True))


def assessments(stocks: Labels, years: NDArray[np.int64]) -> tuple[NDArray[np.intp], list[Key]]:
    """The distinct stocks and assessment years, and which of them each row has."""
    codes, pairs = pd.factorize(years * len(stocks.names) + stocks.codes)
    split = (divmod(pair, len(stocks.names)) for pair in pairs.tolist())
    return codes, [(stocks.names[stock], year) for year, stock in split]


def without_series(stocks: Sequence[str], kept: Sequence[Block], reason: str) -> Iterator[LeftOut]:
    """The stocks that an export lists, but gives no stock size for."""
    have = {series.stock.names[code] for series in kept for code in np.unique(series.stock.codes)}
    for stock in sorted(set(stocks) - have):
        yield LeftOut("stock", "no_biomass", reason, stock=stock)


def _repeated(key: Key, count: int, kept: str) -> LeftOut:
    reason = f"The same assessment is in {kept}, an export that is at least as recent."
    return LeftOut("series", "overlapping_export", reason, count, key[0], str(key[1]))
