"""stocksigma buffer: ABC / OFL for a sigma and a P*, once or year by year."""

import argparse

from stocksigma.report.text.table import Rows
from stocksigma_flows.cli.options import Commands
from stocksigma_flows.cli.printing import print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "buffer",
        help="calculate the buffer (ABC / OFL) for a sigma and a P*",
        description="Calculate the buffer, ABC / OFL = exp(sigma x z), where z is the standard "
        "normal quantile of P* (Ralston et al. 2011).",
    )
    parser.add_argument(
        "--sigma",
        type=float,
        required=True,
        metavar="S",
        help="scientific uncertainty, as the standard deviation of ln OFL",
    )
    parser.add_argument(
        "--p-star",
        type=float,
        required=True,
        metavar="P",
        help="the accepted probability of overfishing, above 0 and at most 0.5",
    )
    parser.add_argument(
        "--format",
        choices=["table", "csv", "json", "ss3"],
        default="table",
        help="how to print the result; ss3 prints the yearly buffers as a block for a Stock "
        "Synthesis forecast file (default: table)",
    )
    yearly = parser.add_argument_group("time-varying buffers, as the assessment ages")
    yearly.add_argument(
        "--assessment-year",
        type=int,
        metavar="YEAR",
        help="the year of the assessment; give it to get a buffer for each year",
    )
    yearly.add_argument(
        "--years",
        type=int,
        nargs=2,
        metavar=("FIRST", "LAST"),
        help="the years to set limits for (default: 2 to 11 years after the assessment)",
    )
    yearly.add_argument(
        "--m",
        type=float,
        nargs="+",
        help="natural mortality per year, or one value for each sex; a high value makes sigma "
        "grow faster",
    )
    yearly.add_argument(
        "--policy",
        metavar="NAME|FILE",
        help="the policy that sets sigma's growth, its cap and the rounding (default: pfmc-2019)",
    )
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.buffer import buffer
    from stocksigma.errors import InputError

    row = {"sigma": args.sigma, "p_star": args.p_star, "buffer": buffer(args.sigma, args.p_star)}
    if args.assessment_year is not None:
        _print_yearly(args)
    elif args.years or args.m or args.policy or args.format == "ss3":
        raise InputError(
            "--years, --m, --policy and --format ss3 are for yearly buffers, which depend on the "
            "age of the assessment. Add --assessment-year."
        )
    else:
        print_table([row], args.format)


def _print_yearly(args: argparse.Namespace) -> None:
    from stocksigma.advice.pfmc.sigma import yearly_buffers
    from stocksigma.advice.policies import load_policy

    policy = load_policy(args.policy or "pfmc-2019")
    # The Council's limits for the assessment's year and the next are set before it is made.
    first, last = args.years or (args.assessment_year + 2, args.assessment_year + 11)
    rows = yearly_buffers(
        policy, args.sigma, args.p_star, args.assessment_year, first, last, args.m or ()
    )
    if args.format == "ss3":
        print(_forecast_block(rows, args.assessment_year))
    else:
        print_table(rows, args.format)


def _forecast_block(rows: Rows, assessment_year: int) -> str:
    """What replaces the Buffer line of forecast.ss: -1, a line a year, and a closing -9999 0."""
    policy = " ".join(rows[0]["policy"].split())
    return "\n".join(
        [
            f"-1 # Buffer, by year: P* {rows[0]['p_star']:g}, {policy}",
            "#_year buffer",
            *(
                f"{year} 1 # no buffer: enter this year's catch as fixed"
                for year in range(assessment_year, rows[0]["year"])
            ),
            *(f"{row['year']} {row['buffer']} # sigma {row['sigma']:.6g}" for row in rows),
            "-9999 0",
        ]
    )
