"""stocksigma init: a working folder with the example and a commented stocksigma.toml."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "init",
        help="make a working folder, with a simulated example to try",
        description="Write a simulated example in data/raw, the common settings in "
        "stocksigma.toml, and a Prefect deployment in prefect.yaml. No file of yours is replaced.",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the folder to make (default: the current folder)",
    )
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.store.working_folder import create

    for path in create(args.folder):
        print(f"Wrote {path}")
    print(
        "\nThe example is simulated. To try it, run `stocksigma run` in that folder.\n\n"
        "For your own stocks, write an assessment list: a table with the columns stock,\n"
        "assessment_year and path, and a row for each accepted model run. These commands draft\n"
        "one from your model folders, for you to check, and then use it:\n\n"
        "    stocksigma scan FOLDER\n"
        "    stocksigma run assessment_list.csv"
    )
