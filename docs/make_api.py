"""The public functions and classes, from their Google-style docstrings."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

import stocksigma
import stocksigma_flows
from markdown_text import document, escaped, paragraphs, table, without_header
from stocksigma.sections.base import Section

PAGE = Path(__file__).with_name("reference") / "api.md"
_INTRODUCTION = """\
These are the public names of the packages `stocksigma` and `stocksigma_flows`. They keep working
in later releases, whereas the modules inside the two packages are private.
[Using Python](../python.md) has examples, and the [data dictionary](dictionary.md) describes the
tables that the functions take and return."""
_LISTS = {"parameters": "parameter", "attributes": "attribute"}


def public() -> dict[str, Any]:
    """By full name, with the methods of `Run`, and with each flow as its function."""
    found = {}
    for package in (stocksigma, stocksigma_flows):
        for name in package.__all__:
            member = getattr(package, name)
            found[f"{package.__name__}.{name}"] = getattr(member, "fn", member)
            if member is stocksigma.Run:
                found["stocksigma.Run.table"] = member.table
                found["stocksigma.Run.tables"] = member.tables
    return found


def sections(member: Any) -> list[griffe.DocstringSection]:
    docstring = griffe.Docstring(without_header(inspect.getdoc(member) or ""))
    return docstring.parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )


def page() -> str:
    members = {name.partition(".")[2]: (name, member) for name, member in public().items()}
    links = (f"[`{short}`](#{_anchor(short, member)})" for short, (_, member) in members.items())
    blocks = [_INTRODUCTION, ", ".join(links)]
    for short, (name, member) in members.items():
        blocks += [f"## {_heading(short, member)}", f"`{name}{_signature(member)}`"]
        for section in sections(member):
            blocks += _section(section)
        if _is_settings(member):
            anchor = "stocksigmatoml" if member is stocksigma.Settings else short.lower()
            blocks.append(f"Its keywords are [these settings](settings.md#{anchor}).")
    return document("Python reference", "the public docstrings", blocks)


def _is_settings(member: Any) -> bool:
    return inspect.isclass(member) and issubclass(member, Section)


def _heading(name: str, member: Any) -> str:
    return f"class {name}" if inspect.isclass(member) else name


def _anchor(name: str, member: Any) -> str:
    return _heading(name, member).lower().replace(" ", "-").replace(".", "")


def _signature(member: Any) -> str:
    if inspect.isclass(member):
        return "(**keywords)" if _is_settings(member) else ""
    bare = [
        each.replace(annotation=each.empty, default=_default(each.default))
        for each in inspect.signature(member).parameters.values()
        if each.name != "self"
    ]
    return str(inspect.Signature(bare))


class _Shown(str):
    __repr__ = str.__str__


def _default(value: Any) -> Any:
    return _Shown(f"{type(value).__name__}()") if isinstance(value, Section) else value


def _section(section: griffe.DocstringSection) -> Iterator[str]:
    kind = section.kind.value
    if kind == "text":
        yield paragraphs(section.value)
    elif kind in _LISTS:
        rows = ([f"`{item.name}`", item.description] for item in section.value)
        yield table([_LISTS[kind], "meaning"], rows)
    elif kind == "returns":
        yield f"**Returns:** {paragraphs(section.value[0].description)}"
    elif kind == "raises":
        for item in section.value:
            yield f"**Raises** `{item.annotation}`: {escaped(item.description)}"
    elif kind == "admonition":
        yield f"**{section.title}:** {paragraphs(section.value.description)}"
    else:
        raise NotImplementedError(f"A docstring has a section of {kind}. Add its layout here.")
