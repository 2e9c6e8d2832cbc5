"""The flow on real Prefect servers, all on loopback."""

import os
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import httpx
import psutil
import pytest

from stocksigma.stages import STAGES
from stocksigma.store.runs import open_run, run_folders
from stocksigma_flows.engine import session
from stocksigma_flows.watching import Watcher
from tests.flows.folders import LATEST, QUICK, small_inputs

COMMAND = [sys.executable, "-m", "stocksigma"]
TASKS = [
    "read inputs",
    *(stage.name for stage in STAGES if stage.name != "decision tables"),
    "publish",
]


def left_behind(home):
    """Every process that we start inherits this Prefect home."""
    found = psutil.process_iter(["environ", "cmdline"])
    return [
        p.info["cmdline"]
        for p in found
        if (p.info["environ"] or {}).get("PREFECT_HOME") == str(home)
    ]


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.2)
    return found


def test_with_no_server_it_is_quiet_records_every_task_and_equals_direct(cli, tmp_path):
    small_inputs()
    home = tmp_path / "prefect"
    done = subprocess.run(
        [*COMMAND, "run", "--no-report"],
        env=os.environ | {"PREFECT_HOME": str(home)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.splitlines()[1:] == [f"Task: {name}" for name in TASKS]
    assert left_behind(home) == []
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        tasks = database.execute(
            "select name, state_type from task_run order by start_time"
        ).fetchall()
        assert database.execute("select state_type from flow_run").fetchall() == [("COMPLETED",)]
        ((artifact,),) = database.execute("select data from artifact where type = 'markdown'")
    assert [(name.rpartition("-")[0], state) for name, state in tasks] == [
        (name, "COMPLETED") for name in TASKS
    ]
    assert done.stdout.splitlines()[0] in artifact

    cli("run", *QUICK, "--out", "direct")
    assert open_run("direct").manifest["outputs"] == open_run(LATEST).manifest["outputs"]


def test_on_a_given_server_bad_input_fails_the_flow_without_a_traceback(tmp_path, prefect_api):
    (tmp_path / "a.csv").write_text("stock,assessment_year,year,biomass\na,2001,2000,plenty\n")
    done = subprocess.run(
        [*COMMAND, "run", "a.csv"],
        cwd=tmp_path,
        env=os.environ | {"PREFECT_API_URL": prefect_api},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    task, error = done.stderr.splitlines()
    assert task == "Task: read inputs"
    assert re.match("error: a.csv.*plenty", error)
    flow_runs = httpx.post(f"{prefect_api}/flow_runs/filter", trust_env=False).json()
    assert [r["state_type"] for r in flow_runs if "plenty" in (r["state"]["message"] or "")] == [
        "FAILED"
    ]
    settings = httpx.get(f"{prefect_api}/admin/settings", trust_env=False).json()
    assert settings["server"]["analytics_enabled"] is False


def test_a_server_that_does_not_answer_is_named(cli, monkeypatch):
    small_inputs()
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/api"
        monkeypatch.setenv("PREFECT_API_URL", url)
        done = cli("run")
    assert done.code == 2
    assert url in done.err


@pytest.mark.parametrize("turned_on", [False, True])
def test_telemetry_is_off_unless_the_user_turned_it_on(monkeypatch, turned_on):
    environment = {"PREFECT_SERVER_ANALYTICS_ENABLED": "true"} if turned_on else {}
    monkeypatch.setattr(os, "environ", environment)
    session._set_defaults()
    assert ("DO_NOT_TRACK" not in environment) == turned_on


def test_serve_reruns_on_a_new_file_and_outlives_a_failed_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    later, out, home = small_inputs(), LATEST.parent, tmp_path / "prefect"
    log = tmp_path / "serve.log"
    with log.open("w") as file:
        server = subprocess.Popen(
            [*COMMAND, "serve", "--no-report", "--settle", "0.5", "--cron", "0 0 29 2 *"],
            env=os.environ | {"PREFECT_HOME": str(home)},
            stdout=file,
            stderr=file,
            # As for a job that a shell starts in the background.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
        )
    try:
        url = until(lambda: re.search(r"http://127\.0\.0\.1:\d+/api", log.read_text()))[0]
        until(lambda: "Tables:" in log.read_text())

        Path("data/raw/new.csv").write_text(
            "stock,assessment_year,year,biomass\na,2001,2000,plenty\n"
        )
        until(lambda: "The last good run stays" in log.read_text())
        assert len(run_folders(out)) == 1
        assert open_run(LATEST).table("headline").at[0, "n_assessments"] == 9
        (deployment,) = httpx.post(f"{url}/deployments/filter", trust_env=False).json()
        (schedule,) = deployment["schedules"]
        assert (schedule["schedule"]["cron"], schedule["active"]) == ("0 0 29 2 *", True)
        assert not deployment["paused"]

        later.to_csv("data/raw/new.csv", index=False)
        until(lambda: log.read_text().count("Tables:") == 2)
        assert open_run(LATEST).table("headline").at[0, "n_assessments"] == 10
        query = {"flow_runs": {"state": {"type": {"any_": ["RUNNING", "PENDING"]}}}}
        until(lambda: httpx.post(f"{url}/flow_runs/count", json=query, trust_env=False).json() == 0)
    finally:
        server.terminate()
        server.wait(60)
    assert server.returncode == 0
    assert "Using the default settings" in log.read_text()
    assert "Traceback" not in log.read_text()
    until(lambda: not left_behind(home), 20)
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        assert database.execute("select paused from deployment").fetchall() == [(1,)]


@pytest.mark.parametrize(
    "flags",
    [
        ["--interval", "0"],
        ["--settle", "-1"],
        ["nowhere"],
        ["--cron", "daily"],
        ["--timezone", "Mars"],
    ],
)
def test_serve_refuses_bad_options(cli, monkeypatch, prefect_api, flags):
    small_inputs()
    monkeypatch.setenv("PREFECT_API_URL", prefect_api)
    done = cli("serve", *flags)
    assert done.code == 2
    assert flags[0] in done.err


def test_a_file_counts_once_it_has_stopped_growing():
    sizes = iter([1, 2, 3, 3, 3, 3, 4, 4])
    watcher = Watcher(lambda: (next(sizes),), settle_seconds=2)
    due = []
    for now in (0, 2, 4, 5, 6, 9, 10, 12):
        if watcher.is_due(now):
            watcher.mark_handled()
            due.append(now)
    assert due == [6, 12]
