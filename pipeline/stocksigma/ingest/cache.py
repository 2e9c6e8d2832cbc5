"""What each file read as, kept so that a rerun reads only the files that are new or changed.

An entry is a checksum and MessagePack. It can hold only plain values, arrays, tables and the
classes listed here, so nothing in it is ever run. One that is absent or damaged is a miss.
"""

import contextlib
import hashlib
import os
import re
from dataclasses import fields
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from stocksigma.errors import Code, Problem
from stocksigma.ingest import records
from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.discover import sha256_of
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.records import Contents

_CLASSES = {
    kind.__name__: kind
    for kind in (
        *(Contents, records.Block, records.Fact, records.LeftOut, records.Unnamed),
        *(records.ModelRun, records.RunSeries, Labels),
    )
}
# A table larger than this is read about as fast as its entry would be, and would fill the disk.
_MOST_ROWS = 500_000
_ENTRY = re.compile(r"[0-9a-f]{64}")


class ReadCache:
    """A folder of entries. `code` stands for the code that reads, as a hash of it does."""

    def __init__(self, folder: Path, code: str) -> None:
        self._folder = folder
        self._code = [code, np.__version__, pd.__version__]
        self._used: set[str] = set()

    def get(self, source: Source) -> list[Contents] | None:
        """The contents, with the notes put back on `source`."""
        try:
            stored = self._entry(source).read_bytes()
            if hashlib.sha256(stored[32:]).digest() != stored[:32]:
                return None
            found, notes = _rebuilt(msgspec.msgpack.decode(stored[32:]))
        # Whatever is wrong with an entry, reading the file again puts it right.
        except Exception:
            return None
        source.notes.extend(notes)
        return found

    def put(self, source: Source, found: list[Contents]) -> None:
        if sum(part.n_rows for part in found) > _MOST_ROWS:
            return
        # A full disk, or a value that cannot be stored, costs the next run some time and no more.
        with contextlib.suppress(OSError, TypeError, ValueError, OverflowError):
            packed = msgspec.msgpack.encode(_plain([found, source.notes]))
            entry = self._entry(source)
            self._folder.mkdir(exist_ok=True)
            entry.unlink(missing_ok=True)
            entry.write_bytes(hashlib.sha256(packed).digest() + packed)

    def drop_unused(self) -> None:
        """Keep only the entries of the files that this run has."""
        with contextlib.suppress(OSError):
            for entry in self._folder.iterdir():
                if _ENTRY.fullmatch(entry.name) and entry.name not in self._used:
                    entry.unlink()

    def _entry(self, source: Source) -> Path:
        # A zip file's hash covers all the files in it.
        opened = [source] if source.member else [source, *source.beside().values()]
        paths = [each.stored or each.path for each in opened]
        if any(path.stat().st_size > limits.FILE_BYTES for path in paths):
            raise ValueError("Reading refuses it, so it is not worth hashing.")
        hashes = [(os.fsencode(path.name), sha256_of(path)) for path in paths]
        key = [self._code, source.name, source.names, source.options, hashes]
        name = hashlib.sha256(msgspec.msgpack.encode(key)).hexdigest()
        self._used.add(name)
        return self._folder / name


def _plain(value: Any) -> Any:
    """Anything but a plain value becomes a list that starts with the name of its kind."""
    if value is None or type(value) in (bool, int, float, str, bytes):
        return value
    if isinstance(value, Problem):
        return ["problem", str(value), value.code.name, _plain(value.fields)]
    if isinstance(value, np.generic):
        return _plain(value.item())
    if type(value) in (list, tuple):
        return [type(value).__name__, *map(_plain, value)]
    if isinstance(value, dict):
        return ["dict", _plain(list(value)), _plain(list(value.values()))]
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "biuf":
        return ["array", value.dtype.str, value.tobytes()]
    if isinstance(value, pd.DataFrame):
        return ["table", _plain(list(value)), *(_column(column) for _, column in value.items())]
    if _CLASSES.get(type(value).__name__) is type(value):
        return [type(value).__name__, *(_plain(getattr(value, f.name)) for f in fields(value))]
    raise TypeError(f"{type(value)} is not stored")


def _column(column: pd.Series) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return _plain(column.to_numpy())
    if isinstance(column.dtype, pd.CategoricalDtype):
        raise TypeError("Its categories would be lost.")
    cells = [None if cell is pd.NA else cell for cell in column.tolist()]
    return ["column", str(column.dtype), _plain(cells)]


def _rebuilt(value: list[Any]) -> Any:
    kind, *parts = (_rebuilt(part) if type(part) is list else part for part in value)
    match kind:
        case "list":
            return parts
        case "tuple":
            return tuple(parts)
        case "dict":
            return dict(zip(*parts, strict=True))
        case "problem":
            return Problem(parts[0], Code[parts[1]], **parts[2])
        case "array":
            return np.frombuffer(parts[1], parts[0]).copy()
        case "column":
            return pd.Series(parts[1], dtype=parts[0])
        case "table":
            return pd.DataFrame(dict(zip(parts[0], parts[1:], strict=True)))
    return _CLASSES[kind](*parts)
