"""Reading many Stock Synthesis reports, and a rerun after one more is added. All are simulated."""

import json
import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import QUICK, STOCKSIGMA, Result, execute, fresh, seconds
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import Settings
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


def measure(folder: Path) -> Iterator[Result]:
    reports = folder / "reports"
    for stock in range(STOCKS):
        for year in YEARS:
            write_report(reports, stock, year)
    size = sum(path.stat().st_size for path in reports.rglob("*.sso")) / 1e9
    count = STOCKS * len(YEARS)

    for added, (enabled, what) in enumerate({"false": "series alone", "true": "projected"}.items()):
        (folder / "stocksigma.toml").write_text(f"projections.enabled = {enabled}\n")
        first = seconds(lambda: fresh(folder, "run", reports, *QUICK), 1)
        yield Result(
            f"{count} simulated reports, {what}",
            f"{size:.1f} GB",
            first,
            "s",
            at_most=12.7 if enabled == "false" else None,
        )
        write_report(reports, added, YEARS[0] - 4)
        command = (*STOCKSIGMA, "run", reports, *QUICK, "--out", "out")
        again = seconds(lambda command=command: execute(folder, *command), 1)
        kept = _tables(folder)
        fresh(folder, "run", reports, *QUICK)
        if kept != _tables(folder):
            raise AssertionError("The rerun's tables differ from a fresh run's.")
        yield Result(
            f"A rerun with one more report / the first run, {what}",
            f"{again:.1f} s / {first:.1f} s",
            again / first,
            at_most=0.25,
        )

    cache = ReadCache(folder / "cache", "")
    first = seconds(lambda: read_inputs(input_files([reports]), Settings(), cache), 1)
    write_report(reports, 2, YEARS[0] - 4)
    again = seconds(lambda: read_inputs(input_files([reports]), Settings(), cache), 1)
    yield Result(
        "The same for reading only, in one process", f"{again:.1f} s / {first:.1f} s", again / first
    )


def _tables(folder: Path) -> dict[str, object]:
    """The hash of each table of the newest run."""
    outputs = json.loads((folder / "out/latest/manifest.json").read_text())["outputs"]
    return {name: about for name, about in outputs.items() if name.endswith(".parquet")}
