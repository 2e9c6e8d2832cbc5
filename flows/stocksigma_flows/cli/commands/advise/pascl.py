"""stocksigma advise pascl"""

import argparse
from pathlib import Path

from stocksigma_flows.cli.options import Commands, add_config, settings_from, with_flags
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "pascl",
        help="PASCL: catch limits that hold the yearly risk of overfishing at P*",
        description="Project an age-structured stock, and find each year's catch at which "
        "Pr(F > F_lim) = P* (Shertzer, Prager and Williams 2007). A flag replaces the key of its "
        "name under [pascl], and a column in FILE replaces both.",
    )
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="a row an age: age, numbers, m, weight, maturity, selectivity",
    )
    add("--p-star", type=float, help="the accepted yearly risk of overfishing, at most 0.5")
    limit = parser.add_mutually_exclusive_group().add_argument
    limit("--f-lim", type=float, help="the limit on F at a selectivity of 1, or its median")
    limit("--f-lim-draws", type=Path, metavar="FILE", help="draws of the limit, in a column f_lim")
    add("--f-lim-sigma", type=float, help="log-scale SD of the limit (default: 0)")
    add("--sigma", type=float, help="log-scale SD of the stock's size")
    add("--implementation-sigma", type=float, help="log-scale SD of catch over limit (default: 0)")
    add("--curve", choices=["beverton-holt", "ricker"], help="(default: beverton-holt)")
    add("--steepness", type=float, help="of the stock-recruit curve")
    add("--r0", type=float, help="mean unfished recruits at the youngest age, in numbers' unit")
    add("--recruitment-sigma", type=float, help="log-scale SD of recruitment")
    add("--autocorrelation", type=float, help="of log recruitment, at a lag of 1 (default: 0)")
    add("--first-year", type=int, help="the year that the numbers start (default: 1)")
    add("--years", type=int, help="years of limits (default: 5)")
    add("--replicates", type=int, help="(default: 20000)")
    add("--seed", type=int, help="(default: 2007)")
    add_config(parser)
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.advice.pascl.method import pascl_advice
    from stocksigma.advice.pascl.tables import FLimDraws, PasclInput
    from stocksigma.ingest.tables import read_table

    if args.f_lim_draws:
        args.f_lim = read_table(args.f_lim_draws, FLimDraws)["f_lim"].tolist()
    settings = with_flags(settings_from(args).pascl, args)
    tables = pascl_advice(read_table(args.file, PasclInput), settings)
    print_table(tables["pascl_advice"], args.format)
