"""What `advise pascl` is given: its settings, and an assessed stock in place of its own table."""

from typing import Any

import pandas as pd

from stocksigma.advice.assessed import parsed_catches
from stocksigma.advice.declaration import Request
from stocksigma.advice.pascl.tables import FLimDraws, PasclInput
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.stock import Stock
from stocksigma.schemas.projections import PopulationInput
from stocksigma.settings.pascl import Pascl

log = logger(__name__)


def requested_settings(request: Request) -> Pascl:
    flags, more = request.flags, dict[str, Any]()
    if len(limits := flags.keys() & {"f_lim", "f_lim_draws", "spr_target"}) > 1:
        first, second, *_ = (f"--{name.replace('_', '-')}" for name in sorted(limits))
        raise InputError(f"{second} is not allowed with {first}. Give one of them.")
    if limits:
        # A flag for the limit replaces whichever key gave it.
        more = {"f_lim": flags.get("f_lim"), "spr_target": flags.get("spr_target")}
    if "f_lim_draws" in flags:
        more["f_lim"] = request.read(flags["f_lim_draws"], FLimDraws)["f_lim"].tolist()
    if "catch" in flags:
        more["catch"] = parsed_catches(flags["catch"])
    return request.with_flags(request.settings.pascl, **more)


def requested_stock(request: Request, settings: Pascl) -> tuple[str, Stock] | None:
    """The name and the stock, where the file is a report or a population table."""
    if (file := request.file) is None:
        return None
    if request.is_report(file):
        # Every model's report has the same name, and its folder may be named by a year alone.
        names = [file.resolve().stem, *(folder.name for folder in file.resolve().parents)]
        telling = (name for name in names if name.lower() != "report" and not name.isdecimal())
        return next(telling), request.read_stock(file)
    table = request.table_if(PopulationInput)
    if isinstance(table, InputError) or not _is_population(table, settings):
        return None
    return str(table["stock"].iloc[0]), request.read_stock(file)


def _is_population(table: pd.DataFrame, settings: Pascl) -> bool:
    """PASCL's own table may happen to have every column that a population table needs."""
    of_pascl, of_population = ({*it.to_schema().columns} for it in (PasclInput, PopulationInput))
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
