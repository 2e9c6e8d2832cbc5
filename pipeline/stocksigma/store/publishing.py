"""Publish a run whole or not at all, point `latest` at it, and clear up after a killed one."""

import json
import os
import shutil
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma.logs import logger
from stocksigma.store.provenance import describe_file, library_versions
from stocksigma.store.runs import (
    LATEST,
    MANIFEST,
    Run,
    is_intact,
    run_folders,
    run_number,
    try_open,
)
from stocksigma.version import FORMAT_VERSION

if TYPE_CHECKING:
    from stocksigma.schemas.base import Tables

log = logger(__name__)

# Everything unfinished carries this prefix, and the next run sweeps it away.
UNFINISHED = ".unfinished-"
_PAUSES_S = (0.1, 0.5, 2.0, 5.0)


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
    except OSError as error:
        raise OSError(
            f"{latest}: could not be replaced ({error.strerror or error}), so it still shows an "
            f"earlier run, if any. The new run is stored in {run}. Close any program that has a "
            f"file of {LATEST} open, such as Excel, or free some disk space, and run again."
        ) from error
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
        rename(new, latest)
        return
    if is_kept := _holds_other_files(latest):
        old = latest.with_name(f"{LATEST}-kept-{time.strftime('%Y%m%dT%H%M%S')}")
    rename(latest, old)
    try:
        rename(new, latest)
    except OSError:
        rename(old, latest)
        raise
    if is_kept:
        log.warning("%s held files that no run wrote, so it is kept as %s.", latest, old)


def _holds_other_files(latest: Path) -> bool:
    if latest.is_symlink():
        return False
    run = try_open(latest)
    if run is None:
        return True
    present = {path.relative_to(latest).as_posix() for path in latest.rglob("*") if path.is_file()}
    return bool(present - {MANIFEST, *run.manifest["outputs"]})


def rename(source: Path, target: Path) -> None:
    """Windows refuses while another program, such as a virus scanner, briefly has a file open."""
    for wait in _PAUSES_S:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(wait)
    source.replace(target)


def recover(out: Path) -> Run | None:
    """Clear up after a run that was killed, and give the newest complete run. Needs the lock."""
    for leftover in [*out.glob(f"{UNFINISHED}*"), *(out / "runs").glob(f"{UNFINISHED}*")]:
        remove(leftover)
    newest = next(filter(None, map(try_open, reversed(run_folders(out)))), None)
    shown = try_open(out / LATEST)
    if newest is not None:
        is_copy = shown is not None and not shown.path.is_symlink()
        stale = shown is None or shown.id != newest.id or (is_copy and not is_intact(shown))
        if stale and is_intact(newest):
            point_latest(out, newest.path)
    return newest


def publish(
    out: Path,
    tables: "Tables",
    manifest: dict[str, Any],
    extras: Callable[[Run], None] | None = None,
) -> Path:
    """Validate and write a run, then make it `latest`. Needs the lock.

    `extras` adds other files to `run.path`. The run takes its name only when it is complete.
    """
    from stocksigma.catalogue import models
    from stocksigma.store.parquet import write_table

    recover(out)
    now = datetime.now(UTC)
    number = max(map(run_number, run_folders(out)), default=0) + 1
    folder = out / "runs" / f"{number:04d}-{now:%Y%m%dT%H%M%SZ}"
    staging = folder.with_name(UNFINISHED + folder.name)
    try:
        staging.mkdir(parents=True)
        for name, frame in tables.items():
            write_table(frame, models()[name], staging / f"{name}.parquet")
        record = {
            "format_version": FORMAT_VERSION,
            "run_id": folder.name,
            "created": now.isoformat(timespec="seconds"),
            **manifest,
            "versions": library_versions(),
            "tables": {name: {"rows": len(frame)} for name, frame in tables.items()},
        }
        if extras is not None:
            extras(Run(staging, record))
        files = sorted(path for path in staging.rglob("*") if path.is_file())
        record["outputs"] = {p.relative_to(staging).as_posix(): describe_file(p) for p in files}
        (staging / MANIFEST).write_text(
            json.dumps(record, indent=2) + "\n", encoding="utf-8", newline="\n"
        )
        flush_tree(staging)
        rename(staging, folder)
        flush(folder.parent)
    except OSError as error:
        raise OSError(
            f"{out}: the run could not be stored ({error.strerror or error}). Earlier runs are "
            "untouched. Free some space, or close programs that hold its files, and run again."
        ) from error
    finally:
        remove(staging)
    point_latest(out, folder)
    return folder
