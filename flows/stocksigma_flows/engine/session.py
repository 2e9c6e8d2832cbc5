"""Give flows a Prefect API to talk to, and leave nothing running afterwards.

Prefect's own temporary server is stopped at exit, while its task recorder is still writing:
tasks go unrecorded and tracebacks are logged. So we start the server ourselves, and stop it only
once the flow has seen its tasks recorded (`wait_until_recorded`) and the clients have drained.
"""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma.errors import InputError
from stocksigma_flows.engine import console, process, telemetry

if TYPE_CHECKING:
    from stocksigma_flows.engine.connection import Connection

log = logging.getLogger(__name__)

# A first start compiles bytecode and builds the database, perhaps under a virus scanner.
_START_SECONDS = 300
_STOP_SECONDS = 30


@contextmanager
def prefect_session(with_scheduler: bool = False) -> Iterator["Connection"]:
    """Enter before importing Prefect. Connects to the user's server, or else to our own."""
    set_defaults()
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    with ExitStack() as stack:
        url = os.environ.get("PREFECT_API_URL") or settings.api.url
        own = not url
        if not url:
            log.info("Starting a local Prefect server; the first start can take a minute.")
            url = stack.enter_context(local_server(settings.home, with_scheduler))
            stack.enter_context(_environment(PREFECT_API_URL=url, **bypass_proxy()))
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        if not own:
            _check_reachable(url)
        from stocksigma_flows.engine.connection import watched

        console.hide_repeats()
        connection = stack.enter_context(watched(url, own))
        stack.callback(_finish, connection)
        yield connection


def set_defaults() -> None:
    """No telemetry, and Prefect's progress in its UI, not among ours."""
    telemetry.keep_telemetry_off()
    os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "WARNING")


@contextmanager
def local_server(home: Path, with_scheduler: bool = False) -> Iterator[str]:
    """Run a server on the database in Prefect's home folder, and give its address."""
    from filelock import FileLock

    home.mkdir(parents=True, exist_ok=True)
    flags = ["--scheduler"] if with_scheduler else []
    # -P keeps a module of the user's from standing in for one of ours or Prefect's.
    command = [sys.executable, "-P", "-m", "stocksigma_flows.engine.server", *flags]
    quick_start = {
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    }
    with ExitStack() as stack:
        # Two servers that build or migrate one database at once would corrupt it.
        with FileLock(home / "stocksigma-start.lock"):
            server = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={
                    **quick_start,
                    **os.environ,
                    "PREFECT_HOME": str(home),
                    telemetry.ANALYTICS: telemetry.server_analytics(),
                },
                # Ctrl-C is for us: the server must outlast the flow that reports to it.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            stack.callback(_stop, server)
            port = _await_port(server)
        yield f"http://127.0.0.1:{port}/api"


def bypass_proxy() -> dict[str, str]:
    """An office proxy cannot reach this machine's loopback address."""
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    return dict.fromkeys(["NO_PROXY", "no_proxy"], ",".join(filter(None, [listed, "127.0.0.1"])))


@contextmanager
def _environment(**values: str) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def _await_port(server: subprocess.Popen[bytes]) -> int:
    assert server.stdout is not None
    with ThreadPoolExecutor(1) as pool:
        line = pool.submit(server.stdout.readline)
        try:
            import prefect.flow_engine  # noqa: F401  (slow, so load it while the server starts)

            return int(line.result(_START_SECONDS))
        except (TimeoutError, ValueError):
            server.kill()
            raise OSError(
                "The local Prefect server did not start; any messages of its own are above. "
                "Set PREFECT_API_URL to a running server, or use --direct."
            ) from None
        except BaseException:
            server.kill()
            raise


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
    deadline = time.monotonic() + _STOP_SECONDS
    while unsent and not connection.is_lost and time.monotonic() < deadline:
        unsent = wait(unsent, timeout=0.1).not_done
    if unsent or connection.is_lost:
        process.skip_exit_hooks()


def _stop(server: subprocess.Popen[bytes]) -> None:
    try:
        server.communicate(timeout=1 if process.skips_exit_hooks() else _STOP_SECONDS)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
