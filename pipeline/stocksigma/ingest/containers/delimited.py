"""CSV, TSV and other delimited text, and text whose columns are aligned with spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice
from operator import or_
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.csv

from stocksigma.errors import InputError
from stocksigma.ingest.containers import row_names
from stocksigma.ingest.containers.cells import is_number, matching
from stocksigma.ingest.containers.sheet import TOP_ROWS, Sheet, text_sheet
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source

# The header is looked for in this many lines, below any title.
_HEADER_LINES = 12
_LONGEST_LINE = 5_000
_ASIDE = re.compile(r"(?i)\s*(#|```|\*|(source|note)s?\b|$)")
_RULE = re.compile(r"[-=_+| ]*[-=_]{3}[-=_+| ]*")
_WORD = re.compile(r'"[^"]*"|\S+')

Span = tuple[int, int]


def place(lines: Sequence[str], rows: list[list[str]]) -> list[list[str]]:
    """The rows, which are `lines` split at spaces, with their cells in the columns they show.

    Rows that cannot be placed with certainty come back as they are, to be refused if read.
    """
    rows = [[] if _RULE.fullmatch(line) else row for line, row in zip(lines, rows, strict=True)]
    table = [i for i, line in enumerate(lines) if rows[i] and not _ASIDE.match(line)]
    if len(table) < 2 or max(map(len, lines)) > _LONGEST_LINE:
        return rows
    lines = [line.expandtabs().rstrip("\r\n") for line in lines]
    # For each line, a bit for every position that it or a later line fills.
    filled = list(accumulate((_filled(lines[i]) for i in reversed(table)), or_))[::-1]
    for start in range(min(_HEADER_LINES, len(table) - 1)):
        own = [lines[i] for i in table[start:]]
        cells = (
            _one_space_apart(own)
            or _by_position(own, filled[start], filled[start + 1])
            or _by_count([rows[i] for i in table[start:]])
        )
        if cells is None:
            continue
        for i, row in zip(table[start:], cells, strict=True):
            rows[i] = row
        above = table[start - 1]
        if start and lines[above].startswith(" "):
            spans = _columns(own[0], filled[start], filled[start + 1])
            if len(spans) == len(cells[0]):
                rows[above] = _nearest(lines[above], spans)
        break
    return rows


def _filled(line: str) -> int:
    return sum((1 << word.end()) - (1 << word.start()) for word in _WORD.finditer(line))


def _one_space_apart(lines: list[str]) -> list[list[str]] | None:
    """R writes one space after each cell, so that an empty cell leaves two."""
    if "  " in lines[0] or not any("  " in line or line.endswith(" ") for line in lines):
        return None
    rows: list[list[str]] = []
    for line in lines:
        rows.append(next(csv.reader([line], delimiter=" ")))
        if not 1 < len(rows[-1]) == len(rows[0]):
            return None
    return rows


def _by_count(rows: list[list[str]]) -> list[list[str]] | None:
    """Every row has a word for each heading. R(age 1) and SSB (mt) are one heading each."""
    joined: list[str] = []
    for word in rows[0]:
        if joined and (word.startswith("(") or joined[-1].count("(") > joined[-1].count(")")):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    for header in joined, rows[0]:
        if len(header) > 1 and all(len(row) == len(header) for row in rows[1:]):
            return [header, *rows[1:]]
    return None


def _by_position(lines: list[str], filled: int, below: int) -> list[list[str]] | None:
    """None unless the lines are padded into columns, with one heading and one value in each."""
    spans = _columns(lines[0], filled, below)
    if len(spans) < 2 or not any("  " in line.rstrip() for line in lines):
        return None
    rows: list[list[str]] = []
    for line in lines:
        row = [line[start:end].strip() for start, end in spans]
        if any(map(_is_two_cells, row)) or not (rows or all(row[1:])):
            return None
        rows.append([cell[1:-1] if re.fullmatch(r'"[^"]*"', cell) else cell for cell in row])
    return rows


def _is_two_cells(text: str) -> bool:
    words = _WORD.findall(text)
    return len(words) > 1 and ("  " in text or all(map(is_number, words)))


def _columns(header: str, filled: int, below: int) -> list[Span]:
    """The runs of filled positions. One space parts the words of a name, as in Pacific cod."""
    spans: list[Span] = []
    was_whole = True
    for start, end in _runs(filled):
        has_heading = bool(header[start:end].strip())
        has_values = bool(below >> start & ((1 << end - start) - 1))
        follows = bool(spans) and start - spans[-1][1] == 1
        if follows and not (has_heading and has_values and was_whole):
            spans[-1] = spans[-1][0], end
            was_whole = was_whole or has_values
        else:
            spans.append((start, end))
            was_whole = has_values
    return spans


def _runs(bits: int) -> Iterator[Span]:
    return (run.span() for run in re.finditer("1+", f"{bits:b}"[::-1]))


def _nearest(line: str, spans: list[Span]) -> list[str]:
    """The upper row of a header, whose words stand over the first column that they cover."""
    row = [""] * len(spans)
    for words in re.finditer(r"\S+(?: \S+)*", line):
        column = next((i for i, (_, end) in enumerate(spans) if words.start() < end), -1)
        row[column] = f"{row[column]} {words[0]}".strip()
    return row


if TYPE_CHECKING:
    from _csv import Reader

# Below this size Python's reader is as quick as Arrow's.
FAST_FROM_BYTES = 4_000

_UNENDED = "Ends without a line break: check that its last value is whole."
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
    if "\0\0\0\0" in text[-4:]:
        raise InputError(f"{source.name}: ends in zero bytes, so it is damaged. Copy it again.")
    rows: Iterable[list[str]] = _whole_rows(source, text, separator)
    if row_names.has_row_names(_sample(text, separator, 200), text, separator):
        return text_sheet(source, row_names.with_corner(rows), separator)
    if separator == " " and len(text) <= limits.ALIGNED_BYTES:
        lines, rows = list(_lines(text)), list(rows)
        rows = place(lines, rows) if len(lines) == len(rows) else rows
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
