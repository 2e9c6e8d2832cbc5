"""Publish a run once for every point at which it can go wrong, each time in a folder of its own.

Run as a script, so that a child can be forked and really killed:
    python faults.py FOLDER kill|full links|copies
"""

import errno
import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

from stocksigma.schemas.sigma import History, Influence
from stocksigma.store import publishing
from stocksigma.store.lock import exclusive

WRITES = ("open", "os.mkdir", "os.rename", "os.symlink", "os.remove", "os.rmdir")


def publish(out, value):
    """Every file of the run carries `value`, so that a mixture of two runs shows."""
    history = {"year": 2000, "n_stocks": 1, "n_assessments": 2, "n": 2, "sigma": value}
    influence = {"stock": "simulated", "sigma_without": value, "between_conversion": False}
    tables = {
        "history": History.from_rows([history]),
        "influence": Influence.from_rows([influence]),
    }
    with exclusive(out):
        return publishing.publish(
            out,
            tables,
            {"value": value},
            lambda run: (run.path / "note.txt").write_text(str(value)),
        )


def no_links(*args, **kwargs):
    raise OSError(errno.EPERM, "Operation not permitted")


def attempt(out, fault, point):
    """In a child. Exits 0 if it finishes before the point comes, and 3 on a reported failure."""
    import resource  # not at the top, since Windows has none and other tests use this module

    events = count()
    reached = []

    def hook(event, args):
        ours = event in WRITES and (event != "open" or str(out) in str(args[0]))
        if ours and (reached or next(events) == point):
            reached.append(event)
            if fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            # A full disk stays full: nothing can be made or grown, but things can be removed.
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
            if event in ("os.mkdir", "os.symlink") or (event == "os.rename" and len(reached) == 1):
                raise OSError(errno.ENOSPC, "No space left on device")

    status = 4
    try:
        sys.addaudithook(hook)
        publish(out, 2.0)
        status = 3 if reached else 0
    except OSError:
        status = 3
    finally:
        os._exit(status)


def main(folder, fault, links):
    if links == "copies":
        os.symlink = no_links
    versions = publishing.library_versions()
    publishing.library_versions = lambda: versions
    publish(folder / "start", 1.0)
    for point in count():
        out = shutil.copytree(folder / "start", folder / f"case-{point}", symlinks=True)
        child = os.fork()
        if not child:
            attempt(out, fault, point)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status == 0:
            return
        assert status == (-signal.SIGKILL if fault == "kill" else 3), (point, status)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
