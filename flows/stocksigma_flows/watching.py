"""Notice that the inputs have changed, and that they have stopped changing.

Files are polled, because the shared drives that inputs often sit on send no change events.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

from stocksigma.errors import InputError
from stocksigma.ingest.files.beside import with_files_beside
from stocksigma.logs import muted
from stocksigma.sections.loading import named_files
from stocksigma.settings import load_settings
from stocksigma_flows.sigma_job import Request

Snapshot = tuple[object, ...]


def snapshot(request: Request) -> Snapshot:
    """The size and time of every file that a run would read, or why there are none."""
    try:
        with muted():
            paths = [file.path for file in with_files_beside(request.files())]
        if config := request.config_file():
            paths += [config, *named_files(load_settings(config))]
        stats = [path.stat() for path in paths]
    except (InputError, OSError) as error:
        return (str(error),)
    return (*paths, *((s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stats))


def wait_until_still(request: Request, seconds: float) -> None:
    """A half-copied table can look complete, so wait until no file has changed for a while."""
    before = None
    while seconds and (now := snapshot(request)) != before:
        before = now
        time.sleep(seconds)


@dataclass
class Watcher:
    """Says when files differ from those last acted on, and have been still for long enough."""

    look: Callable[[], Snapshot]
    settle_seconds: float
    _handled: Snapshot | None = None
    _seen: Snapshot | None = None
    _since: float = 0.0

    def is_due(self, now: float) -> bool:
        current = self.look()
        if current != self._seen:
            self._seen, self._since = current, now
        return current != self._handled and now - self._since >= self.settle_seconds

    def mark_handled(self) -> None:
        self._handled = self._seen
