"""stocksigma fetch: download a public data set."""

import argparse
import logging
from pathlib import Path

from stocksigma_flows.cli.options import Commands
from stocksigma_flows.cli.printing import add_format_option, print_table

log = logging.getLogger(__name__)


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "fetch",
        help="download public data: ralston-2011, sigmaofl-2020, stocksmart",
        description="Download a fixed version of a public data set, and verify its checksum.",
    )
    parser.add_argument(
        "name",
        choices=["ralston-2011", "sigmaofl-2020", "stocksmart"],
        help="the biomass series of Ralston et al. (2011), the Stock Synthesis reports of "
        "Privitera-Johnson and Punt (2020), or NOAA's national archive, Stock SMART",
    )
    parser.add_argument(
        "--to", type=Path, metavar="DIR", help="the folder to save it in (default: data/NAME)"
    )
    parser.add_argument(
        "--latest",
        action="store_true",
        help="for stocksmart, take the current release in place of the fixed version",
    )
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.sections.loading import CONFIG_NAME
    from stocksigma.store.fetch import datasets, fetch

    dataset = datasets()[args.name]
    # Not data/raw: real stocks must not be pooled with the simulated example there.
    folder = args.to or Path("data", args.name)
    print_table(fetch(dataset, folder, args.latest), args.format)
    log.info("Source: %s.", dataset.credit)
    config = f' --config "{folder / CONFIG_NAME}"' if CONFIG_NAME in dataset.companions else ""
    log.info('Next: stocksigma run "%s"%s', folder, config)
