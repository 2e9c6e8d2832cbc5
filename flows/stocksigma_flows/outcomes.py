"""What a run tells Prefect besides its state: artifacts, and an event if the advice moved."""

import hashlib
import json
import socket
from pathlib import Path
from typing import TYPE_CHECKING, Any

from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.events import emit_event

from stocksigma.store.runs import Run

if TYPE_CHECKING:
    import pandas as pd

ADVICE_CHANGED = "stocksigma.advice.changed"
# Prefect refuses a large event, and its pages are slow with a long table.
_MOST_IN_EVENT, _MOST_IN_TABLE = 100, 2000
# Smaller relative changes are rounding error.
_NOISE = 1e-9


def folder_key(out: Path) -> str:
    """Tells one output folder from another on a shared server."""
    return hashlib.sha256(f"{socket.gethostname()}:{out.absolute()}".encode()).hexdigest()[:8]


def announce(run: Run, out: Path, printed: str, changes: "pd.DataFrame | None") -> None:
    """`changes` are those since the run before, if there is one to compare with."""
    from stocksigma.sigma.compare.runs import COLUMNS

    changes = None if changes is None else changes[COLUMNS]
    if changes is not None and not (moved := advice_moved(changes)).empty:
        sigma = next(iter(_records(changes[changes["kind"] == "sigma"])), {})
        emit_event(
            ADVICE_CHANGED,
            resource={
                "prefect.resource.id": f"stocksigma.output.{folder_key(out)}",
                "prefect.resource.name": str(out.absolute()),
            },
            payload={
                "run": run.id,
                "previous_run": run.manifest["previous_run"],
                "simulated": run.manifest["simulated"],
                "sigma_before": sigma.get("before"),
                "sigma_after": sigma.get("after"),
                "n_changes": len(moved),
                "changes": _records(moved.head(_MOST_IN_EVENT)),
                "summary": printed,
            },
        )
    # Indented, so that stock names stay text rather than becoming Markdown.
    markdown = "\n".join(f"    {line}" for line in printed.splitlines())
    create_markdown_artifact(markdown, key="stocksigma-summary", description="Sigma and buffers")
    if "tiers" in run.table_names:
        _table(run, run.table("tiers"), "stocksigma-tiers", "Each category's sigma and buffer")
    if changes is not None:
        _table(run, changes, "stocksigma-changes", f"Changes since {run.manifest['previous_run']}")


def advice_moved(changes: "pd.DataFrame") -> "pd.DataFrame":
    """The rows in which a sigma, a buffer or an ABC moved, came or went, or a rule's table did."""
    before, after = changes["before"], changes["after"]
    differs = ((after - before).abs() > _NOISE * before.abs()) | (before.isna() != after.isna())
    numbers = changes["kind"].isin(["sigma", "other_sigma", "buffer", "abc"])
    return changes[(numbers & differs) | (changes["kind"] == "advice")]


def _table(run: Run, table: "pd.DataFrame", key: str, title: str) -> None:
    notes = [f"{title}, in run {run.id}."]
    if run.manifest["simulated"]:
        notes.append("Holds SIMULATED DATA.")
    if len(table) > _MOST_IN_TABLE:
        notes.append(f"The first {_MOST_IN_TABLE:,} of {len(table):,} rows.")
    create_table_artifact(_records(table.head(_MOST_IN_TABLE)), key, " ".join(notes))


def _records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    return json.loads(table.to_json(orient="records", double_precision=15))
