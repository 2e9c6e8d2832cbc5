"""Flow runs and task runs: their states, their logs, and the server's record of them."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, TypeVar

from prefect import Flow, State, Task, get_client
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run
from prefect.states import Failed

from stocksigma_flows.engine.connection import Connection, ServerLost
from stocksigma_flows.engine.console import STOPPED
from stocksigma_flows.failures import EXPLAINED
from stocksigma_flows.messages import sent_to

log = logging.getLogger(__name__)

T = TypeVar("T")
_RECORD_SECONDS = 60
_MOST_IN_LABEL = 10_000
_FINAL = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]


def stopped(error: Exception) -> State[Any]:
    """A task's state after an explained failure. Its caller gets the error raised."""
    return Failed(name=STOPPED, message=str(error), data=error)


def guarded(body: Callable[[], State[Any]]) -> Any:
    """A flow's final state, with our messages in its log. Its caller gets the state's data."""
    handler = APILogHandler()
    # A thread that a stage starts is in no run, and Prefect would warn of that.
    handler.addFilter(lambda _: FlowRunContext.get() is not None)
    with sent_to(handler):
        try:
            return body()
        except EXPLAINED as error:
            # Prefect names a state's event after it, and alerts wait for prefect.flow-run.Failed.
            failed: State[Any] = Failed(message=str(error), data=error)
            _announce_stop(failed)
            return failed


def _announce_stop(failed: State[Any]) -> None:
    """A second event, laid out as Prefect's own, tells an explained failure from any other."""
    context = FlowRunContext.get()
    if context is None or context.flow_run is None:
        return
    with suppress(ServerLost):
        emit_event(
            f"prefect.flow-run.{STOPPED}",
            resource={
                "prefect.resource.id": f"prefect.flow-run.{context.flow_run.id}",
                "prefect.resource.name": context.flow_run.name,
                "prefect.state-message": (failed.message or "")[:_MOST_IN_LABEL],
                "prefect.state-name": STOPPED,
                "prefect.state-timestamp": failed.timestamp.isoformat(),
                "prefect.state-type": failed.type.value,
            },
        )


def call_flow(connection: Connection, flow: Flow[..., Any], **parameters: Any) -> State[Any] | None:
    """Run a flow for a command. If the server is lost, the state is the one that the flow
    could not report, or None if it never began.
    """
    reached: list[State[Any]] = []

    @wraps(flow.fn)
    def remembered(*args: Any, **kwargs: Any) -> State[Any]:
        reached.append(flow.fn(*args, **kwargs))
        return reached[-1]

    runnable = flow.with_options()
    runnable.fn = remembered
    try:
        state: State[Any] | None = runnable(**parameters, return_state=True)
    except ServerLost:
        state = reached[-1] if reached else None
    if connection.was_lost:
        log.warning(
            "The Prefect server at %s stopped answering, so its record of this run is "
            "incomplete. The results are not affected.",
            connection.url,
        )
    return state


class Steps:
    """Runs functions as tasks, one at a time. Their arguments and results go past Prefect,
    which would search through them, and hold on to them until the flow ends.
    """

    def __init__(self) -> None:
        self.states: dict[str, State[Any]] = {}

    def run(self, name: str, step: Callable[[], T], after: Iterable[str] = ()) -> T:
        """`after` names the earlier steps that this one depends on."""
        work, results = [step], []

        def run() -> State[Any] | None:
            try:
                results.append(work.pop()())
            except EXPLAINED as error:
                return stopped(error)
            return None

        task = Task(run, name=name, cache_policy=NO_CACHE, persist_result=False, retries=0)
        task.task_key = f"stocksigma-{name.replace(' ', '-')}"
        upstream: list[Any] = [self.states[each] for each in after]
        self.states[name] = task(return_state=True, wait_for=upstream)
        self.states[name].result()
        return results.pop()


@contextmanager
def recorded(task_count: Callable[[], int]) -> Iterator[None]:
    """At the end, wait until the server holds the final state of that many tasks.

    A temporary server is stopped as soon as the flow ends, and would lose those still on the way.
    """
    try:
        yield
    finally:
        query = {
            "flow_runs": {"id": {"any_": [flow_run.id]}},
            "task_runs": {"state": {"type": {"any_": _FINAL}}},
        }
        deadline = time.monotonic() + _RECORD_SECONDS
        with suppress(ServerLost), get_client(sync_client=True) as client:
            while client.request("POST", "/task_runs/count", json=query).json() < task_count():
                if time.monotonic() > deadline:
                    log.warning("The Prefect server has not recorded every task of this run.")
                    break
                time.sleep(0.05)
