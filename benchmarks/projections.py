"""Stock Synthesis reports: their series alone, and read and projected. Needs the real reports.

`stocksigma fetch sigmaofl-2020` brings them; set STOCKSIGMA_REPORTS to their folder.
"""

import logging
import os
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Result, side_by_side
from stocksigma.catalogue import input_models
from stocksigma.ingest.files.discover import InputFile, input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import load_settings
from stocksigma.sigma.projected.stage import project_assessments

_BESIDE = Path(__file__).resolve().parents[2] / "shared/data/projections"
_SETTINGS = load_settings({"projections": {"start_years": [1998, 2003, 2008]}})
_SERIES_ALONE = load_settings({"projections": {"enabled": False}})


def real_reports() -> list[Path]:
    return sorted(Path(os.environ.get("STOCKSIGMA_REPORTS", _BESIDE)).glob("*.sso"))


def measure(folder: Path) -> Iterator[Result]:
    if not (paths := real_reports()):
        print("| Projections | skipped: set STOCKSIGMA_REPORTS | | | |")
        return
    (folder / "stocks.csv").write_text("stock,part_of\nLINN,lingcod\nLINS,lingcod\n")
    files = input_files([*paths, folder / "stocks.csv"])
    logging.disable(logging.WARNING)
    try:
        alone, both = side_by_side(lambda: _series(files), lambda: _project(files), repeats=5)
    finally:
        logging.disable(logging.NOTSET)
    yield Result(
        f"{len(paths)} reports read, checked and projected / their series alone",
        f"{both:.2f} s / {alone:.2f} s",
        both / alone,
        at_most=3,
    )


def _series(files: list[InputFile]) -> None:
    read_inputs(files, _SERIES_ALONE, input_models())


def _project(files: list[InputFile]) -> None:
    assert "projected_sigma" in project_assessments(
        read_inputs(files, _SETTINGS, input_models()), _SETTINGS
    )
