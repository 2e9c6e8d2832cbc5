"""A count of the files read, for someone who is watching."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

_File = TypeVar("_File")

_MANY_FILES = 20
_SLOW_SECONDS = 1.0
_REDRAW_SECONDS = 0.1


def counted(files: Sequence[_File]) -> Iterator[_File]:
    """The files. On a terminal, one line counts them, and is wiped at the end."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield from files
        return
    due, line = time.monotonic() + _SLOW_SECONDS * (len(files) < _MANY_FILES), ""
    try:
        for number, file in enumerate(files, 1):
            if time.monotonic() >= due:
                line = f"Reading file {number:,} of {len(files):,}"
                print(line, end="\r", file=sys.stderr, flush=True)
                due = time.monotonic() + _REDRAW_SECONDS
            yield file
    finally:
        if line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)
