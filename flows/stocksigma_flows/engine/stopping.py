"""Fail a task or flow for a reason that the command explains itself, such as bad input."""

import logging
from typing import Any

from prefect import State
from prefect.states import Failed

_STOPPED = "Stopped"
_REPORTS = (f"Finished in state {_STOPPED}(", f"Task run failed with state: {_STOPPED}(")
_explained: list[Exception] = []


def stopped(error: Exception) -> State[Any]:
    """The state to return. Raising would print a traceback for a mistake in a spreadsheet."""
    _explained.append(error)
    for console in logging.getLogger().handlers:
        console.addFilter(_is_news)
    return Failed(name=_STOPPED, message=str(error), data=error)


def _is_news(record: logging.LogRecord) -> bool:
    """Prefect would repeat this error on the console, three times. Every other error passes."""
    if record.exc_info and record.exc_info[1] in _explained:
        return False
    return not record.getMessage().startswith(_REPORTS)
