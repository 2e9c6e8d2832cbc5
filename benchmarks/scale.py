"""A whole run on 1 million simulated rows, and on ten times as many in three ways."""

import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from benchmarks.timing import QUICK, STOCKSIGMA, Result, execute
from stocksigma.simulation.example import simulated_series

# Through a small parent, since a child starts with its parent's peak memory as its own.
_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=-3);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    table_mb: float


def measure(folder: Path) -> Iterator[Result]:
    one_file, files = _cost(folder, 2500, 10, 1), _cost(folder, 2500, 10, 250)
    for what, small, shape in (
        ("ten times the stocks", one_file, (25_000, 10, 1)),
        ("ten times the assessments", one_file, (2500, 100, 1)),
        ("ten times the files", files, (25_000, 10, 2500)),
    ):
        large = _cost(folder, *shape)
        yield Result(
            f"Run, 10 million / 1 million rows: {what}",
            f"{large.seconds:.1f} s / {small.seconds:.1f} s",
            large.seconds / small.seconds,
            at_most=12,
        )
        yield Result(
            "Its peak memory / the table's",
            f"{large.peak_mb:.0f} MB / {large.table_mb:.0f} MB",
            large.peak_mb / large.table_mb,
            at_most=5,
        )


def _cost(folder: Path, n_stocks: int, n_assessments: int, n_files: int) -> Cost:
    series = simulated_series(n_stocks, n_assessments, 40, every=1).astype({"stock": "str"})
    table = pa.Table.from_pandas(series.round(2))
    case = folder / "case"
    (case / "in").mkdir(parents=True)
    size = len(table) // n_files
    for number in range(n_files):
        pyarrow.csv.write_csv(table.slice(number * size, size), case / "in" / f"part{number}.csv")
    start = time.perf_counter()
    printed = execute(case, sys.executable, "-c", _PEAK, *STOCKSIGMA, "run", "in", *QUICK)
    elapsed = time.perf_counter() - start
    shutil.rmtree(case)
    peak = int(printed.split()[0]) * (1 if sys.platform == "darwin" else 1024)
    return Cost(elapsed, peak / 1e6, series.memory_usage(deep=True).sum() / 1e6)
