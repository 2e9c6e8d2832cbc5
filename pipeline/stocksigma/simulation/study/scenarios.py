"""A study's scenarios, filled in from their bases, the packaged library and assessed stocks."""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.stock import Stock
from stocksigma.sections.loading import convert, read_toml
from stocksigma.simulation.operating_model.assessed import scenario_keys
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.study.assessment_error import AssessmentError
from stocksigma.simulation.study.settings import Library
from stocksigma.text import did_you_mean

log = logger(__name__)

StockReader: TypeAlias = Callable[[Path], Stock]

LIBRARY = Path(__file__).with_name("library")
# The scenario that --stock defines.
STOCK = "stock"
# Either one states productivity, so a scenario that gives one drops its base's other.
_PRODUCTIVITY = {"msy_rate", "steepness"}
_MOST_LISTED = 20


@functools.cache
def library() -> dict[str, Any]:
    """The packaged scenarios and conditions, as they are written."""
    files = (LIBRARY / f"{name}.toml" for name in ("stocks", "conditions"))
    return {k: v for path in files for k, v in read_toml(path, Library).scenarios.items()}


def require(name: str, known: Collection[str], where: str, what: str) -> None:
    if name in known:
        return
    listing = f"There are: {', '.join(dict.fromkeys(known)) or 'none'}."
    if len(known) > _MOST_LISTED:
        listing = "`stocksigma simulate --list` shows the library."
    raise InputError(
        f"{where}: there is no {what} '{name}'. {did_you_mean(name, known) or listing}"
    )


def without_conditions(own: Mapping[str, Any]) -> list[str]:
    """A file's scenarios, without its conditions: those name no stock, and follow a +."""
    return [name for name, raw in own.items() if not is_condition(raw)]


def is_condition(raw: Any) -> bool:
    return isinstance(raw, Mapping) and not {"base", "model", "stock_file"} & raw.keys()


def warn_of_unused(own: Mapping[str, Any], names: Sequence[str], where: str) -> None:
    """A scenario whose base was forgotten looks like a condition, and must not vanish quietly."""
    bases = [str(raw.get("base")) for raw in own.values() if isinstance(raw, Mapping)]
    used = {part.strip() for name in [*names, *bases] for part in name.split("+")}
    for name in own:
        if is_condition(own[name]) and name not in used:
            log.warning(
                "%s: scenarios.%s has no base or model, and is added to no stock, so it is not "
                'run. Give it a base, such as base = "groundfish".',
                *(where, name),
            )


def written_keys(name: str, own: Mapping[str, Any], where: str) -> dict[str, Any]:
    """What the study and the library say of a scenario, before any default."""
    where = f"{where}: scenario {name}"
    keys = _expanded(name, own, where)
    if "model" not in keys and "stock_file" not in keys:
        example = f"{STOCK if STOCK in own else 'groundfish'}+{name}"
        raise InputError(
            f"{where}: is a condition, and names no stock. Add it to one, as in {example}."
        )
    return keys


def scenario_of(
    keys: Mapping[str, Any], error: AssessmentError, read_stock: StockReader | None, where: str
) -> Scenario:
    if "stock_file" in keys:
        if read_stock is None or not isinstance(keys["stock_file"], str | Path):
            raise InputError(f"{where}: stock_file must be the path of a report or a table.")
        path = Path(keys["stock_file"])
        given = {key: value for key, value in keys.items() if key != "description" or value}
        keys = _merged(scenario_keys(read_stock(path), path), given | {"stock_file": str(path)})
    return convert(_merged({"assessment": error.keys}, keys), Scenario, where)


def _expanded(name: str, own: Mapping[str, Any], where: str) -> dict[str, Any]:
    """The keys of `a+b+c`: each part, with its base, laid over those before it."""
    keys: dict[str, Any] = {}
    descriptions = []
    for part in [name] if name in own else map(str.strip, name.split("+")):
        known = library() | dict(own)
        if part == STOCK and part not in known:
            raise InputError(f"{where}: needs the stock's report. Give it with --stock.")
        require(part, known, where, "scenario or condition")
        if not isinstance(known[part], Mapping):
            raise InputError(f"{where}: must be a table. Start it with [scenarios.{part}].")
        raw = dict(known[part])
        if "base" in raw:
            # A scenario cannot see itself, which rules out circles and lets it shadow its base.
            others = {k: v for k, v in own.items() if k != part and part in own}
            inherited = _expanded(str(raw.pop("base")), others, where)
            raw = _merged(inherited | {"description": ""}, raw)
        keys = _merged(keys, raw)
        descriptions.append(str(raw.get("description", "")))
    return keys | {"description": " Changed: ".join(filter(None, descriptions))}


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    dropped = _PRODUCTIVITY if _PRODUCTIVITY & over.keys() else ()
    merged = {key: value for key, value in base.items() if key not in dropped}
    for key, value in over.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both else value
    return merged
