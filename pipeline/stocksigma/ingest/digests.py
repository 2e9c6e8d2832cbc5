"""Hashes of files. A run asks for each several times, and the file is read once."""

import functools
import hashlib
import time
from pathlib import Path

# Some file systems keep times this coarsely, so a younger file may change and look the same.
_SETTLED_NS = 2_000_000_000


def sha256_of(path: Path) -> str:
    status = path.stat()
    changed = status.st_mtime_ns, status.st_ctime_ns
    if time.time_ns() - max(changed) < _SETTLED_NS:
        return _hash(path)
    return _remembered(path, (status.st_dev, status.st_ino, status.st_size, *changed))


@functools.lru_cache(maxsize=1 << 17)
def _remembered(path: Path, status: tuple[int, ...]) -> str:
    return _hash(path)


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
