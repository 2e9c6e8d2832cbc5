"""Hashes of files. A file whose status has not changed is read once, however often it is asked."""

import functools
import hashlib
import os
import time
from pathlib import Path

from stocksigma.memo import remembered

# Some file systems keep times this coarsely, so a younger file may change and look the same.
_SETTLED_NS = 2_000_000_000


def sha256_of(path: Path) -> str:
    status = path.stat()
    changed = status.st_mtime_ns, status.st_ctime_ns
    if time.time_ns() - max(changed) < _SETTLED_NS:
        return read_sha256(path)
    state = status.st_dev, status.st_ino, status.st_size, *changed
    # On Windows, st_ctime is the time of creation, so a program can change a file unseen.
    if os.name != "posix":
        return _once(path, state)
    return remembered("hashes", (os.fsencode(path), str(state)), lambda: _once(path, state))


@functools.lru_cache(maxsize=1 << 17)
def _once(path: Path, state: tuple[int, ...]) -> str:
    return read_sha256(path)


def read_sha256(path: Path) -> str:
    """From the file's bytes, whatever its status says."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
