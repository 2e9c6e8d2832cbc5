"""Read every input file, and each set of copies once, into the tables that a run starts from."""

import difflib
import hashlib
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError, first_problems
from stocksigma.ingest.archives import overlaps
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.containers.sheet import Sheet, typed_sheet
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.discover import InputFile, sha256_of
from stocksigma.ingest.files.packing import sources_in
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.identity.companions import leave_out_companions
from stocksigma.ingest.identity.results import tables_of, with_identities
from stocksigma.ingest.identity.settle import settle
from stocksigma.ingest.identity.subjects import Subject, find_subjects
from stocksigma.ingest.identity.tree import Tree
from stocksigma.ingest.recognise import read_source
from stocksigma.ingest.records import Block, Contents, FileRead, skipped
from stocksigma.ingest.tabular import descriptions, long, user_tables
from stocksigma.ingest.tabular.by_model import all_columns, missing_columns
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Files, Observations
from stocksigma.schemas.standardised import Exclusions
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.loading import named_files
from stocksigma.sections.reading import FileOptions, Reading, entry_names

_File = TypeVar("_File")

_MANY_FILES = 20
_SLOW_SECONDS = 1.0
_REDRAW_SECONDS = 0.1


def counted(files: Sequence[_File]) -> Iterator[_File]:
    """The files. On a terminal, one line counts them, and is wiped at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield from files
        return
    due, line = time.monotonic() + _SLOW_SECONDS * (len(files) < _MANY_FILES), ""
    try:
        for number, file in enumerate(files, 1):
            if time.monotonic() >= due:
                line = f"Reading file {number:,} of {len(files):,}"
                print(line, end="\r", file=sys.stderr, flush=True)
                due = time.monotonic() + _REDRAW_SECONDS
            yield file
    finally:
        if line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)


def read_each(
    files: Sequence[InputFile], settings: AnalysisSettings, cache: ReadCache | None
) -> list[FileRead]:
    """One for each file, and for each file in a zip file."""
    entries = entry_names([file.name for file in files])
    reads = [read for file in files for read in _unpacked(file, entries[file.name], settings)]
    in_settings = {path.resolve() for path in named_files(settings)}
    for read in reads:
        if read.source.options.ignore:
            read.contents = [skipped("ignored", "The configuration says to ignore it.")]
        elif in_settings and read.file.path.resolve() in in_settings:
            read.contents = [
                skipped("settings_file", "The configuration names it, and reads it itself.")
            ]
    waiting = [read for read in reads if not read.contents and not read.problems]
    originals = _originals(waiting)
    for read in counted([read for read in waiting if read not in originals]):
        _read(read, cache)
    for read, original in originals.items():
        _copy(read, original, cache)
    if cache:
        cache.drop_unused()
    return reads


def _unpacked(file: InputFile, entry: str, settings: AnalysisSettings) -> list[FileRead]:
    def options(name: str) -> FileOptions:
        given = settings.reading.options(name)
        return msgspec.structs.replace(
            given,
            name=f"/{name}" if entry.startswith("/") else entry_names([name])[name],
            series_only=given.series_only or not settings.projections.enabled,
        )

    try:
        return [FileRead(file, source) for source in sources_in(file.path, file.name, options)]
    except InputError as error:
        source = Source(file.path, file.name, options(file.name))
        return [FileRead(file, source, problems=list(error.problems))]


def _read(read: FileRead, cache: ReadCache | None) -> None:
    if cache and (kept := cache.get(read.source)):
        read.contents = kept
        return
    read.contents, read.problems = read_source(read.source)
    if cache and not read.problems:
        cache.put(read.source, read.contents)


def _copy(read: FileRead, original: FileRead, cache: ReadCache | None) -> None:
    """Which copy of a run counts depends on their names, so it is settled with the roles."""
    is_run = any(f.runs or (f.unnamed and f.unnamed.assessment_year) for f in original.contents)
    if is_run:
        read.original = original.source.name
    if (
        any(found.also_read or found.unrecognised for found in original.contents)
        or original.problems
    ):
        # What it reads as depends on its neighbours.
        _read(read, cache)
    elif is_run:
        read.contents = [
            replace(found) for found in original.contents if found.runs or found.unnamed
        ]
        read.source.notes.extend(original.source.notes)
    elif all(found.format == "not data" for found in original.contents):
        read.contents = original.contents
    else:
        read.source.note(f"Is a copy of {original.source.name}, and counts once.")
        read.contents = [skipped("duplicate_file", f"It is a copy of {original.source.name}.")]


def _originals(reads: Sequence[FileRead]) -> dict[FileRead, FileRead]:
    """Each file that repeats another byte for byte, and that other. The shortest name is kept."""
    sizes = {read: _size(read.source) for read in reads}
    counts = Counter(sizes.values())
    first: dict[tuple[str, str, bytes], FileRead] = {}
    originals = {}
    for read in sorted(reads, key=lambda read: (len(read.source.name), read.source.name)):
        source = read.source
        if not 0 < sizes[read] <= limits.FILE_BYTES or counts[sizes[read]] == 1:
            continue
        try:
            digest = (
                hashlib.sha256(source.data()).hexdigest()
                if source.member
                else sha256_of(read.file.path)
            )
        except (OSError, InputError):
            continue  # Reading the file reports this.
        # Copies that are configured differently, or not both data, are not the same input.
        options = msgspec.json.encode(msgspec.structs.replace(source.options, name=""))
        original = first.setdefault((digest, source.suffix, options), read)
        if original is not read:
            originals[read] = original
    return originals


def _size(source: Source) -> int:
    if source.member:
        return source.member.info.file_size
    path = source.stored or source.path
    return path.stat().st_size if path.is_file() else 0


_TEXT = ("stock", "assessment", "definition", "unit", "assessment_type")
_NUMBERS = {"assessment_year": int, "year": int, "biomass": float, "cv": float, "row": int}


def join(blocks: Sequence[tuple[str, Block]]) -> pd.DataFrame:
    """From each block and the name of its file."""
    text = {name: _concatenate([getattr(part, name) for _, part in blocks]) for name in _TEXT}
    text["source"] = _concatenate([Labels.repeat(source, len(part)) for source, part in blocks])
    data: dict[str, Any] = {
        name: _numbers([getattr(part, name) for _, part in blocks], kind)
        for name, kind in _NUMBERS.items()
    }
    text["assessment"] = _labelled(text["assessment"], data["assessment_year"])
    data |= {name: _categorical(labels) for name, labels in text.items()}
    ordered = {name: data[name] for name in Observations.to_schema().columns}
    # In place, since a copy of the largest table would set the peak of a run's memory.
    return Observations.validate(pd.DataFrame(ordered, copy=False), inplace=True)


def _numbers(parts: list[NDArray[Any]], kind: type) -> NDArray[Any]:
    if len(parts) == 1:
        # One large file's columns are taken over, not copied.
        return np.require(parts[0], kind, ["C", "W"])
    return np.concatenate([np.empty(0, kind), *parts], dtype=kind)


def _concatenate(parts: list[Labels]) -> Labels:
    if len(parts) == 1:
        return parts[0]
    index: dict[str, int] = {}
    # The columns of a wide table share their list of stocks, which is then coded once.
    recoded: dict[int, NDArray[np.int32]] = {}
    for part in parts:
        if id(part.names) not in recoded:
            codes = [index.setdefault(name, len(index)) for name in part.names]
            recoded[id(part.names)] = np.array([*codes, -1], np.int32)
    pieces = [recoded[id(part.names)][part.codes] for part in parts]
    return Labels(np.concatenate([np.empty(0, np.int32), *pieces]), list(index))


def _labelled(given: Labels, years: NDArray[np.int64]) -> Labels:
    """Each assessment's label, which is its year by default."""
    first, last = (int(years.min()), int(years.max())) if len(years) else (0, 0)
    default = Labels(
        np.subtract(years, first, dtype=np.int16, casting="unsafe"),
        [str(year) for year in range(first, last + 1)],
    )
    return given.fill(default) if given.names else default


def _categorical(labels: Labels) -> pd.Categorical:
    """With only the names in use as categories, sorted, so that row order leaves no trace."""
    used = np.zeros(len(labels.names) + 1, bool)
    used[pd.unique(labels.codes[:1] if labels.codes.strides == (0,) else labels.codes)] = True
    categories = sorted(
        {name for name, is_used in zip(labels.names, used, strict=False) if is_used}
    )
    index = {name: code for code, name in enumerate(categories)}
    smallest = np.min_scalar_type(-len(categories) - 2)
    table = np.array([*(index.get(name, -1) for name in labels.names), -1], smallest)
    codes = np.require(labels.lookup(table), requirements=["C", "W"])
    return pd.Categorical.from_codes(codes, pd.Index(categories, dtype="str"), validate=False)


log = logger(__name__)

_MOST_WARNINGS = 10


def read_inputs(
    files: Sequence[InputFile], settings: AnalysisSettings, cache: ReadCache | None = None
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
    files: Sequence[InputFile], settings: AnalysisSettings, cache: ReadCache | None = None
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
    if sheet.source.name == "stocks":
        found, required = user_tables.read_stocks(sheet), ["stock"]
    else:
        found, required = long.read_sheet(sheet), long.NEEDS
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
    contents = overlaps.reconcile(contents)
    series = join([(name, part) for name, found in contents for part in found.blocks])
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
    tables |= overlaps.described_assessments(contents)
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
