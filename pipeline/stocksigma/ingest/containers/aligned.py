"""Text whose columns are aligned with spaces, where a gap in a row may be any of its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import or_

from stocksigma.ingest.containers.cells import is_number

# The header is looked for in this many lines, below any title.
_HEADER_LINES = 12
_LONGEST_LINE = 5_000
_NON_DATA = re.compile(r"(?i)\s*(#|```|\*|(source|note)s?\b|$)")
_RULE = re.compile(r"[-=_+| ]*[-=_]{3}[-=_+| ]*")
_WORD = re.compile(r'"[^"]*"|\S+')

Span = tuple[int, int]


def place(lines: Sequence[str], rows: list[list[str]]) -> list[list[str]]:
    """The rows, which are `lines` split at spaces, with their cells in the columns they show.

    Rows that cannot be placed with certainty come back as they are, to be refused if read.
    """
    rows = [[] if _RULE.fullmatch(line) else row for line, row in zip(lines, rows, strict=True)]
    table = [i for i, line in enumerate(lines) if rows[i] and not _NON_DATA.match(line)]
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
