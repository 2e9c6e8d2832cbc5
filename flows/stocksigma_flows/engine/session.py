"""Give flows a Prefect API to talk to, and leave nothing running afterwards.

Prefect's own temporary server is stopped at exit, while its task recorder is still writing:
tasks go unrecorded and tracebacks are logged. So we start the server ourselves, and stop it only
once the flow has seen its tasks recorded (`runs.recorded`) and the clients have drained.
"""

import logging
import os
import time
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from stocksigma.errors import InputError
from stocksigma_flows.engine import console, environment, process
from stocksigma_flows.engine.server import local_server

if TYPE_CHECKING:
    from stocksigma_flows.engine.connection import Connection

log = logging.getLogger(__name__)

_DRAIN_SECONDS = 30


@contextmanager
def prefect_session(with_scheduler: bool = False) -> Iterator["Connection"]:
    """Enter before importing Prefect. Connects to the user's server, or else to our own."""
    environment.set_defaults()
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    with ExitStack() as stack:
        url = os.environ.get("PREFECT_API_URL") or settings.api.url
        own = not url
        if not url:
            log.info("Starting a local Prefect server; the first start can take a minute.")
            url = stack.enter_context(local_server(settings.home, with_scheduler))
            stack.enter_context(
                environment.temporarily(PREFECT_API_URL=url, **environment.bypass_proxy())
            )
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        if not own:
            _check_reachable(url)
        from stocksigma_flows.engine.connection import watched

        console.hide_repeats()
        connection = stack.enter_context(watched(url, own))
        stack.callback(_finish, connection)
        yield connection


def _check_reachable(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error is not None:
        raise InputError(
            f"The Prefect server at {url} does not answer ({error}). Start it, correct or unset "
            "PREFECT_API_URL, or use --direct."
        )


def _finish(connection: "Connection") -> None:
    """Send the events and logs that are still queued, while there is a server to take them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    drained: list[Any] = [each.drain_all(timeout=0) for each in (APILogWorker, EventsWorker)]
    unsent = {future for each in drained for future in each.not_done}
    deadline = time.monotonic() + _DRAIN_SECONDS
    while unsent and not connection.is_lost and time.monotonic() < deadline:
        unsent = wait(unsent, timeout=0.1).not_done
    if unsent or connection.is_lost:
        process.skip_exit_hooks()
