"""Time functions and whole commands, and set a result beside its target."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

STOCKSIGMA = (sys.executable, "-m", "stocksigma")
QUICK = ("--direct", "--no-report")


@dataclass(frozen=True)
class Result:
    what: str
    measured: str
    value: float
    unit: str = "x"
    at_most: float | None = None
    at_least: float | None = None

    def __str__(self) -> str:
        target, met = "", True
        if self.at_most is not None:
            target, met = f"at most {self.at_most:g}", self.value <= self.at_most
        elif self.at_least is not None:
            target, met = f"at least {self.at_least:g}", self.value >= self.at_least
        verdict = ("yes" if met else "**no**") if target else ""
        value = f"{self.value:.{0 if self.value >= 100 else 1 if self.value >= 10 else 2}f}"
        return f"| {self.what} | {self.measured} | {value} {self.unit} | {target} | {verdict} |"


def seconds(function: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few tries."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def side_by_side(*functions: Callable[[], object], repeats: int) -> list[float]:
    """The best time of each, taken in turn so that a slow spell of the machine hits them alike."""
    rounds = [[seconds(function, 1) for function in functions] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def execute(folder: Path, *command: str | Path, source: Path | None = None) -> str:
    """Run a command in the folder, with its own Prefect database. Gives what it printed.

    `source` is another checkout of the project, whose code then runs in place of this one's.
    """
    environment = {name: value for name, value in os.environ.items() if "PREFECT" not in name}
    environment |= {
        "PREFECT_HOME": str(folder / "prefect"),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }
    if source:
        environment["PYTHONPATH"] = f"{source / 'pipeline'}{os.pathsep}{source / 'flows'}"
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout + done.stderr


def fresh(folder: Path, *arguments: str | Path, source: Path | None = None) -> str:
    """Run stocksigma into an empty output folder."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    return execute(folder, *STOCKSIGMA, *arguments, "--out", "out", source=source)
