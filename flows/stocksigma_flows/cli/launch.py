"""Start a command's work: directly, or as a flow."""

import argparse
import importlib.util
import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from stocksigma.errors import InputError
from stocksigma.store.runs import REPORT, Run, open_run

if TYPE_CHECKING:
    from stocksigma.settings.simulation import Study

log = logging.getLogger(__name__)


@contextmanager
def launch_simulation(study: "Study", args: argparse.Namespace) -> Iterator[Run]:
    """Give the stored run to print, and then say where it is."""
    from stocksigma_flows.simulation_job import check_output_folder

    if _wants_dask(args) and importlib.util.find_spec("prefect_dask") is None:
        raise InputError(
            "--workers and --scheduler need the [dask] extra: pip install prefect-dask"
        )
    check_output_folder(args.out)
    log.info("%s: %d replicates of %d years.", study.title, study.replicates, study.years)
    log.info("Assessment error, where a scenario gives none: %s.", study.error_source)
    try:
        folder = _start(study, args)
    except KeyboardInterrupt:
        log.info("Finished blocks are kept: run the same command again to resume.")
        raise
    yield open_run(folder)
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
