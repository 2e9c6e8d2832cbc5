"""Every command and option, from the parser that `--help` prints."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from markdown_text import document, escaped, paragraphs, sentence, table
from stocksigma_flows.cli.main import build_parser

PAGE = Path(__file__).with_name("reference") / "commands.md"
_INTRODUCTION = """\
Each command prints its part of this page when you add `--help`. If `stocksigma` is not on your
PATH, write `python -m stocksigma` in its place.

Results go to standard output, and progress and warnings go to standard error. Output that is
redirected to a file or a program is in UTF-8. The formats `csv` and `json` have full precision, and
are meant for programs; for a spreadsheet, use the workbook that a run writes."""


def page() -> str:
    parser = build_parser()
    blocks = [_INTRODUCTION, paragraphs(parser.epilog or ""), *_contents(parser)]
    for _, command in _commands(parser):
        blocks += _section(command)
    return document("Commands", "the commands' help texts", blocks)


def _commands(parser: argparse.ArgumentParser) -> Iterator[tuple[str, argparse.ArgumentParser]]:
    """Each command directly below this one, with its line of help."""
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for choice in action._choices_actions:
                yield choice.help or "", action.choices[choice.dest]


def _name(parser: argparse.ArgumentParser) -> str:
    return parser.prog.removeprefix("stocksigma ")


def _contents(parser: argparse.ArgumentParser) -> Iterator[str]:
    rows = [
        [f"[`{_name(below)}`](#{_name(below).replace(' ', '-')})", sentence(summary)]
        for summary, below in _commands(parser)
    ]
    if rows:
        yield table(["command", "purpose"], rows)


def _section(parser: argparse.ArgumentParser) -> Iterator[str]:
    yield f"{'#' * len(parser.prog.split())} {_name(parser)}"
    yield f"`{_usage(parser)}`"
    yield paragraphs(parser.description or "")
    for group in parser._action_groups:
        rows = [
            [f"`{_written(action)}`", sentence((action.help or "").replace("%%", "%"))]
            for action in group._group_actions
            if not isinstance(action, argparse._HelpAction | argparse._SubParsersAction)
        ]
        if not rows:
            continue
        if group not in (parser._positionals, parser._optionals):
            yield escaped(sentence(group.title or "").removesuffix(".")) + ":"
        yield table(["argument" if group is parser._positionals else "option", "meaning"], rows)
    yield paragraphs(parser.epilog or "")
    yield from _contents(parser)
    for _, below in _commands(parser):
        yield from _section(below)


def _usage(parser: argparse.ArgumentParser) -> str:
    needed = [each for each in parser._actions if each.required or not each.option_strings]
    has_options = any(not each.required for each in parser._optionals._group_actions[1:])
    return " ".join([parser.prog, *map(_written, needed), *(["[options]"] if has_options else [])])


def _written(action: argparse.Action) -> str:
    """As it is typed. argparse's own form depends on the version of Python."""
    if isinstance(action.metavar, tuple):
        value = " ".join(action.metavar)
    elif action.choices and not isinstance(action, argparse._SubParsersAction):
        value = "{" + ",".join(map(str, action.choices)) + "}"
    else:
        value = action.metavar or action.dest.upper()
    # A bar inside code cannot be escaped in a way that GitHub and MkDocs both understand.
    value = value.replace("|", "_OR_")
    forms = {0: "", "?": f"[{value}]", "*": f"[{value} ...]", "+": f"{value} ..."}
    return " ".join([*action.option_strings, forms.get(action.nargs, value)]).strip()
