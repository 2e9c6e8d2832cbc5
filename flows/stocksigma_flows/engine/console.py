"""What Prefect may print in a process that is ours, where we explain failures ourselves."""

import logging

from stocksigma_flows.failures import EXPLAINED

STOPPED = "Stopped"
# Prefect's reports of a failure that we have put in words, or of the user's own Ctrl-C.
_REPEATS = (
    f"Finished in state {STOPPED}(",
    "Finished in state Failed(",
    f"Task run failed with state: {STOPPED}(",
    "Crash detected! Execution was aborted by",
    "Finished in state Crashed('Execution was aborted by",
)


def is_news(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], (*EXPLAINED, KeyboardInterrupt)):
        return False
    # These follow the server's events, and say with a traceback that they will try again.
    if record.levelno == logging.WARNING and record.name.endswith("Observer"):
        return False
    return not record.getMessage().startswith(_REPEATS)


def hide_repeats() -> None:
    """For the rest of the process. Prefect's own record keeps them."""
    for console in logging.getLogger().handlers:
        console.addFilter(is_news)


def _never(record: logging.LogRecord) -> bool:
    return False


def mute(muted: bool = True) -> None:
    """Without a server, every background service of Prefect's complains, again and again."""
    for name in ("", "prefect._internal"):
        for console in logging.getLogger(name).handlers:
            (console.addFilter if muted else console.removeFilter)(_never)


def hide_unsent_logs(hidden: bool = True) -> None:
    """The service that sends logs writes straight to stderr, unless this switch is off."""
    logging.raiseExceptions = not hidden
