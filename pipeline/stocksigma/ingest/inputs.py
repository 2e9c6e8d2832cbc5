"""From what the user names to the files that are read: lists, folders and single files.

Imports nothing heavy unless a file may be a list, since an unchanged rerun uses it.
"""

import os
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from stocksigma.errors import InputError
from stocksigma.ingest.files.beside import bare
from stocksigma.ingest.files.clutter import is_clutter
from stocksigma.ingest.files.discover import (
    InputFile,
    Row,
    absolute,
    input_files,
    valid_text,
    with_unique_names,
)
from stocksigma.ingest.files.source import Source
from stocksigma.logs import logger
from stocksigma.sections.reading import FileOptions
from stocksigma.text import first_few

_TEXT = {".csv", ".tsv", ".tab", ".txt"}
_ZIPPED = {".xlsx", ".xlsm", ".ods"}
_TABLES = _TEXT | _ZIPPED | {".xls", ".parquet", ".pq", ".rds", ".rda", ".rdata"}
# A list of a hundred thousand rows is smaller than this.
_MOST_BYTES = 20_000_000
_PATH = re.compile(rb"(?i)(?<![a-z])p\0*a\0*t\0*h")


def find_inputs(paths: Sequence[Path], skip: Sequence[Path] = ()) -> list[InputFile]:
    """A list that is given, or that lies at the top of a given folder, stands for what it names."""
    lists = {given: _list_at(absolute(given)) for given in paths}
    listed: dict[Path, InputFile] = {}
    for path, rows in dict(filter(None, lists.values())).items():
        for file in _files_of_list(path, rows):
            earlier = listed.get(file.path)
            claims = (*earlier.claims, *file.claims) if earlier else file.claims
            listed[file.path] = replace(earlier or file, claims=claims)
    others = input_files([given for given, found in lists.items() if not found], skip)
    if not listed:
        return others
    taken = {os.path.realpath(path) for path in listed}
    others = [file for file in others if os.path.realpath(file.path) not in taken]
    return with_unique_names([*listed.values(), *others])


def _list_at(path: Path) -> tuple[Path, list[Row]] | None:
    candidates = [file for file in _tables_at(path) if _may_be_list(file)]
    if not candidates:
        return None
    from stocksigma.ingest.tabular.assessment_list import read_list

    read = ((file, read_list(file, valid_text(file.name))) for file in candidates)
    lists = [(file, rows) for file, rows in read if rows is not None]
    if len(lists) > 1:
        raise InputError(
            f"{path}: has several assessment lists: {first_few(file.name for file, _ in lists)}. "
            "Keep one there, or give the one to use in place of the folder."
        )
    return lists[0] if lists else None


def _files_of_list(path: Path, rows: list[Row]) -> list[InputFile]:
    from stocksigma.ingest.lists.locate import listed_files, warn_of_undecided

    files = listed_files(path, rows)
    if not files:
        raise InputError(
            f"{path.name}: none of its rows has the role assessment. Give that role "
            "to the accepted run of each stock and year."
        )
    taken = {file.path for file in files} | {path}
    beside = [table for table in _tables_at(path.parent) if table not in taken]
    files += [InputFile(table, table.name) for table in beside if _stem(table) == "stocks"]
    warn_of_undecided(rows)
    written = {Path(row.path.replace("\\", "/")).name for row in rows}
    for table in beside:
        if "ofl" in re.split(r"s?[\W_\d]+|s$", _stem(table)) and table.name not in written:
            logger(__name__).warning(
                "%s lies beside %s, and is read only if the list has a row for it.",
                *(table.name, path.name),
            )
    return [InputFile(path, valid_text(path.name), is_list=True), *files]


def _stem(path: Path) -> str:
    return bare(path).stem.casefold()


def _tables_at(path: Path) -> list[Path]:
    """A file itself, or those at the top of a folder. `input_files` reports a path at fault."""
    try:
        if not path.is_dir():
            return [path]
        files = sorted(file for file in path.iterdir() if not is_clutter(file.name))
        return [file for file in files if bare(file).suffix.lower() in _TABLES and file.is_file()]
    except OSError:
        return []


def _may_be_list(path: Path) -> bool:
    """Whether the word path is in it, which spares almost every other table a second reading."""
    source = Source(bare(path), path.name, FileOptions(path.name), stored=path)
    try:
        if source.suffix not in _TABLES or path.stat().st_size > _MOST_BYTES:
            return False
        if source.suffix in _ZIPPED and source.opening.startswith(b"PK"):
            with source.open() as stream, zipfile.ZipFile(stream) as book:
                return any(_PATH.search(_start(book, name)) for name in book.namelist()[:100])
        if source.suffix in _TEXT:
            return bool(_PATH.search(source.opening))
        # The names of an R table or a Parquet file come after its values.
        start = source.start(_MOST_BYTES)
        return len(start) < _MOST_BYTES and (b"path" in start.lower() or source.suffix == ".xls")
    # Libraries meet damaged bytes with errors of every type, and reading says what is wrong.
    except Exception:
        return False


def _start(book: zipfile.ZipFile, name: str) -> bytes:
    """The text near the top of a part of a workbook, without its markup."""
    if not re.search(r"(?i)sharedstrings|sheet[^/]*\.xml$|^content", name):
        return b""
    with book.open(name) as part:
        return re.sub(rb"<[^>]*>", b" ", part.read(1 << 21))
