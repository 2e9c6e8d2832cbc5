"""Have a local cluster's workers import their libraries once, while the Prefect server starts."""

import multiprocessing
import os
import sys

from stocksigma_flows.engine.process import ctrl_c_kept_from_children


def warm_up_workers(*modules: str) -> None:
    """For a process that is ours. Workers are then forks of one that has loaded these modules."""
    # Elsewhere the system's libraries are not safe to fork, and workers start afresh.
    if sys.platform != "linux":
        return
    from multiprocessing import forkserver, resource_tracker

    multiprocessing.set_forkserver_preload(["distributed", *modules])
    # The tracker lifts the signal mask as it starts, so it goes first.
    resource_tracker.ensure_running()
    with ctrl_c_kept_from_children():
        forkserver.ensure_running()
    os.environ.setdefault("DASK_DISTRIBUTED__WORKER__MULTIPROCESSING_METHOD", "forkserver")
