"""The public Python API. The modules below it are private.

Names are imported when first used, so that `python -m stocksigma` starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from stocksigma.version import VERSION

if TYPE_CHECKING:
    from stocksigma.advice.buffer import buffer as buffer
    from stocksigma.advice.cla.method import catch_limit as catch_limit
    from stocksigma.advice.cla.method import cla_advice as cla_advice
    from stocksigma.advice.cla.settings import Cla as Cla
    from stocksigma.advice.dcac.method import dcac_advice as dcac_advice
    from stocksigma.advice.dcac.settings import Dcac as Dcac
    from stocksigma.advice.gompertz.method import gompertz_advice as gompertz_advice
    from stocksigma.advice.gompertz.settings import Gompertz as Gompertz
    from stocksigma.advice.mafmc.method import mafmc_advice as mafmc_advice
    from stocksigma.advice.melsy.method import melsy_advice as melsy_advice
    from stocksigma.advice.npfmc.settings import Npfmc as Npfmc
    from stocksigma.advice.pascl.settings import Pascl as Pascl
    from stocksigma.advice.pfmc.method import pfmc_advice as pfmc_advice
    from stocksigma.advice.rebuild.settings import Rebuild as Rebuild
    from stocksigma.api import analyse as analyse
    from stocksigma.api import analyse_files as analyse_files
    from stocksigma.api import npfmc_advice as npfmc_advice
    from stocksigma.api import pascl_advice as pascl_advice
    from stocksigma.api import project as project
    from stocksigma.api import rebuild_advice as rebuild_advice
    from stocksigma.api import scan as scan
    from stocksigma.api import simulate as simulate
    from stocksigma.errors import InputError as InputError
    from stocksigma.report.fan_chart import save_fan_chart as save_fan_chart
    from stocksigma.settings import Settings as Settings
    from stocksigma.settings import load_settings as load_settings
    from stocksigma.store.runs import Run as Run
    from stocksigma.store.runs import open_run as open_run

__version__ = VERSION

_HOMES = {
    "analyse": "stocksigma.api",
    "analyse_files": "stocksigma.api",
    "scan": "stocksigma.api",
    "load_settings": "stocksigma.settings",
    "Settings": "stocksigma.settings",
    "open_run": "stocksigma.store.runs",
    "Run": "stocksigma.store.runs",
    "InputError": "stocksigma.errors",
    "buffer": "stocksigma.advice.buffer",
    "pfmc_advice": "stocksigma.advice.pfmc.method",
    "mafmc_advice": "stocksigma.advice.mafmc.method",
    "npfmc_advice": "stocksigma.api",
    "Npfmc": "stocksigma.advice.npfmc.settings",
    "dcac_advice": "stocksigma.advice.dcac.method",
    "Dcac": "stocksigma.advice.dcac.settings",
    "melsy_advice": "stocksigma.advice.melsy.method",
    "gompertz_advice": "stocksigma.advice.gompertz.method",
    "Gompertz": "stocksigma.advice.gompertz.settings",
    "pascl_advice": "stocksigma.api",
    "Pascl": "stocksigma.advice.pascl.settings",
    "rebuild_advice": "stocksigma.api",
    "Rebuild": "stocksigma.advice.rebuild.settings",
    "save_fan_chart": "stocksigma.report.fan_chart",
    "cla_advice": "stocksigma.advice.cla.method",
    "catch_limit": "stocksigma.advice.cla.method",
    "Cla": "stocksigma.advice.cla.settings",
    "project": "stocksigma.api",
    "simulate": "stocksigma.api",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stocksigma' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)
