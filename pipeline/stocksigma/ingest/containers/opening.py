"""Open any file that holds tables, by its content."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from stocksigma.errors import InputError
from stocksigma.ingest.containers import delimited, row_names, workbooks
from stocksigma.ingest.containers.r import files
from stocksigma.ingest.containers.sheet import Sheet, find_header, typed_sheet
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source, damaged

# A file with one of these endings is meant as data, so failing to read it is an error.
DATA_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".parquet", ".pq"}
DATA_SUFFIXES |= {".rda", ".rdata", ".rds", ".xls", ".xlsb", ".ods", ".numbers", ".feather"}

_BINARY_SUFFIXES = DATA_SUFFIXES - {".csv", ".tsv", ".tab", ".xls"}


def open_sheets(source: Source) -> list[Sheet]:
    """A file's tables; none if it is some other kind of file, such as a PDF."""
    return list(map(row_names.with_years_named, _sheets(source)))


def _sheets(source: Source) -> list[Sheet]:
    opening, suffix = source.opening, source.suffix
    if opening.startswith(b"PAR1"):
        with _damage(source, "Parquet file"):
            return [_parquet(source)]
    with _damage(source, "workbook or zip file"):
        if workbooks.is_xlsx(source):
            return _named_by_tab(workbooks.read_xlsx(source))
        if workbooks.is_xls_or_ods(source):
            return _named_by_tab(workbooks.read_xls_ods(source))
    if files.is_r(source):
        if sheets := files.read(source):
            return _named_by_tab(sheets)
    elif source.is_text and suffix not in _BINARY_SUFFIXES and not opening.startswith(b"%PDF"):
        return _text_sheets(source)
    if suffix in DATA_SUFFIXES:
        raise InputError(
            f"{source.name}: holds no table that can be read: it is damaged, has a password, or "
            "is of another kind. Save it as CSV, .xlsx or Parquet."
        )
    if suffix in {".zip", ".tar", ".tgz", ".7z", ".rar", ".zst"}:
        source.note("It is an archive, and was not read: unpack it if it holds input files.")
    return []


def _text_sheets(source: Source) -> list[Sheet]:
    is_data = source.suffix in DATA_SUFFIXES
    try:
        sheet = delimited.read(source)
    except InputError:
        if is_data or delimited.opening(source).is_table:
            raise
        # Prose need not pair its quotes or end its last line.
        return []
    if is_data and not len(sheet.rows):
        raise InputError(f"{source.name}: the file is empty. Save it again, or remove it.")
    return [sheet] if len(sheet.rows) else []


def _named_by_tab(sheets: list[Sheet]) -> list[Sheet]:
    unnamed = [s for s in sheets if s.is_table and find_header(s, ["stock"]) is None]
    return [replace(sheet, named_by_tab=len(unnamed) > 1) for sheet in sheets]


@contextlib.contextmanager
def _damage(source: Source, kind: str) -> Iterator[None]:
    """Libraries meet damaged bytes with errors of every type."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise damaged(source.name, kind, error) from None


def _parquet(source: Source) -> Sheet:
    import pyarrow.parquet as pq

    with source.open() as stream:
        metadata = pq.read_metadata(stream)
        limits.refuse_above(limits.ROWS, metadata.num_rows, "rows", source.name)
        text = [c.path for c in metadata.schema if c.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(
            stream, metadata=metadata, read_dictionary=text, page_checksum_verification=True
        )
        table = file.read(use_threads=False)
    table.validate(full=True)
    if not table.num_columns:
        raise InputError(f"{source.name}: the file is empty. Save it again, or remove it.")
    return typed_sheet(source, table)
