"""Signals, imports and the exit, in the process of the `stocksigma` command and no other."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from types import FrameType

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
    both = (signal.SIGINT, signal.SIGTERM)
    return [number for number in both if signal.getsignal(number) != signal.SIG_IGN]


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


class PanderaWithoutExtras:
    """An import hook. pandera loads hypothesis and dask.dataframe wherever they are installed,
    which adds a third to a small run. To it alone they are absent.
    """

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name in ("hypothesis", "dask", "dask.dataframe"):
            frame: FrameType | None = sys._getframe(1)
            while frame and frame.f_code.co_filename.startswith("<frozen importlib._bootstrap"):
                frame = frame.f_back
            if frame and frame.f_globals.get("__name__", "").startswith("pandera."):
                raise ModuleNotFoundError(f"No module named '{name}'", name=name)
        return None
