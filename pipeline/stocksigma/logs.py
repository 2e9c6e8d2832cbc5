"""Our loggers. Users know them by the name `pipeline`, which is released and so stays."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

ROOT = "pipeline"

_is_muted = ContextVar("muted", default=False)


def logger(module: str) -> logging.Logger:
    """The logger for a module of this package, given its `__name__`."""
    found = logging.getLogger(ROOT + module.removeprefix("stocksigma"))
    found.addFilter(_is_heard)
    return found


@contextmanager
def muted() -> Iterator[None]:
    """For work whose warnings are not about the run, such as a what-if. Other threads go on."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)


def _is_heard(record: logging.LogRecord) -> bool:
    return not _is_muted.get()
