"""The list of harvest rules, and applying each to the tables of its kind in a run."""

from collections import defaultdict
from typing import TYPE_CHECKING

from stocksigma.advice import cla, dcac, gompertz, mafmc, melsy, npfmc, pascl, pfmc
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
)
RULE_INPUTS = tuple(name for rule in RULES for name in rule.reads)
RULE_RESULTS = tuple(name for rule in RULES for name in rule.gives)


def apply_rules(tables: "Tables", settings: object, read: TableReader) -> "Tables":
    import pandas as pd

    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    problems: list[str] = []
    for rule in RULES:
        for name in filter(tables.__contains__, rule.reads):
            try:
                for result, frame in (
                    rule.method().advise(tables[name], rule.own_settings(settings), read).items()
                ):
                    parts[result].append(frame)
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
