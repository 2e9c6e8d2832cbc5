"""A study's conclusions in words: each rule's risk of overfishing, precaution and catch."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from stocksigma.advice.mafmc.method import p_star_at
from stocksigma.schemas.base import Tables
from stocksigma.simulation.operating_model.conditioning import overfishing_limit, stated_model
from stocksigma.simulation.performance.measures import TONNES
from stocksigma.simulation.procedures.settings import PStarRule, Rule, proxy
from stocksigma.simulation.study.rule_keys import with_parameter
from stocksigma.simulation.study.settings import Study
from stocksigma.text import first_few

# A rule that meets P* exactly exceeds it by chance in some of a study's many cases.
_ERRORS_OVER_P_STAR = 3
# An excess between this and that shows neither that P* is held nor that it is exceeded.
_ERRORS_INCONCLUSIVE = 2
# Cooke asks that conservation stay "roughly constant", so a fall must be both clear and material.
_ERRORS_OF_A_FALL, _SHARE_OF_A_FALL = 2, 0.1
# A stock as small as this share of K has no further to fall, and that is no pass.
_COLLAPSED = 0.01
# A run's categories round its sigma.
_SAME_SIGMA = 0.005
_MOST_NAMED = 3


@dataclass(frozen=True)
class Finding:
    """`text` follows the rule's name to make a sentence."""

    rule: str
    text: str
    status: Literal["held", "failed", ""] = ""


@dataclass(frozen=True)
class Conclusion:
    question: str
    findings: list[Finding]
    notes: list[str]


def conclusions(study: Study, tables: Tables) -> list[Conclusion]:
    rules = rules_compared(study, tables["simulation_tuning"])
    by_rule = {
        name: rows.pivot(index="scenario", columns="measure", values=["value", "mc_error"]).reindex(
            list(study.scenarios)
        )
        for name, rows in tables["simulation_measures"].groupby("rule", sort=False)
    }
    with_p_star = {name: rule for name, rule in rules.items() if isinstance(rule, PStarRule)}
    informed = tables["simulation_information"].query("measure == 'lowest_size_p05'")
    order = []
    if 1 < len(study.scenarios) <= _MOST_NAMED:
        order = [f"The figures are for {_scenarios(list(study.scenarios))}, in that order."]
    elif len(study.scenarios) > 1:
        order = [
            f"Each range runs from the lowest to the highest of {len(study.scenarios)} scenarios."
        ]
    return [
        Conclusion(
            "Which rules keep the probability of overfishing within P*?",
            [_holding(name, rule, study, by_rule[name]) for name, rule in rules.items()]
            if with_p_star
            else [],
            [*order, *_of_sigma(study, with_p_star)] if with_p_star else ["No rule here has a P*."],
        ),
        Conclusion(
            "Which rules pass Cooke's precautionary test?",
            [_precaution(str(name), rows) for name, rows in informed.groupby("rule", sort=False)],
            list(_of_the_test(study, rules)),
        ),
        Conclusion(
            "How much catch does each rule give, and how often is the stock overfished?",
            list(_costs(study, by_rule, tables["simulation_measures"])),
            order,
        ),
    ]


def rules_compared(study: Study, tuning: pd.DataFrame) -> dict[str, Rule]:
    """The study's rules, and the tuned one."""
    if (goal := study.tune) is None:
        return study.rules
    setting = float(tuning.loc[tuning["chosen"], "setting"].iloc[0])
    return study.rules | {
        goal.name: with_parameter(study.rules[goal.rule], goal.parameter, setting)
    }


def ofl_rates(rule: Rule, study: Study) -> str:
    """The rates at which a rule sets its OFL in the study's scenarios."""
    ratios = dict.fromkeys(proxy(rule, scenario) for scenario in study.scenarios.values())
    return " or ".join(f"F{100 * each:.3g}%" if each else "the true F_MSY" for each in ratios)


def _holding(name: str, rule: Rule, study: Study, results: pd.DataFrame) -> Finding:
    """P* is the chance of exceeding the rule's own OFL, so it is judged at the rule's own proxy."""
    share = results["value", "above_proxy"]
    fishing = f"F exceeds {ofl_rates(rule, study)} in {_by_scenario(share, '.1%')} of years"
    if any(proxy(rule, it) != stated_model(it).msy_proxy for it in study.scenarios.values()):
        overfishing = _by_scenario(results["value", "overfishing"], ".1%")
        fishing += f", and exceeds {overfishing_limit(study.scenarios.values())} in {overfishing}"
    if not isinstance(rule, PStarRule):
        return Finding(name, f"has no P*: {fishing}.")
    p_star = rule.p_star or float(p_star_at(math.inf))
    over = share > p_star + _ERRORS_OVER_P_STAR * results["mc_error", "above_proxy"]
    stated = f"its {'' if rule.p_star else 'highest '}P* of {p_star:.3g}"
    if over.any():
        where = "" if over.all() else f" in {_scenarios(list(share.index[over]))}"
        return Finding(name, f"exceeds {stated}{where}: {fishing}.", "failed")
    if rule.p_star is None:
        # Staying under the highest does not show that the lower ones of most years were met.
        return Finding(name, f"has a P* that varies with biomass, up to {p_star:.3g}: {fishing}.")
    if (share > p_star + _ERRORS_INCONCLUSIVE * results["mc_error", "above_proxy"]).any():
        return Finding(name, f"may exceed {stated}, and more replicates would tell: {fishing}.")
    barely = ", allowing for Monte Carlo error" if (share > p_star).any() else ""
    return Finding(name, f"stays within {stated}{barely}: {fishing}.", "held")


def _of_sigma(study: Study, rules: dict[str, PStarRule]) -> Iterator[str]:
    true = {name: scenario.assessment.sigma for name, scenario in study.scenarios.items()}
    right: dict[tuple[str, ...], list[str]] = {}
    for name, rule in rules.items():
        alike = tuple(key for key, sigma in true.items() if abs(sigma - rule.sigma) <= _SAME_SIGMA)
        right.setdefault(alike, []).append(name)
    for scenarios, names in right.items():
        if scenarios:
            where = "" if len(scenarios) == len(true) else f" in {_scenarios(scenarios)}"
            yield (
                f"The true and the assumed sigma are equal for {_listed(names)}{where}. The "
                "probability of exceeding the rule's own OFL can match P* there by construction, "
                "so a match is no evidence that this sigma is right for real assessments."
            )
    if any(len(scenarios) < len(true) for scenarios in right):
        assumed = _span((rule.sigma for rule in rules.values()), ".3g")
        actual = _span(true.values(), ".3g")
        yield f"The rules assume a sigma of {assumed}, and the true one is {actual}."
    if study.fitted_sigma in true.values():
        yield (
            f"The true sigma of {study.fitted_sigma:.3g} is a lower bound. It was fitted to the "
            "revisions between assessments, assuming that both are equally uncertain. A final-year "
            "estimate is usually less certain than a later estimate of that year, and revisions "
            "cannot show an error that both assessments share."
        )


def _precaution(name: str, rows: pd.DataFrame) -> Finding:
    best, *poorer = rows.sort_values("cv").to_dict("records")

    def beyond_chance(row: dict[Hashable, float]) -> bool:
        noise = _ERRORS_OF_A_FALL * math.hypot(best["mc_error"], row["mc_error"])
        return best["value"] - row["value"] > noise

    lower = [row for row in poorer if row["value"] < (1 - _SHARE_OF_A_FALL) * best["value"]]
    fallen = list(filter(beyond_chance, lower))
    other = min(fallen or poorer or [best], key=lambda row: row["value"])
    first, then = (f"{row['value']:.2f} at a CV of {row['cv']:g}" for row in (best, other))
    if fallen:
        return Finding(name, f"fails: its lowest depletion falls from {first} to {then}.", "failed")
    if best["value"] < _COLLAPSED:
        return Finding(
            name, f"fails: even with the best data, its depletion falls to {first}.", "failed"
        )
    if lower:
        fall = f"its lowest depletion falls from {first} to {then}"
        return Finding(name, f"is inconclusive: {fall}, which may be chance. Add replicates.")
    text = f"passes: its lowest depletion is {first}, and with poorer data it is at least {then}."
    return Finding(name, text, "held")


def _of_the_test(study: Study, rules: dict[str, Rule]) -> Iterator[str]:
    test = (
        "A rule passes if poorer data do not leave the stock lower. The lowest depletion is the "
        "fraction of unfished spawning biomass that 95% of replicates never fall below."
    )
    if study.information is None:
        yield (
            "The test was not made. To see whether poorer data leave the stock lower, add an "
            "[information] table for one of the scenarios that are run."
        )
        return
    untested = [name for name in rules if name not in study.information.rules]
    left = f" Not tested: {_listed(untested)}." if untested else ""
    told = ""
    if any(hasattr(rules[name], "sigma") for name in study.information.rules):
        told = ", and the rules were given the true sigma"
    yield f"{test} The test was made in {_scenarios([study.information.scenario])}{told}.{left}"


def _costs(
    study: Study, by_rule: dict[str, pd.DataFrame], measures: pd.DataFrame
) -> Iterator[Finding]:
    catch = pd.DataFrame({name: it["value", "total_catch_mean"] for name, it in by_rule.items()})
    most = catch.max(axis=1)
    in_tonnes = (measures.query("measure == 'total_catch_mean'")["unit"] == TONNES).all()
    for name, results in by_rule.items():
        if in_tonnes:
            text = f"takes {_by_scenario(catch[name] / study.years, ',.0f')} t a year"
        else:
            text = f"takes {_by_scenario(results['value', 'catch_over_msy'], '.0%')} of MSY"
        if len(by_rule) > 1:
            lost = (1 - catch[name] / most).fillna(0)
            less = f"{_by_scenario(lost, '.1%')} less than the rule with the highest catch"
            text += f", which is {less if lost.any() else 'the highest catch'}"
        yield Finding(name, f"{text}. {_overfished(study, results)}")


def _overfished(study: Study, results: pd.DataFrame) -> str:
    half = _by_scenario(results["value", "overfished"], ".1%")
    text = f"The stock is below half of B_MSY in {half} of years"
    lines = {name: it.overfished_below for name, it in study.scenarios.items()}
    if not any(lines.values()):
        return f"{text}."
    below = results["value", "below_threshold"].dropna()
    chosen = {lines[name] for name in below.index}
    line = f"a depletion of {chosen.pop():g}" if len(chosen) == 1 else "its scenario's threshold"
    where = "" if len(below) == len(lines) else f" in {_scenarios(list(below.index))}"
    return f"{text}, and below {line} in {_by_scenario(below, '.1%')}{where}."


def _by_scenario(values: pd.Series, form: str) -> str:
    if len(values) > _MOST_NAMED:
        return _span(values, form)
    *first, last = (format(value, form) for value in values)
    return f"{', '.join(first)} and {last}" if first else last


def _span(values: Iterable[float], form: str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, form) for value in (ordered[0], ordered[-1])))


def _scenarios(names: Sequence[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    return first_few(quoted, _MOST_NAMED) if len(quoted) > _MOST_NAMED else _listed(quoted)


def _listed(names: Iterable[str]) -> str:
    *first, last = names
    comma = "; " if any("," in name for name in (*first, last)) else ", "
    return f"{comma.join(first)} and {last}" if first else last
