"""Notice within seconds that the Prefect server has gone, and stop waiting for it.

Left alone, Prefect retries each request for a minute, and its services hold up the exit.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from prefect import get_client
from prefect.context import SyncClientContext

from stocksigma_flows.engine import console

# A server is lost once it has refused for this long, or left one question unanswered for that.
_REFUSED_SECONDS, _SILENT_SECONDS = 3.0, 8.0
_PAUSE_SECONDS = 1.0
# What a proxy answers for a server that is not there.
_GATEWAY_ERRORS = (502, 503, 504)


class ServerLost(ConnectionError):
    """Prefect does not retry this."""


class Connection:
    """Whether the server answers. One that was lost may come back."""

    def __init__(self, url: str, is_own: bool, http: httpx.Client) -> None:
        self.url, self.is_own, self._http = url, is_own, http
        self._failing_since: float | None = None
        self.is_lost = self.was_lost = False

    def answers(self) -> bool:
        asked = time.monotonic()
        try:
            # The base class's method has none of Prefect's retries.
            response = httpx.Client.send(self._http, self._http.build_request("GET", "/health"))
            answered = response.status_code not in _GATEWAY_ERRORS
        except httpx.HTTPError:
            answered = False
        self._failing_since = since = None if answered else self._failing_since or asked
        self.is_lost = since is not None and time.monotonic() - since >= _REFUSED_SECONDS
        self.was_lost |= self.is_lost
        console.mute(not answered)
        return answered

    def seconds_lost(self) -> float:
        since = self._failing_since
        return time.monotonic() - since if self.is_lost and since else 0.0

    def require(self, request: httpx.Request | None = None) -> None:
        """Return as soon as the server answers."""
        while not self.is_lost:
            if self.answers():
                return
            time.sleep(0.2)
        raise ServerLost(f"The Prefect server at {self.url} stopped answering.")


@contextmanager
def watched(url: str, is_own: bool) -> Iterator[Connection]:
    """Inside, a flow's requests raise ServerLost, where they would wait for a lost server."""
    done = threading.Event()
    prober = get_client(sync_client=True, httpx_settings={"timeout": _SILENT_SECONDS})
    connection = Connection(url, is_own, prober._client)

    def watch() -> None:
        while not done.wait(_PAUSE_SECONDS):
            connection.answers()

    # Flows, tasks and artifacts all use the client of this context.
    with SyncClientContext() as context:
        context.client._client.event_hooks["request"].append(connection.require)
        threading.Thread(target=watch, daemon=True).start()
        # From the start, since a batch of logs may find the server gone before we do.
        console.hide_unsent_logs()
        try:
            yield connection
        finally:
            done.set()
            console.hide_unsent_logs(connection.was_lost)
