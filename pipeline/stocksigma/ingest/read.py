"""Read every input file into the tables that a run starts from."""

import difflib
import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import msgspec
import pandas as pd
import pyarrow as pa

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest import archives, descriptions, observations
from stocksigma.ingest.contents import Contents, LeftOut
from stocksigma.ingest.discover import InputFile
from stocksigma.ingest.formats import long, stocks
from stocksigma.ingest.grid.sheet import Sheet, typed_sheet
from stocksigma.ingest.identity.settle import settle
from stocksigma.ingest.recognise import read_source
from stocksigma.ingest.source import Source
from stocksigma.ingest.tables import all_columns, missing_columns
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Files
from stocksigma.schemas.standardised import Exclusions
from stocksigma.settings import Settings
from stocksigma.settings.loading import named_files
from stocksigma.settings.reading import FileOptions, Reading

log = logger(__name__)

_MOST_WARNINGS = 10


def read_inputs(files: Sequence[InputFile], settings: Settings) -> Tables:
    """observations, stock_descriptions, files, exclusions, and each kind of input table found.

    Raises one InputError with the problems of all the files.
    """
    tables, problems = survey_inputs(files, settings)
    if problems:
        raise InputError(*problems)
    for entry in settings.reading.file:
        if not any(entry.matches(file.name) for file in files):
            log.warning("No input file matches reading.file '%s' in the configuration.", entry.name)
    noted = tables["files"].dropna(subset="note")
    for source, note in zip(noted["source"][:_MOST_WARNINGS], noted["note"], strict=False):
        log.warning("%s: %s", source, note)
    if len(noted) > _MOST_WARNINGS:
        log.warning("The files table has notes on %d more files.", len(noted) - _MOST_WARNINGS)
    return tables


def survey_inputs(files: Sequence[InputFile], settings: Settings) -> tuple[Tables, list[str]]:
    """The same tables from whatever can be read, and the problems with the rest."""
    options = {file.name: settings.reading.options(file.name) for file in files}
    copies = _copies(files, options)
    in_settings = {path.resolve() for path in named_files(settings)}
    contents, notes, problems = [], {}, list(_unknown_columns(settings.reading))
    for file in files:
        source = Source(file.path, file.name, options[file.name])
        if source.options.ignore:
            found = [_skipped("ignored", "The configuration says to ignore it.")]
        elif in_settings and file.path.resolve() in in_settings:
            found = [_skipped("settings_file", "The configuration names it, and reads it itself.")]
        elif file.name in copies:
            source.note(f"Is a copy of {copies[file.name]}, and counts once.")
            found = [_skipped("duplicate_file", f"It is a copy of {copies[file.name]}.")]
        else:
            found, wrong = read_source(source)
            problems += wrong
        contents += [(file.name, part) for part in found]
        notes[file.name] = source.notes
    # Arrow keeps the memory of the cells for itself unless told that it is free.
    pa.default_memory_pool().release_unused()
    problems += [found.unrecognised for _, found in contents if found.unrecognised]
    contents, of_runs = settle(contents, files, options)
    tables, conflicts = _assemble(contents, notes)
    return tables | of_runs, problems + conflicts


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


def _skipped(rule: str, reason: str) -> Contents:
    return Contents("skipped", left_out=[LeftOut("file", rule, reason)])


def _copies(files: Sequence[InputFile], options: dict[str, FileOptions]) -> dict[str, str]:
    """Each file that repeats another byte for byte, and that other. The shortest name is kept."""
    sizes = {file.name: file.path.stat().st_size for file in files if file.path.is_file()}
    counts = Counter(sizes.values())
    first: dict[bytes, str] = {}
    copies = {}
    for file in sorted(files, key=lambda file: (len(file.name), file.name)):
        if not sizes.get(file.name) or counts[sizes[file.name]] == 1:
            continue
        try:
            with file.path.open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").digest()
        except OSError:
            continue  # Reading the file reports this.
        # Copies that are configured differently, or not both data, are not the same input.
        digest += msgspec.json.encode(msgspec.structs.replace(options[file.name], name=""))
        original = first.setdefault(digest + file.path.suffix.lower().encode(), file.name)
        if original != file.name:
            copies[file.name] = original
    return copies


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
