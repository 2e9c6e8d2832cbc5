"""stocksigma advise dcac: a sustainable yield from a catch history."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands, add_config, settings_from, with_flags
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "dcac",
        help="depletion-adjusted average catch, for data-poor stocks",
        description="A sustainable yield from a catch history (MacCall 2007). A parameter can "
        "also be a column, which gives each stock its own value.",
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="columns year, catch and, optionally, stock"
    )
    parser.add_argument("--m", type=float, help="natural mortality, per year")
    parser.add_argument(
        "--delta", type=float, help="fall in biomass over the series, as a fraction of unfished"
    )
    parser.add_argument("--c", type=float, help="F_MSY / M; MacCall uses 0.5")
    parser.add_argument(
        "--b-over-bmsy", type=float, metavar="RATIO", help="adds the low-biomass adjustment"
    )
    parser.add_argument(
        "--running", action="store_true", help="a row a year, as if the series ended there"
    )
    spread = parser.add_argument_group("Monte Carlo percentiles, added where an SD is given")
    spread.add_argument("--m-log-sd", type=float, metavar="SD", help="SD of ln M")
    spread.add_argument("--c-log-sd", type=float, metavar="SD", help="SD of ln c")
    spread.add_argument("--delta-sd", type=float, metavar="SD", help="SD of DELTA")
    spread.add_argument("--draws", type=int, metavar="N", help="(default: 100000)")
    spread.add_argument("--seed", type=int, help="(default: 2007)")
    add_config(parser)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.dcac.method import dcac_advice
    from stocksigma.advice.dcac.tables import DcacInput
    from stocksigma.ingest.tables import read_table

    settings = with_flags(settings_from(args).dcac, args)
    tables = dcac_advice(read_table(args.file, DcacInput), settings)
    print_table(tables["dcac_running" if args.running else "dcac_advice"], args.format)
