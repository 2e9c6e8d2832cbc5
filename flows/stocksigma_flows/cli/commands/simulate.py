"""stocksigma simulate: test harvest rules in closed-loop simulation."""

import argparse
from pathlib import Path
from typing import Any

from stocksigma_flows.cli.options import DEFAULT_OUT, Commands
from stocksigma_flows.cli.printing import add_format_option, print_table


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "simulate",
        help="test harvest rules by management strategy evaluation (MSE)",
        description="Test harvest rules by management strategy evaluation (MSE). Each rule manages "
        "simulated stocks, the operating models, for many years, and its risk and catch are "
        "measured. "
        "An interrupted simulation resumes when the same command is run again.",
    )
    parser.add_argument(
        "study",
        nargs="?",
        metavar="SCENARIOS.toml",
        help="a study's file, or a built-in study's name (default: comparison, or with --stock a "
        "study of the run's categories)",
    )
    parser.add_argument(
        "--list", action="store_true", help="show the built-in studies, stocks and conditions"
    )
    parser.add_argument(
        "--scenario",
        action="append",
        default=[],
        metavar="NAME",
        help="run this scenario in place of the study's, such as D1+die-offs; may be repeated",
    )
    parser.add_argument(
        "--replicates",
        type=int,
        metavar="N",
        help="the number of replicates, in place of the study's",
    )
    parser.add_argument(
        "--run",
        type=Path,
        metavar="DIR",
        help="take sigma and the assessment error from this run, such as data/processed",
    )
    parser.add_argument(
        "--stock",
        type=Path,
        metavar="REPORT",
        help="build an operating model from this Stock Synthesis report or population table, as "
        "the scenario named stock",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=_count,
        metavar="N",
        help="use this many processes, as a local Dask cluster",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="use the existing Dask cluster at this address"
    )
    where.add_argument("--direct", action="store_true", help="run without Prefect")
    parser.add_argument(
        "--out",
        type=Path,
        default=DEFAULT_OUT / "simulation",
        metavar="DIR",
        help="the folder in which simulations are stored (default: data/processed/simulation)",
    )
    parser.add_argument(
        "--no-report", action="store_true", help="write only the tables, with no report"
    )
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    if args.list:
        print_table(_catalogue(), args.format)
        return
    from stocksigma.study_inputs import prepare
    from stocksigma_flows.cli.launch import launch_simulation
    from stocksigma_flows.cli.simulation_summary import print_results

    study = prepare(args.study, args.run, args.scenario, args.replicates, args.stock)
    with launch_simulation(study, args) as stored:
        print_results(stored, study, args.format)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of at least 1")
    return int(text)


def _catalogue() -> list[dict[str, Any]]:
    from stocksigma.simulation.study.reading import packaged_studies
    from stocksigma.simulation.study.scenarios import is_condition, library

    rows = [("study", name, study.title) for name, study in packaged_studies().items()] + [
        ("condition" if is_condition(raw) else "stock", name, raw["description"])
        for name, raw in library().items()
    ]
    return [dict(zip(("kind", "name", "description"), row, strict=True)) for row in rows]
