"""A Prefect server on loopback that lives only as long as the process that started it.

Run as a module. It prints its port when it is ready, and stops when its standard input closes,
which the system sees to even if the parent is killed outright.
"""

import gc
import logging
import os
import socket
import sys
import threading
import time


def serve(with_scheduler: bool) -> None:
    # Loading the server makes many objects and little garbage.
    gc.set_threshold(200_000)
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
            os.read(sys.stdin.fileno(), 1)
        finally:
            server.should_exit = True

    threading.Thread(target=follow_parent, daemon=True).start()
    server.run([listener])


def _is_fault(record: logging.LogRecord) -> bool:
    """A run that is stopped in the middle of a request is none, though it raises here."""
    return not record.exc_info or type(record.exc_info[1]).__name__ != "ClientDisconnect"


if __name__ == "__main__":
    serve(with_scheduler="--scheduler" in sys.argv)
    # The server has closed its database. Unloading its modules would take another second.
    os._exit(0)
