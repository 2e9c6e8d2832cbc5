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
    from stocksigma.advice.dcac.method import dcac_advice as dcac_advice
    from stocksigma.advice.gompertz.method import gompertz_advice as gompertz_advice
    from stocksigma.advice.mafmc.method import mafmc_advice as mafmc_advice
    from stocksigma.advice.melsy.method import melsy_advice as melsy_advice
    from stocksigma.advice.pascl.method import pascl_advice as pascl_advice
    from stocksigma.advice.pfmc.method import pfmc_advice as pfmc_advice
    from stocksigma.errors import InputError as InputError
    from stocksigma.notebook import analyse as analyse
    from stocksigma.notebook import analyse_files as analyse_files
    from stocksigma.notebook import npfmc_advice as npfmc_advice
    from stocksigma.notebook import project as project
    from stocksigma.notebook import simulate as simulate
    from stocksigma.settings import Settings as Settings
    from stocksigma.settings.cla import Cla as Cla
    from stocksigma.settings.dcac import Dcac as Dcac
    from stocksigma.settings.gompertz import Gompertz as Gompertz
    from stocksigma.settings.loading import load_settings as load_settings
    from stocksigma.settings.npfmc import Npfmc as Npfmc
    from stocksigma.settings.pascl import Pascl as Pascl
    from stocksigma.store.runs import Run as Run
    from stocksigma.store.runs import open_run as open_run

__version__ = VERSION

_HOMES = {
    "analyse": "stocksigma.notebook",
    "analyse_files": "stocksigma.notebook",
    "load_settings": "stocksigma.settings.loading",
    "Settings": "stocksigma.settings",
    "open_run": "stocksigma.store.runs",
    "Run": "stocksigma.store.runs",
    "InputError": "stocksigma.errors",
    "buffer": "stocksigma.advice.buffer",
    "pfmc_advice": "stocksigma.advice.pfmc.method",
    "mafmc_advice": "stocksigma.advice.mafmc.method",
    "npfmc_advice": "stocksigma.notebook",
    "Npfmc": "stocksigma.settings.npfmc",
    "dcac_advice": "stocksigma.advice.dcac.method",
    "Dcac": "stocksigma.settings.dcac",
    "melsy_advice": "stocksigma.advice.melsy.method",
    "gompertz_advice": "stocksigma.advice.gompertz.method",
    "Gompertz": "stocksigma.settings.gompertz",
    "pascl_advice": "stocksigma.advice.pascl.method",
    "Pascl": "stocksigma.settings.pascl",
    "cla_advice": "stocksigma.advice.cla.method",
    "catch_limit": "stocksigma.advice.cla.method",
    "Cla": "stocksigma.settings.cla",
    "project": "stocksigma.notebook",
    "simulate": "stocksigma.notebook",
}
__all__ = list(_HOMES)


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stocksigma' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)
