"""The sigma flow as a Prefect deployment, with a watch on its inputs.

Import this inside `prefect_session`.
"""

import asyncio
import hashlib
import logging
import signal
import socket
import time
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from prefect import get_client
from prefect.client.schemas.schedules import CronSchedule, IntervalSchedule
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from stocksigma.errors import InputError
from stocksigma_flows.sigma import parameters, served_flow
from stocksigma_flows.sigma_job import Request
from stocksigma_flows.watching import Watcher, snapshot

log = logging.getLogger(__name__)

Schedule = CronSchedule | IntervalSchedule
_POLL_SECONDS = 1.0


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
            "such as '0 6 * * 1' for Mondays at 06:00."
        ) from None


def serve(request: Request, schedule: Schedule, settle_seconds: float, url: str) -> None:
    """Until interrupted. Each run is a process of its own, so that its failure ends nothing."""
    request = replace(
        request,
        inputs=tuple(path.absolute() for path in request.inputs),
        out=request.out.absolute(),
        config=request.config and request.config.absolute(),
    )
    if request.config is None:
        log.info("Using the default settings. If you add a stocksigma.toml, start serve again.")
    with suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(_serve(request, schedule, settle_seconds, url))
    log.info("Stopped. The schedule is paused until the next `stocksigma serve`.")


async def _serve(request: Request, schedule: Schedule, settle_seconds: float, url: str) -> None:
    # One deployment for each output folder, so that two on one server never take each other's runs.
    name = (
        "rerun-" + hashlib.sha256(f"{socket.gethostname()}:{request.out}".encode()).hexdigest()[:8]
    )
    runner = Runner(name=name, query_seconds=2 * _POLL_SECONDS, prefetch_seconds=0, limit=1)
    deployment = await served_flow.ato_deployment(
        name,
        schedules=[schedule],
        parameters=parameters(request) | {"settle_seconds": settle_seconds},
        description=f"Publishes to {request.out}",
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment_id = await runner.aadd_deployment(deployment)
    log.info(
        "Serving stocksigma/%s on %s, %s and when %s changes. Ctrl-C stops it.",
        name,
        url,
        f"at '{schedule.cron}' {schedule.timezone}"
        if isinstance(schedule, CronSchedule)
        else f"every {schedule.interval}",
        " or ".join(map(str, request.inputs)),
    )
    watching = asyncio.create_task(_watch(request, settle_seconds, deployment_id))
    running = asyncio.create_task(runner.start())
    await asyncio.sleep(0)
    # The runner has now claimed SIGTERM, and would exit without pausing the schedule.
    loop = asyncio.get_running_loop()
    signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(running.cancel))
    try:
        await running
    finally:
        watching.cancel()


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
