"""R's serialisation, versions 2 and 3, as "R Internals" (section 1.8) and serialize.c give it.

Vectors and lists are decoded. Functions, environments, calls, byte code and pointers are stepped
over, and stand as NULL.
"""

import re
import struct
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stocksigma.ingest.containers.r.objects import (
    DEEPEST,
    MOST_GENERATED,
    NA_INTEGER,
    NULL,
    RObject,
    TooManyObjects,
    as_text,
    named_list,
    text_vector,
)
from stocksigma.ingest.files import limits

_CHARACTER = 9
_IS_LATIN1 = 1 << 14
_WORD = re.compile(rb"\s*(\S+)\s")
_ESCAPE = re.compile(rb"\\(?:([0-3][0-7]{2})|(.))")
_LETTERS = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v", strict=True))

_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CALL, _STRINGS, _BYTE_CODE = 1, 2, 4, 6, 16, 21
_POINTER, _WEAK_REFERENCE, _S4, _ALTREP, _NIL, _REFERENCE = 22, 23, 25, 238, 254, 255
# Pairlists, closures, promises, calls and dots.
_PAIRS = {_PAIRLIST, 3, 5, _CALL, 17}
# Two kinds of primitive function and a lone string: a length, and that many characters.
_NAMED = {7, 8, 9}
_LISTS = {19, 20}
_VECTORS = {10: "i4", 13: "i4", 14: "f8", 15: "c16", 24: "u1"}
# NULL and the built-in environments, which take no further bytes.
_EMPTY = {241, 242, 250, 251, 252, 253, _NIL}
# Persistent objects, packages and namespaces, which are stored by name.
_BY_NAME = {247, 248, 249}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
# Within byte code: cells with attributes, and the definition and reuse of a shared cell.
_CELLS_WITH_ATTRIBUTES, _SHARED_AGAIN, _SHARED = {239, 240}, 243, 244
_CELLS = {_PAIRLIST, _CALL, _SHARED, *_CELLS_WITH_ATTRIBUTES}

# What stepping over an object may have still to pass.
_OBJECT, _CONSTANTS, _CONSTANT, _CELL = range(4)
# R itself runs out of stack long before this.
_MOST_PENDING = 100_000


class Binary:
    """A position in bytes. R writes them big-endian, unless told xdr = FALSE."""

    def __init__(self, data: bytes, at: int, order: str) -> None:
        self.data, self.at, self.order = data, at, order
        self._one, self._two = struct.Struct(f"{order}i"), struct.Struct(f"{order}ii")

    def integer(self) -> int:
        self.at += 4
        return self._one.unpack_from(self.data, self.at - 4)[0]

    def characters(self, size: int) -> bytes:
        return bytes(self._take(size))

    def numbers(self, kind: str, count: int) -> NDArray[Any]:
        dtype = np.dtype(self.order + kind)
        return np.frombuffer(self._take(count * dtype.itemsize), dtype)

    def strings(self, count: int) -> pa.Array:
        """General readers make a Python object of every string, and take about a minute over the
        national archive. Here a run of equal strings is passed in a few comparisons."""
        data, seen, codes, runs = self.data, dict[bytes, int](), [], []
        texts: list[str] = []
        at, unpack = self.at, self._two.unpack_from
        while count > 0:
            flags, size = unpack(data, at)
            if flags & 0xFF != _CHARACTER:
                raise ValueError("a string is malformed")
            start, at = at, at + 8 + max(size, 0)
            record, run, repeat = data[start:at], 1, 1
            # Gallop: double the stride while the record repeats, and halve it when it stops.
            while repeat:
                if run + repeat <= count and data.startswith(record * repeat, at):
                    at += len(record) * repeat
                    run, repeat = run + repeat, min(2 * repeat, 1024)
                else:
                    repeat //= 4
            if size >= 0 and seen.setdefault(record, len(texts)) == len(texts):
                texts.append(_decode(record[8:], flags))
            codes.append(seen.get(record, -1))
            runs.append(run)
            count -= run
        self._take(at - self.at)
        if len(texts) == len(runs) == sum(runs):
            return pa.array(texts, pa.string())
        indices = np.repeat(np.array(codes, np.int32), runs)
        return pa.DictionaryArray.from_arrays(
            pa.array(indices, mask=indices < 0), pa.array(texts, pa.string())
        )

    def _take(self, size: int) -> memoryview:
        if not 0 <= size <= len(self.data) - self.at:
            raise EOFError("the data end too soon")
        self.at += size
        return memoryview(self.data)[self.at - size : self.at]


class Ascii:
    """A position in what save(ascii = TRUE) writes: a word a line, with C's escapes."""

    def __init__(self, data: bytes, at: int) -> None:
        self.data, self.at = data, at

    def integer(self) -> int:
        word = self._word()
        return NA_INTEGER if word == b"NA" else int(word)

    def characters(self, size: int) -> bytes:
        text = _ESCAPE.sub(_unescaped, self._word()) if size else b""
        if len(text) != size:
            raise ValueError("a string is malformed")
        return text

    def numbers(self, kind: str, count: int) -> NDArray[Any]:
        if kind == "i4":
            return np.array([self.integer() for _ in range(count)], kind)
        if kind == "u1":
            return np.array([int(self._word(), 16) for _ in range(count)], kind)
        reals = [self._real() for _ in range(count * np.dtype(kind).itemsize // 8)]
        return np.array(reals, np.float64).view(kind)

    def strings(self, count: int) -> pa.Array:
        texts = []
        for _ in range(count):
            flags, size = self.integer(), self.integer()
            if flags & 0xFF != _CHARACTER:
                raise ValueError("a string is malformed")
            texts.append(None if size < 0 else _decode(self.characters(size), flags))
        return pa.array(texts, pa.string())

    def _real(self) -> float:
        word = self._word().decode()
        return np.nan if word == "NA" else float.fromhex(word) if "x" in word else float(word)

    def _word(self) -> bytes:
        found = _WORD.match(self.data, self.at)
        if not found:
            raise EOFError("the data end too soon")
        self.at = found.end()
        return found[1]


class Stream:
    """The objects in serialised data, and the symbols that later ones may refer to."""

    def __init__(self, data: Binary | Ascii) -> None:
        self.data = data
        # Environments and pointers are numbered along with symbols, and stand here as "".
        self.references: list[str] = []
        self.generated = self.n_decoded = self.n_passed = 0

    def whole(self) -> RObject:
        version, _writer, _oldest_reader = (self.data.integer() for _ in range(3))
        if version not in (2, 3):
            raise ValueError(f"its format is version {version}, not 2 or 3")
        if version == 3:
            self.data.characters(self.data.integer())  # The name of the writer's encoding.
        return self.item(0)

    def item(self, depth: int) -> RObject:
        return self._item(self.data.integer(), depth)

    def _item(self, flags: int, depth: int) -> RObject:
        if depth > DEEPEST:
            # Trees such as a dendrogram are this deep, and hold nothing that we read.
            self._step_over(flags)
            return NULL
        kind = flags & 0xFF
        value: Any
        if kind in _VECTORS:
            value = self.data.numbers(_VECTORS[kind], self._length())
        elif kind == _STRINGS:
            value = self.data.strings(self._length())
        elif kind in _LISTS:
            value = [self.item(depth + 1) for _ in range(self._decoding(self._length()))]
        elif kind == _PAIRLIST:
            return named_list(*self._pairs(flags, depth + 1))
        elif kind in (_SYMBOL, _REFERENCE):
            return text_vector([name]) if (name := self._name(flags)) else NULL
        elif kind == _ALTREP:
            return self._compact(depth + 1)
        elif kind == _S4:
            value = None  # Its slots are its attributes.
        else:
            self._step_over(flags)
            return NULL
        return RObject(value, self._attributes(depth + 1) if flags & _HAS_ATTRIBUTES else {})

    def _length(self) -> int:
        length = self.data.integer()
        # A longer vector than 2^31, which is marked by -1, is beyond the limit on a file's size.
        if not 0 <= length <= len(self.data.data) - self.data.at:
            raise EOFError("the data end too soon")
        return length

    def _decoding(self, count: int) -> int:
        """A list is counted before its elements are read, so that a vast one is refused at once."""
        self.n_decoded += count
        if self.n_decoded > limits.R_OBJECTS:
            raise TooManyObjects(limits.R_OBJECTS)
        return count

    def _name(self, flags: int) -> str:
        if flags & 0xFF == _SYMBOL:
            marks = self.data.integer()
            self.references.append(_decode(self.data.characters(self.data.integer()), marks))
            return self.references[-1]
        if flags & 0xFF == _REFERENCE:
            number = flags >> 8 or self.data.integer()
            if not 0 < number <= len(self.references):
                raise ValueError("an object refers to one that is not there")
            return self.references[number - 1]
        self._step_over(flags)
        return ""

    def _attributes(self, depth: int) -> dict[str, RObject]:
        return dict(zip(*self._pairs(self.data.integer(), depth), strict=True))

    def _pairs(self, flags: int, depth: int) -> tuple[list[str], list[RObject]]:
        names, items = [], []
        while flags & 0xFF == _PAIRLIST:
            if flags & _HAS_ATTRIBUTES:
                self._step_over(self.data.integer())
            names.append(self._name(self.data.integer()) if flags & _HAS_TAG else "")
            items.append(self.item(depth))
            self._decoding(1)
            flags = self.data.integer()
        if flags & 0xFF != _NIL:
            names.append("")
            items.append(self._item(flags, depth))
        return names, items

    def _compact(self, depth: int) -> RObject:
        """A vector that R stores as a recipe (ALTREP), such as 1990:2020."""
        recipe = next(self.item(depth).items(), ("", NULL))[1].text()
        state = self.item(depth)
        inner = next(state.items(), ("", NULL))[1]
        value = None
        if recipe in ("compact_intseq", "compact_realseq"):
            count, first, step = state.numbers()
            if 0 <= count <= MOST_GENERATED - self.generated:
                self.generated += int(count)
                value = first + step * np.arange(count)
                value = value.astype(np.int32) if recipe == "compact_intseq" else value
        elif recipe == "deferred_string":
            value = text_vector(as_text(inner)).value
        elif recipe.startswith("wrap_"):
            value = inner.value
        elif recipe.startswith("arrow::"):
            # The arrow package saves the plain vector itself.
            return RObject(state.value, state.attributes | self._attributes(depth))
        return RObject(value, self._attributes(depth))

    def _step_over(self, flags: int) -> None:
        """Pass an object of any kind. Code nests too deeply to do this by recursion."""
        integer = self.data.integer
        pending = self._contents(flags)
        while pending:
            if len(pending) > _MOST_PENDING:
                raise ValueError("its objects are nested too deeply")
            what, count = pending.pop()
            if count > 1:
                pending.append((what, count - 1))
            elif count < 1:
                continue
            if what == _OBJECT:
                pending += self._contents(integer())
            elif what == _CONSTANTS:
                pending.append((_CONSTANT, self._length()))
            else:
                pending += self._compiled(integer(), what)

    def _contents(self, flags: int) -> list[tuple[int, int]]:
        """Pass an object's own bytes. Gives what it holds, last first, and how many of each."""
        kind, n_objects = flags & 0xFF, 1 if flags & _HAS_ATTRIBUTES else 0
        if kind in _EMPTY:
            return []
        if kind in (_SYMBOL, _REFERENCE):
            self._name(flags)
            return []
        if kind == _BYTE_CODE:
            self.data.integer()  # How many cells are shared.
            return [(_OBJECT, n_objects), (_CONSTANTS, 1), (_OBJECT, 1)]
        n_objects = self._n_held(flags, n_objects)
        self.n_passed += n_objects
        if self.n_passed > limits.R_OBJECTS_PASSED:
            raise TooManyObjects(limits.R_OBJECTS_PASSED)
        return [(_OBJECT, n_objects)]

    def _n_held(self, flags: int, n_objects: int) -> int:
        kind = flags & 0xFF
        if kind in _PAIRS:
            n_objects += 2 + bool(flags & _HAS_TAG)
        elif kind in _VECTORS:
            self.data.numbers(_VECTORS[kind], self._length())
        elif kind in _LISTS or kind == _STRINGS:
            n_objects += self._length()
        elif kind in _NAMED:
            self.data.characters(max(self.data.integer(), 0))
        elif kind == _ALTREP:
            n_objects = 3
        elif kind in (_ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_BY_NAME):
            n_objects = self._referable(kind, n_objects)
        elif kind != _S4:
            raise ValueError(f"it has an object of the unknown kind {kind}")
        return n_objects

    def _referable(self, kind: int, n_objects: int) -> int:
        """As `_n_held`, for the kinds that later objects may refer to by number."""
        self.references.append("")
        if kind == _ENVIRONMENT:
            self.data.integer()  # Whether it is locked.
            return 4
        if kind in _BY_NAME:
            self.data.integer()
            return self._length()
        return n_objects + 2 if kind == _POINTER else n_objects

    def _compiled(self, kind: int, what: int) -> list[tuple[int, int]]:
        """As `_contents`, for a constant or a cell of byte code, which has a layout of its own."""
        if kind == _BYTE_CODE and what == _CONSTANT:
            return [(_CONSTANTS, 1), (_OBJECT, 1)]
        if kind == _SHARED_AGAIN:
            self.data.integer()
            return []
        if kind not in _CELLS:
            return [(_OBJECT, 1)]
        if kind == _SHARED:
            _position, kind = self.data.integer(), self.data.integer()
        return [(_CELL, 2), (_OBJECT, 1 + (kind in _CELLS_WITH_ATTRIBUTES))]


def _decode(raw: bytes, flags: int) -> str:
    try:
        return raw.decode("cp1252" if flags & _IS_LATIN1 else "utf-8")
    except UnicodeDecodeError:
        # Old Windows versions of R wrote their own code page without marking it.
        return raw.decode("cp1252", errors="replace")


def _unescaped(found: re.Match[bytes]) -> bytes:
    return bytes([int(found[1], 8) if found[1] else _LETTERS.get(found[2][0], found[2][0])])
