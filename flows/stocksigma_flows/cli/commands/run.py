"""stocksigma run: from assessments to sigma, buffers and tier tables."""

import argparse
from typing import TYPE_CHECKING

from stocksigma_flows.cli.options import Commands, add_config, add_inputs, add_out

if TYPE_CHECKING:
    from stocksigma_flows.sigma_job import Request


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "run",
        help="estimate sigma and buffers from past assessments, and write the report",
        description="Estimate sigma and the buffers, and store the tables and the report in "
        "DIR/latest. The run is recorded by Prefect, a workflow tool, on the server at "
        "PREFECT_API_URL or else on a temporary local one.",
    )
    add_run_options(parser)
    parser.add_argument(
        "--direct",
        action="store_true",
        help="run without Prefect, which starts faster and gives the same results",
    )
    parser.set_defaults(handler=run)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_out(parser)
    add_config(parser)
    parser.add_argument(
        "--no-report",
        action="store_true",
        help="write only the tables, with no report, figures or workbook",
    )


def request_from(args: argparse.Namespace) -> "Request":
    from stocksigma_flows.sigma_job import Request

    return Request(tuple(args.inputs), args.out, args.config, not args.no_report)


def run(args: argparse.Namespace) -> None:
    from stocksigma_flows.cli.launch import launch_run

    print(launch_run(request_from(args), args.direct))
