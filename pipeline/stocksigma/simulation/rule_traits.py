"""What a rule aims at and which data it reads, as its settings tell."""

from stocksigma.settings.simulation_rules import (
    ClaRule,
    DcacRule,
    NmpRule,
    NpfmcRule,
    PStarRule,
    PythonRule,
    Rule,
)
from stocksigma.settings.simulation_scenario import Scenario

NORTH_PACIFIC_LIMIT = 0.35


def proxy(rule: Rule, scenario: Scenario) -> float | None:
    """The spawning potential ratio at which the rule sets its OFL, if it has one."""
    if isinstance(rule, PStarRule) and rule.spr_from_scenario and scenario.spr_target:
        return scenario.spr_target
    if isinstance(rule, NpfmcRule) and rule.tier in (3, 4):
        return NORTH_PACIFIC_LIMIT
    return rule.spr_target if isinstance(rule, PStarRule | PythonRule) else None


def reads_assessments(rule: Rule) -> bool:
    """Whether its limits can depend on the assessments' errors."""
    if isinstance(rule, NpfmcRule):
        return rule.tier != 6
    if isinstance(rule, DcacRule):
        return rule.delta is None
    return isinstance(rule, PStarRule | PythonRule)


def reads_surveys(rule: Rule) -> bool:
    return isinstance(rule, ClaRule | NmpRule | PythonRule)


def needs_catch_history(rule: Rule) -> bool:
    return isinstance(rule, DcacRule | ClaRule | NmpRule) or (
        isinstance(rule, NpfmcRule) and rule.tier == 6
    )
