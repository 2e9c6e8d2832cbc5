"""stocksigma project: a stock's coming years, from its assessment."""

import argparse
from dataclasses import fields
from pathlib import Path

from stocksigma.advice.declaration import FIXED_CATCH, SPR_TARGET, Flag
from stocksigma_flows.cli.options import Commands, add_flags
from stocksigma_flows.cli.printing import add_format_option, print_table

_POLICY = "under a policy"
_FLAGS = (
    FIXED_CATCH,
    Flag("--years", "the number of years to project (default: 12)", int, "N"),
    SPR_TARGET,
    Flag(
        "--policy",
        "a Pacific Council policy, such as pfmc-2019, or a policy file (default: fish at the OFL)",
        str,
        "NAME|FILE",
    ),
    Flag("--tier", "the stock's category (default: 1)", int, "N", group=_POLICY),
    Flag(
        "--p-star",
        "the accepted probability of overfishing (default: the category's)",
        metavar="P",
        group=_POLICY,
    ),
    Flag(
        "--ramp",
        "the control rule that lowers the ACL of a depleted stock: 40-10, 25-5 or none",
        str,
        "R",
        group=_POLICY,
    ),
    Flag(
        "--sigma",
        "the stock's own sigma, which is used if it exceeds the category's",
        metavar="S",
        group=_POLICY,
    ),
    Flag(
        "--m",
        "natural mortality per year, or one value for each sex (default: the report's)",
        repeats=True,
        group=_POLICY,
    ),
    Flag(
        "--assessment-year",
        "the year from which sigma grows (default: the first year projected)",
        int,
        "YEAR",
        group=_POLICY,
    ),
)


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "project",
        help="project a stock's OFL, ABC, ACL and depletion from a Stock Synthesis report",
        description="Project an assessed stock under a Pacific Council policy. Each year's "
        "annual catch limit (ACL) is assumed to be caught in full, which affects later OFLs.",
    )
    parser.add_argument(
        "report",
        type=Path,
        metavar="REPORT",
        help="a Report.sso, the folder that holds one, or a population table",
    )
    add_flags(parser, _FLAGS)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.assessed import parsed_catches
    from stocksigma.advice.pfmc.forecast import Plan, forecast
    from stocksigma.ingest.assessed_stock import read_stock

    args.catch = parsed_catches(args.catch or ())
    keys = {key.name for key in fields(Plan)}
    plan = Plan(**{key: it for key, it in vars(args).items() if key in keys and it is not None})
    print_table(forecast(read_stock(args.report), plan), args.format)
