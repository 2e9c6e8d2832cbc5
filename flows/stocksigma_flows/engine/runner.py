"""Keep Prefect's runner going until a signal, or the loss of its server, and then stop quietly."""

import asyncio
import logging
import signal
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from prefect.runner import Runner

from stocksigma_flows.engine import process
from stocksigma_flows.engine.connection import Connection, ServerLost

log = logging.getLogger(__name__)

# How long someone else's server may take to restart. Prefect's runner gives up soon after.
_PATIENCE_SECONDS = 50
_POLL_SECONDS = 0.2


def run_until_stopped(
    runner: Runner, connection: Connection, beside: Callable[[], Coroutine[Any, Any, None]]
) -> None:
    """Returns once a signal has stopped the runner, and its schedules are paused."""
    handlers = {number: signal.getsignal(number) for number in process.stop_signals()}
    loop = asyncio.new_event_loop()
    try:
        with process.ctrl_c_kept_from_children():
            loop.run_until_complete(_supervise(runner, connection, beside, handlers))
        # Not after a loss: closing would wait for requests that are never answered.
        loop.close()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


async def _supervise(
    runner: Runner,
    connection: Connection,
    beside: Callable[[], Coroutine[Any, Any, None]],
    handlers: dict[signal.Signals, Any],
) -> None:
    running, helping = asyncio.create_task(runner.start()), asyncio.create_task(beside())
    await asyncio.sleep(0)
    # The runner has now claimed SIGTERM, and would wait for its runs to finish.
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        for each in handlers:
            signal.signal(each, handlers[each])

    for number in handlers:
        signal.signal(number, stop)
    stopping = warned = False
    while not running.done():
        await asyncio.wait([running], timeout=_POLL_SECONDS)
        if helping.done() and not stopping:
            helping.result()
        if received and not stopping:
            stopping = True
            # The runner would report as an error each run that it now ends.
            logging.getLogger("prefect").setLevel(logging.CRITICAL)
            running.cancel()
            helping.cancel()
        patience = 0 if stopping or connection.is_own else _PATIENCE_SECONDS
        if connection.seconds_lost() > patience:
            _kill_runs(runner)
            raise ServerLost(
                f"The Prefect server at {connection.url} stopped answering, so nothing is being "
                "served. The last good run stays in place. Start serve again."
            )
        if connection.is_lost and not warned:
            log.warning("The Prefect server at %s does not answer. Waiting.", connection.url)
        warned = connection.is_lost
    helping.cancel()
    for task in (running, helping):
        with suppress(asyncio.CancelledError):
            await task


def _kill_runs(runner: Runner) -> None:
    """Asked nicely, they would spend minutes trying to report it. A run is published whole or
    not at all, and the next `serve` begins with one.
    """
    manager = runner._process_manager
    for handle in filter(None, map(manager.get, manager.flow_run_ids())):
        with suppress(ProcessLookupError):
            handle.hard_kill()
