"""What engine/ relies on in Prefect and Dask beyond their public interfaces.

If one of these fails after an upgrade, the module that it names needs another look.
"""

import gc
import inspect
import logging
import os
import threading
import weakref
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from stocksigma.errors import InputError
from stocksigma_flows.engine import console, environment


class Health(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(self.server.status)
        self.send_header("Content-Length", "4")
        self.end_headers()
        self.wfile.write(b"true")

    def log_message(self, *args):
        pass


@pytest.fixture
def mock_api():
    from prefect import settings

    with ThreadingHTTPServer(("127.0.0.1", 0), Health) as server:
        server.asked, server.status = [], 200
        server.url = f"http://127.0.0.1:{server.server_port}/api"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        with settings.temporary_settings(
            {
                settings.PREFECT_API_URL: server.url,
                settings.PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False,
            }
        ):
            yield server
        server.shutdown()
    console.mute(False)


def test_connection_guards_the_shared_client_and_asks_without_retries(mock_api, monkeypatch):
    from prefect import get_client

    from stocksigma_flows.engine import connection

    monkeypatch.setattr(connection, "_REFUSED_SECONDS", 0)
    monkeypatch.setattr(connection, "_PAUSE_SECONDS", 3600)
    with connection.watched(mock_api.url, is_own=False) as watched:
        client = get_client(sync_client=True)
        client.hello()
        assert mock_api.asked == ["/api/health", "/api/hello"]
        mock_api.status = 503
        with pytest.raises(connection.ServerLost):
            client.hello()
        assert mock_api.asked[2:] == ["/api/health"]
        mock_api.status = 200
        assert watched.answers()
        assert (client.hello().json(), watched.was_lost) == (True, True)


def test_runs_gives_a_state_that_could_not_be_reported_or_none(on_server):
    from prefect import flow
    from prefect.states import Completed

    from stocksigma_flows.engine.connection import watched
    from stocksigma_flows.engine.runs import call_flow

    @flow
    def loses_its_server():
        connection.answers = lambda: False
        connection.is_lost = True
        return Completed(message="done")

    try:
        with watched(on_server, is_own=False) as connection:
            assert call_flow(connection, loses_its_server).message == "done"
            assert call_flow(connection, loses_its_server) is None
    finally:
        console.mute(False)


def test_runs_keeps_tables_from_prefect_and_console_knows_its_reports(on_server, caplog):
    from prefect import flow

    from stocksigma_flows.engine.runs import Steps, guarded

    class Table:
        def use(self):
            pass

    def refuse():
        raise InputError("bad cell")

    def body():
        steps = Steps()
        table = steps.run("make", Table)
        steps.run("use", table.use, ["make"])
        alive = weakref.ref(table)
        del table
        gc.collect()
        assert alive() is None
        steps.run("refuse", refuse, ["use"])

    with pytest.raises(InputError, match="bad cell"):
        flow(lambda: guarded(body), name="steps")()
    errors = [record for record in caplog.records if record.levelno >= logging.ERROR]
    assert errors
    assert not any(map(console.is_news, errors))
    assert console.is_news(logging.makeLogRecord({"msg": "Crash detected! Something else."}))


def test_console_finds_every_way_that_prefect_prints():
    from prefect.logging.configuration import DEFAULT_LOGGING_SETTINGS_PATH, load_logging_config
    from prefect.logging.handlers import APILogWorker

    loggers = load_logging_config(DEFAULT_LOGGING_SETTINGS_PATH)["loggers"]
    printing = {
        name for name, it in loggers.items() if {"console", "debug"} & {*it.get("handlers", [])}
    }
    assert printing == {"prefect._internal", "uvicorn", "fastapi"}
    assert "logging.raiseExceptions" in inspect.getsource(APILogWorker)


def test_session_can_drain_prefects_queues_without_waiting():
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        assert isinstance(worker.drain_all(timeout=0).not_done, set)


@pytest.mark.parametrize("setting", [None, "true"])
def test_telemetry_is_off_unless_the_user_turned_it_on(monkeypatch, setting):
    from prefect._internal.analytics import enabled

    for name in ("DO_NOT_TRACK", environment.ANALYTICS):
        # Set first, so that it is put back as it was.
        monkeypatch.setenv(name, "")
        monkeypatch.delenv(name)
    if setting:
        monkeypatch.setenv(environment.ANALYTICS, setting)
    environment.keep_telemetry_off()
    assert environment.server_analytics() == str(bool(setting))
    assert os.environ.get("DO_NOT_TRACK") == (None if setting else "1")
    assert "DO_NOT_TRACK" in inspect.getsource(enabled)


def test_runner_knows_when_prefect_claims_sigterm():
    from prefect.runner import Runner

    before_any_wait = inspect.getsource(Runner.start).partition("async with")[0]
    assert "signal.signal(signal.SIGTERM" in before_any_wait


def test_runner_can_reach_the_processes_of_its_runs():
    from prefect.runner import Runner
    from prefect.runner._process_manager import ProcessHandle, ProcessManager

    assert "self._process_manager = ProcessManager(" in inspect.getsource(Runner)
    assert (ProcessManager().flow_run_ids(), ProcessManager().get(None)) == (set(), None)
    assert callable(ProcessHandle.hard_kill)


def test_cluster_and_process_name_settings_that_dask_has():
    pytest.importorskip("prefect_dask")
    import dask.config

    from stocksigma_flows.engine import cluster

    assert [key for key in cluster._UNWATCHED if dask.config.get(key, None) is None] == []
    assert dask.config.get("distributed.worker.multiprocessing-method") == "spawn"
