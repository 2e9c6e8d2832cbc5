"""A study's rules from their keys, with what they take from a run, a policy or a file of code."""

import tokenize
from collections.abc import Mapping
from typing import Any, get_args

from msgspec.structs import asdict, replace

from stocksigma.advice.policies import Policy, load_policy
from stocksigma.errors import InputError
from stocksigma.sections.loading import convert
from stocksigma.simulation.procedures.settings import (
    NpfmcRule,
    PolicyKeys,
    PStarRule,
    PythonRule,
    Rule,
)
from stocksigma.simulation.study.scenarios import require

_KINDS = {model.__struct_config__.tag: model for model in get_args(Rule)}


def rule_of(raw: Any, assumed_sigma: float, where: str) -> Rule:
    kind = raw.get("kind") if isinstance(raw, Mapping) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"{where}: needs a kind, which is one of {', '.join(_KINDS)}.")
    model = _KINDS[kind]
    defaults = {"sigma": assumed_sigma} if model in (PStarRule, NpfmcRule) else {}
    keys = _with_policy(raw, where) if model is PStarRule else dict(raw)
    rule = convert(defaults | keys, model, where)
    if isinstance(rule, PythonRule) and not callable(rule.function):
        return replace(rule, source=_source(rule.function_file, where))
    return rule


def with_parameter(rule: Rule, parameter: str, value: float, where: str = "study") -> Rule:
    """The rule with one number changed, and checked as if the user had written it."""
    keys = rule.parameters if isinstance(rule, PythonRule) else asdict(rule)
    require(parameter, keys, where, "parameter")
    whole = isinstance(keys[parameter], int) and float(value).is_integer()
    changed = keys | {parameter: int(value) if whole else value}
    if isinstance(rule, PythonRule):
        return replace(rule, parameters=changed)
    # Nothing may override the number, or every value of it would give the same results.
    if isinstance(rule, PStarRule) and parameter == "spr_target":
        changed["spr_from_scenario"] = False
    if isinstance(rule, PStarRule) and parameter == "sigma_growth" and rule.terms:
        changed["terms"] = _whatever_m(rule.terms)
    return convert(changed, type(rule), where)


def _with_policy(raw: Mapping[str, Any], where: str) -> dict[str, Any]:
    """The policy's contents go into the rule, so that no worker needs its file."""
    own = {key: value for key, value in raw.items() if key not in PolicyKeys.__struct_fields__}
    if len(own) == len(raw):
        return own
    named = convert({key: raw[key] for key in raw.keys() - own.keys()}, PolicyKeys, where)
    try:
        policy = load_policy(named.policy or named.policy_file)
    except InputError as error:
        raise InputError(*(f"{where}: {problem}" for problem in error.problems)) from None
    if named.tier > len(policy.sigma):
        raise InputError(
            f"{where}: tier is {named.tier}, but {policy.name} has categories 1 to "
            f"{len(policy.sigma)}. Choose one of them."
        )
    tier = named.tier - 1
    keys: dict[str, Any] = {"sigma": policy.sigma[tier]}
    if own.get("ramp") != "mafmc":
        keys["p_star"] = policy.p_star[tier]
    if policy.growth:
        keys["sigma_growth"] = policy.growth.rate[tier]
    return keys | own | {"terms": _whatever_m(policy) if "sigma_growth" in own else policy}


def _whatever_m(policy: Policy) -> Policy:
    """Without the faster growth of sigma at a high M, so that a rule's own rate stands."""
    growth = policy.growth and replace(policy.growth, m_threshold=None, rate_per_m=None)
    return replace(policy, growth=growth)


def _source(path: str, where: str) -> str:
    try:
        with tokenize.open(path) as file:
            return file.read()
    except OSError as error:
        cause = f"cannot be read ({error.strerror}). Check the path"
    except (SyntaxError, UnicodeDecodeError):
        cause = "is not UTF-8 text. Save it again as UTF-8"
    raise InputError(f"{where}: {path} {cause}.")
