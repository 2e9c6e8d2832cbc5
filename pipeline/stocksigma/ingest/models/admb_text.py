"""The text that ADMB models print: labels with numbers under them, and the .std file beside it."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models.estimates import Numbers, cv_from_sd, has_converged, unreadable

_NUMBER = r"[+-]?(?:(?:\d++\.?+\d*+|\.\d++)(?:e[+-]?\d++)?+|inf|nan(?:\(\w+\))?|na|1\.#\w++[+\d]*+)"
_IS_NUMBER = re.compile(_NUMBER, re.IGNORECASE | re.ASCII)
_STD_ROW = re.compile(rf"^ *\d+ +(\S+) +({_NUMBER}) +({_NUMBER})", re.MULTILINE | re.ASCII)
# As ADMB and MULTIFAN-CL write it.
_GRADIENT = re.compile(
    rf"Maximum (?:gradient component =|magnitude gradient value)\s*({_NUMBER})", re.IGNORECASE
)
# A .std file has five significant digits.
_STD_TOLERANCE = 2e-4
_MOST_CHANGE = 4


@dataclass(frozen=True)
class Section:
    """A label, and the numbers from there to the next label."""

    label: str
    line: int
    # Each row's line number and words.
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    def vector(self) -> Numbers:
        return numbers([word for _, words in self.rows for word in words])

    def lines(self) -> NDArray[np.int64]:
        """The line of each number in the vector."""
        return np.array([line for line, words in self.rows for _ in words], np.int64)

    @property
    def width(self) -> int:
        """The number of columns; 0 if the rows differ."""
        widths = {len(words) for _, words in self.rows}
        return widths.pop() if len(widths) == 1 else 0

    def matrix(self) -> Numbers:
        return self.vector().reshape(-1, self.width) if self.width else np.empty((0, 0))


def sections_of(text: str) -> list[Section]:
    """A label is the words of a line before its closing numbers, less any $, # or colon."""
    found = [Section("", 0)]
    for line, content in enumerate(text.split("\n"), 1):
        words = content.replace(",", " ").split()
        n_label = len(words)
        while n_label and _IS_NUMBER.fullmatch(words[n_label - 1]):
            n_label -= 1
        if n_label:
            found.append(Section(" ".join(words[:n_label]).strip('$#:=" '), line))
        if words[n_label:]:
            found[-1].rows.append((line, words[n_label:]))
    return found[1:]


def is_number(word: str) -> bool:
    return bool(_IS_NUMBER.fullmatch(word))


def numbers(words: list[str]) -> Numbers:
    """NA is a gap. What C prints for a failed calculation, such as nan, is infinite."""
    return np.array([_number(word) for word in words], np.float64)


def _number(word: str) -> float:
    return np.nan if word.upper() == "NA" else np.inf if re.search("[nN#]", word) else float(word)


def text_of(source: Source, most_bytes: int = limits.REPORT_BYTES) -> str:
    """With LF at each line's end. Only comments hold anything but ASCII."""
    data = source.data()
    limits.refuse_above(most_bytes, len(data), "bytes for a report", source.name)
    text = data.decode(source.encoding, errors="replace")
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


def sibling(source: Source, suffix: str) -> Source | None:
    """The file of the same name with another ending, in any case."""
    return source.beside().get((source.path.stem + suffix).casefold())


def check_ending(
    source: Source, text: str, values: Numbers, rows: NDArray[np.int64] | None
) -> None:
    """A last line with no line break may be whole. A number that lost a digit is ten times off."""
    last_line = text.count("\n") + 1
    if text[-1].isspace() or rows is None or len(values) < 2 or rows[-1] != last_line:
        return
    if not values[-2] / _MOST_CHANGE <= values[-1] <= values[-2] * _MOST_CHANGE:
        raise unreadable(source, "it is cut short in the middle of a number", last_line)
    source.note("It ends without a line break: check that its last value is whole.")


def converged(parameters: Source | None) -> bool | None:
    """From the largest gradient in a .par file."""
    found = _GRADIENT.search(text_of(parameters)) if parameters else None
    return has_converged(_number(found[1])) if found else None


def standard_errors(source: Source) -> list[Numbers]:
    """From the .std file beside a report: for each quantity, rows of its value and SD."""
    std = sibling(source, ".std")
    by_name = defaultdict(list)
    for name, *pair in _STD_ROW.findall(text_of(std)) if std else []:
        by_name[name].append(numbers(pair))
    return [np.array(rows) for rows in by_name.values()]


def cv_among(errors: list[Numbers], values: Numbers) -> Numbers | None:
    """A .std file has no years, and may be left from another run, so the values must match."""
    for rows in errors:
        if len(rows) == len(values) and np.allclose(rows[:, 0], values, _STD_TOLERANCE, 0):
            return cv_from_sd(values, rows[:, 1])
    return None
