"""Columns of text, held as codes to save memory, and numbers as people write them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stocksigma.vocabulary.headers import narrowed

# Ways to write that a cell has no value, in lower case.
GAPS = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", ".", "-", "--", "\u2013", "\u2014"}
)

_NUMBER = r"^\s*[-+]?[.,]?\d[\d., ]*(e[-+]?\d+)?%?\s*$"
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\ufeff]")

# What Fortran programs and their heirs write for a missing value.
GAP_CODES = (-99.0, -999.0, -9999.0, -99999.0)

_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d{{1,4}})?(?: ?%)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TYPOGRAPHIC = str.maketrans({"\u2212": "-", "\u2019": "'"})


@dataclass(frozen=True)
class Labels:
    """Text by row: `codes` index `names`, and -1 is a gap. Names may repeat or go unused."""

    codes: NDArray[np.signedinteger[Any]]
    names: Sequence[str]

    @classmethod
    def repeat(cls, name: str | None, count: int) -> "Labels":
        return cls(np.broadcast_to(np.int8(0 if name else -1), count), [name] if name else [])

    def __getitem__(self, rows: Any) -> "Labels":
        return Labels(self.codes[rows], self.names)

    def at(self, row: int) -> str | None:
        return self.names[self.codes[row]] if self.codes[row] >= 0 else None

    def to_list(self) -> list[str | None]:
        names = [*self.names, None]
        return [names[code] for code in self.codes.tolist()]

    def lookup(self, table: NDArray[Any]) -> NDArray[Any]:
        """For each row, its name's entry in a table whose last entry is for gaps."""
        if self.codes.strides == (0,):
            # A repeated label stays one value in memory.
            return np.broadcast_to(table[self.codes[:1]], len(self.codes))
        return table[self.codes]

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """The rows whose text passes a test; a gap does not."""
        return np.array([*(bool(test(name)) for name in self.names), False])[self.codes]

    def map(self, change: Callable[[str], str | None]) -> "Labels":
        """Each name changed, with equal results merged. An empty result is a gap."""
        index: dict[str, int] = {}
        changed = map(change, self.names)
        codes = [index.setdefault(name, len(index)) if name else -1 for name in changed]
        smallest = np.min_scalar_type(-len(index) - 1)
        return Labels(self.lookup(np.array([*codes, -1], smallest)), list(index))

    def fill(self, other: "Labels") -> "Labels":
        """These labels, with the other's in the gaps."""
        if not other.names or self.codes.min(initial=0) >= 0:
            return self
        shifted = np.where(other.codes < 0, -1, other.codes.astype(np.int32) + len(self.names))
        return Labels(np.where(self.codes < 0, shifted, self.codes), [*self.names, *other.names])

    def or_else(self, default: str | None) -> "Labels":
        fallback = Labels.repeat(default, len(self.codes))
        return self.fill(fallback) if self.names else fallback


def clean(cell: Any) -> str:
    """A cell as it looks: one form of each accent, single spaces, nothing invisible."""
    text = cell if isinstance(cell, str) else _as_text(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def _as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    return "" if cell is None else str(cell)


def labels(column: pa.ChunkedArray) -> Labels:
    """A column of any type as cleaned text, with its names in order of appearance."""
    if pa.types.is_null(column.type) or pa.types.is_nested(column.type) or not len(column):
        return Labels.repeat(None, len(column))
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    coded = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    # A dictionary still lists the cells of rows that were cut away, such as the header.
    used = pc.unique(coded.indices).drop_null().to_numpy()
    text = Labels(np.arange(len(used)), coded.dictionary.take(used).to_pylist()).map(clean)
    table = np.full(len(coded.dictionary) + 1, -1, text.codes.dtype)
    table[used] = text.codes
    indices = coded.indices
    if indices.null_count:
        indices = pc.fill_null(indices.cast(pa.int32()), -1)
    return Labels(table[indices.to_numpy()], text.names)


def without_gaps(text: Labels) -> Labels:
    """Text with NA and its like as gaps. Not for stocks, since a stock may be called NA."""
    return text.map(lambda name: None if name.lower() in GAPS else name)


def matching(column: pa.ChunkedArray, pattern: str) -> NDArray[np.bool_]:
    """The cells of a text column in which a pattern is found, in any letter case."""
    parts = [np.empty(0, bool)]
    for chunk in column.chunks:
        coded = pa.types.is_dictionary(chunk.type)
        text = chunk.dictionary if coded else chunk
        found = pc.match_substring_regex(text, pattern, ignore_case=True)
        parts.append((found.take(chunk.indices) if coded else found).to_numpy(False))
    return np.concatenate(parts)


def count_numbers(column: pa.ChunkedArray) -> int:
    """The cells of a column of any type that look like numbers."""
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        text = column.cast(kind).fill_null("") if column.null_count else column
        return int(matching(text, _NUMBER).sum())
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return int(len(column) - column.null_count) if is_number else 0


def parse(text: str, decimal: str) -> float | None:
    """The number in a cleaned cell, given its decimal mark: NaN for a gap, None for other text."""
    if not text.isascii():
        # Only full-width forms are folded: a superscript is a footnote, not a digit.
        text = narrowed(text).translate(_TYPOGRAPHIC)
    if not (found := _PATTERNS[decimal].fullmatch(text)):
        return float("nan") if text.lower() in GAPS else None
    if found[1]:
        text = text.replace(found[1], "")
    text = text.replace(decimal, ".")
    return float(_hundredth(text.rstrip(" %")) if text.endswith("%") else text)


def _hundredth(text: str) -> str:
    """By moving the exponent, so that 7% is exactly the number that 0.07 is."""
    digits, _, exponent = text.lower().partition("e")
    return f"{digits}e{int(exponent or 0) - 2}"


def is_number(text: str) -> bool:
    return text.lower() not in GAPS and any(parse(text, mark) is not None for mark in ".,")


def marks_shown(texts: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell can be read with only, and the first such cell."""
    shown: dict[str, str] = {}
    for text in texts:
        if text.isdigit() or ("." in shown and "," not in text):
            continue
        marks = [mark for mark in ".," if parse(text, mark) is not None]
        if len(marks) == 1:
            shown.setdefault(marks[0], text)
    return shown


def is_ambiguous(text: str) -> bool:
    """Whether a cell, such as 1,234, is one number with each decimal mark."""
    point, comma = parse(text, "."), parse(text, ",")
    return point is not None and comma is not None and abs(point - comma) > 0
