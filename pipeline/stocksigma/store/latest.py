"""Point `latest` at a complete run, in a way that no reader sees half done."""

import os
import shutil
import time
from pathlib import Path

from stocksigma.logs import logger
from stocksigma.store.runs import LATEST, MANIFEST, try_open

log = logger(__name__)

# Everything unfinished carries this prefix, and the next run sweeps it away.
UNFINISHED = ".unfinished-"


def point_latest(out: Path, run: Path) -> None:
    """Swap in a link to the run or, where links are not allowed, a copy of it.

    A link replaces a link in one step. A folder cannot be replaced in one step, so `latest` is
    then absent between two renames: never partial, and `recover` restores it after a crash.
    """
    latest, new, old = out / LATEST, out / f"{UNFINISHED}new", out / f"{UNFINISHED}old"
    try:
        try:
            new.symlink_to(run.relative_to(out), target_is_directory=True)
        except (OSError, NotImplementedError):
            shutil.copytree(run, new)
            flush_tree(new)
        if os.name == "posix" and new.is_symlink() and (latest.is_symlink() or not latest.exists()):
            new.replace(latest)
        else:
            _swap(latest, new, old)
        flush(out)
    finally:
        remove(new)
    remove(old)


def flush_tree(folder: Path) -> None:
    """Force a folder to disk, so that a power cut cannot leave a renamed but empty file."""
    for path in [*folder.rglob("*"), folder]:
        flush(path)


def flush(path: Path) -> None:
    if path.is_dir() and os.name != "posix":
        return
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError:
        # Some network file systems cannot sync a folder; a file that cannot be synced is lost.
        if not path.is_dir():
            raise
    finally:
        os.close(descriptor)


def remove(path: Path) -> None:
    if path.is_symlink():
        path.unlink()
    else:
        shutil.rmtree(path, ignore_errors=True)


def _swap(latest: Path, new: Path, old: Path) -> None:
    if not os.path.lexists(latest):
        _rename(new, latest)
        return
    if _holds_other_files(latest):
        old = latest.with_name(f"{LATEST}-kept-{time.strftime('%Y%m%dT%H%M%S')}")
        log.warning("%s holds files that no run wrote, so it is kept as %s.", latest, old)
    _rename(latest, old)
    try:
        _rename(new, latest)
    except OSError:
        _rename(old, latest)
        raise


def _holds_other_files(latest: Path) -> bool:
    if latest.is_symlink():
        return False
    run = try_open(latest)
    if run is None:
        return True
    present = {path.relative_to(latest).as_posix() for path in latest.rglob("*") if path.is_file()}
    return bool(present - {MANIFEST, *run.manifest["outputs"]})


def _rename(source: Path, target: Path) -> None:
    """Windows refuses while another program has a file open, which is usually brief."""
    for wait in (0.1, 0.5, 2.0, 5.0):
        try:
            source.rename(target)
            return
        except PermissionError:
            time.sleep(wait)
    source.rename(target)
