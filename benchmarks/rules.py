"""The catch limit algorithm against a plain grid, and the simulator."""

import json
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
    fresh(folder, *D1, "--direct", "--replicates", "10")  # so that numba has compiled
    yield Result(
        "Trial D1, simulation in one process", "", _simulated(folder, "--direct"), "s", 2.5
    )
    whole = seconds(lambda: fresh(folder, "simulate"), 2)
    yield Result("`simulate` with no arguments, Prefect and report included", "", whole, "s", 60)


def _simulated(folder: Path, *flags: str) -> float:
    """Seconds in the simulation itself, without starting Prefect or Dask."""
    fresh(folder, *D1, *flags)
    return json.loads((folder / "out/latest/manifest.json").read_text())["simulation_seconds"]
