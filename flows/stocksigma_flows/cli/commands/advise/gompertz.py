"""stocksigma advise gompertz: risk-averse harvest rates from surveys and catches."""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands, add_config, settings_from, with_flags
from stocksigma_flows.cli.printing import add_format_option, print_table

_PARAMETERS = {
    "--a-mean": "prior mean of growth rate a, such as natural mortality (default: the paper's 0.2)",
    "--a-cv": "its CV (default: 1)",
    "--s-mean": "prior mean of process error scale s (default: gives biomass a CV of 1)",
    "--s-cv": "its CV (default: 1)",
    "--catch-sd": "SD of ln catch about a constant rate times biomass (default: 0.5)",
    "--catchability": "mean of the survey's bias q (default: 1)",
    "--catchability-cv": "its CV (default: 0)",
    "--range": "survey x range is biomass in the catch's unit (default: 1)",
    "--range-cv": "its CV (default: 0)",
}


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "gompertz",
        help="risk-averse harvest rates from a Kalman filter of surveys and catches",
        description="The posterior of F_MSY, biomass and carrying capacity under Thompson's "
        "Gompertz model (Amendment 44, Appendix B).",
    )
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="columns year, survey, survey_sd (of its logarithm), catch and, optionally, stock",
    )
    parser.add_argument(
        "--risk-aversion",
        type=float,
        metavar="RRA",
        help="relative risk aversion for f_optimal; 0 is neutral (default: 1)",
    )
    parser.add_argument(
        "--show",
        choices=["advice", "biomass", "posterior"],
        default="advice",
        help="a row a stock, the filtered series, or the marginals of a and s (default: advice)",
    )
    group = parser.add_argument_group("parameters, each of which can also be a column")
    for flag, meaning in _PARAMETERS.items():
        group.add_argument(flag, type=float, metavar="X", help=meaning)
    add_config(parser)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.gompertz.method import gompertz_advice
    from stocksigma.advice.gompertz.tables import GompertzInput
    from stocksigma.ingest.tables import read_table

    settings = with_flags(settings_from(args).gompertz, args)
    tables = gompertz_advice(read_table(args.file, GompertzInput), settings)
    print_table(tables[f"gompertz_{args.show}"], args.format)
