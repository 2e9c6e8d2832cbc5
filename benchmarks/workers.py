"""Two Dask workers against two independent processes, on a study of a minute or more."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.rules import D1, manifest
from benchmarks.timing import Result, fresh, seconds
from stocksigma_flows.engine.environment import set_defaults
from stocksigma_flows.engine.server import local_server

# Of simulation in one process. Above a minute, so that a quick spell leaves it one.
SECONDS = 75
_TRIAL_REPLICATES = 1000


def measure(folder: Path) -> Iterator[Result]:
    # So that numba has compiled, and Prefect's database is built.
    _timed(folder, 4)
    _, trial = _timed(folder, _TRIAL_REPLICATES, "--direct")
    replicates = 200 * math.ceil(SECONDS / trial * _TRIAL_REPLICATES / 200)

    direct_whole, direct = _timed(folder, replicates, "--direct")
    outputs = manifest(folder)["outputs"]
    dask_whole, dask = _timed(folder, replicates, "--workers", "2")
    assert manifest(folder)["outputs"] == outputs, "the workers gave other tables"
    independent = _in_two_processes(folder, replicates)

    set_defaults()
    with local_server(folder / "prefect") as url:
        (folder / ".env").write_text(f"PREFECT_API_URL={url}\n")
        served_whole, _ = _timed(folder, replicates, "--workers", "2")

    yield Result(
        f"Trial D1, {replicates:,} replicates: two independent processes / two workers",
        f"{independent:.1f} s / {dask:.1f} s",
        independent / dask,
        at_least=0.9,
    )
    what = "The same study, `--direct` / two workers"
    for part, one, two in [
        ("simulation", direct, dask),
        ("whole command, on a running Prefect server", direct_whole, served_whole),
        ("whole command, starting its own server", direct_whole, dask_whole),
    ]:
        yield Result(f"{what}: {part}", f"{one:.1f} s / {two:.1f} s", one / two)
    added = (dask_whole - dask) - (direct_whole - direct)
    yield Result("Starting and stopping a Prefect server and two workers", "", added, "s")


def _timed(folder: Path, replicates: int, *flags: str) -> tuple[float, float]:
    """The seconds of the whole command, and of the simulation within it."""
    whole = seconds(lambda: fresh(folder, *D1, "--replicates", str(replicates), *flags), 1)
    return whole, manifest(folder)["simulation_seconds"]


def _in_two_processes(folder: Path, replicates: int) -> float:
    """The seconds of simulation of the slower of two commands that each run half, side by side.

    That is the most that this machine's two cores can give.
    """
    halves = [folder / "first", folder / "second"]
    for half in halves:
        half.mkdir()
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda half: _timed(half, replicates // 2, "--direct")[1], halves))
