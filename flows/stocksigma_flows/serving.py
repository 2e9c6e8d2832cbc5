"""The sigma flow as a Prefect deployment, with a watch on its inputs.

Import this inside `prefect_session`.
"""

import asyncio
import logging
import sys
import time
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from prefect import State, flow, get_client
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from stocksigma.errors import InputError
from stocksigma_flows.engine import console
from stocksigma_flows.engine.connection import Connection
from stocksigma_flows.engine.runner import run_until_stopped
from stocksigma_flows.engine.runs import guarded
from stocksigma_flows.messages import on_stderr
from stocksigma_flows.outcomes import folder_key
from stocksigma_flows.sigma import parameters, request_of, run_as_tasks
from stocksigma_flows.sigma_job import Request
from stocksigma_flows.watching import Watcher, snapshot, wait_until_still

log = logging.getLogger(__name__)

Schedule = CronSchedule | IntervalSchedule
_POLL_SECONDS = 1.0


@flow(name="stocksigma", persist_result=False)
def served_flow(
    inputs: list[str],
    out: str,
    config: str | None,
    report: bool,
    settle_seconds: float,
    folder: str = ".",
) -> State[Any]:
    """Estimate sigma and buffers from past assessments, once the inputs have stopped changing."""
    # A served run is a process of its own, and has no command to speak for it.
    console.hide_repeats()
    request = request_of(inputs, out, config, report, folder)
    wait_until_still(request, settle_seconds)
    with on_stderr():
        state = guarded(partial(run_as_tasks, request))
    if state.is_failed():
        print(f"error: {state.message}\nThe last good run stays in place.", file=sys.stderr)
    else:
        print(state.message, end="\n\n", flush=True)
    return state


def schedule_of(cron: str, interval: float | None, timezone: str) -> Schedule:
    try:
        ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--timezone '{timezone}' is unknown. Use a name such as America/Los_Angeles."
        ) from None
    if interval is not None:
        return IntervalSchedule(interval=timedelta(seconds=interval))
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f"--cron '{cron}' is not a cron schedule. Give minute, hour, day, month and weekday, "
            'such as "0 6 * * 1" for Mondays at 06:00.'
        ) from None


def serve(
    request: Request, schedule: Schedule, settle_seconds: float, connection: Connection
) -> None:
    """Until interrupted. Each run is a process of its own, so that its failure ends nothing."""
    request = Request(
        inputs=tuple(path.absolute() for path in request.inputs),
        out=request.out.absolute(),
        config=request.config and request.config.absolute(),
        report=request.report,
        folder=Path.cwd(),
    )
    if request.config_file() is None:
        log.info("Using the default settings, until there is a stocksigma.toml in this folder.")
    # One deployment for each output folder, so that two on one server never take each other's runs.
    name = f"rerun-{folder_key(request.out)}"
    runner = Runner(name=name, query_seconds=2 * _POLL_SECONDS, prefetch_seconds=0, limit=1)
    # Prefect's types cannot tell that these two are called outside an event loop.
    deployment: Any = served_flow.to_deployment(
        name,
        schedules=[schedule],
        parameters=parameters(request)
        | {"settle_seconds": settle_seconds, "folder": str(request.folder)},
        description=f"Publishes to {request.out}",
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment_id: Any = runner.add_deployment(deployment)
    log.info(
        "Serving stocksigma/%s on %s, %s and when %s changes. Ctrl-C stops it.",
        name,
        connection.url,
        f"at '{schedule.cron}' {schedule.timezone}"
        if isinstance(schedule, CronSchedule)
        else f"every {schedule.interval}",
        " or ".join(map(str, request.inputs)),
    )
    run_until_stopped(runner, connection, partial(_watch, request, settle_seconds, deployment_id))
    log.info("Stopped. The schedule is paused until the next `stocksigma serve`.")


async def _watch(request: Request, settle_seconds: float, deployment_id: UUID) -> None:
    watcher = Watcher(partial(snapshot, request), settle_seconds)
    async with get_client() as client:
        while True:
            if await asyncio.to_thread(watcher.is_due, time.monotonic()):
                try:
                    await client.create_flow_run_from_deployment(deployment_id, tags=["inputs"])
                    watcher.mark_handled()
                except httpx.HTTPError as error:
                    log.warning("The Prefect server did not take a run; trying again (%s).", error)
            await asyncio.sleep(_POLL_SECONDS)
