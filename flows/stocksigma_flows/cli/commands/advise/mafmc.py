"""stocksigma advise mafmc: ABCs under the Mid-Atlantic Council's risk policy."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "mafmc",
        help="Mid-Atlantic Council: P* from B/Bmsy, and sigma from an OFL CV",
        description="Adds p_star, sigma, buffer and abc to a table of OFLs.",
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="columns stock, year, ofl, b_over_bmsy, ofl_cv"
    )
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.mafmc.method import mafmc_advice
    from stocksigma.advice.mafmc.tables import MafmcInput
    from stocksigma.ingest.tables import read_table

    print_table(mafmc_advice(read_table(args.file, MafmcInput)), args.format)
