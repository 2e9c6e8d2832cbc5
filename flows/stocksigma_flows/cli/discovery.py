"""Find the commands in a package."""

import importlib
import pkgutil
from types import ModuleType

from stocksigma_flows.cli.options import Commands


def add_all(package: ModuleType, commands: Commands) -> None:
    """Call `add_parser` in each module of the package."""
    for info in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        importlib.import_module(info.name).add_parser(commands)
