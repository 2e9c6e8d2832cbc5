"""Read a TOML file into settings, with errors that name the key and suggest the right one."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from stocksigma.errors import InputError
from stocksigma.sections.base import Section
from stocksigma.text import nearest

CONFIG_NAME = "stocksigma.toml"
_PATH_KEYS = ("_file", "_files")
_PATH_ADVICE = " If it holds a Windows path, write / for each \\, or put the path in single quotes."

S = TypeVar("S", bound=Section)


def read_toml(path: Path, model: type[S]) -> S:
    """Any TOML file of ours (configuration, a policy, scenarios) as its model."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        data = _anchored(tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig")), path.parent)
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 text. Save it again as UTF-8.") from None
    except RecursionError:
        raise InputError(
            f"{path}: its lists or tables are nested too deeply. Correct it."
        ) from None
    except ValueError as error:
        advice = _PATH_ADVICE if re.search(r"Unescaped|Invalid hex", str(error)) else ""
        raise InputError(
            f"{path}: is not valid TOML: {error}. Correct that line.{advice}"
        ) from None
    return convert(data, model, str(path))


def convert(data: Mapping[str, Any], model: type[S], where: str) -> S:
    """Check `data` against the model, and build it."""
    unknown = list(_unknown_keys(data, inspect.type_info(model), ""))
    if unknown:
        raise InputError(*(f"{where}: {problem}" for problem in unknown))
    try:
        return msgspec.convert(data, model)
    except msgspec.ValidationError as error:
        cause, _, key = str(error).partition(" - at `$.")
        key = key.rstrip("`")
        if cause.startswith("Invalid enum value"):
            cause += f"; choose from {', '.join(map(str, _choices(model, key)))}"
        raise InputError(": ".join(filter(None, [where, key, cause.rstrip(".")])) + ".") from None


def checked(section: S) -> S:
    """Settings built in Python have not had their ranges checked, and may hold NumPy values."""
    keys = msgspec.to_builtins(section, enc_hook=lambda value: value.tolist())
    return convert(keys, type(section), type(section).__name__.lower())


def named_files(value: Any) -> Iterator[Path]:
    """The files that settings point to."""
    if isinstance(value, Section):
        yield from named_files(msgspec.structs.asdict(value))
    elif isinstance(value, Mapping):
        for key, item in value.items():
            if str(key).endswith(_PATH_KEYS) and item:
                yield from map(Path, [item] if isinstance(item, str) else item)
            else:
                yield from named_files(item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from named_files(item)


def _anchored(value: Any, folder: Path, is_path: bool = False) -> Any:
    if isinstance(value, dict):
        return {k: _anchored(v, folder, k.endswith(_PATH_KEYS)) for k, v in value.items()}
    if isinstance(value, list):
        return [_anchored(item, folder, is_path) for item in value]
    return str(folder / value) if is_path and isinstance(value, str) else value


def _bare(kind: inspect.Type) -> inspect.Type:
    """A type without its description."""
    return kind.type if isinstance(kind, inspect.Metadata) else kind


def _keys(kind: inspect.Type, prefix: str = "") -> Iterator[tuple[str, inspect.Type]]:
    """Every dotted key below a type."""
    if isinstance(kind, inspect.StructType):
        for field in kind.fields:
            yield prefix + field.encode_name, _bare(field.type)
            yield from _keys(_bare(field.type), f"{prefix}{field.encode_name}.")
    elif isinstance(kind, inspect.CollectionType):
        yield from _keys(kind.item_type, prefix)


def _choices(model: type[Section], key: str) -> tuple[Any, ...]:
    kind = dict(_keys(inspect.type_info(model))).get(re.sub(r"\[.*?\]", "", key))
    kinds = kind.types if isinstance(kind, inspect.UnionType) else [kind]
    kinds = [k.item_type if isinstance(k, inspect.CollectionType) else k for k in kinds]
    values = [k.values for k in kinds if isinstance(k, inspect.LiteralType)]
    return values[0] if values else ("the values in the documentation",)


def _unknown_keys(value: Any, kind: inspect.Type, prefix: str) -> Iterator[str]:
    if isinstance(kind, inspect.StructType) and isinstance(value, Mapping):
        fields = {field.encode_name: _bare(field.type) for field in kind.fields}
        for key, item in value.items():
            if key in fields:
                yield from _unknown_keys(item, fields[key], f"{prefix}{key}.")
            elif key != kind.tag_field:
                yield f"unknown key '{prefix}{key}'. {_suggestion(key, kind, prefix)}"
    else:
        for part in _parts(value, kind, prefix):
            yield from _unknown_keys(*part)


def _parts(value: Any, kind: inspect.Type, prefix: str) -> list[tuple[Any, inspect.Type, str]]:
    """What a union, a list or a dictionary holds, each with its type and its dotted key."""
    if isinstance(kind, inspect.UnionType):
        # msgspec itself reports on tagged unions, where the tag decides which keys are known.
        is_tagged = sum(isinstance(member, inspect.StructType) for member in kind.types) > 1
        return [] if is_tagged else [(value, member, prefix) for member in kind.types]
    if isinstance(kind, inspect.CollectionType) and isinstance(value, list | tuple):
        return [(item, kind.item_type, prefix) for item in value]
    if isinstance(kind, inspect.DictType) and isinstance(value, Mapping):
        return [(item, kind.value_type, f"{prefix}{key}.") for key, item in value.items()]
    return []


def _suggestion(key: str, kind: inspect.StructType, prefix: str) -> str:
    """The nearest key in this table, or else in a table below it."""
    own = [field.encode_name for field in kind.fields]
    below = {path.rpartition(".")[2]: path for path, _ in reversed(list(_keys(kind)))}
    near = nearest(key, below)
    if near:
        return f"Did you mean '{prefix}{near[0] if near[0] in own else below[near[0]]}'?"
    return f"The keys here are: {', '.join(own)}."


def quoted(text: str) -> str:
    """Text as a TOML string. JSON escapes all that TOML must, but for the character DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
