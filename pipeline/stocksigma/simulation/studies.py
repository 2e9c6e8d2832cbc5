"""Read a study: its scenarios, filled in from the packaged library, and its rules."""

import difflib
import functools
import tokenize
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

import msgspec

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.settings.loading import convert, read_toml
from stocksigma.settings.simulation import Information, Library, Study, StudyFile, TradeOff, Tune
from stocksigma.settings.simulation_rules import NpfmcRule, PStarRule, PythonRule, Rule
from stocksigma.settings.simulation_scenario import DEFAULT_AUTOCORRELATION, DEFAULT_SIGMA, Scenario

log = logger(__name__)

_FOLDER = Path(__file__).with_name("library")
_KINDS = {model.__struct_config__.tag: model for model in get_args(Rule)}
# Either one states productivity, so a scenario that gives one drops its base's other.
_PRODUCTIVITY = {"msy_rate", "steepness"}

Analysis = TypeVar("Analysis", TradeOff, Information, Tune)


@dataclass(frozen=True)
class AssessmentError:
    """The sigma and autocorrelation of every scenario and rule that gives none of its own."""

    sigma: float = DEFAULT_SIGMA
    autocorrelation: float = DEFAULT_AUTOCORRELATION
    source: str = "the assessments of Ralston et al. 2011"


@functools.cache
def library() -> dict[str, Any]:
    """The packaged scenarios and conditions, as they are written."""
    files = (_FOLDER / f"{name}.toml" for name in ("stocks", "conditions"))
    return {k: v for path in files for k, v in read_toml(path, Library).scenarios.items()}


def packaged_studies() -> dict[str, StudyFile]:
    return {
        path.stem: read_toml(path, StudyFile) for path in sorted(_FOLDER.glob("studies/*.toml"))
    }


def load_study(
    source: str | Path | Mapping[str, Any],
    error: AssessmentError | None = None,
    only: Sequence[str] = (),
    replicates: int | None = None,
) -> Study:
    """A study from a file, a packaged study's name, or a mapping of the file's shape.

    `only` replaces its scenarios, and drops the analyses of any others.
    """
    where = "study" if isinstance(source, Mapping) else str(source)
    file = _read(source)
    error = error or AssessmentError()
    if replicates is not None:
        changed = msgspec.structs.asdict(file) | {"replicates": replicates}
        file = convert(changed, StudyFile, "command line")
    written = list(dict.fromkeys([*file.include, *_whole(file.scenarios)]))
    names = list(dict.fromkeys(only)) or written
    _warn_of_unused(file.scenarios, [*written, *names], where)
    if not names:
        raise InputError(f'{where}: has no scenario. Add one, such as include = ["groundfish"].')
    scenarios = {name: _scenario(name, file.scenarios, error, where) for name in names}
    rules = {name: _rule(raw, error, f"{where}: rules.{name}") for name, raw in file.rules.items()}

    def placed(analysis: Analysis | None, key: str) -> Analysis | None:
        if analysis is None:
            return None
        _check_analysis(analysis, rules, f"{where}: {key}")
        name = analysis.scenario or names[0]
        _require(name, [*written, *names], f"{where}: {key}", "scenario")
        return msgspec.structs.replace(analysis, scenario=name) if name in names else None

    for name, by_rule in file.published.items():
        _require(name, written, f"{where}: published", "scenario")
        for rule in by_rule:
            _require(rule, rules, f"{where}: published.{name}", "rule")
    return Study(
        title=file.title,
        replicates=file.replicates,
        years=file.years,
        seed=file.seed,
        scenarios=scenarios,
        rules=rules,
        trade_off=tuple(filter(None, (placed(each, "trade_off") for each in file.trade_off))),
        information=placed(file.information, "information"),
        tune=placed(file.tune, "tune"),
        published=file.published,
        error_source=f"sigma {error.sigma:.3g} and autocorrelation "
        f"{error.autocorrelation:.3g}, from {error.source}",
    )


def with_parameter(rule: Rule, parameter: str, value: float, where: str = "study") -> Rule:
    """The rule with one number changed, and checked as if the user had written it."""
    keys = rule.parameters if isinstance(rule, PythonRule) else msgspec.structs.asdict(rule)
    _require(parameter, keys, where, "parameter")
    whole = isinstance(keys[parameter], int) and float(value).is_integer()
    changed = keys | {parameter: int(value) if whole else value}
    if isinstance(rule, PythonRule):
        return msgspec.structs.replace(rule, parameters=changed)
    return convert(changed, type(rule), where)


def _read(source: str | Path | Mapping[str, Any]) -> StudyFile:
    if isinstance(source, Mapping):
        return convert(source, StudyFile, "study")
    path = Path(source)
    if path.is_file() or path.suffix or path.name != str(source):
        return read_toml(path, StudyFile)
    studies = packaged_studies()
    if path.name not in studies:
        raise InputError(
            f"'{source}' is neither a file nor a built-in study. Give a TOML file, or one of "
            f"{', '.join(studies)}."
        )
    return studies[path.name]


def _whole(own: Mapping[str, Any]) -> list[str]:
    """A file's scenarios, without its conditions: those name no stock, and follow a +."""
    return [name for name, raw in own.items() if not is_condition(raw)]


def is_condition(raw: Any) -> bool:
    return isinstance(raw, Mapping) and not {"base", "model"} & raw.keys()


def _warn_of_unused(own: Mapping[str, Any], names: Sequence[str], where: str) -> None:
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


def _scenario(name: str, own: Mapping[str, Any], error: AssessmentError, where: str) -> Scenario:
    where = f"{where}: scenario {name}"
    raw = _expanded(name, own, where)
    if "model" not in raw:
        raise InputError(
            f"{where}: is a condition, and names no stock. Add it to one, as in groundfish+{name}."
        )
    defaults = {"assessment": {"sigma": error.sigma, "autocorrelation": error.autocorrelation}}
    return convert(_merged(defaults, raw), Scenario, where)


def _expanded(name: str, own: Mapping[str, Any], where: str) -> dict[str, Any]:
    """The keys of `a+b+c`: each part, with its base, laid over those before it."""
    keys: dict[str, Any] = {}
    descriptions = []
    for part in [name] if name in own else map(str.strip, name.split("+")):
        known = library() | dict(own)
        _require(part, known, where, "scenario or condition")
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


def _rule(raw: Any, error: AssessmentError, where: str) -> Rule:
    kind = raw.get("kind") if isinstance(raw, Mapping) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"{where}: needs a kind, which is one of {', '.join(_KINDS)}.")
    model = _KINDS[kind]
    defaults = {"sigma": error.sigma} if model in (PStarRule, NpfmcRule) else {}
    rule = convert(defaults | dict(raw), model, where)
    if isinstance(rule, PythonRule) and not callable(rule.function):
        return msgspec.structs.replace(rule, source=_source(rule.function_file, where))
    return rule


def _source(path: str, where: str) -> str:
    try:
        with tokenize.open(path) as file:
            return file.read()
    except OSError as error:
        cause = f"cannot be read ({error.strerror}). Check the path"
    except (SyntaxError, UnicodeDecodeError):
        cause = "is not UTF-8 text. Save it again as UTF-8"
    raise InputError(f"{where}: {path} {cause}.")


def _check_analysis(analysis: Analysis, rules: Mapping[str, Rule], where: str) -> None:
    for name in analysis.rules if isinstance(analysis, Information) else [analysis.rule]:
        _require(name, rules, where, "rule")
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


def _require(name: str, known: Collection[str], where: str, what: str) -> None:
    if name in known:
        return
    near = difflib.get_close_matches(name, list(known), n=1)
    if near:
        hint = f"Did you mean '{near[0]}'?"
    elif len(known) > 20:
        hint = "`stocksigma simulate --list` shows the library."
    else:
        hint = f"There are: {', '.join(dict.fromkeys(known)) or 'none'}."
    raise InputError(f"{where}: there is no {what} '{name}'. {hint}")
