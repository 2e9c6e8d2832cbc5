"""stocksigma advise pfmc: ABCs and ACLs under a Pacific Council policy."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands, add_config, settings_from
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "pfmc",
        help="Pacific Council: ABCs and ACLs from OFLs",
        description="Adds sigma, buffer, abc and acl to a table of OFLs, and sums complexes.",
        epilog="Optional columns: p_star, depletion with ramp (40-10 or 25-5), own_sigma, "
        "m (or m_female and m_male), complex, scenario.",
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="columns stock, assessment_year, tier, year, ofl"
    )
    parser.add_argument(
        "--policy", metavar="NAME|FILE", help="pfmc-2011, pfmc-2019, or a policy file of your own"
    )
    add_config(parser)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.pfmc.method import chosen_policy, pfmc_advice
    from stocksigma.advice.pfmc.tables import Projections
    from stocksigma.ingest.tables import read_table

    settings = settings_from(args).pfmc
    policy = args.policy or chosen_policy(settings)
    print_table(pfmc_advice(read_table(args.file, Projections), policy), args.format)
