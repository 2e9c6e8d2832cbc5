"""Signals, child processes and the exit, in the process of the `stocksigma` command alone."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_interrupted = threading.Event()
_skip_exit_hooks = threading.Event()


def stop_on_signals() -> None:
    """A service manager's stop is as orderly as Ctrl-C. A second of either does not wait."""

    def interrupt(*_: object) -> None:
        if _interrupted.is_set():
            os._exit(1)
        _interrupted.set()
        raise KeyboardInterrupt

    for number in stop_signals():
        signal.signal(number, interrupt)


def stop_signals() -> list[signal.Signals]:
    """A shell has its background jobs ignore Ctrl-C, and so they should."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)  # Ctrl-Break, which a service manager may also send
    return [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]


@contextmanager
def ctrl_c_kept_from_children() -> Iterator[None]:
    """Ctrl-C reaches every process of the terminal, but is for us, who then end the others.

    Processes started inside inherit this thread's mask. Our other threads still take the signal.
    """
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def warm_up_workers(*modules: str) -> None:
    """Load a local cluster's libraries once, while Prefect starts. Workers are forks of that."""
    # Elsewhere the system's libraries are not safe to fork, and workers start afresh.
    if sys.platform != "linux":
        return
    import multiprocessing
    from multiprocessing import forkserver, resource_tracker

    multiprocessing.set_forkserver_preload(["distributed", *modules])
    # The tracker lifts the signal mask as it starts, so it goes first.
    resource_tracker.ensure_running()
    with ctrl_c_kept_from_children():
        forkserver.ensure_running()
    os.environ.setdefault("DASK_DISTRIBUTED__WORKER__MULTIPROCESSING_METHOD", "forkserver")


def was_interrupted() -> bool:
    """A library may turn KeyboardInterrupt into an error of its own, as NumPy's import does."""
    return _interrupted.is_set()


def skip_exit_hooks() -> None:
    """Prefect's would wait for minutes to reach a server that has gone."""
    _skip_exit_hooks.set()


def skips_exit_hooks() -> bool:
    return _skip_exit_hooks.is_set()


def leave(status: int) -> int:
    """The status to exit with, if this returns."""
    if skips_exit_hooks():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    return status
