"""Stock Synthesis reports: their series alone, and read and projected. Needs the real reports.

`stocksigma fetch sigmaofl-2020` brings them; set STOCKSIGMA_REPORTS to their folder.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.timing import Result, side_by_side
from stocksigma.ingest.formats.ss3 import read_file
from stocksigma.ingest.formats.ss3.reader import open_report
from stocksigma.ingest.formats.ss3.series import model_run
from stocksigma.ingest.source import Source
from stocksigma.schemas.standardised import Exclusions
from stocksigma.settings.loading import load_settings
from stocksigma.settings.reading import FileOptions
from stocksigma.sigma.projected.stage import project_assessments

_BESIDE = Path(__file__).resolve().parents[2] / "shared/data/projections"
_SETTINGS = load_settings({"projections": {"start_years": [1998, 2003, 2008]}})


def real_reports() -> list[Path]:
    return sorted(Path(os.environ.get("STOCKSIGMA_REPORTS", _BESIDE)).glob("*.sso"))


def measure(folder: Path) -> Iterator[Result]:
    if not (paths := real_reports()):
        print("| Projections | skipped: set STOCKSIGMA_REPORTS | | | |")
        return
    alone, projected = side_by_side(lambda: _series(paths), lambda: _project(paths), repeats=5)
    yield Result(
        f"{len(paths)} reports read, checked and projected / their series alone",
        f"{projected:.2f} s / {alone:.2f} s",
        projected / alone,
        at_most=3,
    )


def _source(path: Path) -> Source:
    return Source(path, path.name, FileOptions(path.name))


def _series(paths: list[Path]) -> None:
    for source in map(_source, paths):
        model_run(*open_report(source), source.note)


def _project(paths: list[Path]) -> None:
    populations = []
    for path in paths:
        contents = read_file(_source(path))
        assert contents
        populations.append(contents.runs[0].tables["populations"])
    names = [path.name for path in paths]
    identities = pd.DataFrame(
        [path.stem.split() for path in paths], columns=["stock", "assessment"]
    )
    tables = {
        "populations": pd.concat(populations).assign(source=names),
        "identities": identities.assign(
            source=names, role="assessment", assessment_year=identities["assessment"]
        ),
        "stock_descriptions": pd.DataFrame({"stock": ["LINN", "LINS"], "part_of": "LING"}),
        "exclusions": Exclusions.from_rows([]),
    }
    assert "projected_sigma" in project_assessments(tables, _SETTINGS)
