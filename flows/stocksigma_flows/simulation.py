"""The simulation as a Prefect flow: each block of replicates is a task.

Import this inside `prefect_session`.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from prefect import State, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.logging.handlers import APILogHandler
from prefect.states import Completed
from prefect.task_runners import TaskRunner

from stocksigma.errors import InputError
from stocksigma.settings.simulation import Study
from stocksigma.simulation.loop import Block, Outcome, run_block
from stocksigma_flows.engine.session import wait_until_recorded
from stocksigma_flows.engine.stopping import stopped
from stocksigma_flows.messages import sent_to
from stocksigma_flows.simulation_job import simulate_and_publish


def run_flow(study: Study, out: Path, report: bool, cluster: TaskRunner[Any] | None = None) -> Path:
    """Run the flow here and now. Gives the run's folder, or raises what stopped it."""
    runnable = simulation_flow.with_options(task_runner=cluster) if cluster else simulation_flow
    state: State[Any] = runnable(study, out, report, cluster is not None, return_state=True)
    return state.result()


@task(
    name="simulate block",
    task_run_name="{block.scenario_name}, replicates {block.first}-{block.last}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def simulate_block(block: Block) -> Any:
    try:
        return run_block(block)
    except InputError as error:
        # Without its cause, which may be of a class that only the user's file defines.
        return stopped(InputError(*error.problems))


@flow(name="stocksigma-simulate", validate_parameters=False, persist_result=False)
def simulation_flow(study: Study, out: Path, report: bool, on_cluster: bool) -> State[Any]:
    """Test harvest rules in closed-loop simulation."""
    finished = 0

    def execute(blocks: Sequence[Block]) -> Iterator[tuple[int, Outcome]]:
        nonlocal finished
        for result in _on_cluster(blocks) if on_cluster else _here(blocks):
            finished += 1
            yield result

    try:
        with sent_to(APILogHandler()):
            folder = simulate_and_publish(study, out, report, execute)
    except (InputError, OSError) as error:
        return stopped(error)
    wait_until_recorded(finished)
    return Completed(message=f"Stored in {folder}", data=folder)


def _here(blocks: Sequence[Block]) -> Iterator[tuple[int, Outcome]]:
    """In turn, since threads would only queue for the interpreter and be slow to interrupt."""
    for position, block in enumerate(blocks):
        yield position, simulate_block(block, return_state=True).result()


def _on_cluster(blocks: Sequence[Block]) -> Iterator[tuple[int, Outcome]]:
    from stocksigma_flows.engine.cluster import cluster_errors

    with cluster_errors():
        positions = {simulate_block.submit(block): i for i, block in enumerate(blocks)}
        # Dask itself gives a dead worker's blocks to the others.
        for future in as_completed(list(positions)):
            yield positions[future], future.result()
