"""The catch limit algorithm against a plain grid, and the simulator."""

import json
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.timing import Result, fresh, seconds
from stocksigma.advice.cla.method import catch_limit
from tests.advice.cla.brute_force import brute_force_limit
from tests.advice.cla.reference_cases import CASES

# Cells in productivity, depletion and bias, from coarse to fine.
GRIDS = [(n, 2 * n, n) for n in (25, 50, 100, 200, 400)]
ACCURACY = 0.005
D1 = ("simulate", "iwc-trials", "--scenario", "D1", "--no-report")
# The first may include numba's compiling.
_D1_TRIES = 4


def measure_cla(folder: Path) -> Iterator[Result]:
    for name, (arguments, correlation, limits) in CASES.items():
        ours = partial(catch_limit, *arguments, log_correlation=correlation)
        fast = seconds(ours, 50)
        what = f"Catch limit, {name.replace('_', ' ')}"
        yield Result(what, "", 1000 * fast, "ms", at_most=10 if len(arguments[0]) > 100 else 2)
        if not (reference := limits[0.402]):
            continue
        for shape in GRIDS:
            grid = partial(brute_force_limit, *arguments, log_correlation=correlation, shape=shape)
            if abs(grid() / reference - 1) <= ACCURACY:
                slow = seconds(grid, 2)
                what = f"The coarsest grid within 0.5% ({' x '.join(map(str, shape))}) / ours"
                yield Result(what, f"{1000 * slow:.0f} ms / {1000 * fast:.2f} ms", slow / fast)
                break


def measure_simulator(folder: Path) -> Iterator[Result]:
    """Seconds depend on the machine, so D1's target is an earlier release, timed in turn."""
    baseline = os.environ.get("STOCKSIGMA_BASELINE")
    sources = [None, Path(baseline).resolve()] if baseline else [None]
    rounds = [[_d1_seconds(folder, source) for source in sources] for _ in range(_D1_TRIES)]
    ours, *earlier = map(min, zip(*rounds, strict=True))
    yield Result("Trial D1, simulation in one process", "", ours, "s")
    for theirs in earlier:
        measured = f"{ours:.2f} s / {theirs:.2f} s"
        yield Result("The same / the last release's", measured, ours / theirs, at_most=1.1)
    whole = seconds(lambda: fresh(folder, "simulate"), 2)
    yield Result("`simulate` with no arguments, Prefect and report included", "", whole, "s", 60)


def _d1_seconds(folder: Path, source: Path | None) -> float:
    fresh(folder, *D1, "--direct", source=source)
    return manifest(folder)["simulation_seconds"]


def manifest(folder: Path) -> dict:
    return json.loads((folder / "out/latest/manifest.json").read_text())
