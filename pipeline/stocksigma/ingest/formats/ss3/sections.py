"""A report's tables, found by their keywords and read by their headers.

A report runs to megabytes of which little is wanted, so it is searched as bytes, and only the
tables asked for are decoded.
"""

import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array

T = TypeVar("T")

# Other versions' spellings of a column, as `_plain` leaves them, and the one that is used here.
_RENAMED = {
    "year": "yr",
    "period": "era",
    "season": "seas",
    "gender": "sex",
    "submorph": "platoon",
    "intage": "age",
    "wtlen": "wtf",
    "wtlenf": "wtf",
    "source": "sourcearea",
    "dist": "destarea",
}
# Notes and counts may stand between a keyword and its header.
_MOST_LINES_TO_HEADER = 12
_END_OF_ROWS = re.compile(rb"\n(?:#|[ \t\r]*\n)")
_ANY_TEXT = re.compile(rb"\S")


@dataclass(frozen=True, eq=False)
class Section:
    """One table. `columns` are in lower case, without punctuation but for colons."""

    report: "Report"
    keyword: str
    title: str
    columns: list[str]
    # Where its rows are in the report's bytes: from the header's line end to the last row's.
    start: int
    end: int

    @cached_property
    def lines(self) -> list[str]:
        return self.report.data[self.start : self.end].decode("latin-1").split("\n")[1:]

    @cached_property
    def rows(self) -> list[list[str]]:
        return [line.split() for line in self.lines]

    @cached_property
    def first_line(self) -> int:
        return self.report.data.count(b"\n", 0, self.start) + 2

    def row_from(self, start: int) -> "Section":
        """The one row that follows this line end."""
        return replace(self, start=start, end=self.report.data.find(b"\n", start + 1))

    def text(self, column: str) -> list[str]:
        at = self.columns.index(column)
        return [row[at] if at < len(row) else "" for row in self.rows]

    def numbers(self, column: str, *, gaps: bool = False) -> Array:
        """With `gaps`, the _ that stands for no value is NaN."""
        cells = self.text(column)
        try:
            values = np.array(cells, float)
        except ValueError:
            values = np.array([to_number(cell) for cell in cells])
        for index in np.flatnonzero(~np.isfinite(values)).tolist():
            if not (gaps and cells[index] == "_"):
                raise self.damaged(index, f"has '{cells[index][:20]}' where {column} should be")
        return values

    def at_age(self, indices: Sequence[int]) -> Array:
        """These rows' values under the header's last columns, which are ages from 0."""
        n_ages = len(self.columns) - self.columns.index("0")
        wanted = range(len(self.columns) - n_ages, len(self.columns))
        try:
            lines = [self.lines[index] for index in indices]
            values: Array = np.loadtxt(lines, usecols=wanted, ndmin=2, comments=None)
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
        for index in indices:
            cells = self.lines[index].split()[wanted.start : wanted.stop]
            if len(cells) < n_ages or not all(math.isfinite(to_number(cell)) for cell in cells):
                break
        raise self.damaged(index, "lacks a number for an age")

    def damaged(self, index: int, fault: str) -> InputError:
        return InputError(
            f"{self.report.name}, row {self.first_line + index}: {self.keyword} {fault}. The file "
            "is damaged or the model failed: copy it again, or run the model again."
        )


@dataclass(frozen=True, eq=False)
class Report:
    """`data` is ASCII or a superset of it, with lines that end in LF or CR LF."""

    name: str
    data: bytes
    _found: dict[str, Section | None] = field(default_factory=dict)
    _read: dict[object, Any] = field(default_factory=dict)

    def cached(self, read: Callable[["Report"], T]) -> T:
        """What a function reads from the report, for the series and the population to share."""
        if read not in self._read:
            self._read[read] = read(self)
        return cast(T, self._read[read])

    def section(self, keyword: str, *needs: str) -> Section | None:
        """The table whose header has these columns. A keyword that ends in * has any ending."""
        if keyword not in self._found:
            self._found[keyword] = self._search(keyword, set(needs))
        return self._found[keyword]

    def lines_from(self, keyword: str, count: int) -> list[str]:
        """The keyword's line and those after it, in a section that is not a table."""
        at = -1
        while (at := self._next(keyword, at)) >= 0:
            lines = self.data[at + 1 : at + 400 * count].decode("latin-1").split("\n")[:count]
            # In the oldest reports' index, a keyword is followed by another.
            if len(lines) > 1 and re.search(r"\s\d|^\d", lines[1]):
                return lines
        return []

    @cached_property
    def definitions(self) -> dict[str, float]:
        """The model's dimensions and options, by their plain names. Old reports have few."""
        text = "\n".join(self.lines_from("DEFINITIONS", 45)).partition("LIKELIHOOD")[0]
        pairs = re.findall(r"^([A-Za-z][^:\n]*):_? +(-?[\d.]+)(?!\S)", text, re.MULTILINE)
        return {_plain(name).partition(":")[0]: to_number(value) for name, value in pairs}

    def lists(self, keyword: str) -> bool:
        """Whether the index at the top says that the report has this table."""
        entry = rb"\n(?:[XY] )?%b(?![\w(])(?![^\n]*---)" % keyword.encode()
        return bool(re.search(entry, self.data[:65536]))

    def cut_short(self, where: str) -> InputError:
        return InputError(
            f"{self.name}: is not a whole Stock Synthesis report: it is cut short {where}. Copy "
            "it again, or run the model again."
        )

    def _next(self, keyword: str, after: int) -> int:
        """Where the keyword is next a line's first word."""
        word = b"\n" + keyword.removesuffix("*").encode()
        while (after := self.data.find(word, after + 1)) >= 0:
            following = self.data[after + len(word) : after + len(word) + 1]
            if keyword.endswith("*") or following.isspace():
                break
        return after

    def _search(self, keyword: str, needs: set[str]) -> Section | None:
        data, at, name = self.data, -1, keyword.removesuffix("*")
        while (at := self._next(keyword, at)) >= 0:
            end = data.find(b"\n", at + 1)
            title = data[at + 1 : end].decode("latin-1")
            for _ in range(_MOST_LINES_TO_HEADER):
                start, end = end, data.find(b"\n", end + 1)
                if start < 0 or end < 0 or not data[start:end].strip():
                    break
                columns = _columns(data[start:end])
                if needs.issubset(columns):
                    after = _END_OF_ROWS.search(data, end)
                    if not after or not _ANY_TEXT.search(data, after.start()):
                        raise self.cut_short(f"in {name}")
                    return Section(self, name, title, columns, end, after.start())
        return None


def to_number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _columns(header: bytes) -> list[str]:
    return [_plain(name) for name in header.decode("latin-1").split()]


@functools.lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    plain = re.sub(r"[^a-z0-9:]", "", name.lower()).replace("spbio", "spawnbio")
    return _RENAMED.get(plain, plain)
