"""CSV, TSV and other delimited text."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.csv

from stocksigma.errors import InputError
from stocksigma.ingest.containers import aligned, row_names
from stocksigma.ingest.containers.cells import matching
from stocksigma.ingest.containers.sheet import TOP_ROWS, Sheet, text_sheet
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source

if TYPE_CHECKING:
    from _csv import Reader

# Below this size Python's reader is as quick as Arrow's.
FAST_FROM_BYTES = 4_000

_UNENDED = "It ends without a line break: check that its last value is whole."
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\r?$', re.IGNORECASE | re.MULTILINE)


def read(source: Source) -> Sheet:
    separator = _separator(source.opening_text)
    large = len(source.opening) >= FAST_FROM_BYTES
    return (large and fast(source, separator)) or careful(source, separator)


def opening(source: Source) -> Sheet:
    """The first rows, however damaged the rest may be."""
    separator = _separator(source.opening_text)
    return text_sheet(source, _sample(source.opening_text, separator, TOP_ROWS), separator)


def careful(source: Source, separator: str) -> Sheet:
    """Reads any encoding, and rows of any length."""
    text = source.text().rstrip("\x1a")
    limits.refuse_above(limits.ROWS, max(map(text.count, "\r\n")), "rows", source.name)
    if "\0\0\0\0" in text[-4:]:
        raise InputError(f"{source.name}: ends in zero bytes, so it is damaged. Copy it again.")
    rows: Iterable[list[str]] = _whole_rows(source, text, separator)
    if row_names.has_row_names(_sample(text, separator, 200), text, separator):
        return text_sheet(source, row_names.with_corner(rows), separator)
    if separator == " " and len(text) <= limits.ALIGNED_BYTES:
        lines, rows = list(_lines(text)), list(rows)
        rows = aligned.place(lines, rows) if len(lines) == len(rows) else rows
    return text_sheet(source, rows, separator)


def fast(source: Source, separator: str) -> Sheet | None:
    """The same cells through Arrow, or None unless the file is a plain rectangle of UTF-8."""
    if separator == " " or not source.encoding.startswith("utf-8"):
        return None
    lines, last_byte = _plain_lines(source)
    limits.refuse_above(limits.ROWS, lines, "rows", source.name)
    sample = _sample(source.opening_text, separator, min(lines // 20 + 2, 2000))
    if not lines or not sample:
        return None
    # Codes save memory only where values repeat.
    repeats = [
        2 * len(set(cells)) < len(sample) for cells in zip(*sample[:-1] or sample, strict=False)
    ]
    if not 1 < len(repeats) <= limits.COLUMNS:
        return None
    coded = pa.dictionary(pa.int32(), pa.string())
    types = {str(i): coded if repeat else pa.string() for i, repeat in enumerate(repeats)}
    try:
        with source.open() as stream:
            table = pyarrow.csv.read_csv(
                stream,
                pyarrow.csv.ReadOptions(column_names=list(types), use_threads=False),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=types),
            )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        # A value runs over several lines, or stray quotes have swallowed some.
        return None
    if last_byte != b"\n":
        source.note(_UNENDED)
    filled = np.zeros(table.num_rows, bool)
    for column in table.columns:
        if not filled.all():
            filled |= matching(column, r"[^\s\pZ]")
    rows = np.flatnonzero(filled)
    rows += 1
    columns = (table if filled.all() else table.filter(filled)).columns
    return Sheet(source, columns, rows, separator=separator)


def _plain_lines(source: Source) -> tuple[int, bytes]:
    """The number of lines and the last byte. No lines if Arrow and Python may differ on quotes."""
    lines, quotes, last = 0, 0, b""
    with source.open() as stream:
        while block := stream.read(1 << 22):
            lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            if b'"' in block:
                quotes += block.count(b'"')
                if b' "' in last + block:
                    return 0, b""
            last = block[-1:]
    plain = quotes % 2 == 0 and last not in b"\0\r\x1a"
    return lines + (last != b"\n") if plain else 0, last


def _lines(text: str) -> Iterator[str]:
    """With their ends. StringIO would do, but holds four bytes for each character."""
    return (found[0] for found in _LINE.finditer(text))


def _rows(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _whole_rows(source: Source, text: str, separator: str) -> Iterator[list[str]]:
    """The rows, or an error if the file stops in the middle of one."""
    reader = _rows(_lines(text), separator)
    count, line, widths, row = 0, 0, (0, 0), [""]
    try:
        for row in reader:
            if reader.line_num > line + 1 and any(
                _holds_rows(c, separator, widths[1]) for c in row
            ):
                raise csv.Error("a quoted value runs over other rows")
            count, line, widths = count + 1, reader.line_num, (widths[1], len(row))
            yield row
    except csv.Error as error:
        raise InputError(
            f"{source.name}, row {count + 1}: cannot be read as a table ({error}). "
            "Look there for a stray quotation mark."
        ) from None
    if text.endswith(("\n", "\r")) or not "".join(row).strip():
        return
    last_line = text[max(text.rfind("\n"), text.rfind("\r")) + 1 :]
    remark = re.match(r"(?i)\s*(#|```|source|note)", last_line)
    if not remark and (widths[1] < widths[0] or last_line.count('"') % 2):
        raise InputError(
            f"{source.name}, row {count}: the file stops in the middle of this row, so it seems "
            "to be cut short. Copy it again, or complete the row and end it with a line break."
        )
    source.note(_UNENDED)


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines has as many separators as a row has."""
    return len(cell.splitlines()) > 1 and cell.count(separator) >= max(width - 1, 2)


def _sample(opening: str, separator: str, count: int) -> list[list[str]]:
    try:
        return list(islice(filter(None, _rows(_lines(opening), separator)), count))
    except csv.Error:
        return []


def _separator(opening: str) -> str:
    """The one that splits the most rows alike. A decimal comma loses: no header has it."""
    if declared := _DECLARED.match(opening):
        return declared[1]
    if re.search("[,;]\t", opening) and not re.search("[^,;\t ] *\t", opening):
        # SAM's tables have a comma and a tab between cells.
        opening = opening.replace("\t", "")
    scores = {}
    for separator in filter(opening.__contains__, _SEPARATORS):
        widths = Counter(len(row) for row in _sample(opening, separator, 60))
        alike = max((count for width, count in widths.items() if width > 1), default=0)
        split = widths.total() - widths[1]
        if 3 * split >= widths.total() or alike > 2:
            scores[separator] = alike + split
    return max(scores, key=scores.__getitem__, default=" ")
