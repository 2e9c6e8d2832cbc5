"""stocksigma advise npfmc: tiers, rates and catches under the North Pacific tier system."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands, add_config, settings_from, with_flags
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "npfmc",
        help="North Pacific Council: the six tiers",
        description="Puts each stock in the highest tier that its figures support, and adds "
        "tier, f_ofl, max_f_abc and, where they can be computed, ofl and max_abc.",
        epilog="Columns by tier: (1) biomass, b_msy, f_arithmetic, f_harmonic; (2) biomass, "
        "b_msy, f_msy, f35, f40; (3) biomass, b40, f35, f40; (4) biomass, f35, f40; (5) biomass, "
        "m; (6) average_catch. Amendment 44 has f30 in place of f35.",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="a row a stock and year")
    parser.add_argument(
        "--rules",
        choices=["current", "amendment-44", "pre-amendment"],
        help="which text of the tiers applies",
    )
    parser.add_argument(
        "--alpha", type=float, help="stock status at which fishing stops (default: 0.05)"
    )
    parser.add_argument(
        "--f-msy-file",
        metavar="FILE",
        help="for tier 1: draws (stock, f_msy), or the output of `advise gompertz`",
    )
    add_config(parser)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.npfmc.tables import Information
    from stocksigma.ingest.tables import read_table
    from stocksigma.notebook import npfmc_advice

    settings = with_flags(settings_from(args).npfmc, args)
    print_table(npfmc_advice(read_table(args.file, Information), settings), args.format)
