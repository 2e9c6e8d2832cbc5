"""Dask for the simulation: a local cluster of our own, or the user's, checked before use."""

import gc
import importlib
import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext
from typing import Any

import dask.config
from distributed import Client, KilledWorker, LocalCluster, as_completed
from prefect import Task, get_client
from prefect_dask.task_runners import DaskTaskRunner

from stocksigma.errors import InputError
from stocksigma.store.checkpoints import code_fingerprint
from stocksigma_flows.engine import console
from stocksigma_flows.engine.environment import bypass_proxy, keep_telemetry_off

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_RESUME = "The finished replicates are kept, so run the same command again to resume."
# Ctrl-C reaches every process of the terminal, and is for us: we then stop the workers.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
# Measurements for a dashboard that we do not show, which take a tenth of each process's time.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.worker.memory.monitor-interval": "500ms",
    "distributed.scheduler.work-stealing-interval": "2s",
}


class Workers:
    """Runs one Prefect task many times on a cluster, and gives results as they come."""

    def __init__(self, runner: DaskTaskRunner, task: Task[..., Any]) -> None:
        self._runner, self._task = runner, task
        self._running: dict[Any, tuple[Any, Any]] = {}
        self._done = as_completed(loop=runner.client.loop)

    @property
    def n_running(self) -> int:
        return len(self._running)

    def threads(self) -> int:
        """Asked each time, since a cluster may grow or shrink."""
        return max(1, sum(self._runner.client.nthreads().values()))

    def submit(self, label: Any, **parameters: Any) -> None:
        future = self._runner.submit(self._task, parameters)
        self._running[future.wrapped_future] = label, future
        self._done.add(future.wrapped_future)

    def next_done(self) -> tuple[Any, Any]:
        """A task's label and result. Dask itself gives a dead worker's tasks to the others."""
        label, future = self._running.pop(next(self._done))
        return label, future.result()


@contextmanager
def dask_workers(task: Task[..., Any], count: int | None, address: str | None) -> Iterator[Workers]:
    """That many workers of our own, or else those of the scheduler at the address."""
    api_url = str(get_client(sync_client=True).api_url)
    with _local_cluster(count) if count else nullcontext(address or "") as scheduler:
        check_cluster(scheduler, api_url, task.fn.__module__, bool(count))
        with DaskTaskRunner(address=scheduler) as runner, _cluster_errors():
            yield Workers(runner, task)


@contextmanager
def _local_cluster(workers: int) -> Iterator[str]:
    """Worker processes on loopback, with no dashboard. Gives the scheduler's address."""
    log.info("Starting a local Dask cluster.")
    with (
        dask.config.set(_UNWATCHED),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler serves health checks even without a dashboard.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
            preload=[_IGNORE_CTRL_C],
            env=bypass_proxy(),
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster.scheduler_address


def check_cluster(address: str, api_url: str, task_module: str, is_own: bool = False) -> None:
    """The cluster must answer, load the tasks, simulate as we do, and reach Prefect."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start it, or correct the address, "
            "which looks like tcp://127.0.0.1:8786."
        ) from None
    with client:
        if not client.nthreads():
            log.warning("The scheduler at %s has no workers yet. Waiting for one.", address)
            client.wait_for_workers(1)
        try:
            client.run_on_scheduler(keep_telemetry_off)
            answers = client.run(_examine, api_url, task_module, is_own)
        except (ImportError, AttributeError, TypeError) as error:
            raise InputError(
                f"The cluster at {address} cannot load stocksigma ({error}). Install this release, "
                "with its dask extra, for the scheduler and every worker."
            ) from None
    for worker, (fingerprint, reaches_api) in answers.items():
        if fingerprint != code_fingerprint():
            raise InputError(
                f"The worker at {worker} has another stocksigma, NumPy or SciPy than this machine, "
                "and could give other results. Install the same releases, and restart it."
            )
        if not reaches_api:
            raise InputError(
                f"The worker at {worker} cannot reach the Prefect server at {api_url}. "
                "Set PREFECT_API_URL to a server that the workers can reach."
            )
    log.info("Dask workers at %s: %d.", address, len(answers))


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except KilledWorker:
        raise OSError(
            "One block of replicates stopped every worker that tried it. Look for a lack of "
            f"memory, or a crash in your own rule. {_RESUME}"
        ) from None
    except CancelledError:
        raise OSError(f"The Dask scheduler was lost, or cancelled the work. {_RESUME}") from None


def _examine(api_url: str, task_module: str, is_own: bool) -> tuple[str, bool]:
    import httpx

    # Our tasks are what makes the cluster import Prefect, so its default is ours to set.
    keep_telemetry_off()
    # Fails here, with a message, if the worker lacks anything that a block's task needs.
    importlib.import_module(task_module)
    if is_own:
        # These share the terminal, and their failures come back to us as states.
        console.mute()
        gc.freeze()  # the libraries are no garbage
        return code_fingerprint(), True
    try:
        # Any answer will do: a server that wants a key is still within reach.
        httpx.get(f"{api_url.rstrip('/')}/health", timeout=_CONNECT_SECONDS)
    except httpx.TransportError:
        return code_fingerprint(), False
    return code_fingerprint(), True
