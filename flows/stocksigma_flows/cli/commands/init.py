"""stocksigma init: a working folder with the example and a commented stocksigma.toml."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "init", help="make a working folder with a simulated example and a stocksigma.toml"
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(), metavar="DIR", help="default: this folder"
    )
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.store.working_folder import create

    for path in create(args.folder):
        print(f"Wrote {path}")
    print(
        "The example is simulated. Try `stocksigma run` in that folder, then replace the files "
        "in data/raw with your own."
    )
