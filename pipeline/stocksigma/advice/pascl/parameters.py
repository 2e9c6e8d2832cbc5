"""A stock's PASCL parameters: its own columns, and then the settings."""

import msgspec
import pandas as pd

from stocksigma.advice.stock_columns import stock_value
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.settings.pascl import Pascl

log = logger(__name__)

_REQUIRED = {
    "p_star": "the accepted risk of overfishing",
    "f_lim": "the limit on F, unless spr_target sets it",
    "sigma": "the log-scale SD of the stock's size",
    "steepness": "of the stock-recruit curve; 1 keeps mean recruitment at r0",
    "r0": "mean unfished recruits at the youngest age",
    "recruitment_sigma": "the log-scale SD of recruitment",
}
_ZERO_IF_ABSENT = ("f_lim_sigma", "implementation_sigma", "autocorrelation")
_MAY_DIFFER_BY_DRAW = ("f_lim", "steepness", "r0")
_FEWEST_IN_TAIL = 20


def stock_settings(stock: str, rows: pd.DataFrame, settings: Pascl) -> Pascl:
    """The settings, with the stock's own value wherever a column gives one."""
    names = (*_REQUIRED, *_ZERO_IF_ABSENT, "curve", "first_year")
    own = {
        name: stock_value(stock, rows, name, getattr(settings, name))
        for name in names
        if name not in _MAY_DIFFER_BY_DRAW
    }
    settings = msgspec.structs.replace(settings, **own)
    missing = [
        f"{stock}: {name} ({meaning}) is not given. Give --{name.replace('_', '-')}, "
        f"a column {name}, or {name} under [pascl] in the settings."
        for name, meaning in _REQUIRED.items()
        if getattr(settings, name) is None
        and not filled(rows, name)
        and not (name == "f_lim" and settings.spr_target)
    ]
    if missing:
        raise InputError(*missing)
    if settings.p_star is not None and settings.p_star * settings.replicates < _FEWEST_IN_TAIL:
        raise InputError(
            f"{stock}: P* = {settings.p_star:g} would rest on fewer than {_FEWEST_IN_TAIL} of the "
            f"{settings.replicates} replicates. Give more replicates, or a higher P*."
        )
    if absent := [name for name in _ZERO_IF_ABSENT if getattr(settings, name) is None]:
        log.warning("%s: not given, so taken as 0: %s.", stock, ", ".join(absent))
    return settings


def filled(rows: pd.DataFrame, name: str) -> bool:
    return name in rows and bool(rows[name].notna().any())
