"""The data dictionary, from the tables' models."""

from collections.abc import Iterator
from pathlib import Path

from markdown_text import document, escaped, table
from stocksigma.catalogue import INTERNAL, models
from stocksigma.schemas.base import InputTable, Table

PAGE = Path(__file__).with_name("reference") / "dictionary.md"
_TYPES = {"int": "integer", "flo": "number", "boo": "true/false"}
_INTRODUCTION = """\
This page lists every table and its columns. The sentence under a table's name says what one row
is. A `?` after a type means that the column may have empty values, and *optional* means that the
whole column may be absent."""


def page() -> str:
    tables = {name: model for name, model in sorted(models().items()) if name not in INTERNAL}
    written = {name: model for name, model in tables.items() if issubclass(model, InputTable)}
    stored = {name: model for name, model in tables.items() if name not in written}
    blocks = [_INTRODUCTION]
    for heading, group in (("Tables that are stored", stored), ("Tables that you write", written)):
        blocks += [f"## {heading}", ", ".join(f"[{name}](#{name})" for name in group)]
        for name, model in group.items():
            columns = table(["column", "type", "unit", "meaning"], _columns(model))
            blocks += [f"### {name}", escaped(model.row_meaning()), columns]
    return document("Data dictionary", "the tables' models", blocks)


def _columns(model: type[Table]) -> Iterator[list[str]]:
    for name, spec in model.to_schema().columns.items():
        kind = _TYPES.get(str(spec.dtype).lower()[:3], "text")
        kind += "?" if spec.nullable else ""
        kind += "" if spec.required else ", _optional_"
        yield [f"`{name}`", kind, spec.metadata["unit"], spec.description]
