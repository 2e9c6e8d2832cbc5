"""Settle who each file is, and give its contents under that stock and year."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.ingest.identity import doubts, peels, roles, splits, years
from stocksigma.ingest.identity.configuration import lines_for
from stocksigma.ingest.identity.stock_names import name_stocks
from stocksigma.ingest.identity.subjects import COUNTED, Subject
from stocksigma.ingest.records import Contents
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.loading import quoted
from stocksigma.vocabulary.aliases import aliases
from stocksigma.vocabulary.meanings import load_vocabulary


def settle(
    subjects: Sequence[Subject], contents: Sequence[Contents], settings: AnalysisSettings
) -> list[str]:
    """Fill in each subject's stock, year and role, and give the problems."""
    alias_of = _aliases(contents)
    written = _written_stocks(contents, settings) | set(alias_of)
    name_stocks(subjects, written)
    by_stock = defaultdict(list)
    for subject in subjects:
        subject.counts_as = alias_of.get(subject.stock, subject.stock)
        by_stock[subject.counts_as or ", ".join(subject.written)].append(subject)
        if subject.run:
            years.date(subject)
    _mark_updates(subjects, settings)
    problems = list(doubts.open_names(subjects))
    for of_stock in by_stock.values():
        roles.mark_side_runs(of_stock)
        problems += roles.choose_runs(of_stock)
    _count_copies_once(subjects)
    for stock, of_stock in by_stock.items():
        peels.attach(of_stock)
        problems += doubts.check_stock(stock, of_stock)
    problems += _rival_columns(subjects, settings)
    problems += doubts.whole_histories_aside(subjects)
    for subject in subjects:
        if subject.run and subject.role in COUNTED:
            problems += _undated(subject)
    return problems + list(splits.check_apart(by_stock, written))


def _mark_updates(subjects: Sequence[Subject], settings: AnalysisSettings) -> None:
    kinds = {s: s.run.assessment_type for s in subjects if s.run and s.run.assessment_type}
    if kinds:
        vocabulary = load_vocabulary(settings.standardise.vocabulary_files)
        for subject, kind in kinds.items():
            subject.says_update = vocabulary.assessment_type(kind) == "update"


def _rival_columns(subjects: Sequence[Subject], settings: AnalysisSettings) -> Iterator[str]:
    """SSB_1 and SSB_2 may be areas or models. Screening would take either."""
    corrected = {each.stock for each in settings.screening.corrections}
    tables = [
        subject
        for subject in subjects
        if subject.run and subject.role in COUNTED and len(subject.run.series) > 1
        if all(series.header for series in subject.run.series) and not subject.options.definition
        if corrected.isdisjoint([subject.stock, subject.counts_as])
    ]
    if not tables or settings.standardise.definition:
        return
    vocabulary = load_vocabulary(settings.standardise.vocabulary_files)
    for table in tables:
        series = table.model.series
        if all(math.isinf(vocabulary.definition(s.definition or "").rank) for s in series):
            yield (
                f"{table.label}: has several columns of stock size, and none is plainly the whole "
                f"stock's in the accepted model: {', '.join(s.header or '' for s in series)}. If "
                "they are areas, add a column of their sum. Otherwise put the right one in these "
                "lines, and "
                + table.source.how_to_set(f"columns.biomass = {quoted(series[0].header or '')}")
            )


def _aliases(contents: Sequence[Contents]) -> dict[str, str]:
    given = [(f.stock, f.value) for found in contents for f in found.facts if f.column == "aliases"]
    # Screening reports what is wrong with them.
    with contextlib.suppress(InputError):
        return aliases(pd.DataFrame(given, columns=["stock", "aliases"])) if given else {}
    return {}


def _written_stocks(contents: Sequence[Contents], settings: AnalysisSettings) -> set[str]:
    """The stocks that the user has named, whose spelling is kept."""
    names = {*settings.select.stocks, *(each.stock for each in settings.screening.corrections)}
    for found in contents:
        if not found.archive and not (found.unnamed and found.unnamed.stock):
            names.update(*(part.stock.names for part in found.blocks))
            names.update(fact.stock for fact in found.facts)
    return names


def _count_copies_once(subjects: Sequence[Subject]) -> None:
    """Of the same bytes filed under two stocks or years, the shortest name is kept."""
    kept: dict[tuple[str, str], Subject] = {}
    for subject in sorted(subjects, key=lambda subject: (len(subject.label), subject.label)):
        if subject.role in COUNTED:
            first = kept.setdefault((subject.original, subject.part), subject)
            if first.source is not subject.source:
                subject.role, subject.parent = "copy", first
                subject.role_from = f"the same as {first.label}"


def _undated(subject: Subject) -> Iterator[str]:
    """With a stock column and no year anywhere, it is likely a long table that lacks one."""
    if subject.written and subject.year_from.startswith("assumed"):
        yield (
            f"{subject.label}: has no column assessment_year, and its name has no year. Add the "
            "column. If the table is of one assessment, put its year in these lines, and "
            + lines_for([(subject, {"assessment_year": subject.year})])
        )
    else:
        years.note_doubts(subject)
