"""Dask for the simulation: a local cluster of our own, or the user's, checked before use."""

import importlib
import logging
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager

from distributed import Client, KilledWorker, LocalCluster
from prefect_dask.task_runners import DaskTaskRunner

from stocksigma.errors import InputError
from stocksigma.store.checkpoints import code_fingerprint

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_RESUME = "Finished blocks are kept: run the same command again to resume."


@contextmanager
def local_cluster(workers: int) -> Iterator[str]:
    """Worker processes on loopback, with no dashboard. Gives the scheduler's address."""
    log.info("Starting a local Dask cluster.")
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # The scheduler serves health checks even without a dashboard.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        # Ctrl-C reaches every process of the terminal, and is for us: we then stop the workers.
        preload=["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster.scheduler_address


def check_cluster(address: str, api_url: str, task_module: str) -> None:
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
            client.run_on_scheduler(_no_telemetry)
            answers = client.run(_examine, api_url, task_module)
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


def task_runner(address: str) -> DaskTaskRunner:
    return DaskTaskRunner(address=address)


@contextmanager
def cluster_errors() -> Iterator[None]:
    try:
        yield
    except KilledWorker:
        raise OSError(
            "One block killed every worker that took it. Look for a lack of memory, or a crash "
            f"in your own rule. {_RESUME}"
        ) from None
    except CancelledError:
        raise OSError(f"The Dask scheduler was lost, or cancelled the work. {_RESUME}") from None


def _no_telemetry() -> None:
    """Our tasks are what makes the cluster import Prefect, so its default is ours to set."""
    os.environ.setdefault("DO_NOT_TRACK", "1")


def _examine(api_url: str, task_module: str) -> tuple[str, bool]:
    import httpx

    _no_telemetry()
    # Fails here, with a message, if the worker lacks anything that a block's task needs.
    importlib.import_module(task_module)
    try:
        # Any answer will do: a server that wants a key is still within reach.
        httpx.get(f"{api_url.rstrip('/')}/health", timeout=_CONNECT_SECONDS)
    except httpx.TransportError:
        return code_fingerprint(), False
    return code_fingerprint(), True
