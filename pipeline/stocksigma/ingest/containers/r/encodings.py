"""The numbers and strings of R's serialisation: in binary, of either byte order, or in ASCII."""

import re
import struct
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stocksigma.ingest.containers.r.objects import NA_INTEGER

_CHARACTER = 9
_IS_LATIN1 = 1 << 14
_WORD = re.compile(rb"\s*(\S+)\s")
_ESCAPE = re.compile(rb"\\(?:([0-3][0-7]{2})|(.))")
_LETTERS = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v", strict=True))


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
                texts.append(decode(record[8:], flags))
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
            texts.append(None if size < 0 else decode(self.characters(size), flags))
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


def decode(raw: bytes, flags: int) -> str:
    try:
        return raw.decode("cp1252" if flags & _IS_LATIN1 else "utf-8")
    except UnicodeDecodeError:
        # Old Windows versions of R wrote their own code page without marking it.
        return raw.decode("cp1252", errors="replace")


def _unescaped(found: re.Match[bytes]) -> bytes:
    return bytes([int(found[1], 8) if found[1] else _LETTERS.get(found[2][0], found[2][0])])
