"""Read every input file into the tables that a run starts from."""

import difflib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pyarrow as pa

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError, first_problems
from stocksigma.ingest import archives, descriptions, observations
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.contents import Contents, FileRead
from stocksigma.ingest.discover import InputFile
from stocksigma.ingest.each_file import read_each
from stocksigma.ingest.formats import long, stocks
from stocksigma.ingest.grid.sheet import Sheet, typed_sheet
from stocksigma.ingest.identity.companions import leave_out_companions
from stocksigma.ingest.identity.results import tables_of, with_identities
from stocksigma.ingest.identity.settle import settle
from stocksigma.ingest.identity.subjects import Subject, find_subjects
from stocksigma.ingest.identity.tree import Tree
from stocksigma.ingest.source import Source
from stocksigma.ingest.tables import all_columns, missing_columns
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Files
from stocksigma.schemas.standardised import Exclusions
from stocksigma.settings import Settings
from stocksigma.settings.reading import FileOptions, Reading

log = logger(__name__)

_MOST_WARNINGS = 10


def read_inputs(
    files: Sequence[InputFile], settings: Settings, cache: ReadCache | None = None
) -> Tables:
    """observations, stock_descriptions, files, exclusions, and each other kind of table found.

    Raises one InputError with the first problems of all the files; `survey_inputs` gives them all.
    """
    tables, problems = survey_inputs(files, settings, cache)
    if problems:
        raise first_problems(problems)
    noted = tables["files"].dropna(subset="note")
    for source, note in zip(noted["source"][:_MOST_WARNINGS], noted["note"], strict=False):
        log.warning("%s: %s", source, note)
    if len(noted) > _MOST_WARNINGS:
        log.warning("The files table has notes on %d more files.", len(noted) - _MOST_WARNINGS)
    return tables


def survey_inputs(
    files: Sequence[InputFile], settings: Settings, cache: ReadCache | None = None
) -> tuple[Tables, list[str]]:
    """The same tables from whatever can be read, and the problems with the rest."""
    reads = read_each(files, settings, cache)
    # Arrow keeps the memory of the cells for itself unless told that it is free.
    pa.default_memory_pool().release_unused()
    leave_out_companions(reads)
    problems = list(_unknown_columns(settings.reading))
    for read in reads:
        problems += [*read.problems, *filter(None, (f.unrecognised for f in read.contents))]
    contents = [(read.source.name, found) for read in reads for found in read.contents]
    inferred: Tables = {}
    subjects = find_subjects(reads, Tree.of(files), settings.reading)
    if subjects:
        problems += settle(subjects, [found for _, found in contents], settings)
        contents, inferred = with_identities(contents, subjects), tables_of(subjects)
    _warn_of_idle_entries(settings.reading, reads, subjects)
    tables, conflicts = _assemble(contents, {read.source.name: read.source.notes for read in reads})
    return tables | inferred, problems + conflicts


def _warn_of_idle_entries(reading: Reading, reads: list[FileRead], subjects: list[Subject]) -> None:
    for entry in reading.file:
        if not any(entry.matches(read.source.name) for read in reads):
            log.warning("No input file matches reading.file '%s' in the configuration.", entry.name)
        elif (entry.role or entry.part) and not any(
            entry.matches(subject.source.name) and entry.part in (None, subject.part)
            for subject in subjects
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
    tables, problems = _assemble(contents, {s.source.name: s.source.notes for s in sheets})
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
    reader, required = (stocks, ["stock"]) if sheet.source.name == "stocks" else (long, long.NEEDS)
    found: Contents | None = reader.read_sheet(sheet)
    if not found:
        raise InputError(missing_columns(sheet, required))
    return found


def _unknown_columns(reading: Reading) -> Iterator[str]:
    """A misspelt key under `columns` would otherwise do nothing."""
    for entry in reading.file:
        for name in entry.columns:
            known = {*long.COLUMNS, *descriptions.COLUMNS, "model"}
            known = known.union(*map(all_columns, input_models().values()))
            if name not in known:
                near = difflib.get_close_matches(name, sorted(known), n=1, cutoff=0)[0]
                yield f"reading.file '{entry.name}': unknown columns.{name}. Did you mean {near}?"


def _assemble(
    contents: list[tuple[str, Contents]], notes: dict[str, list[str]]
) -> tuple[Tables, list[str]]:
    files = _files(contents, notes)
    contents = archives.reconcile(contents)
    series = observations.join([(name, part) for name, found in contents for part in found.blocks])
    have_series = set(series["stock"].cat.categories)
    described, problems = descriptions.gather(contents, have_series)
    left_out = [
        asdict(item) | {"source": name}
        for name, found in contents
        for item in found.left_out
        # One export may lack a stock's series that another has.
        if not (item.scope == "stock" and item.stock in have_series)
    ]
    tables = {
        "observations": series,
        "stock_descriptions": described,
        "files": files,
        "exclusions": Exclusions.from_rows(left_out),
    }
    tables |= archives.described_assessments(contents)
    for name, model in input_models().items():
        if frames := [found.tables[name] for _, found in contents if name in found.tables]:
            try:
                tables[name] = model.accept(pd.concat(frames, ignore_index=True))
            except InputError as error:
                problems += error.problems
    return tables, problems


def _files(contents: list[tuple[str, Contents]], notes: dict[str, list[str]]) -> pd.DataFrame:
    by_file = defaultdict(list)
    for name, found in contents:
        by_file[name].append(found)
    return Files.from_rows(
        [
            {
                "source": name,
                "format": ", ".join(dict.fromkeys(f.format for f in by_file[name] if f.format))
                or "not read",
                "n_rows": sum(found.n_rows for found in by_file[name]),
                "note": " ".join(noted) or None,
            }
            for name, noted in notes.items()
        ]
    )
