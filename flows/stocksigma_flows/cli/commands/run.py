"""stocksigma run: from assessments to sigma, buffers and tier tables."""

import argparse
from typing import TYPE_CHECKING

from stocksigma_flows.cli.options import Commands, add_config, add_inputs, add_out

if TYPE_CHECKING:
    from stocksigma_flows.sigma_job import Request


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "run",
        help="from assessments to sigma, buffers and tier tables",
        description="Estimate sigma and buffers as a Prefect flow, on the server at "
        "PREFECT_API_URL or else on a temporary one, and publish the run in DIR/latest.",
    )
    add_run_options(parser)
    parser.add_argument("--direct", action="store_true", help="the same stages without Prefect")
    parser.set_defaults(handler=run)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_out(parser)
    add_config(parser)
    parser.add_argument(
        "--no-report", action="store_true", help="tables only: no page, figures or workbook"
    )


def request_from(args: argparse.Namespace) -> "Request":
    from stocksigma_flows.sigma_job import Request

    return Request(tuple(args.inputs), args.out, args.config, not args.no_report)


def run(args: argparse.Namespace) -> None:
    from stocksigma_flows.cli.launch import launch_run

    print(launch_run(request_from(args), args.direct))
