"""Reading many Stock Synthesis reports, and a rerun after one more is added."""

import itertools
import json
import random
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.projections import real_reports
from benchmarks.timing import QUICK, STOCKSIGMA, Result, execute, fresh, seconds
from tests.population.simulated_reports import simulated_report

STOCKS, YEARS = 100, (2009, 2013, 2017, 2021, 2025)
REPORT_BYTES = 2_000_000
# Most of a real report is fits to compositions, in lines such as this, which no reader wants.
_FIT = "2 SURVEY 1 1995 1 1 7 1995.5 0 0 1 125 98.4 12 0.0213441 0.0198724 0.118 0.19 _ _ 0.41\n"


def write_report(folder: Path, stock: int, year: int) -> None:
    r0 = 1000 * 1.1**stock * random.Random(f"{stock} {year}").lognormvariate(0, 0.15)
    text = simulated_report(first_year=1960, end_year=year - 1, r0=r0, seed=stock)
    half = f"\n\nFIT_LEN_COMPS\n{_FIT * ((REPORT_BYTES - len(text)) // len(_FIT) // 2)}"
    path = folder / f"simulated_{stock}" / str(year) / "base" / "Report.sso"
    path.parent.mkdir(parents=True)
    for keyword in ("AGE_SELEX\nAsel", "BIOLOGY report:42\n2"):
        text = text.replace(f"\n\n{keyword}", f"{half}\n{keyword}")
    path.write_text(text)


def copy_report(folder: Path, real: Path, number: int) -> None:
    """Under a stock's name of its own, and with bytes of its own, so that it is no duplicate."""
    stock, year = real.stem.split()
    path = folder / f"{stock.strip('_')} copy{number:02d}x" / year / "Report.sso"
    path.parent.mkdir(parents=True)
    path.write_bytes(real.read_bytes() + b"\n" * (number + 1))


def measure(folder: Path) -> Iterator[Result]:
    reports = folder / "simulated"
    for stock in range(STOCKS):
        for year in YEARS:
            write_report(reports, stock, year)
    added = iter(range(STOCKS))
    yield from _runs(reports, "simulated", lambda: write_report(reports, next(added), YEARS[0] - 4))
    shutil.rmtree(reports)

    # A real report takes longer to read than a simulated one, most of which is padding.
    if real := real_reports():
        copies = folder / "copies"
        waiting = ((path, number) for number in itertools.count() for path in real)
        for _ in range(STOCKS * len(YEARS)):
            copy_report(copies, *next(waiting))
        yield from _runs(copies, "copies of real", lambda: copy_report(copies, *next(waiting)))


def _runs(reports: Path, kind: str, add_one: Callable[[], None]) -> Iterator[Result]:
    folder, count = reports.parent, STOCKS * len(YEARS)
    size = sum(path.stat().st_size for path in reports.rglob("*.sso")) / 1e9
    # A file's hash is trusted only once it has been still for this long.
    time.sleep(2)
    for enabled, what in {"false": "series alone", "true": "projected"}.items():
        (folder / "stocksigma.toml").write_text(f"projections.enabled = {enabled}\n")
        first = seconds(lambda: fresh(folder, "run", reports, *QUICK), 1)
        most = 12.7 if enabled == "false" else None
        yield Result(f"{count} {kind} reports, {what}", f"{size:.1f} GB", first, "s", most)
        add_one()
        command = (*STOCKSIGMA, "run", reports, *QUICK, "--out", "out")
        again = seconds(partial(execute, folder, *command), 1)
        kept = _tables(folder)
        fresh(folder, "run", reports, *QUICK)
        if kept != _tables(folder):
            raise AssertionError("The rerun's tables differ from a fresh run's.")
        ratio = again / first
        yield Result("A rerun with one more / that run", f"{again:.1f} s / {first:.1f} s", ratio)


def _tables(folder: Path) -> dict[str, object]:
    """The hash of each table of the newest run."""
    outputs = json.loads((folder / "out/latest/manifest.json").read_text())["outputs"]
    return {name: about for name, about in outputs.items() if name.endswith(".parquet")}
