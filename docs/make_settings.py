"""Every key of the configuration, a policy file and a study, from the settings' own types."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from inspect import cleandoc
from pathlib import Path
from typing import Any, get_args

import msgspec
from msgspec import inspect

from markdown_text import document, paragraphs, sentence, table, without_header
from stocksigma.advice.policies import Policy
from stocksigma.settings import Settings
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.procedures.settings import PolicyKeys, PStarRule, PythonRule, Rule
from stocksigma.simulation.study.settings import StudyFile

PAGE = Path(__file__).with_name("reference") / "settings.md"
_INTRODUCTION = """\
Settings are written in [TOML](https://toml.io), in three kinds of file:
[stocksigma.toml](#stocksigmatoml), [a policy file](#a-policy-file) and [a study](#a-study).
An unknown key is an error. A key whose name ends in `_file` or `_files` holds paths, which start
from the folder of the TOML file. On Windows, write a path with forward slashes, or put it in single
quotes. A default of "unset" means that the key has no value until you give it one."""
_CONFIGURATION = """\
Commands take their settings from `--config FILE`, or else from `stocksigma.toml` in the current
folder. `stocksigma init` writes one that shows the common keys. Every table is optional. A change
in a setting, or in a file that a setting names, makes a new run. A command's option overrides the
setting of the same name."""
_POLICY = """\
A policy gives a council's sigma and P\\* for each category of stock. Name its file after
`--policy`, or in `policy_files` under [`[buffers]`](#buffers)."""
_STUDY = """\
A study describes a management strategy evaluation (MSE) for `stocksigma simulate`. Its scenarios
are the operating models, and its rules are the management procedures that are tested on them."""

# The loader of a study fills these in, so a user never writes them.
_FILLED_IN = {(Scenario, "assessed"), (PStarRule, "terms"), (PythonRule, "source")}
_WORDS = {
    inspect.BoolType: "true or false",
    inspect.StrType: "text",
    inspect.IntType: "whole number",
    inspect.FloatType: "number",
    inspect.StructType: "table",
    inspect.AnyType: "any",
}


@dataclass(frozen=True)
class Key:
    name: str
    default: str
    allowed: str
    meaning: str


@dataclass(frozen=True)
class Group:
    """One TOML table."""

    heading: str
    header: str
    description: str
    keys: list[Key]


# The loader takes this key out before it checks a scenario.
_BASE = Key(
    "base",
    "unset",
    "text",
    "The scenario whose keys this one starts from, such as `groundfish` or `D1+die-offs`. "
    "`stocksigma simulate --list` shows the built-in ones. A required key may come from the base "
    "or from `stock_file`.",
)


def files() -> dict[str, tuple[str, list[Group]]]:
    """For each kind of file, its introduction and its tables."""
    return {
        "stocksigma.toml": (_CONFIGURATION, list(_groups(Settings))[1:]),
        "A policy file": (_POLICY, list(_groups(Policy))),
        "A study": (_STUDY, [*_groups(StudyFile), *_scenario_groups(), *_rule_groups()]),
    }


def page() -> str:
    blocks = [_INTRODUCTION]
    for title, (introduction, groups) in files().items():
        blocks += [f"## {title}", introduction]
        for group in groups:
            if group.heading:
                blocks += [f"### {group.heading}", paragraphs(group.description)]
                blocks.append(f"These keys go under {group.header}.")
            rows = ([f"`{k.name}`", k.default, k.allowed, sentence(k.meaning)] for k in group.keys)
            blocks.append(table(["key", "default", "allowed", "meaning"], rows))
    return document("Settings", "the settings' types and descriptions", blocks)


def _scenario_groups() -> list[Group]:
    groups = list(_groups(Scenario, "scenarios.NAME"))
    groups[0].keys.insert(0, _BASE)
    return groups


def _rule_groups() -> Iterator[Group]:
    for model in get_args(Rule):
        kind = model.__struct_config__.tag
        own, *below = _groups(model, "rules.NAME")
        more = next(_groups(PolicyKeys)).keys if model is PStarRule else []
        header = f'{own.header}, with `kind = "{kind}"`'
        yield Group(f"A rule of kind {kind}", header, own.description, own.keys + more)
        yield from below


def _groups(model: type, path: str = "", repeats: bool = False) -> Iterator[Group]:
    """A table, and then each table inside it."""
    fields = [
        field for field in inspect.type_info(model).fields if (model, field.name) not in _FILLED_IN
    ]
    keys = [Key(it.encode_name, _default(it), _allowed(it.type), _meaning(it)) for it in fields]
    yield Group(path, f"`[[{path}]]`" if repeats else f"`[{path}]`", _description(model), keys)
    for field in fields:
        below = f"{path}.{field.encode_name}".removeprefix(".")
        kinds = list(_parts(field.type))
        if any(isinstance(kind, inspect.DictType) for kind in kinds):
            below += ".NAME"
        for kind in kinds:
            if isinstance(kind, inspect.StructType):
                is_list = any(_holds(each, kind) for each in kinds)
                yield from _groups(kind.cls, below, is_list)


def _holds(kind: inspect.Type, item: inspect.Type) -> bool:
    return isinstance(kind, inspect.CollectionType) and item in _parts(kind)


def _parts(kind: inspect.Type) -> Iterator[inspect.Type]:
    """A type and every type inside it, from the outside in, as far as the next table."""
    yield kind
    if isinstance(kind, inspect.Metadata):
        yield from _parts(kind.type)
    elif isinstance(kind, inspect.UnionType):
        for member in kind.types:
            yield from _parts(member)
    elif isinstance(kind, inspect.CollectionType):
        yield from _parts(kind.item_type)
    elif isinstance(kind, inspect.DictType):
        yield from _parts(kind.value_type)


def _description(model: type) -> str:
    """The docstring, without the table's own header in front or a section for programmers."""
    text = re.split(r"\n\n\w+:\n", cleandoc(model.__doc__ or ""))[0]
    return sentence(without_header(text))


def _meaning(field: inspect.Field) -> str:
    """A key that holds a table may leave it to that table's docstring."""
    for kind in _parts(field.type):
        if isinstance(kind, inspect.Metadata) and "description" in (kind.extra_json_schema or {}):
            return kind.extra_json_schema["description"]
        if isinstance(kind, inspect.StructType):
            return _description(kind.cls).partition("\n\n")[0]
    return ""


def _default(field: inspect.Field) -> str:
    if field.required:
        return "required"
    value = field.default_factory() if field.default is msgspec.NODEFAULT else field.default
    if value in (None, "", (), {}):
        return "unset"
    if isinstance(value[0] if isinstance(value, tuple) else value, msgspec.Struct):
        return "see below"
    return _toml(value)


def _toml(value: Any) -> str:
    return f"`{json.dumps(value)}`"


def _allowed(kind: inspect.Type) -> str:
    match kind:
        case inspect.Metadata():
            return _allowed(kind.type)
        case inspect.UnionType():
            members = (it for it in kind.types if not isinstance(it, inspect.NoneType))
            return "; or ".join(map(_allowed, members))
        case inspect.LiteralType():
            return ", ".join(map(_toml, kind.values))
        case inspect.TupleType():
            return f"list of {len(kind.item_types)} ({_allowed(kind.item_types[0])})"
        case inspect.CollectionType():
            least = f" of at least {kind.min_length}" if (kind.min_length or 0) > 1 else ""
            item = _allowed(kind.item_type)
            return f"list{least} of tables" if item == "table" else f"list{least} ({item})"
        case inspect.DictType():
            item = _allowed(kind.value_type)
            return "tables by name" if item.startswith(("any", "table")) else f"table ({item})"
    return " ".join(filter(None, [_WORDS[type(kind)], _range(kind)]))


def _range(kind: inspect.Type) -> str:
    words = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
    bounds = {key: f"{it:,.10g}" for key in words if (it := getattr(kind, key, None)) is not None}
    if bounds.keys() == {"ge", "le"}:
        return f"from {bounds['ge']} to {bounds['le']}"
    said = " and ".join(f"{words[key]} {bound}" for key, bound in bounds.items())
    return f"of {said}" if said.startswith("at ") else said
