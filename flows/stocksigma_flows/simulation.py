"""The simulation as a Prefect flow: each group of blocks of replicates is a task."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from prefect import Flow, State, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Completed

from stocksigma.errors import InputError
from stocksigma.simulation.loop import Block, Outcome
from stocksigma.store.runs import Run
from stocksigma.study_inputs import prepare
from stocksigma.text import and_more
from stocksigma_flows.engine.runs import guarded, recorded, stopped
from stocksigma_flows.failures import OutOfMemory, if_out_of_memory
from stocksigma_flows.grouping import Groups, Timed, run_group
from stocksigma_flows.simulation_job import MEMORY_ADVICE, Simulation, simulate_and_publish

if TYPE_CHECKING:
    from stocksigma_flows.engine.cluster import Workers

_NAME = "stocksigma-simulate"


@flow(name=_NAME, persist_result=False)
def simulation_flow(
    study: str | Path | dict[str, Any] | None = None,
    out: str | Path = "data/processed/simulation",
    run: str | Path | None = None,
    scenarios: list[str] | None = None,
    replicates: int | None = None,
    report: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    stock: str | Path | None = None,
) -> Run:
    """Test harvest rules by management strategy evaluation, and store the run. A Prefect flow.

    Args:
        study: A study's TOML file, the name of a built-in study, or a dictionary of the file's
            shape. By default it is `comparison` or, with `stock`, a study of the run's categories.
        out: The folder in which simulations are stored. An interrupted one resumes from it.
        run: The folder of a stored run, which gives sigma and the assessment error.
        scenarios: The names of the scenarios (operating models) to run in place of the study's.
        replicates: The number of replicates, in place of the study's.
        report: Whether to write the report beside the tables.
        workers: The number of processes to use, as a Dask cluster on this computer.
        scheduler: The address of an existing Dask scheduler, to use in place of `workers`.
        stock: The path of a Stock Synthesis report or a population table, from which the
            operating model is built.

    Returns:
        The stored `Run`, whose table `simulation_measures` holds each rule's performance.

    Raises:
        InputError: The study or one of its files has a mistake in it.

    References:
        Cooke (1999), ICES Journal of Marine Science 56:797-810.
    """

    def body() -> State[Any]:
        prepared = prepare(study or None, run or None, scenarios or (), replicates, stock or None)
        simulation = Simulation(prepared, Path(out), report, workers, scheduler or None)
        simulation.check()
        return _run_as_tasks(simulation)

    return guarded(body)


def flow_of(simulation: Simulation) -> Flow[..., Any]:
    """The same flow for a command, which has checked its study before starting Prefect."""

    @flow(name=_NAME, persist_result=False, description=simulation_flow.description)
    def simulate(study: str, out: str) -> State[Any]:
        return guarded(lambda: _run_as_tasks(simulation))

    return simulate


@task(
    name="simulate blocks",
    task_run_name="{title}",
    cache_policy=NO_CACHE,
    persist_result=False,
)
def simulate_blocks(title: str, blocks: list[Block]) -> Any:
    try:
        with if_out_of_memory(MEMORY_ADVICE):
            return run_group(blocks)
    except InputError as error:
        # Without its cause, which may be of a class that only the user's file defines.
        return stopped(InputError(*error.problems))
    except OutOfMemory as error:
        return stopped(error)


def _run_as_tasks(simulation: Simulation) -> State[Any]:
    with ExitStack() as stack:
        workers = None
        if simulation.uses_dask:
            from stocksigma_flows.engine.cluster import dask_workers

            workers = stack.enter_context(
                dask_workers(simulate_blocks, simulation.workers, simulation.scheduler)
            )
        execute = _Tasks(workers)
        with recorded(lambda: execute.finished):
            stored = simulate_and_publish(simulation, execute)
    return Completed(message=f"Stored in {stored.path}", data=stored)


class _Tasks:
    """An executor that makes a task of each group of blocks."""

    def __init__(self, workers: "Workers | None") -> None:
        self._workers = workers
        self._groups = Groups(longest_seconds=3 if workers is None else 20)
        self.finished = 0

    def __call__(self, blocks: Sequence[Block]) -> Iterator[tuple[int, Outcome]]:
        self._groups.begin(blocks)
        workers = self._workers
        for group, timed in self._here(blocks) if workers is None else self._on(workers, blocks):
            self.finished += 1
            yield from ((position, each[0]) for position, each in zip(group, timed, strict=True))

    def _here(self, blocks: Sequence[Block]) -> Iterator[tuple[list[int], Timed]]:
        """In turn, since threads would only queue for the interpreter and be slow to interrupt."""
        while self._groups:
            group = self._groups.take(1)
            timed = simulate_blocks(**_parameters(blocks, group), return_state=True).result()
            self._groups.learn(group, timed)
            yield group, timed

    def _on(self, workers: "Workers", blocks: Sequence[Block]) -> Iterator[tuple[list[int], Timed]]:
        def fill() -> None:
            threads = workers.threads()
            while self._groups and workers.n_running < threads:
                group = self._groups.take(threads)
                workers.submit(group, **_parameters(blocks, group))

        fill()
        while workers.n_running:
            group, timed = workers.next_done()
            self._groups.learn(group, timed)
            # First, so that no worker waits while these outcomes are saved.
            fill()
            yield group, timed


def _parameters(blocks: Sequence[Block], group: list[int]) -> dict[str, Any]:
    first, more = blocks[group[0]], len(group) - 1
    title = f"{first.scenario_name}, replicates {first.first}-{first.last}"
    return {
        "title": f"{title}, {and_more(more)}" if more else title,
        "blocks": [blocks[position] for position in group],
    }
