"""Our loggers. Users know them by the name `pipeline`, which is released and so stays."""

import logging

ROOT = "pipeline"


def logger(module: str) -> logging.Logger:
    """The logger for a module of this package, given its `__name__`."""
    return logging.getLogger(ROOT + module.removeprefix("stocksigma"))
