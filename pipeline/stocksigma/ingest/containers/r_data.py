"""Data frames in R's .rda and .rds files (serialisation versions 2 and 3, in XDR).

The layout is that of "R Internals", section 1.8. Only data is decoded, and nothing is run. General
readers make a Python object of every string, and take about a minute over the national archive;
here a run of equal strings is passed in a few comparisons.
"""

import bz2
import gzip
import lzma
import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from stocksigma.errors import InputError
from stocksigma.ingest import limits
from stocksigma.ingest.grid.sheet import Sheet, typed_sheet
from stocksigma.ingest.source import Source

_OPENERS: dict[bytes, Any] = {b"BZh": bz2.open, b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}

_SYMBOL, _ENVIRONMENT, _CHARACTER, _STRINGS, _POINTER, _ALTREP, _REFERENCE = (
    1,
    4,
    9,
    16,
    22,
    238,
    255,
)
# Pairlists, closures, promises, calls and dots; then lists and expressions.
_PAIRS = {2, 3, 5, 6, 17}
_LISTS = {19, 20}
_VECTORS = {10: ">i4", 13: ">i4", 14: ">f8", 15: ">c16", 24: "u1"}
# NULL and the built-in environments, which take no further bytes.
_EMPTY = {241, 242, 250, 251, 252, 253, 254}
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1 = 1 << 9, 1 << 10, 1 << 14
_NA_INTEGER = -(2**31)
_INTEGER, _TWO_INTEGERS = struct.Struct(">i"), struct.Struct(">ii")


@dataclass(frozen=True)
class _Item:
    """An R object. A pairlist's value is a list of (tag, item)."""

    value: Any = None
    attributes: dict[str, "_Item"] = field(default_factory=dict)

    def strings(self, attribute: str) -> list[str]:
        return self.attributes[attribute].value.to_pylist() if attribute in self.attributes else []


class _NotDataError(Exception):
    """A kind of R object that no data frame holds, such as compiled code."""


def read(source: Source) -> list[Sheet]:
    """The data frames in a file; none if it is some other compressed file."""
    opener = next((o for start, o in _OPENERS.items() if source.opening.startswith(start)), open)
    with opener(source.path, "rb") as stream:
        start = stream.read(2)
        is_workspace = start == b"RD" and stream.read(5) in (b"X2\nX\n", b"X3\nX\n")
        if not is_workspace and start != b"X\n":
            return []
        data = bytearray()
        while chunk := stream.read(1 << 24):
            data += chunk
            limits.refuse_above(limits.UNPACKED_BYTES, len(data), "unpacked bytes", source.name)
    try:
        top = _Stream(data).whole()
    except _NotDataError:
        raise InputError(
            f"{source.name}: holds R objects other than data, such as functions. Save the table "
            'alone, with save(table, file = "table.rda").'
        ) from None
    frames = [
        (name, item)
        for name, item in (top.value if is_workspace else [("", top)])
        if "data.frame" in item.strings("class") and name not in source.options.ignore_sheets
    ]
    return [typed_sheet(source, _table(item), name * (len(frames) > 1)) for name, item in frames]


def _table(frame: _Item) -> pa.Table:
    columns = zip(frame.strings("names"), frame.value, strict=True)
    plain = [(name, item) for name, item in columns if _is_plain(item)]
    return pa.table([_column(item) for _, item in plain], names=[name for name, _ in plain])


def _is_plain(column: _Item) -> bool:
    """A column of lists, matrices or complex numbers has no place in a table of ours."""
    if isinstance(column.value, np.ndarray):
        return "dim" not in column.attributes and column.value.dtype.kind in "if"
    return isinstance(column.value, pa.Array) and "dim" not in column.attributes


def _column(item: _Item) -> pa.Array:
    if isinstance(item.value, pa.Array):
        return item.value
    values = item.value.astype(item.value.dtype.newbyteorder("="))
    gaps = np.isnan(values) if values.dtype.kind == "f" else values == _NA_INTEGER
    if "levels" in item.attributes:
        levels = pa.array(item.strings("levels"), pa.string())
        return pa.DictionaryArray.from_arrays(pa.array(values - 1, mask=gaps), levels)
    if "integer64" in item.strings("class"):
        values = values.view(np.int64)
        gaps = values == np.iinfo(np.int64).min
    return pa.array(values, mask=gaps)


class _Stream:
    """A position in the serialised bytes, and the objects that later ones may refer to."""

    def __init__(self, data: bytearray) -> None:
        self.data, self.at = data, 0
        self.references: list[_Item] = []

    def whole(self) -> _Item:
        version, _writer, _oldest_reader = self.integer(), self.integer(), self.integer()
        if version == 3:
            self.take(self.integer())  # The name of the writer's encoding.
        return self.item()

    def take(self, size: int) -> memoryview:
        if not 0 <= size <= len(self.data) - self.at:
            raise EOFError("the data end too soon")
        self.at += size
        return memoryview(self.data)[self.at - size : self.at]

    def integer(self) -> int:
        return _INTEGER.unpack(self.take(4))[0]

    def item(self) -> _Item:
        flags = self.integer()
        kind = flags & 0xFF
        if kind in _EMPTY:
            return _Item()
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.integer()) - 1]
        if kind in _PAIRS:
            return self.pairs(flags)
        if kind == _ALTREP:
            return self.compact()
        if kind == _SYMBOL:
            self.references.append(_Item(self.strings(1)[0].as_py()))
            return self.references[-1]
        if kind == _ENVIRONMENT:
            self.references.append(_Item())
            self.integer()
            return _Item([self.item() for _ in range(4)])
        value: Any
        if kind == _POINTER:
            self.references.append(_Item())
            value = [self.item(), self.item()]
        elif kind == _STRINGS:
            value = self.strings(self.integer())
        elif kind in _LISTS:
            value = [self.item() for _ in range(self.integer())]
        elif kind in _VECTORS:
            dtype = np.dtype(_VECTORS[kind])
            value = np.frombuffer(self.take(self.integer() * dtype.itemsize), dtype)
        else:
            raise _NotDataError
        return _Item(value, self.attributes() if flags & _HAS_ATTRIBUTES else {})

    def attributes(self) -> dict[str, _Item]:
        return dict(self.item().value or [])

    def pairs(self, flags: int) -> _Item:
        pairs = []
        while flags & 0xFF in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item().value if flags & _HAS_TAG else None
            pairs.append((tag, self.item()))
            flags = self.integer()
        self.at -= 4
        last = self.item()
        return _Item(pairs if last.value is None else [*pairs, (None, last)])

    def compact(self) -> _Item:
        """A vector that R stores as a recipe (ALTREP), such as 1990:2020."""
        recipe, state = self.item().value[0][1].value, self.item().value
        if recipe in ("compact_intseq", "compact_realseq"):
            count, first, step = state
            if count > limits.ROWS:
                raise ValueError("a sequence is longer than any table")
            value = first + step * np.arange(count)
            value = value.astype(np.int32) if recipe == "compact_intseq" else value
        elif recipe.startswith("wrap_") or recipe == "deferred_string":
            value = (state[0][1] if isinstance(state[0], tuple) else state[0]).value
        else:
            raise _NotDataError
        return _Item(value, self.attributes())

    def strings(self, count: int) -> pa.Array:
        data, seen, codes, runs = self.data, dict[bytes, int](), [], []
        texts: list[str] = []
        while count > 0:
            flags, size = _TWO_INTEGERS.unpack_from(data, self.at)
            if flags & 0xFF != _CHARACTER:
                raise ValueError("a string is malformed")
            record = bytes(self.take(8 + max(size, 0)))
            run, repeat = 1, 1
            # Gallop: double the stride while the record repeats, and halve it when it stops.
            while repeat:
                if run + repeat <= count and data.startswith(record * repeat, self.at):
                    self.at += len(record) * repeat
                    run, repeat = run + repeat, min(2 * repeat, 1024)
                else:
                    repeat //= 4
            if size >= 0 and seen.setdefault(record, len(texts)) == len(texts):
                texts.append(_decode(record[8:], bool(flags & _IS_LATIN1)))
            codes.append(seen.get(record, -1))
            runs.append(run)
            count -= run
        indices = np.repeat(np.array(codes, np.int32), runs)
        return pa.DictionaryArray.from_arrays(
            pa.array(indices, mask=indices < 0), pa.array(texts, pa.string())
        )


def _decode(raw: bytes, is_latin1: bool) -> str:
    try:
        return raw.decode("cp1252" if is_latin1 else "utf-8")
    except UnicodeDecodeError:
        # Old Windows versions of R wrote their own code page without marking it.
        return raw.decode("cp1252", errors="replace")
