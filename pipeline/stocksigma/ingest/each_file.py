"""Read each input file by itself, and each set of identical copies once."""

import hashlib
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import msgspec

from stocksigma.errors import InputError
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.beside import folders_listed_once
from stocksigma.ingest.files.discover import Claim, InputFile, sha256_of
from stocksigma.ingest.files.packing import sources_in
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.recognise import read_source
from stocksigma.ingest.records import Contents, FileRead, not_data, skipped
from stocksigma.ingest.signs import why_not_parsed
from stocksigma.ingest.tabular.by_model import Models
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.loading import named_files
from stocksigma.sections.reading import FileOptions, entry_names

_File = TypeVar("_File")

_MANY_FILES = 20
_SLOW_SECONDS = 1.0
_REDRAW_SECONDS = 0.1


@folders_listed_once()
def read_each(
    files: Sequence[InputFile],
    settings: AnalysisSettings,
    models: Models,
    cache: ReadCache | None = None,
) -> list[FileRead]:
    """One for each file, and for each file in a zip file."""
    entries = entry_names([file.name for file in files])
    reads = [read for file in files for read in _unpacked(file, entries[file.name], settings)]
    in_settings = {path.resolve() for path in named_files(settings)}
    for read in counted(reads, "Looking at"):
        if read.file.is_list:
            read.contents = [Contents("assessment list")]
        elif read.source.options.ignore:
            read.contents = [skipped("ignored", "The configuration says to ignore it.")]
        elif in_settings and read.file.path.resolve() in in_settings:
            read.contents = [
                skipped("settings_file", "The configuration names it, and reads it itself.")
            ]
        elif not (read.is_asked_for or read.problems) and (why := why_not_parsed(read.source)):
            read.contents = [not_data(why)]
    waiting = [read for read in reads if not read.contents and not read.problems]
    originals = _originals([read for read in waiting if not read.claims])
    for read in counted([read for read in waiting if read not in originals]):
        _read(read, models, cache)
    for read, original in originals.items():
        _copy(read, original, models, cache)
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
        sources = sources_in(file.path, file.name, options)
    except InputError as error:
        source = Source(file.path, file.name, options(file.name))
        return [FileRead(file, source, problems=list(error.problems), claims=file.claims)]
    if file.claims:
        return list(_claimed(file, sources))
    return [FileRead(file, source) for source in sources]


def _claimed(file: InputFile, sources: list[Source]) -> Iterator[FileRead]:
    """A file is read once for each way in which rows of a list ask for it."""
    ways: dict[str, dict[tuple[tuple[str, object], ...], list[Claim]]] = defaultdict(dict)
    for claim in file.claims:
        said = ((key, getattr(claim.row, key)) for key in ("definition", "unit", "series", "years"))
        ways[claim.member].setdefault(tuple(item for item in said if item[1]), []).append(claim)
    for source in sources:
        own = ways.get(source.name.removeprefix(file.name).removeprefix("/"), {})
        for number, (keys, claims) in enumerate(own.items()):
            name = f"{source.name} (row {claims[0].row.number})" if number else source.name
            options = msgspec.structs.replace(source.options, **dict(keys))
            fresh = replace(source, name=name, options=options, notes=[], skipped=[])
            yield FileRead(file, fresh, claims=tuple(claims))


def _read(read: FileRead, models: Models, cache: ReadCache | None) -> None:
    if cache and (kept := cache.get(read.source)):
        read.contents = kept
        return
    read.contents, read.problems = read_source(read.source, models)
    if cache and not read.problems:
        cache.put(read.source, read.contents)


def _copy(read: FileRead, original: FileRead, models: Models, cache: ReadCache | None) -> None:
    """Which copy of a run counts depends on their names, so it is settled with the roles."""
    is_run = any(f.runs or (f.unnamed and f.unnamed.assessment_year) for f in original.contents)
    if is_run:
        read.original = original.source.name
    is_unknown = original.problems or any(found.unrecognised for found in original.contents)
    if is_unknown or read.source.beside() or original.source.beside():
        # What it reads as depends on its name, or on its neighbours.
        _read(read, models, cache)
    elif is_run:
        read.contents = [
            replace(found) for found in original.contents if found.runs or found.unnamed
        ]
        read.source.notes.extend(original.source.notes)
    elif all(found.format == "not data" for found in original.contents):
        read.contents = original.contents
    else:
        read.source.note(f"It is a copy of {original.source.name}, and counts once.")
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


def counted(files: Sequence[_File], doing: str = "Reading") -> Iterator[_File]:
    """The files. On a terminal, one line counts them, and is wiped at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield from files
        return
    due, line = time.monotonic() + _SLOW_SECONDS * (len(files) < _MANY_FILES), ""
    try:
        for number, file in enumerate(files, 1):
            if time.monotonic() >= due:
                line = f"{doing} file {number:,} of {len(files):,}"
                print(line, end="\r", file=sys.stderr, flush=True)
                due = time.monotonic() + _REDRAW_SECONDS
            yield file
    finally:
        if line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)
