"""Read each file by itself, and each set of copies once."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import msgspec

from stocksigma.errors import InputError
from stocksigma.ingest import limits
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.contents import FileRead, skipped
from stocksigma.ingest.digests import sha256_of
from stocksigma.ingest.discover import InputFile
from stocksigma.ingest.packing import sources_in
from stocksigma.ingest.progress import counted
from stocksigma.ingest.recognise import read_source
from stocksigma.ingest.source import Source
from stocksigma.settings import Settings
from stocksigma.settings.loading import named_files
from stocksigma.settings.reading import FileOptions, entry_names


def read_each(
    files: Sequence[InputFile], settings: Settings, cache: ReadCache | None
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


def _unpacked(file: InputFile, entry: str, settings: Settings) -> list[FileRead]:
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
