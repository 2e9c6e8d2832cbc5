"""Whole commands against the cost of starting their libraries."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.timing import QUICK, STOCKSIGMA, Result, execute, fresh, seconds, side_by_side

PROJECT = Path(__file__).parents[1]
IMPORTS = (
    "import numpy, pandas, pyarrow.csv, pyarrow.parquet, scipy.special, pandera.pandas, "
    "statsmodels.regression.mixed_linear_model"
)
EMPTY_FLOW = "from prefect import flow\n\n@flow\ndef empty():\n    pass\n\nempty()"


def measure(folder: Path) -> Iterator[Result]:
    ralston = _data("data/ralston-2011", "../shared/data/ralston")
    name, inputs = ("Ralston", ralston) if ralston else ("Example", PROJECT / "data/raw")

    imports, direct = side_by_side(
        partial(execute, folder, sys.executable, "-c", IMPORTS),
        partial(fresh, folder, "run", inputs, *QUICK),
        repeats=9,
    )
    yield Result(
        f"{name}, `--direct --no-report` / importing its libraries",
        f"{direct:.2f} s / {imports:.2f} s",
        direct / imports,
    )
    for what, arguments in {
        "`--help`": ["--help"],
        "`buffer`": ["buffer", "--sigma", "0.36", "--p-star", "0.45"],
        "A rerun with unchanged inputs": ["run", inputs, "--no-report", "--out", "out"],
    }.items():
        time = seconds(partial(execute, folder, *STOCKSIGMA, *arguments), 7)
        yield Result(what, "", time, "s", at_most=0.3)

    (folder / "empty.py").write_text(EMPTY_FLOW)
    empty, with_prefect = side_by_side(
        partial(execute, folder, sys.executable, "empty.py"),
        partial(fresh, folder, "run", inputs, "--no-report"),
        repeats=4,
    )
    yield Result(
        "What Prefect adds / an empty flow",
        f"{with_prefect - direct:.1f} s / {empty:.1f} s",
        (with_prefect - direct) / empty,
        at_most=1.2,
    )

    if national := _data("data/stocksmart", "../shared/data/stocksmart"):
        small = seconds(lambda: fresh(folder, "run", inputs, "--direct"))
        large = seconds(lambda: fresh(folder, "run", national, "--direct"))
        yield Result(
            f"National archive / {name}, both `--direct` with the report",
            f"{large:.1f} s / {small:.1f} s",
            large / small,
            at_most=10,
        )
    else:
        print(
            "The national archive is not measured: `stocksigma fetch stocksmart`.", file=sys.stderr
        )


def _data(*places: str) -> Path | None:
    return next((PROJECT / place for place in places if (PROJECT / place).exists()), None)
