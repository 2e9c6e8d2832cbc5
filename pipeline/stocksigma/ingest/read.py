"""From input files, or frames in memory, to tables: read each, identify the runs, assemble."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from stocksigma.errors import InputError, first_problems
from stocksigma.ingest.assemble import assemble
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.containers.sheet import Sheet, typed_sheet
from stocksigma.ingest.each_file import read_each
from stocksigma.ingest.files.discover import InputFile
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.identity.companions import leave_out_companions
from stocksigma.ingest.identity.resolve import resolve
from stocksigma.ingest.identity.results import tables_of, with_identities
from stocksigma.ingest.identity.runs import ResolvedRun, find_runs
from stocksigma.ingest.identity.tree import Tree
from stocksigma.ingest.records import Contents, FileRead
from stocksigma.ingest.tabular import descriptions, long, user_tables
from stocksigma.ingest.tabular.by_model import Models, all_columns, missing_columns
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.reading import FileOptions, Reading
from stocksigma.text import did_you_mean

log = logger(__name__)

_MOST_WARNINGS = 10


def read_inputs(
    files: Sequence[InputFile],
    settings: AnalysisSettings,
    models: Models,
    cache: ReadCache | None = None,
) -> Tables:
    """observations, stock_descriptions, files, exclusions, and each other kind of table found.

    `models` are the tables to recognise besides biomass series, such as the harvest rules' inputs.
    Raises one InputError with the first problems of all the files; `survey_inputs` gives them all.
    """
    tables, problems = survey_inputs(files, settings, models, cache)
    if problems:
        raise first_problems(problems)
    noted = tables["files"].dropna(subset="note")
    for source, note in zip(noted["source"][:_MOST_WARNINGS], noted["note"], strict=False):
        log.warning("%s: %s", source, note)
    if len(noted) > _MOST_WARNINGS:
        log.warning("The files table has notes on %d more files.", len(noted) - _MOST_WARNINGS)
    return tables


def survey_inputs(
    files: Sequence[InputFile],
    settings: AnalysisSettings,
    models: Models,
    cache: ReadCache | None = None,
) -> tuple[Tables, list[str]]:
    """The same tables from whatever can be read, and the problems with the rest."""
    reads = read_each(files, settings, models, cache)
    # Arrow keeps the memory of the cells for itself unless told that it is free.
    pa.default_memory_pool().release_unused()
    leave_out_companions(reads)
    problems = list(_unknown_columns(settings.reading, models))
    for read in reads:
        problems += [*read.problems, *filter(None, (f.unrecognised for f in read.contents))]
    contents = [(read.source.name, found) for read in reads for found in read.contents]
    inferred: Tables = {}
    runs, unsettled = resolve(
        find_runs(reads, Tree.of(files), settings.reading),
        [found for _, found in contents],
        settings,
    )
    if runs:
        contents, inferred = with_identities(contents, runs), tables_of(runs)
    _warn_of_idle_entries(settings.reading, reads, runs)
    notes = {read.source.name: read.source.notes for read in reads}
    tables, conflicts = assemble(contents, notes, models)
    return tables | inferred, problems + unsettled + conflicts


def _warn_of_idle_entries(reading: Reading, reads: list[FileRead], runs: list[ResolvedRun]) -> None:
    for entry in reading.file:
        if not any(entry.matches(read.source.name) for read in reads):
            log.warning("No input file matches reading.file '%s' in the configuration.", entry.name)
        elif (entry.role or entry.part) and not any(
            entry.matches(run.source.name) and entry.part in (None, run.part) for run in runs
        ):
            log.warning(
                "reading.file '%s' sets a role or a part, but matches no model run or table that "
                "can have one. `stocksigma check --show identities` lists those.",
                entry.name,
            )


def from_frame(observations: pd.DataFrame, stocks: pd.DataFrame | None = None) -> Tables:
    """The same tables, with the same checks, from a long table and a table of stocks in memory."""
    sheets = [_frame_sheet(observations, "observations")]
    sheets += [] if stocks is None else [_frame_sheet(stocks, "stocks")]
    contents = [(sheet.source.name, _read_frame(sheet)) for sheet in sheets]
    tables, problems = assemble(contents, {s.source.name: s.source.notes for s in sheets}, {})
    if problems:
        raise InputError(*problems)
    return tables


def _frame_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}.")
    named = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    columns = []
    for _, column in frame.items():
        try:
            columns.append(pa.array(column, from_pandas=True))
        except (pa.ArrowException, OverflowError):
            columns.append(pa.array(column.astype("str"), from_pandas=True))
    source = Source(Path(name), name, FileOptions(name, stock="stock"))
    return typed_sheet(source, pa.table(columns, names=list(map(str, frame.columns))))


def _read_frame(sheet: Sheet) -> Contents:
    if sheet.source.name == "stocks":
        found, required = user_tables.read_stocks(sheet), ["stock"]
    else:
        found, required = long.read_sheet(sheet), long.NEEDS
    if not found:
        raise InputError(missing_columns(sheet, required))
    return found


def _unknown_columns(reading: Reading, models: Models) -> Iterator[str]:
    """A misspelt key under `columns` would otherwise do nothing."""
    for entry in reading.file:
        for name in entry.columns:
            known = {*long.COLUMNS, *descriptions.COLUMNS, "model"}
            known = known.union(*map(all_columns, models.values()))
            if name not in known:
                hint = did_you_mean(name, sorted(known), cutoff=0)
                yield f"reading.file '{entry.name}': unknown columns.{name}. {hint}"
