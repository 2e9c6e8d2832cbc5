"""Progress (INFO) and warnings (WARNING), which any module of ours may log."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from stocksigma.logs import ROOT

_LOGGERS = (ROOT, "stocksigma_flows")


@contextmanager
def sent_to(handler: logging.Handler) -> Iterator[None]:
    """Send our messages to this handler too."""
    for name in _LOGGERS:
        logging.getLogger(name).addHandler(handler)
    try:
        yield
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeHandler(handler)


@contextmanager
def on_stderr() -> Iterator[None]:
    """Print our messages, once each however deeply this is nested."""
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    if not loggers[0].propagate:
        yield
        return
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.propagate = False
    try:
        with sent_to(handler):
            yield
    finally:
        for logger in loggers:
            logger.setLevel(logging.NOTSET)
            logger.propagate = True


class Warnings(logging.Handler):
    """Keeps warnings, for the manifest and the report."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return prefix + super().format(record)
