"""stocksigma simulate: test harvest rules in closed-loop simulation."""

import argparse
import importlib.util
import logging
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stocksigma_flows.cli.options import DEFAULT_OUT, Commands
from stocksigma_flows.cli.printing import add_format_option, print_table

if TYPE_CHECKING:
    from stocksigma.settings.simulation import Study

log = logging.getLogger(__name__)


def add_parser(commands: Commands) -> None:
    parser = commands.add_parser(
        "simulate",
        help="test harvest rules in closed-loop simulation",
        description="Simulate harvest rules over many years, and measure their risk and catch. "
        "An interrupted simulation resumes when the same command is run again.",
    )
    parser.add_argument(
        "study",
        nargs="?",
        default="comparison",
        metavar="SCENARIOS.toml",
        help="a study's file, or a built-in study's name (default: comparison)",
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
    parser.add_argument("--replicates", type=int, metavar="N", help="in place of the study's")
    parser.add_argument(
        "--run",
        type=Path,
        metavar="DIR",
        help="take sigma and autocorrelation from this pipeline run, such as data/processed",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, metavar="N", help="use a local Dask cluster")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use an existing Dask cluster")
    where.add_argument("--direct", action="store_true", help="run without Prefect")
    parser.add_argument(
        "--out",
        type=Path,
        default=DEFAULT_OUT / "simulation",
        metavar="DIR",
        help="the folder of simulations (default: data/processed/simulation)",
    )
    parser.add_argument("--no-report", action="store_true", help="write only the tables")
    add_format_option(parser)
    parser.set_defaults(handler=run)


def run(args: argparse.Namespace) -> None:
    from stocksigma.errors import InputError

    if args.list:
        print_table(_catalogue(), args.format)
        return
    if _wants_dask(args) and importlib.util.find_spec("prefect_dask") is None:
        raise InputError(
            '--workers and --scheduler need the dask extra. Install it: pip install ".[dask]" in '
            "a clone of stocksigma. Without them, the simulation runs in this process."
        )
    from stocksigma.store.runs import REPORT, open_run
    from stocksigma.study_inputs import prepare
    from stocksigma_flows.cli.simulation_summary import print_results
    from stocksigma_flows.simulation_job import check_output_folder

    study = prepare(args.study, args.run, args.scenario, args.replicates)
    check_output_folder(args.out)
    log.info("%s: %d replicates of %d years.", study.title, study.replicates, study.years)
    log.info("Assessment error, where a scenario gives none: %s.", study.error_source)
    try:
        folder = _start(study, args)
    except KeyboardInterrupt:
        log.info("Finished blocks are kept: run the same command again to resume.")
        raise
    print_results(open_run(folder), args.format)
    log.info("Results: %s", folder if args.no_report else folder / REPORT)


def _start(study: "Study", args: argparse.Namespace) -> Path:
    report = not args.no_report
    if args.direct:
        from stocksigma.simulation.cases import in_turn
        from stocksigma_flows.simulation_job import simulate_and_publish

        return simulate_and_publish(study, args.out, report, in_turn)
    from stocksigma_flows.engine.session import prefect_session

    with prefect_session() as api_url:
        from stocksigma_flows.simulation import run_flow

        if not _wants_dask(args):
            return run_flow(study, args.out, report)
        from stocksigma_flows.engine.cluster import check_cluster, local_cluster, task_runner

        cluster = local_cluster(args.workers) if args.workers else nullcontext(args.scheduler)
        with cluster as address:
            check_cluster(address, api_url, run_flow.__module__)
            return run_flow(study, args.out, report, task_runner(address))


def _wants_dask(args: argparse.Namespace) -> bool:
    return args.workers is not None or args.scheduler is not None


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of at least 1")
    return int(text)


def _catalogue() -> list[dict[str, Any]]:
    from stocksigma.simulation.studies import is_condition, library, packaged_studies

    rows = [("study", name, study.title) for name, study in packaged_studies().items()] + [
        ("condition" if is_condition(raw) else "stock", name, raw["description"])
        for name, raw in library().items()
    ]
    return [dict(zip(("kind", "name", "description"), row, strict=True)) for row in rows]
