"""A Prefect server on loopback that lives only as long as the process that started it.

`local_server` runs this module in a process of its own. That prints its port when it is ready, and
stops when its standard input closes, which happens even if the parent is killed outright.
"""

import gc
import logging
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from stocksigma_flows.engine import environment, process

# A first start compiles bytecode and builds the database, perhaps under a virus scanner.
_START_SECONDS = 300
_STOP_SECONDS = 30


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
                    environment.ANALYTICS: environment.server_analytics(),
                },
                # Ctrl-C is for us: the server must outlast the flow that reports to it.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            stack.callback(_stop, server)
            port = _await_port(server)
        yield f"http://127.0.0.1:{port}/api"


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


def _stop(server: subprocess.Popen[bytes]) -> None:
    try:
        server.communicate(timeout=1 if process.skips_exit_hooks() else _STOP_SECONDS)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _serve(with_scheduler: bool) -> None:
    # Loading the server makes many objects and little garbage.
    gc.set_threshold(200_000)
    # On Windows, loading a library can hang while another thread is reading standard input.
    from_parent = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    import uvicorn
    from prefect.server.api.server import create_app

    listener = socket.create_server(("127.0.0.1", 0))
    app = create_app(ephemeral=not with_scheduler, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    for name in ("prefect.server", "uvicorn.error"):
        logging.getLogger(name).addFilter(_is_fault)

    def follow_parent() -> None:
        while not server.started:
            time.sleep(0.02)
        try:
            print(listener.getsockname()[1], flush=True)
            os.read(from_parent, 1)
        finally:
            server.should_exit = True

    threading.Thread(target=follow_parent, daemon=True).start()
    server.run([listener])


def _is_fault(record: logging.LogRecord) -> bool:
    """A run that is stopped in the middle of a request is none, though it raises here."""
    return not record.exc_info or type(record.exc_info[1]).__name__ != "ClientDisconnect"


if __name__ == "__main__":
    _serve(with_scheduler="--scheduler" in sys.argv)
    # The server has closed its database. Unloading its modules would take another second.
    os._exit(0)
