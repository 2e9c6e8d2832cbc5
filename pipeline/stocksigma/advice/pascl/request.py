"""The stocks that a command or a path names, for PASCL and for rebuilding projections."""

from pathlib import Path
from typing import Any

import pandas as pd

from stocksigma.advice.assessed import parsed_catches
from stocksigma.advice.declaration import Request
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.pascl.stock import Given, Needs, from_report, from_table
from stocksigma.advice.pascl.tables import SteepnessDraws
from stocksigma.errors import InputError
from stocksigma.ingest.files.beside import bare
from stocksigma.logs import logger
from stocksigma.schemas.projections import PopulationInput

log = logger(__name__)


def requested_stocks(request: Request, settings: Pascl, needs: Needs) -> list[Given]:
    """From a report, a population table, or the rule's own table."""
    if (file := request.file) is not None:
        if request.is_report(file):
            return [from_report(_name_of(file), request.read_stock(file), settings, needs)]
        table = request.table_if(PopulationInput)
        if not isinstance(table, InputError) and _is_population(table, settings, needs):
            name = str(table["stock"].iloc[0])
            return [from_report(name, request.read_stock(file), settings, needs)]
    return from_table(request.table(needs.model), settings, needs)


def stock_flags(request: Request) -> dict[str, Any]:
    """The keys that come from flags of another form."""
    flags, keys = request.flags, dict[str, Any]()
    if "catch" in flags:
        keys["catch"] = parsed_catches(flags["catch"])
    if "steepness_draws" in flags:
        if flags.keys() & {"steepness", "steepness_sd"}:
            raise InputError("Give --steepness-draws, or --steepness and its SD, not both.")
        draws = request.read(flags["steepness_draws"], SteepnessDraws)["steepness"].tolist()
        keys |= {"steepness": draws, "steepness_sd": None}
    return keys


def _name_of(report: Path) -> str:
    """Every model's report has the same name, and its folder may be named by a year alone."""
    path = report.resolve()
    names = [path.name if path.is_dir() else bare(path).stem, *(it.name for it in path.parents)]
    telling = (name for name in names if name.lower() != "report" and not name.isdecimal())
    return next(telling) or "unnamed"


def _is_population(table: pd.DataFrame, settings: Pascl, needs: Needs) -> bool:
    """PASCL's own table may happen to have every column that a population table needs."""
    of_pascl, of_population = ({*it.to_schema().columns} for it in (needs.model, PopulationInput))
    own = sorted(of_pascl.difference(of_population).intersection(table.columns))
    if table.duplicated([*table.columns.intersection(["stock", "draw", "sex"]), "age"]).any():
        if own:
            log.warning("In a population table, these columns are not used: %s.", ", ".join(own))
        return True
    if settings.f_lim is None and not own:
        return True
    unused = sorted(of_population.difference(of_pascl).intersection(table.columns))
    log.warning("In PASCL's own table, these columns are not used: %s.", ", ".join(unused))
    return False
