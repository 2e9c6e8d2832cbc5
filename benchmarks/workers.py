"""Two Dask workers against --direct, on a study that takes a minute or more."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.rules import D1
from benchmarks.timing import Result, fresh, seconds
from stocksigma_flows.engine.session import local_server, set_defaults

# Of simulation in one process. Above a minute, so that a quick spell leaves it one.
SECONDS = 75
_TRIAL_REPLICATES = 1000


def measure(folder: Path) -> Iterator[Result]:
    # So that numba has compiled, and Prefect's database is built.
    _timed(folder, 4)
    _, trial = _timed(folder, _TRIAL_REPLICATES, "--direct")
    replicates = 100 * math.ceil(SECONDS / trial * _TRIAL_REPLICATES / 100)

    direct_whole, direct = _timed(folder, replicates, "--direct")
    outputs = _manifest(folder)["outputs"]
    dask_whole, dask = _timed(folder, replicates, "--workers", "2")
    assert _manifest(folder)["outputs"] == outputs, "the workers gave other tables"

    set_defaults()
    with local_server(folder / "prefect") as url:
        (folder / ".env").write_text(f"PREFECT_API_URL={url}\n")
        served_whole, _ = _timed(folder, replicates, "--workers", "2")

    what = f"Trial D1, {replicates:,} replicates, `--direct` / two workers"
    for part, one, two in [
        ("simulation", direct, dask),
        ("whole command, on a running Prefect server", direct_whole, served_whole),
        ("whole command, starting its own server", direct_whole, dask_whole),
    ]:
        yield Result(f"{what}: {part}", f"{one:.1f} s / {two:.1f} s", one / two, at_least=1.7)
    added = (dask_whole - dask) - (direct_whole - direct)
    yield Result("Starting and stopping a Prefect server and two workers", "", added, "s")


def _timed(folder: Path, replicates: int, *flags: str) -> tuple[float, float]:
    """The seconds of the whole command, and of the simulation within it."""
    whole = seconds(lambda: fresh(folder, *D1, "--replicates", str(replicates), *flags), 1)
    return whole, _manifest(folder)["simulation_seconds"]


def _manifest(folder: Path) -> dict:
    return json.loads((folder / "out/latest/manifest.json").read_text())
