"""The rules that identify files, from their docstrings, in the order in which they are tried."""

import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from markdown_text import document, table
from stocksigma.ingest.identity import accepted, levels, names, parents, roles, stocks, years
from stocksigma.ingest.passing_over.rules import PASSING_RULES

PAGE = Path(__file__).with_name("reference") / "identification.md"
_INTRODUCTION = """\
Every file that enters sigma needs a stock, an assessment year and a role. An assessment list
states them. For a folder with no list, and for the draft that `stocksigma scan` writes, they are
inferred by the rules on this page.

Each question has one list of rules. They are tried in order, and the first that gives an answer
decides. `stocksigma check` prints the rules that decided for each file, and the
[`identities`](dictionary.md#identities) table stores their names. If an answer is wrong, put the
file in an assessment list, which overrides every rule below."""

# A row is followed as it is written, so these are names that `identity/listed.py` records.
LISTED = {
    "listed": "The row of the list gives the value.",
    "kept_with_listed_run": "The file belongs to a listed run, as a retrospective peel or a copy "
    "of its estimates does, and takes that run's stock and year.",
    "stock_column": "The table has a column of stocks. A row can rename its stock only if the "
    "table holds just one.",
    "configured": "The row leaves the stock or year blank, and `[[reading.file]]` gives it.",
    "stated_in_file": "The row leaves the stock or year blank, and the file itself states it.",
    "whole_file_name": "The row leaves the stock blank, and the file is a table of several "
    "assessments, which is named after its file.",
}
QUESTIONS: dict[str, tuple[str, Sequence[Callable[..., Any]]]] = {
    "Which files are passed over?": (
        "A file that you name must be understood. One that merely lies in a folder is left out if "
        "one of these rules applies. `stocksigma check --show exclusions` gives the reason.",
        PASSING_RULES,
    ),
    "How is each name in a path read?": (
        "The name of a folder or file is first split into a name, a year, and words such as "
        "`final` or `retro`. These rules correct that reading in the light of the other paths.",
        names.NAME_RULES,
    ),
    "Which of those names is the stock's?": (
        "Each name that is left in a path is either a stock, or a model run of the stock above it.",
        levels.LEVEL_RULES,
    ),
    "What is the stock called?": ("", stocks.STOCK_RULES),
    "In which year was the assessment made?": ("", years.YEAR_RULES),
    "To which year does a peel or a sensitivity run belong?": (
        "If none of these applies, the run is dated as an assessment would be.",
        parents.SIDE_YEAR_RULES,
    ),
    "Which of a year's runs was accepted?": ("", accepted.ACCEPTED_RULES),
    "What is each run's role?": (
        "Only assessments enter sigma, and updates if you keep them. Peels give Mohn's rho.",
        roles.ROLE_RULES,
    ),
}


def page() -> str:
    listed = ([f"`{name}`", meaning] for name, meaning in LISTED.items())
    blocks = [_INTRODUCTION, "## Files in an assessment list", table(["rule", "meaning"], listed)]
    for question, (remark, rules) in QUESTIONS.items():
        rows = (
            [str(order), f"`{rule.__name__}`", inspect.getdoc(rule) or ""]
            for order, rule in enumerate(rules, start=1)
        )
        blocks += [f"## {question}", remark, table(["order", "rule", "meaning"], rows)]
    return document("How files are identified", "the rules' docstrings", blocks)
