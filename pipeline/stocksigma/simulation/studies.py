"""Read a study: its scenarios, its rules, and the analyses to make of them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.settings.loading import convert, read_toml
from stocksigma.settings.simulation import ErrorFrom, Information, Study, StudyFile, TradeOff, Tune
from stocksigma.settings.simulation_rules import Rule
from stocksigma.simulation import doubts
from stocksigma.simulation.error_process import AssessmentError, default_error
from stocksigma.simulation.names import require
from stocksigma.simulation.rule_keys import rule_of, with_parameter
from stocksigma.simulation.scenarios import (
    LIBRARY,
    STOCK,
    StockReader,
    scenario_of,
    warn_of_unused,
    whole,
    written_keys,
)

log = logger(__name__)

Analysis = TypeVar("Analysis", TradeOff, Information, Tune)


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
    written = list(
        dict.fromkeys([*file.include, *whole(own if STOCK in file.scenarios else file.scenarios)])
    )
    names = list(dict.fromkeys(only)) or written
    if stock is not None and not any("stock_file" in written_keys(n, own, where) for n in names):
        if only:
            raise InputError(f"No scenario named is of {stock}. Name one such as stock+die-offs.")
        names = [STOCK]
    warn_of_unused(own, [*written, *names], where)
    if not names:
        raise InputError(f'{where}: has no scenario. Add one, such as include = ["groundfish"].')
    keys = {name: written_keys(name, own, where) for name in names}
    scenarios = {
        name: scenario_of(keys[name], error, read_stock, f"{where}: scenario {name}")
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

    for name, by_rule in file.published.items():
        require(name, written, f"{where}: published", "scenario")
        for rule in by_rule:
            require(rule, rules, f"{where}: published.{name}", "rule")
    information = placed(file.information, "information")
    warnings = [
        *doubts.of_assessed(keys, scenarios),
        *doubts.of_error(error, keys, scenarios, rules),
        *doubts.of_information(information, scenarios),
        *doubts.of_unread_data(keys, rules),
        *doubts.of_proxies(scenarios, rules),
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
        tune=placed(file.tune, "tune"),
        published=file.published,
        error_source=error.description,
        discount_rate=file.discount_rate,
        revisions=error.revisions,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    for warning in study.warnings:
        log.warning("%s", warning)
    return study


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
    if path.suffix.lower() in (".sso", ".csv"):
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
