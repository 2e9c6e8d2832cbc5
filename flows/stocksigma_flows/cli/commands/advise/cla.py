"""stocksigma advise cla: the International Whaling Commission's catch limit algorithm."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands, add_config, settings_from, with_flags
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "cla",
        help="the IWC's catch limit algorithm, from catches and surveys",
        description="The catch limit for the year after the last catch (Cooke 1999). The other "
        "tuning parameters are under [cla] in stocksigma.toml.",
    )
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="columns year, catch, abundance and cv, the last two empty in years with no survey",
    )
    parser.add_argument(
        "--percentile", type=float, metavar="P", help="of the nominal limit (default: 0.402)"
    )
    parser.add_argument(
        "--log-correlation",
        type=float,
        metavar="RHO",
        help="between any two log estimates of a series (default: 0)",
    )
    parser.add_argument(
        "--show",
        choices=["advice", "index", "information"],
        default="advice",
        help="the limit, the combined abundance index, or its information matrix (default: advice)",
    )
    add_config(parser)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.cla.method import cla_advice
    from stocksigma.advice.cla.tables import ClaInput
    from stocksigma.ingest.tables import read_table

    settings = with_flags(settings_from(args).cla, args)
    tables = cla_advice(read_table(args.file, ClaInput), settings)
    print_table(tables[f"cla_{args.show}"], args.format)
