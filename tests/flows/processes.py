"""Watch the processes and the Prefect servers that tests start."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import httpx
import psutil
import pytest


@contextmanager
def started(*args, python=sys.executable, **environment):
    """A Python module as a terminal would start it, with all that it prints going to a file."""
    if sys.platform == "win32":
        pytest.skip("the process is stopped with POSIX signals, sent to its process group")
    with Path("log.txt").open("wb") as file:
        process = subprocess.Popen(
            [python, "-m", *map(str, args)],
            env=os.environ | {name: str(value) for name, value in environment.items()},
            stdout=file,
            stderr=file,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    process.said = partial(Path("log.txt").resolve().read_text, "utf-8", "replace")
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return found


def until_said(process, words, times=1):
    until(lambda: process.said().count(words) >= times or process.poll() is not None)
    assert process.said().count(words) >= times, process.said()


def left_behind(home):
    """Every process that we start inherits this Prefect home."""
    found = psutil.process_iter(["environ", "cmdline"])
    return [
        p.info["cmdline"]
        for p in found
        if (p.info["environ"] or {}).get("PREFECT_HOME") == str(home)
    ]


_client = httpx.Client(trust_env=False, timeout=60)


def ask(url, path, **query):
    return _client.post(f"{url}/{path}", json=query).raise_for_status().json()
