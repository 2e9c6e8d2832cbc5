"""Every table's model by name: the main job's, each harvest rule's and the simulator's."""

import functools
import importlib
import pkgutil
from collections.abc import Iterator
from types import ModuleType

import stocksigma.schemas
import stocksigma.simulation.performance.tables
from stocksigma.advice.rules import RULES
from stocksigma.schemas.base import InputTable, Table

# Tables that pass from reading to a stage, and that users neither write nor find stored.
INTERNAL = ("observations", "assessment_descriptions", "peels", "populations")


@functools.cache
def models() -> dict[str, type[Table]]:
    """The models that give themselves a `Config.name`."""
    found: dict[str, type[Table]] = {}
    for module in _modules():
        for model in vars(module).values():
            if isinstance(model, type) and issubclass(model, Table):
                name = vars(model.Config).get("name")
                if name and name != model.__name__ and model.__module__ == module.__name__:
                    found[name] = model
    return found


def input_models() -> dict[str, type[InputTable]]:
    """The tables that users write, other than biomass series."""
    return {name: model for name, model in models().items() if issubclass(model, InputTable)}


def _modules() -> Iterator[ModuleType]:
    yield from (rule.tables() for rule in RULES)
    for info in pkgutil.iter_modules(stocksigma.schemas.__path__, "stocksigma.schemas."):
        yield importlib.import_module(info.name)
    yield stocksigma.simulation.performance.tables
