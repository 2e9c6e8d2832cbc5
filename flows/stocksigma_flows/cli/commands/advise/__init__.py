"""stocksigma advise RULE: a module here for each rule."""

import sys

from stocksigma_flows.cli.discovery import add_all
from stocksigma_flows.cli.options import Commands


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser("advise", help="catch advice under one harvest rule")
    add_all(sys.modules[__name__], parser.add_subparsers(metavar="RULE", required=True))
