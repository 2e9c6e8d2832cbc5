"""The run as a Prefect flow. Each stage is a task, which depends on those that give its tables."""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import httpx
from prefect import State, flow, get_run_logger
from prefect.states import Completed

from stocksigma.errors import InputError
from stocksigma.settings import Settings
from stocksigma.store.runs import Run
from stocksigma_flows.engine.connection import ServerLost
from stocksigma_flows.engine.runs import Steps, guarded, recorded
from stocksigma_flows.failures import if_out_of_memory
from stocksigma_flows.outcomes import announce
from stocksigma_flows.sigma_job import (
    DEFAULT_INPUT,
    DEFAULT_OUT,
    MEMORY_ADVICE,
    Job,
    Request,
    start,
)

if TYPE_CHECKING:
    from stocksigma.schemas.base import Tables
    from stocksigma.stages import Stage

log = logging.getLogger(__name__)

_READ = "read inputs"


@flow(name="stocksigma", persist_result=False)
def sigma_flow(
    inputs: str | Path | list[str | Path] = DEFAULT_INPUT,
    out: str | Path = DEFAULT_OUT,
    config: str | Path | None = None,
    report: bool = True,
) -> Run:
    """Estimate sigma and buffers from past assessments, and store the run. A Prefect flow.

    Args:
        inputs: An assessment list, or a file or folder of assessments, or a list of such paths.
            They are never written to.
        out: The folder in which runs are stored.
        config: The file of settings. By default it is stocksigma.toml in the current folder, if
            that exists.
        report: Whether to write the report, its figures and the workbook beside the tables.

    Returns:
        The stored `Run`. If nothing has changed since the newest run in `out`, it is that run.

    Raises:
        InputError: An input or a setting has a mistake in it.

    References:
        Ralston, Punt, Hamel, DeVore and Conser (2011), Fishery Bulletin 109:217-231.
    """
    return guarded(lambda: run_as_tasks(request_of(inputs, out, config, report)))


def parameters(request: Request) -> dict[str, Any]:
    return {
        "inputs": [str(path) for path in request.inputs],
        "out": str(request.out),
        "config": str(request.config) if request.config else None,
        "report": request.report,
    }


def request_of(
    inputs: str | Path | Sequence[str | Path],
    out: str | Path,
    config: str | Path | None,
    report: bool,
    folder: str = ".",
) -> Request:
    paths = [inputs] if isinstance(inputs, str | Path) else inputs
    # An empty field of a form would otherwise mean the current folder.
    if not paths or "" in (*paths, out):
        raise InputError("inputs and out must not be empty. Give each a path.")
    return Request(
        tuple(map(Path, paths)), Path(out), Path(config) if config else None, report, Path(folder)
    )


def run_as_tasks(request: Request) -> State[Any]:
    """The state's message is what a command prints, and its data is the stored run."""
    steps = Steps()
    with recorded(lambda: len(steps.states)):
        with start(request) as job:
            if job.is_unchanged():
                return Completed(name="Unchanged", message=job.printed, data=job.stored)
            _run_steps(job, steps)
        assert job.stored is not None
        get_run_logger().info("%s", job.printed)
        try:
            announce(job.stored, request.out, job.printed, job.changes)
        except ServerLost:
            pass  # the command says so, once
        except httpx.HTTPError as error:
            log.warning("The run is stored, but Prefect did not take its artifacts (%s).", error)
    return Completed(message=job.printed, data=job.stored)


def _run_steps(job: Job, steps: Steps) -> None:
    from stocksigma.stages import run_stages, upstream

    done: list[Stage] = []

    def as_task(name: str, step: Callable[[], Any], after: Iterable[str] = ()) -> Any:
        log.info("Task: %s", name)
        return steps.run(name, if_out_of_memory(MEMORY_ADVICE)(step), after)

    def stage_as_task(stage: "Stage", tables: "Tables", settings: Settings) -> "Tables":
        givers = {table: giver.name for table, giver in upstream(stage, done).items()}
        after = {givers.get(table, _READ) for table in stage.takes if table in tables}
        done.append(stage)
        return as_task(stage.name, partial(stage.run, tables, settings), after or [_READ])

    tables = run_stages(as_task(_READ, job.read), job.settings, stage_as_task)
    as_task("publish", partial(job.publish, tables), list(steps.states))
