"""stocksigma diff: what changed between two runs, and why."""

import argparse
import logging
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from stocksigma.report.text.table import text_table
from stocksigma_flows.cli.options import Commands, add_out
from stocksigma_flows.cli.printing import add_format_option, print_table, records

if TYPE_CHECKING:
    import pandas as pd

    from stocksigma.store.runs import Run

log = logging.getLogger(__name__)

_WHAT = {"item": "name", "detail": "change"}
_EFFECT = {"before": "before", "after": "after", "change": "change", "detail": "why"}
# The kinds of row under each heading, and the columns shown with their names.
_SECTIONS = {
    "Assessments": (["assessment"], {"stock": "stock", "item": "assessment", "detail": "change"}),
    "Settings": (["setting"], _WHAT),
    "Files": (["file"], _WHAT),
    "Shares of the change in sigma": (
        ["stock", "method"],
        {
            "stock": "stock",
            "before": "own sigma before",
            "after": "after",
            "change": "effect on sigma",
            "share": "share",
        },
    ),
    "Other sigmas, which set no buffer": (
        ["other_sigma"],
        {"item": "sigma", "detail": "of", "before": "before", "after": "after", "change": "change"},
    ),
    "Buffers (ABC/OFL)": (["buffer"], {"item": "category", **_EFFECT}),
    "ABCs": (["abc"], {"stock": "stock", "item": "year", **_EFFECT}),
    "Other advice": (["advice"], _WHAT),
}


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "diff",
        help="show what changed between two runs, and why",
        description="Compare two stored runs. Show which assessments and settings changed, how "
        "much each stock added to the change in sigma, and how the buffers and ABCs moved.",
    )
    parser.add_argument(
        "runs",
        nargs="*",
        metavar="RUN",
        help="two runs, the earlier first, each given by its number, id or folder (default: the "
        "newest two that can be read)",
    )
    add_out(parser)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    before, after = _choose(args.runs, args.out)

    from stocksigma.settings import Settings
    from stocksigma.sigma.compare.runs import COLUMNS, changes_between

    table = changes_between(before, after, Settings())
    if args.format == "table":
        print(_text(table, before, after))
    else:
        print_table(table[COLUMNS], args.format)


def _choose(names: list[str], out: Path) -> list["Run"]:
    from stocksigma.errors import InputError
    from stocksigma.store.runs import open_run, run_folders, run_number

    folders = run_folders(out)
    if len(names) not in (0, 2):
        raise InputError("Name two runs, the earlier first, or none to compare the newest two.")
    if not names:
        newest = list(islice(_whole_runs(folders[::-1]), 2))
        if len(newest) < 2:
            whole = " that can be read" if len(newest) < len(folders) else ""
            raise InputError(
                f"{out}: holds {'one run' if newest else 'no runs'}{whole}, and diff needs two. "
                "Run again after a change, or point --out to another folder."
            )
        return newest[::-1]

    def find(name: str) -> Path:
        numbered = [f for f in folders if name.isdecimal() and run_number(f) == int(name)]
        for path in (*numbered, out / "runs" / name, out / name, Path(name)):
            if path.is_dir():
                return path
        listed = ", ".join(folder.name for folder in folders[-5:]) or "none"
        raise InputError(f"There is no run '{name}'. The newest in {out} are: {listed}.")

    return [open_run(find(name)) for name in names]


def _whole_runs(folders: list[Path]) -> Iterator["Run"]:
    """A run that has lost only what is not compared, such as its report, still serves."""
    from stocksigma.errors import InputError
    from stocksigma.store.runs import is_intact, open_run

    for folder in folders:
        try:
            stored = open_run(folder)
            if not is_intact(stored):
                from stocksigma.sigma.compare.runs import compared_tables

                compared_tables(stored)
        except InputError as error:
            log.warning("Run %s is skipped. %s", folder.name, error)
        else:
            yield stored


def _text(table: "pd.DataFrame", before: "Run", after: "Run") -> str:
    from stocksigma.report.text import findings
    from stocksigma.sections.sigma import SOURCE_NAMES

    blocks = [
        findings.simulated_notice(after.tables("stocks")),
        f"From run {before.id} to {after.id}, {findings.sigma_change(table)}: "
        f"{findings.change_causes(table)}.",
    ]
    # CSV and JSON keep the released words.
    items = table["item"].mask(table["kind"] == "buffer", table["item"].str.removeprefix("tier "))
    table = table.assign(
        item=items.mask(table["kind"] == "other_sigma", items.map(SOURCE_NAMES)),
        stock=table["stock"].mask(table["kind"] == "method", "(" + table["detail"] + ")"),
        share=table["share"].map("{:.0%}".format, na_action="ignore"),
    )
    for heading, (kinds, columns) in _SECTIONS.items():
        rows = table.loc[table["kind"].isin(kinds), list(columns)].rename(columns=columns)
        if len(rows):
            filled = rows.dropna(axis="columns", how="all")
            blocks.append(f"{heading}\n{text_table(records(filled))}")
    return "\n\n".join(filter(None, blocks))
