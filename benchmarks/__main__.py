"""Run the benchmarks that are named, or all those of speed, and print Markdown tables."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    commands,
    coverage,
    estimators,
    projections,
    reports,
    rules,
    scale,
    scan,
    workers,
)

SPEED = {
    "estimators": estimators.measure,
    "scale": scale.measure,
    "commands": commands.measure,
    "reports": reports.measure,
    "scan": scan.measure,
    "projections": projections.measure,
    "cla": rules.measure_cla,
    "simulator": rules.measure_simulator,
    "workers": workers.measure,
}


def main(names: list[str]) -> None:
    if names == ["coverage"]:
        coverage.main()
        return
    if set(names) - set(SPEED):
        sys.exit(f"Choose coverage, or any of: {', '.join(SPEED)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| what | measured | result | target | met |\n|---|---|---|---|---|")
    for name in names or SPEED:
        with tempfile.TemporaryDirectory() as folder:
            for result in SPEED[name](Path(folder)):
                print(result, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
