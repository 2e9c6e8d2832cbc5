"""Warnings about a study that runs, but may not test what its author meant."""

from collections.abc import Iterator, Mapping
from typing import Any

from stocksigma.population.checks import MOST_OFL_ERROR
from stocksigma.settings.simulation import Information
from stocksigma.settings.simulation_rules import PStarRule, Rule
from stocksigma.settings.simulation_scenario import Scenario
from stocksigma.simulation.assessed import first_ofl
from stocksigma.simulation.error_process import AssessmentError
from stocksigma.simulation.rule_traits import proxy, reads_assessments, reads_surveys
from stocksigma.simulation.scenarios import is_condition, library


def of_error(
    error: AssessmentError,
    keys: Mapping[str, Mapping[str, Any]],
    scenarios: Mapping[str, Scenario],
    rules: Mapping[str, Rule],
) -> Iterator[str]:
    on_default = any(
        scenario.assessment.sigma and "autocorrelation" not in keys[name].get("assessment", {})
        for name, scenario in scenarios.items()
    )
    if error.doubt and on_default and any(map(reads_assessments, rules.values())):
        yield error.doubt


def of_information(sweep: Information | None, scenarios: Mapping[str, Scenario]) -> Iterator[str]:
    if sweep and sweep.unreported is None and scenarios[sweep.scenario].survey.unreported_cv:
        yield (
            "The value of information varies only the surveys' stated CV, so precise surveys are "
            'trusted too much. Under [information], give unreported = "scaled" to vary their '
            'whole error as Cooke does, or "fixed" to keep this.'
        )


def of_unread_data(
    keys: Mapping[str, Mapping[str, Any]], rules: Mapping[str, Rule]
) -> Iterator[str]:
    """Keys for data that no rule reads: results that do not move would look like robustness."""
    stocks = [raw for raw in library().values() if not is_condition(raw)]
    readers = {"survey": reads_surveys, "assessment": reads_assessments}
    read = [table for table, reads in readers.items() if any(map(reads, rules.values()))]
    for table in (each for each in readers if each not in read):
        usual = [item for raw in stocks for item in raw.get(table, {}).items()]
        unread = dict.fromkeys(
            f"{table}.{key}"
            for written in keys.values()
            for key, value in written.get(table, {}).items()
            # A condition such as lag-2 sets a key in both tables, so as to reach any rule.
            if (key, value) not in usual
            and not any(written.get(other, {}).get(key) == value for other in read)
        )
        if unread:
            yield f"No rule here reads {table}s, so nothing is changed by {', '.join(unread)}."


def of_assessed(
    keys: Mapping[str, Mapping[str, Any]], scenarios: Mapping[str, Scenario]
) -> Iterator[str]:
    for name, scenario in scenarios.items():
        if (stock := scenario.assessed) is None:
            continue
        if stock.ofls and abs(stock.ofls[0] / stock.ofls[1] - 1) > MOST_OFL_ERROR:
            yield (
                f"{scenario.stock_file}: {first_ofl(stock)}, whose forecast may use other fleets "
                "or hold a catch in its place. Check that before trusting these tonnes."
            )
        if not scenario.recruitment.sigma and "sigma" not in keys[name].get("recruitment", {}):
            yield (
                f"{scenario.stock_file} gives no SD of recruitment, which is therefore certain, "
                "and risk too low. Give it there, or as the scenario's recruitment.sigma."
            )


def of_proxies(scenarios: Mapping[str, Scenario], rules: Mapping[str, Rule]) -> Iterator[str]:
    asking = [it for it in rules.values() if isinstance(it, PStarRule) and it.spr_from_scenario]
    lacking = [name for name, it in scenarios.items() if not all(proxy(r, it) for r in asking)]
    if lacking:
        yield (
            f"Scenario {lacking[0]} has no spr_target, so rules that ask for it are given the true "
            "F_MSY, which no council knows. Give the scenario or the rules an spr_target."
        )
