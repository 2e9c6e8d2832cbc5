"""stocksigma advise melsy"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from stocksigma_flows.cli.options import Commands
from stocksigma_flows.cli.printing import add_format_option, print_table

if TYPE_CHECKING:
    import pandas as pd

_FIT = ("q_hat", "q_var", "n")


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "melsy",
        help="F_MELSY: the F that allows for an uncertain stock-recruit curve",
        description="The F of maximum expected log sustainable yield (Thompson 1992), from a "
        "fitted Cushing curve or from stock-recruit data. A column in FILE replaces a flag.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a row a stock (q_hat, q_var, n), or stock-recruit data (spawners, recruits)",
    )
    add = parser.add_argument
    add("--k", type=float, help="K'' = 1 / (M (recruitment age - age at zero weight))")
    add("--m", type=float, help="natural mortality, per year")
    add("--q-hat", type=float, help="without FILE: least-squares estimate of the exponent q")
    add("--q-var", type=float, help="without FILE: the variance of that estimate")
    add("--n", type=int, help="without FILE: the number of stock-recruit pairs")
    add("--lag", type=int, help="for data by year: years from spawners to their recruits")
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.melsy.method import melsy_advice
    from stocksigma.errors import InputError

    if args.file and any(getattr(args, name) is not None for name in _FIT):
        raise InputError("Give either FILE or --q-hat, --q-var and --n, not both.")
    table = _from_file(args.file) if args.file else _from_flags(args)
    print_table(melsy_advice(table, args.k, args.m, args.lag)["melsy_advice"], args.format)


def _from_flags(args: argparse.Namespace) -> "pd.DataFrame":
    import pandas as pd

    from stocksigma.advice.melsy.tables import MelsyInput
    from stocksigma.errors import InputError

    flags = {name: "--" + name.replace("_", "-") for name in (*_FIT, "k", "m")}
    if missing := [flag for name, flag in flags.items() if getattr(args, name) is None]:
        raise InputError(f"Without FILE, melsy needs {', '.join(missing)}.")
    try:
        return MelsyInput.accept(pd.DataFrame([{name: getattr(args, name) for name in _FIT}]))
    except InputError as error:
        # The user gave flags, so name those in place of a row and a column.
        causes = (problem.partition(", column ")[2].partition(":") for problem in error.problems)
        raise InputError(*(f"{flags[name]}:{cause}" for name, _, cause in causes)) from None


def _from_file(path: Path) -> "pd.DataFrame":
    from stocksigma.advice.melsy.tables import MelsyInput, MelsyRecruitmentInput
    from stocksigma.errors import InputError
    from stocksigma.ingest.tables import read_table

    lacking: list[str] = []
    for model in (MelsyInput, MelsyRecruitmentInput):
        try:
            return read_table(path, model)
        except InputError as error:
            if not all("has no column" in problem for problem in error.problems):
                raise
            lacking += error.problems
    raise InputError(f"{path}: is neither of the two tables that melsy reads.", *lacking)
