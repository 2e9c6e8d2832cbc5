"""One writer at a time in an output folder."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from stocksigma.errors import InputError
from stocksigma.logs import logger

log = logger(__name__)


@contextmanager
def exclusive(out: Path) -> Iterator[None]:
    """Wait for any other run, then hold the folder. The system frees the lock if we are killed."""
    lock = FileLock(out / ".lock")
    try:
        out.mkdir(parents=True, exist_ok=True)
        # Found now, and not after the work is done.
        for folder in (out, out / "runs", out / "checkpoints"):
            if folder.is_dir() and not os.access(folder, os.W_OK | os.X_OK):
                raise PermissionError(errno.EACCES, f"{folder.name or folder} is read-only")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            log.info("Waiting for another run in %s to finish.", out)
            lock.acquire()
    except OSError as error:
        raise InputError(
            f"{out}: cannot be used as the output folder ({error.strerror}). Choose another "
            "--out, or get permission to write there."
        ) from None
    try:
        yield
    finally:
        lock.release()
