"""Publish a new run whole or not at all, and clear up after one that was killed."""

import json
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma.store.latest import UNFINISHED, flush, flush_tree, point_latest, remove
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
        (staging / MANIFEST).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
        flush_tree(staging)
        staging.rename(folder)
        flush(folder.parent)
        point_latest(out, folder)
    except OSError as error:
        raise OSError(
            f"{out}: the run could not be stored ({error.strerror or error}). Earlier runs are "
            "untouched. Free some space, or close programs that hold its files, and run again."
        ) from error
    finally:
        remove(staging)
    return folder
