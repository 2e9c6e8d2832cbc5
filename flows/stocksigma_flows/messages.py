"""Progress (INFO) and warnings (WARNING), which any module of ours may log."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from stocksigma.logs import ROOT

_LOGGERS = (ROOT, "stocksigma_flows")
# The handlers of the run that this thread is in. A user's flow may have several runs under way.
_listening: ContextVar[tuple[logging.Handler, ...]] = ContextVar("listening", default=())


@contextmanager
def sent_to(handler: logging.Handler) -> Iterator[None]:
    """Send this run's messages to this handler too."""
    handler.addFilter(lambda _: handler in _listening.get() or not _listening.get())
    token = _listening.set((*_listening.get(), handler))
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    for logger in loggers:
        # A new list, since another run's thread may be going through the old one.
        logger.handlers = [*logger.handlers, handler]
    try:
        yield
    finally:
        for logger in loggers:
            logger.handlers = [each for each in logger.handlers if each is not handler]
        _listening.reset(token)


@contextmanager
def on_stderr() -> Iterator[None]:
    """Print our messages, and only there. For a process that is ours."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    with _kept_apart(_LOGGERS, logging.INFO), sent_to(handler):
        yield


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Keep warnings for the manifest and the report, even if the caller's logging drops them."""
    handler = _Warnings()
    muted = tuple(n for n in _LOGGERS if not logging.getLogger(n).isEnabledFor(logging.WARNING))
    with _kept_apart(muted, logging.WARNING), sent_to(handler):
        yield handler.messages


@contextmanager
def _kept_apart(names: tuple[str, ...], level: int) -> Iterator[None]:
    """Log at this level, and pass nothing up to the root logger."""
    before = {each: (each.level, each.propagate) for each in map(logging.getLogger, names)}
    for logger in before:
        logger.setLevel(level)
        logger.propagate = False
    try:
        yield
    finally:
        for logger, (old_level, propagated) in before.items():
            logger.setLevel(old_level)
            logger.propagate = propagated


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return prefix + super().format(record)
