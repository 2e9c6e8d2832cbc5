"""The flow on real Prefect servers, all on loopback."""

import os
import re
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx

from stocksigma.catalogue import input_models
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import Settings
from stocksigma.stages import run_stages
from stocksigma.store.runs import open_run
from tests.flows.folders import LATEST, QUICK, small_inputs
from tests.flows.processes import left_behind

COMMAND = [sys.executable, "-m", "stocksigma"]


def due_tasks():
    names = ["read inputs"]

    def noted(stage, tables, settings):
        names.append(stage.name)
        return stage.run(tables, settings)

    run_stages(
        read_inputs(input_files([Path("data/raw")]), Settings(), input_models()), Settings(), noted
    )
    return [*names, "publish"]


def test_with_no_server_it_is_quiet_records_every_task_and_equals_direct(cli, tmp_path):
    small_inputs()
    home, due = tmp_path / "prefect", due_tasks()
    done = subprocess.run(
        [*COMMAND, "run", "--no-report"],
        env=os.environ | {"PREFECT_HOME": str(home)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.splitlines()[1:] == [f"Task: {name}" for name in due]
    assert left_behind(home) == []
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        tasks = database.execute(
            "select name, state_type from task_run order by start_time"
        ).fetchall()
        assert database.execute("select state_type from flow_run").fetchall() == [("COMPLETED",)]
        ((artifact,),) = database.execute("select data from artifact where type = 'markdown'")
    assert [(name.rpartition("-")[0], state) for name, state in tasks] == [
        (name, "COMPLETED") for name in due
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
