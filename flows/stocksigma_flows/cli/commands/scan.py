"""stocksigma scan: draft an assessment list from folders of model runs."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from stocksigma.errors import InputError
from stocksigma.text import and_more
from stocksigma_flows.cli.options import Commands, add_config, settings_from

if TYPE_CHECKING:
    from stocksigma.ingest.lists.draft import Drafted

_MOST_LINES = 30


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "scan",
        help="draft an assessment list from folders of model runs",
        description="Write a row for each model run, and for each table that may be an assessment. "
        "A run gets the role assessment only where it is clearly the accepted one, and otherwise "
        "the role ?, for you to decide. If the list exists, your rows and columns are kept, and "
        "only new rows are added.",
    )
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        metavar="FOLDER",
        help="the folders in which to look for model runs",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("assessment_list.csv"),
        metavar="FILE",
        help="the list to write, as .csv, .tsv or .xlsx (default: assessment_list.csv)",
    )
    add_config(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.api import draft_of
    from stocksigma.ingest.lists.saving import check_target, save
    from stocksigma.report.text.findings import count

    check_target(args.out)
    is_new = not args.out.exists()
    found = draft_of(args.folders, settings_from(args))
    if not found.rows:
        raise InputError(
            f"None of the {found.n_files:,} files in {', '.join(map(str, args.folders))} is a "
            "model's output or a table of biomass, so no list was written. A copy of a repository "
            "may lack its large files. Add the fitted models, or tables of their years and biomass."
        )
    added = save(found.rows, args.out)
    if not added:
        print(f"Looked at {found.n_files:,} files. {args.out} already has every run in them.")
        return
    verb = "Wrote" if is_new else "Added"
    print(f"Looked at {found.n_files:,} files. {verb} {count(len(added), 'row')} to {args.out}.\n")
    lines = list(_overview(added, args.out.parent))
    lines = lines if len(lines) <= _MOST_LINES else _by_stock(added)
    print(*lines[:_MOST_LINES], sep="\n")
    if len(lines) > _MOST_LINES:
        print(f"... {and_more(len(lines) - _MOST_LINES)} stocks.")
    print(f"\n{_next_step(added, args.out)}")


def _overview(rows: Sequence["Drafted"], folder: Path) -> Iterator[str]:
    """A line for each stock and year."""
    from stocksigma.ingest.lists.locate import relative

    groups = defaultdict(list)
    for row in rows:
        groups[_name(row), (row.stock and row.assessment_year) or ""].append(row)
    width = max(len(stock) for stock, _ in groups)
    for (stock, year), same in groups.items():
        counts = Counter(row.role for row in same)
        used = [row for row in same if row.role in ("assessment", "update")]
        said = [relative(row.path, folder) for row in used[:1]]
        said += [f"{len(used) - 1:,} more in use"] if len(used) > 1 else []
        said += [f"{counts['?']:,} marked ?"] if counts["?"] else []
        others = len(same) - len(used) - counts["?"]
        said += [f"{others:,} set aside"] if others else []
        yield f"{stock:<{width}}  {year:<4}  {'; '.join(said)}"


def _by_stock(rows: Sequence["Drafted"]) -> list[str]:
    """A line for each stock, with those that need a decision first."""
    years: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        state = {"assessment": "in use", "update": "in use", "?": "marked ?"}.get(row.role)
        if state:
            years[_name(row)][state].append(str((row.stock and row.assessment_year) or ""))
    width = max(map(len, years), default=0)
    lines = []
    for stock, own in sorted(years.items(), key=lambda item: "marked ?" not in item[1]):
        named = {state: ", ".join(dict.fromkeys(filter(None, it))) for state, it in own.items()}
        said = (f"{named[state] or len(own[state])} {state}" for state in sorted(own))
        lines.append(f"{stock:<{width}}  {'; '.join(said)}")
    return lines


def _name(row: "Drafted") -> str:
    return row.stock or ("(tables)" if row.program else "(not read)")


def _next_step(rows: Sequence["Drafted"], out: Path) -> str:
    command = f'stocksigma run "{out}"' if " " in str(out) else f"stocksigma run {out}"
    if any(row.role == "?" for row in rows):
        return (
            "Rows marked ? are not used. Open the list, give the accepted run of each stock and "
            f"year the role assessment, and check its stock and year. Then: {command}"
        )
    return f"Check the stocks, years and roles in the list. Then: {command}"
