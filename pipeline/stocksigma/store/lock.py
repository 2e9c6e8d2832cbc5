"""One writer at a time in an output folder."""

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
    try:
        out.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"{out}: cannot be used as the output folder ({error.strerror}). Choose another --out."
        ) from None
    lock = FileLock(out / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info("Waiting for another run in %s to finish.", out)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
