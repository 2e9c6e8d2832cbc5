"""One assessed stock from one file, for the commands that project it."""

from pathlib import Path

import pandas as pd

from stocksigma.errors import Code, InputError
from stocksigma.ingest.files.beside import plain
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models.ss3.forecast import files_beside
from stocksigma.ingest.models.ss3.population import report_stock
from stocksigma.ingest.models.ss3.reader import is_report, open_report
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.logs import logger
from stocksigma.population.from_table import table_stock
from stocksigma.population.projection import a_year_on
from stocksigma.population.stock import Stock
from stocksigma.schemas.projections import PopulationInput
from stocksigma.sections.reading import FileOptions

log = logger(__name__)


def holds_report(path: Path) -> bool:
    """Whether it is a Stock Synthesis report, whole or not, or a model's folder."""
    try:
        return path.is_dir() or path.suffix.lower() == ".sso" or is_report(_source(path))
    except OSError:
        return False


def read_stock(path: Path) -> Stock:
    """From a Stock Synthesis report, the folder that holds one, or a population table."""
    if plain(path.name) == "ss_summary.sso":
        raise InputError(f"{path}: has no numbers at age. Give the model's Report.sso.")
    if not holds_report(path):
        return table_stock(_population_table(path))
    if path.is_dir():
        reports = (it for it in sorted(path.glob("*")) if plain(it.name) == "report.sso")
        path = next(reports, path / "Report.sso")
    return _from_report(path)


def _from_report(path: Path) -> Stock:
    try:
        report, series = open_report(_source(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:
        stock = report_stock(report, series, files_beside(_source(path)))
    except InputError as error:
        if error.is_only(Code.DAMAGED_REPORT):
            raise
        raise InputError(
            f"{path}: cannot be projected: {error}. Use Stock Synthesis's own forecast, or give "
            "the stock as a population table."
        ) from None
    if (retro := report.definitions.get("retroyear", stock.end_year)) < stock.end_year:
        log.warning("%s: is a retrospective run, whose data end in %d.", path, retro)
    if stock.forecast_years:
        return stock
    log.warning(
        "%s: has no forecast to check against. The stock is carried through %d at that year's F.",
        *(path, stock.end_year),
    )
    return a_year_on(stock)


def _population_table(path: Path) -> pd.DataFrame:
    try:
        table = read_table(path, PopulationInput)
    except InputError as error:
        if not error.is_only(Code.MISSING_COLUMN):
            raise
        raise InputError(
            f"{path}: is neither a Report.sso nor a population table. {error.problems[0]}"
        ) from None
    for name in ("stock", "assessment_year"):
        if name in table and table[name].nunique() > 1:
            raise InputError(f"{path}: holds more than one {name}. Give a table of one.")
    return table


def _source(path: Path) -> Source:
    return Source(path, str(path), FileOptions(str(path)))
