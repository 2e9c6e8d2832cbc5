"""The list of harvest rules, and applying each to the tables of its kind in a run."""

from typing import TYPE_CHECKING, Any

from stocksigma.advice import cla, dcac, gompertz, mafmc, melsy, npfmc, pascl, pfmc, rebuild
from stocksigma.advice.declaration import TableReader
from stocksigma.errors import InputError

if TYPE_CHECKING:
    from stocksigma.schemas.base import Tables

RULES = (
    cla.RULE,
    dcac.RULE,
    gompertz.RULE,
    mafmc.RULE,
    melsy.RULE,
    npfmc.RULE,
    pascl.RULE,
    pfmc.RULE,
    rebuild.RULE,
)
RULE_INPUTS = tuple(name for rule in RULES for name in rule.reads)
RULE_RESULTS = tuple(name for rule in RULES for name in rule.gives)


def apply_rules(tables: "Tables", settings: Any, read: TableReader) -> "Tables":
    from stocksigma.advice.answers import joined

    tables = _shared_ages(tables, settings)
    results, problems = [], list[str]()
    for rule in RULES:
        for name in filter(tables.__contains__, rule.reads):
            try:
                own = rule.own_settings(settings)
                results.append(rule.method().advise(tables[name], own, read))
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    return joined(results)


def _shared_ages(tables: "Tables", settings: Any) -> "Tables":
    """A table of numbers at age is read as one rule's, and may serve both PASCL and rebuilding."""
    import pandas as pd

    tables = dict(tables)
    for_pascl, for_rebuilding = tables.get("pascl_input"), tables.get("rebuild_input")
    if for_rebuilding is not None:
        if "p_star" in for_rebuilding:
            tables["pascl_input"] = pd.concat([for_pascl, for_rebuilding], ignore_index=True)
    elif for_pascl is not None and settings.rebuild.target is not None:
        tables["rebuild_input"] = for_pascl
        if settings.pascl.p_star is None and "p_star" not in for_pascl:
            del tables["pascl_input"]
    return tables
