"""Write dictionary.md from the tables' models: `make docs`."""

from pathlib import Path

from stocksigma.catalogue import INTERNAL, models
from stocksigma.schemas.base import InputTable, Table

PAGE = Path(__file__).with_name("dictionary.md")
_TYPES = {"int": "integer", "flo": "number", "boo": "true/false"}


def dictionary() -> str:
    tables = {name: model for name, model in sorted(models().items()) if name not in INTERNAL}
    written = {name: model for name, model in tables.items() if issubclass(model, InputTable)}
    stored = {name: model for name, model in tables.items() if name not in written}
    lines = [
        "# Data dictionary",
        "",
        "Generated from the tables' models by `make docs`. Each heading is followed by what a row",
        "is. A `?` after a type marks a column with gaps, and *optional* one that may be absent.",
    ]
    for heading, group in (("Tables that are stored", stored), ("Tables that you write", written)):
        lines += ["", f"## {heading}", "", " ".join(f"[{name}](#{name})" for name in group)]
        for name, model in group.items():
            lines += ["", f"### {name}", "", model.row_meaning(), "", *_columns(model)]
    return "\n".join(lines) + "\n"


def _columns(model: type[Table]) -> list[str]:
    rows = ["| column | type | unit | meaning |", "|---|---|---|---|"]
    for name, spec in model.to_schema().columns.items():
        kind = _TYPES.get(str(spec.dtype).lower()[:3], "text") + "?" * spec.nullable
        kind += "" if spec.required else ", *optional*"
        meaning = spec.description.replace("|", "\\|").replace("*", "\\*")
        rows.append(f"| `{name}` | {kind} | {spec.metadata['unit']} | {meaning} |")
    return rows


if __name__ == "__main__":
    PAGE.write_text(dictionary(), encoding="utf-8")
