"""Read a study: its scenarios, rules and analyses, with warnings where it may mislead."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.stock import Stock
from stocksigma.sections.loading import convert, read_toml
from stocksigma.simulation.operating_model.assessed import differences
from stocksigma.simulation.operating_model.conditioning import stated_model
from stocksigma.simulation.operating_model.models import AgeModel
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.procedures.settings import (
    PStarRule,
    Rule,
    proxy,
    reads_assessments,
    reads_surveys,
)
from stocksigma.simulation.study.assessment_error import AssessmentError, default_error
from stocksigma.simulation.study.rule_keys import rule_of, with_parameter
from stocksigma.simulation.study.scenarios import (
    LIBRARY,
    STOCK,
    StockReader,
    is_condition,
    library,
    require,
    scenario_of,
    warn_of_unused,
    without_conditions,
    written_keys,
)
from stocksigma.simulation.study.settings import (
    ErrorFrom,
    Information,
    Study,
    StudyFile,
    TradeOff,
    Tune,
)
from stocksigma.text import first_few

log = logger(__name__)

Analysis = TypeVar("Analysis", TradeOff, Information, Tune)

# The Pacific Council fishes flatfish at an SPR of 0.30, and gives them the lower ramp and the lower
# overfished line.
_FLATFISH_SPR = 0.30


def packaged_studies() -> dict[str, StudyFile]:
    return {
        path.stem: read_toml(path, StudyFile) for path in sorted(LIBRARY.glob("studies/*.toml"))
    }


def load_study(
    source: str | Path | Mapping[str, Any],
    error_of: Callable[[ErrorFrom], AssessmentError] = default_error,
    only: Sequence[str] = (),
    replicates: int | None = None,
    read_stock: StockReader | None = None,
    stock: Path | None = None,
) -> Study:
    """A study from a file, a packaged study's name, or a mapping of the file's shape.

    `only` replaces its scenarios, and drops the analyses of any others. `stock` is the file of the
    scenario `stock`, which replaces them too, unless the study builds on it.
    """
    where = "study" if isinstance(source, Mapping) else str(source)
    file = _read(source)
    error = error_of(file.error_from)
    if replicates is not None:
        changed = msgspec.structs.asdict(file) | {"replicates": replicates}
        file = convert(changed, StudyFile, "command line")
    own = _with_stock(file.scenarios, stock)
    defined = without_conditions(own if STOCK in file.scenarios else file.scenarios)
    written = list(dict.fromkeys([*file.include, *defined]))
    names = _to_run(written, only, own, stock, where)
    keys = {name: written_keys(name, own, where) for name in names}
    for_all = {"overfished_below": file.overfished_below}
    scenarios = {
        name: scenario_of(for_all | keys[name], error, read_stock, f"{where}: scenario {name}")
        for name in names
    }
    rules = {
        name: rule_of(raw, error.assumed_sigma, f"{where}: rules.{name}")
        for name, raw in file.rules.items()
    }

    def placed(analysis: Analysis | None, key: str) -> Analysis | None:
        if analysis is None:
            return None
        _check_analysis(analysis, rules, f"{where}: {key}")
        name = analysis.scenario or names[0]
        require(name, [*written, *names], f"{where}: {key}", "scenario")
        return msgspec.structs.replace(analysis, scenario=name) if name in names else None

    _check_published(file, written, rules, where)
    information, tune = placed(file.information, "information"), placed(file.tune, "tune")
    if tune and tune.measure == "below_threshold" and not scenarios[tune.scenario].overfished_below:
        raise InputError(
            f"{where}: tune: below_threshold needs an overfished threshold. Give scenario "
            f"{tune.scenario}, or the study, an overfished_below such as 0.25."
        )
    warnings = [
        *dict.fromkeys(_assessed_warnings(keys, scenarios)),
        *_f_msy_warnings(scenarios),
        *_error_warnings(error, keys, scenarios, rules),
        *_information_warnings(information, scenarios),
        *_unread_data_warnings(keys, rules),
        *_proxy_warnings(scenarios, rules),
    ]
    study = Study(
        title=file.title,
        replicates=file.replicates,
        years=file.years,
        seed=file.seed,
        scenarios=scenarios,
        rules=rules,
        trade_off=tuple(filter(None, (placed(each, "trade_off") for each in file.trade_off))),
        information=information,
        tune=tune,
        published=file.published,
        error_source=error.description,
        discount_rate=file.discount_rate,
        revisions=error.revisions,
        fitted_sigma=error.process.sigma if error.is_fitted_to_revisions else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    for warning in study.warnings:
        log.warning("%s", warning)
    return study


def _to_run(
    written: list[str], only: Sequence[str], own: Mapping[str, Any], stock: Path | None, where: str
) -> list[str]:
    """The names of the scenarios to run: those asked for, or else the study's own."""
    names = list(dict.fromkeys(only)) or written
    if stock is not None and not any("stock_file" in written_keys(n, own, where) for n in names):
        if only:
            raise InputError(
                f"None of the named scenarios uses {stock}. Name one such as stock+die-offs."
            )
        names = [STOCK]
    warn_of_unused(own, [*written, *names], where)
    if not names:
        raise InputError(f'{where}: has no scenario. Add one, such as include = ["groundfish"].')
    return names


def _check_published(
    file: StudyFile, scenarios: list[str], rules: Mapping[str, Rule], where: str
) -> None:
    for name, by_rule in file.published.items():
        require(name, scenarios, f"{where}: published", "scenario")
        for rule in by_rule:
            require(rule, rules, f"{where}: published.{name}", "rule")


def _with_stock(own: Mapping[str, Any], stock: Path | None) -> dict[str, Any]:
    """A study's own [scenarios.stock] keeps its other keys, and gives way on the file."""
    keys = own.get(STOCK, {})
    if stock is None or not isinstance(keys, Mapping):
        return dict(own)
    return {**own, STOCK: {**keys, "stock_file": str(stock)}}


def _read(source: str | Path | Mapping[str, Any]) -> StudyFile:
    if isinstance(source, Mapping):
        return convert(source, StudyFile, "study")
    path = Path(source)
    if path.suffix.lower() != ".toml" and {".sso", ".csv"} & {*map(str.lower, path.suffixes)}:
        raise InputError(f"{source}: is not a study. To simulate its stock, put --stock before it.")
    if path.is_file() or path.suffix or path.name != str(source):
        return read_toml(path, StudyFile)
    studies = packaged_studies()
    if path.name not in studies:
        raise InputError(
            f"'{source}' is neither a file nor a built-in study. Give a TOML file, or one of "
            f"{', '.join(studies)}."
        )
    return studies[path.name]


def _check_analysis(analysis: Analysis, rules: Mapping[str, Rule], where: str) -> None:
    for name in analysis.rules if isinstance(analysis, Information) else [analysis.rule]:
        require(name, rules, where, "rule")
    if isinstance(analysis, TradeOff):
        for value in analysis.values:
            with_parameter(rules[analysis.rule], analysis.parameter, value, where)
    if isinstance(analysis, Tune):
        if analysis.name in rules:
            raise InputError(f"{where}: the name '{analysis.name}' is taken. Rename that rule.")
        rule = rules[analysis.rule]
        for value in analysis.between:
            with_parameter(rule, analysis.parameter, value, where)
        if isinstance(getattr(rule, analysis.parameter, None), int):
            raise InputError(
                f"{where}: {analysis.parameter} is a whole number, and cannot be tuned. "
                "Compare its values with [[trade_off]]."
            )


def stock_study(stock: Stock, path: Path, error: AssessmentError) -> dict[str, Any]:
    """In the shape of a study's file. Its OFL is at the assessment's own proxy."""
    sigma, p_star = error.tiers[0]
    is_flatfish = (stock.spr_target or 1) <= _FLATFISH_SPR
    ramp, overfished_below = ("25-5", 0.125) if is_flatfish else ("40-10", 0.25)

    def rule(sigma: float, p_star: float, **keys: str) -> dict[str, Any]:
        return {
            "kind": "p_star",
            "sigma": sigma,
            "p_star": p_star,
            "spr_from_scenario": True,
        } | keys

    first, ramped = "Tier 1", f"Tier 1, {ramp}"
    poorer = {f"Tier {i}": rule(*tier) for i, tier in enumerate(error.tiers[1:], start=2)}
    return {
        "title": f"What sigma {sigma:.3g} and P* {p_star:g} do to the stock of {path.name}",
        "error_from": "revisions",
        "replicates": 500,
        "years": 50,
        "overfished_below": overfished_below,
        "include": [STOCK],
        "scenarios": {
            f"{STOCK}, assumed sigma": {
                "base": STOCK,
                "description": "The same stock, with a true sigma as category 1 (Tier 1) assumes.",
                "assessment": {"sigma": sigma},
            }
        },
        "rules": {
            first: rule(sigma, p_star),
            ramped: rule(sigma, p_star, ramp=ramp),
            **poorer,
            "No buffer": rule(sigma, 0.5),
        },
        "trade_off": [
            {"rule": first, "parameter": "p_star", "values": [0.05, 0.15, 0.25, 0.35, 0.45, 0.5]}
        ],
        "information": {"rules": [first, ramped], "cvs": [0.2, 0.4, 0.7, 1.0]},
    }


def _error_warnings(
    error: AssessmentError,
    keys: Mapping[str, Mapping[str, Any]],
    scenarios: Mapping[str, Scenario],
    rules: Mapping[str, Rule],
) -> Iterator[str]:
    on_default = any(
        scenario.assessment.sigma and "autocorrelation" not in keys[name].get("assessment", {})
        for name, scenario in scenarios.items()
    )
    if error.warning and on_default and any(map(reads_assessments, rules.values())):
        yield error.warning


def _information_warnings(
    sweep: Information | None, scenarios: Mapping[str, Scenario]
) -> Iterator[str]:
    if sweep and sweep.unreported is None and scenarios[sweep.scenario].survey.unreported_cv:
        yield (
            "The value-of-information analysis varies only the CV that surveys report, and not "
            "their unreported error, so rules trust the precise surveys too much. Under "
            '[information], give unreported = "scaled" to vary both, as Cooke does, or "fixed" '
            "to keep this."
        )


def _unread_data_warnings(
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


def _assessed_warnings(
    keys: Mapping[str, Mapping[str, Any]], scenarios: Mapping[str, Scenario]
) -> Iterator[str]:
    for name, scenario in scenarios.items():
        if (stock := scenario.assessed) is None:
            continue
        yield from (f"{scenario.stock_file}: {each}" for each in differences(stock))
        if not scenario.recruitment.sigma and "sigma" not in keys[name].get("recruitment", {}):
            yield (
                f"{scenario.stock_file} gives no SD of recruitment, so recruitment does not vary "
                "and the risks are too low. Give it there, or as the scenario's recruitment.sigma."
            )


def _f_msy_warnings(scenarios: Mapping[str, Scenario]) -> Iterator[str]:
    named = defaultdict(list)
    for name, scenario in scenarios.items():
        # A scenario that cannot be built is reported when the study is checked.
        with contextlib.suppress(InputError):
            if scenario.recruitment.steepness and (finding := _about_f_msy(scenario)):
                named[finding].append(name)
    for finding, names in named.items():
        quoted = first_few(f'"{name}"' for name in names)
        yield f"In {'scenarios' if len(names) > 1 else 'scenario'} {quoted}, {finding}"


def _about_f_msy(scenario: Scenario) -> str:
    model, most = stated_model(scenario), scenario.fishery.max_f
    assert isinstance(model, AgeModel)
    undefined = "yield never stops rising with F, so F_MSY is not defined"
    if model.msy_proxy:
        return (
            f"{undefined}. Overfishing is counted against its proxy, "
            f"F{100 * model.msy_proxy:.3g}%, and B_MSY and MSY are the equilibrium at that F."
        )
    if model.lacks_f_msy:
        return f"{undefined}, and no year counts as overfishing. Give the scenario an spr_target."
    if float(model.f_msy) >= most:
        return (
            f"F_MSY is {model.f_msy:.3g}, beyond the fleet's reach of {most:g}, so no year counts "
            "as overfishing. See above_proxy, or raise fishery.max_f."
        )
    return ""


def _proxy_warnings(scenarios: Mapping[str, Scenario], rules: Mapping[str, Rule]) -> Iterator[str]:
    asking = [it for it in rules.values() if isinstance(it, PStarRule) and it.spr_from_scenario]
    lacking = [name for name, it in scenarios.items() if not all(proxy(r, it) for r in asking)]
    if lacking:
        yield (
            f"Scenario {lacking[0]} has no spr_target, so rules that ask for it are given the true "
            "F_MSY, which no council knows. Give the scenario or the rules an spr_target."
        )
