"""Start a command's work: directly, or as a flow. Work goes on without a server that is lost."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from stocksigma.store.runs import REPORT, Run
from stocksigma_flows.sigma_job import Request, run_direct, start

if TYPE_CHECKING:
    from stocksigma.simulation.study.settings import Study
    from stocksigma_flows.simulation_job import Simulation

log = logging.getLogger(__name__)


def launch_run(request: Request, direct: bool) -> str:
    """Gives what to print, or raises what stopped the run."""
    if direct:
        return run_direct(request)
    with start(request) as job:
        if job.is_unchanged():
            return job.printed
    from stocksigma_flows.engine.session import prefect_session

    with prefect_session() as connection:
        from stocksigma_flows.engine.runs import call_flow
        from stocksigma_flows.sigma import parameters, sigma_flow

        state = call_flow(connection, sigma_flow, **parameters(request))
    if state is None:
        return run_direct(request)
    if not state.is_completed():
        state.result()
    return str(state.message)


@contextmanager
def launch_simulation(study: "Study", args: argparse.Namespace) -> Iterator[Run]:
    """Give the stored run to print, and then say where it is."""
    from stocksigma.simulation.study.cases import in_turn
    from stocksigma_flows.simulation_job import Simulation, simulate_and_publish

    simulation = Simulation(study, args.out, not args.no_report, args.workers, args.scheduler)
    simulation.check()
    try:
        stored = None if args.direct else _simulate_as_flow(simulation)
        stored = stored or simulate_and_publish(simulation, in_turn)
    except KeyboardInterrupt:
        log.info("The finished replicates are kept, so run the same command again to resume.")
        raise
    yield stored
    folder = args.out / "runs" / stored.id
    log.info("Results: %s", folder / REPORT if simulation.report else folder)


def _simulate_as_flow(simulation: "Simulation") -> Run | None:
    from stocksigma_flows.engine.environment import set_defaults
    from stocksigma_flows.engine.process import warm_up_workers
    from stocksigma_flows.engine.session import prefect_session

    if simulation.workers:
        set_defaults()
        warm_up_workers("prefect_dask", "stocksigma_flows.simulation")
    with prefect_session() as connection:
        from stocksigma_flows.engine.runs import call_flow
        from stocksigma_flows.simulation import flow_of

        shown = {"study": simulation.study.title, "out": str(simulation.out)}
        state = call_flow(connection, flow_of(simulation), **shown)
    return None if state is None else state.result()
