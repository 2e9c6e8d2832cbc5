"""A report's tables, found by their keywords and read by their headers.

A report runs to megabytes of which little is wanted, so it is searched as bytes, and only the
tables asked for are decoded.
"""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from stocksigma.errors import Code, InputError, Problem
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
# The usual order of the tables that lie deep in a report. Each is first sought after the last.
_ORDER = ("TIME_SERIES", "AGE_SELEX", "NUMBERS_AT_AGE", "BIOLOGY", "Biology_at_age*")
_CLOSING = (b"Dynamic_Bzero", b"SPR/YPR_Profile")
# The oldest reports have neither, and end with a note on their profile of yield.
_LAST_WORDS = b"so is approximate"
# The index numbers its tables in the order in which they are written. These go to other files.
_OTHER_FILES = {52, 56, 57, 58, 60}
# Notes and counts may stand between a keyword and its header.
_MOST_LINES_TO_HEADER = 12
_END_OF_ROWS = re.compile(rb"\n(?:#|[ \t\r]*\n)")
_ANY_TEXT = re.compile(rb"\S")

_DERIVED = re.compile(
    r"\n *((?:S[PS]B|OFLCatch|ForeCatch|TotBio|TotCatch)_\w+) +(\S+)(?: +(\S+))?", re.IGNORECASE
)


class CutShortError(InputError):
    """The report ends early, which casts doubt on all of it and not on one table alone."""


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
    # Where only its first columns are wanted, how many.
    width: int = -1

    @cached_property
    def lines(self) -> list[str]:
        return self.report.data[self.start : self.end].decode("latin-1").split("\n")[1:]

    @cached_property
    def rows(self) -> list[list[str]]:
        return [line.split(None, self.width) for line in self.lines]

    @cached_property
    def first_line(self) -> int:
        return self.report.data.count(b"\n", 0, self.start) + 2

    @cached_property
    def _by_column(self) -> list[tuple[str, ...]]:
        return list(zip_longest(*self.rows, fillvalue=""))

    def text(self, column: str) -> Sequence[str]:
        at = self.columns.index(column)
        return self._by_column[at] if at < len(self._by_column) else [""] * len(self.rows)

    def numbers(self, column: str, *, gaps: bool = False, spare: Container[int] = ()) -> Array:
        """With `gaps`, the _ that stands for no value is NaN. So is any fault in a `spare` row."""
        cells = self.text(column)
        try:
            values = np.array(cells, float)
        except ValueError:
            values = np.array([to_number(cell) for cell in cells])
        for index in np.flatnonzero(~np.isfinite(values)).tolist():
            if not (gaps and cells[index] == "_") and index not in spare:
                raise self.damaged(index, f"has '{cells[index][:20]}' where {column} should be")
            values[index] = math.nan
        return values

    def at_age(self, indices: Sequence[int]) -> Array:
        """These rows' values under the header's last columns, which are ages from 0."""
        lines = [self.lines[index] for index in indices]
        return self._ages(lines, indices.__getitem__)

    def at_age_after(self, line_ends: Sequence[int]) -> Array:
        """The same for the rows after these places in the report, without splitting the rest."""
        data = self.report.data
        lines = [data[at + 1 : data.find(b"\n", at + 1)].decode("latin-1") for at in line_ends]
        return self._ages(lines, lambda row: data.count(b"\n", self.start, line_ends[row]))

    def _ages(self, lines: list[str], index_of: Callable[[int], int]) -> Array:
        wanted = range(self.columns.index("0"), len(self.columns))
        with contextlib.suppress(ValueError):
            values: Array = np.loadtxt(lines, usecols=wanted, ndmin=2, comments=None)
            if np.isfinite(values).all():
                return values
        cells = (line.split()[wanted.start : wanted.stop] for line in lines)
        whole = [
            sum(math.isfinite(to_number(cell)) for cell in row) == len(wanted) for row in cells
        ]
        raise self.damaged(index_of(int(np.argmin(whole))), "lacks a number for an age")

    def damaged(self, index: int, fault: str) -> InputError:
        message = (
            f"{self.report.name}, row {self.first_line + index}: {self.keyword} {fault}. The file "
            "is damaged or the model failed: copy it again, or run the model again."
        )
        return InputError(Problem(message, Code.DAMAGED_REPORT))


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
            earlier = _ORDER[: _ORDER.index(keyword)] if keyword in _ORDER else ()
            skip = max((it.end for name in earlier if (it := self._found.get(name))), default=0)
            found = self._search(keyword, set(needs), skip - 1) if skip else None
            self._found[keyword] = found or self._search(keyword, set(needs), -1)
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
        entry = rb"\n(?:[XY] +)?%b(?![\w(])" % keyword.encode()
        return bool(re.search(entry, self.data[:65536]))

    @cached_property
    def is_finished(self) -> bool:
        """Whether it has one of the tables that the model adds last."""
        return any(self.data.rfind(b"\n" + keyword) >= 0 for keyword in _CLOSING)

    @cached_property
    def stops_in_a_line(self) -> bool:
        """Whether its last line is broken off. A whole report may only have lost its line break."""
        if self.data.endswith((b"\n", _LAST_WORDS)) or self.is_finished:
            return False
        last = rb"\n\S+ report:%d\b.*?\n[ \r]*\n" % (self._last_listed or 0)
        return not re.search(last, self.data, re.DOTALL)

    @cached_property
    def _last_listed(self) -> int | None:
        """The number of the last table, in a report whose index says which it lacks."""
        index = self.data[:65536]
        listed = re.findall(rb"\nY +\S+ report:(\d+)", index) if b"\nN " in index else []
        return max(set(map(int, listed)) - _OTHER_FILES, default=None)

    def cut_short(self, where: str) -> InputError:
        message = (
            f"{self.name}: is not a whole Stock Synthesis report: it is cut short {where}. Copy "
            "it again, or run the model again."
        )
        return CutShortError(Problem(message, Code.DAMAGED_REPORT))

    def _next(self, keyword: str, after: int) -> int:
        """Where the keyword is next a line's first word."""
        word = b"\n" + keyword.removesuffix("*").encode()
        while (after := self.data.find(word, after + 1)) >= 0:
            following = self.data[after + len(word) : after + len(word) + 1]
            if keyword.endswith("*") or following.isspace():
                break
        return after

    def _search(self, keyword: str, needs: set[str], at: int) -> Section | None:
        data, name = self.data, keyword.removesuffix("*")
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
                    stop = after.start() if after else len(data.rstrip())
                    if not _ANY_TEXT.search(data, stop) and not self._ends_with(title):
                        raise self.cut_short(f"in {name}")
                    return Section(self, name, title, columns, end, stop)
        return None

    def _ends_with(self, title: str) -> bool:
        """Whether the index shows this table to be the last, as it may be in a brief report."""
        own = re.search(r"report:(\d+)", title)
        return bool(own and int(own[1]) == self._last_listed and self.data.endswith(b"\n"))


class Estimate(NamedTuple):
    value: float
    error: float

    @property
    def cv(self) -> float:
        """A standard error of 0 means that there was no Hessian."""
        return self.error / self.value if self.value > 0 and self.error > 0 else math.nan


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


def derived_in(text: str) -> dict[str, Estimate]:
    """Those of biomass and catch, by label in lower case. Before 3.30, SSB by year was SPB."""
    return {
        label.lower().replace("spb_", "ssb_"): Estimate(to_number(value), to_number(error))
        for label, value, error in _DERIVED.findall(text)
    }


def derived_quantities(report: Report) -> dict[str, Estimate] | None:
    section = report.section("DERIVED_QUANTITIES", "label", "value")
    if section is None:
        return None
    return derived_in(report.data[section.start : section.end].decode("latin-1"))


def parameter(report: Report, *labels: str) -> float | None:
    """The value under the first of these labels that the report has."""
    section = report.section("PARAMETERS", "num", "label", "value")
    for label in labels if section else ():
        assert section
        at = report.data.find(f" {label} ".encode(), section.start, section.end)
        if at >= 0:
            value = to_number(report.data[at : at + 200].decode("latin-1").split()[1])
            return value if math.isfinite(value) else None
    return None
