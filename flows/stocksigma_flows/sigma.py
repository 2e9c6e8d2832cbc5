"""The run as a Prefect flow: each step is a task, and the summary is an artifact.

Import this inside `prefect_session`.
"""

import logging
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from prefect import Task, flow
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.logging.handlers import APILogHandler
from prefect.states import Completed

from stocksigma.errors import InputError
from stocksigma_flows.engine.session import wait_until_recorded
from stocksigma_flows.engine.stopping import stopped
from stocksigma_flows.messages import on_stderr, sent_to
from stocksigma_flows.sigma_job import Request, start
from stocksigma_flows.watching import wait_until_still

log = logging.getLogger(__name__)


@flow(name="stocksigma", persist_result=False)
def sigma_flow(inputs: list[str], out: str, config: str | None, report: bool) -> State[Any]:
    """From historical assessments to sigma, buffers and tier tables."""
    return _guarded(_request(inputs, out, config, report))


@flow(name="stocksigma", persist_result=False)
def served_flow(
    inputs: list[str], out: str, config: str | None, report: bool, settle_seconds: float
) -> State[Any]:
    """From historical assessments to sigma, buffers and tier tables, once inputs are still."""
    request = _request(inputs, out, config, report)
    wait_until_still(request, settle_seconds)
    state = _guarded(request)
    # A served run has no command to speak for it.
    if state.is_failed():
        print(f"error: {state.message}\nThe last good run stays in place.", file=sys.stderr)
    else:
        print(state.message, end="\n\n", flush=True)
    return state


def run_flow(request: Request) -> str:
    """Run the flow here and now. Gives what to print, or raises what stopped it."""
    state: State[Any] = sigma_flow(**parameters(request), return_state=True)
    return str(state.result())


def parameters(request: Request) -> dict[str, Any]:
    return {
        "inputs": [str(path) for path in request.inputs],
        "out": str(request.out),
        "config": str(request.config) if request.config else None,
        "report": request.report,
    }


def _request(inputs: list[str], out: str, config: str | None, report: bool) -> Request:
    return Request(tuple(map(Path, inputs)), Path(out), Path(config) if config else None, report)


def _guarded(request: Request) -> State[Any]:
    with on_stderr(), sent_to(APILogHandler()):
        try:
            return _run(request)
        except (InputError, OSError) as error:
            return stopped(error)


def _run(request: Request) -> State[Any]:
    with start(request) as job:
        if job.is_unchanged():
            return Completed(
                name="Unchanged", message=job.printed.splitlines()[0], data=job.printed
            )
        from stocksigma.stages import run_stages

        states: list[State[Any]] = []

        def as_task(name: str, step: Callable[[], Any]) -> Any:
            log.info("Task: %s", name)
            states.append(_task(name, step)(return_state=True, wait_for=states[-1:]))
            return states[-1].result()

        try:
            tables = run_stages(
                as_task("read inputs", job.read),
                job.settings,
                lambda stage, *given: as_task(stage.name, partial(stage.run, *given)),
            )
            as_task("publish", partial(job.publish, tables))
        finally:
            wait_until_recorded(len(states))
    # Indented, so that stock names stay text rather than becoming Markdown.
    markdown = "\n".join(f"    {line}" for line in job.printed.splitlines())
    create_markdown_artifact(markdown, key="stocksigma-summary", description="Sigma and buffers")
    return Completed(message=job.printed, data=job.printed)


def _task(name: str, step: Callable[[], Any]) -> Task[[], Any]:
    def run() -> Any:
        try:
            return step()
        except (InputError, OSError) as error:
            return stopped(error)

    task = Task(run, name=name, cache_policy=NO_CACHE, persist_result=False)
    task.task_key = f"stocksigma-{name.replace(' ', '-')}"
    return task
