"""The simulation on Prefect, and on real Dask clusters on loopback."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import httpx
import pandas as pd
import psutil
import pytest

from stocksigma.api import simulate
from stocksigma.errors import InputError
from stocksigma.store.runs import open_run

STUDY = """
include = ["groundfish+overlapping"]
replicates = 120
years = 6

[rules.buffer]
kind = "p_star"
p_star = 0.4

[rules.mine]
kind = "python"
function_file = "rule.py"
function = "limit"
parameters.signal = {signal}
"""
# The first process to run this says who it is, and waits to be killed.
RULE = """
import os, time

def limit(data, signal):
    if data.year == 3 and not os.path.exists(signal):
        try:
            with open(signal, "x") as file:
                file.write(str(os.getpid()))
            time.sleep(600)
        except FileExistsError:
            pass
    return 0.5 * data.ofl + 0.01 * data.survey[-1]
"""
SIMULATE = ["stocksigma", "simulate", "study.toml", "--no-report"]
NO_DASHBOARD = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def signal(tmp_path, monkeypatch):
    """Write the study, and give the file by which its rule says that it has started."""
    path = tmp_path / "signal"
    (tmp_path / "study.toml").write_text(STUDY.format(signal=json.dumps(str(path))))
    (tmp_path / "rule.py").write_text(RULE)
    monkeypatch.chdir(tmp_path)
    return path


@pytest.fixture
def start(prefect_api):
    """Start a Python module as a process, which ends with the test."""
    with ExitStack() as stack:

        def started(*args, **options):
            environment = os.environ | {"PREFECT_API_URL": prefect_api}
            command = [sys.executable, "-m", *map(str, args)]
            process = subprocess.Popen(command, env=environment, text=True, **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield started


def when_written(path):
    deadline = time.monotonic() + 180
    while not (path.exists() and path.read_text()):
        assert time.monotonic() < deadline, f"{path} was never written"
        time.sleep(0.05)
    return path.read_text()


def assert_same_as_in_one_process(process):
    _, messages = process.communicate(timeout=300)
    assert process.returncode == 0, messages
    assert "Traceback" not in messages
    run = open_run("data/processed/simulation")
    for name, table in simulate("study.toml").items():
        pd.testing.assert_frame_equal(run.table(name), table, check_exact=True)
    return run, messages


def test_a_mistake_in_a_rule_fails_the_flow_with_one_message(tmp_path, signal, start):
    (tmp_path / "rule.py").write_text("def limit(data, signal):\n    return -1\n")
    command = start(*SIMULATE, stderr=subprocess.PIPE)
    _, messages = command.communicate(timeout=300)
    assert command.returncode == 2
    assert messages.count("limit returned -1 in year 1") == 1
    assert "Traceback" not in messages


def test_a_real_scheduler_survives_a_killed_worker(tmp_path, signal, start, prefect_api):
    pytest.importorskip("prefect_dask")
    from stocksigma_flows.engine.cluster import check_cluster

    # The cluster's folder has neither the study nor the rule.
    elsewhere = {"cwd": tmp_path / "cluster", "stderr": subprocess.DEVNULL}
    elsewhere["cwd"].mkdir()
    file = tmp_path / "scheduler.json"
    common = [*NO_DASHBOARD, "--scheduler-file", file]
    start("dask", "scheduler", "--port", 0, *common, **elsewhere)
    workers = [
        start("dask", "worker", "--no-nanny", "--nthreads", 1, *common, **elsewhere)
        for _ in range(2)
    ]
    address = json.loads(when_written(file))["address"]
    command = start(*SIMULATE, "--scheduler", address, stderr=subprocess.PIPE)

    busy = int(when_written(signal))
    (victim,) = [worker for worker in workers if worker.pid == busy]
    victim.kill()
    run, _ = assert_same_as_in_one_process(command)
    assert run.manifest["blocks"] == {"simulated": 4, "resumed": 0}

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stocksigma_flows.engine.cluster.code_fingerprint", lambda: "another release")
        with pytest.raises(InputError, match="has another stocksigma"):
            check_cluster(address, prefect_api, "stocksigma_flows.simulation")


def test_a_killed_flow_resumes_on_a_local_cluster_that_keeps_to_loopback(
    signal, start, prefect_api
):
    pytest.importorskip("prefect_dask")
    plain = start(*SIMULATE, stderr=subprocess.DEVNULL)
    assert int(when_written(signal)) == plain.pid
    plain.kill()

    command = start(*SIMULATE, "--workers", 2, stderr=subprocess.PIPE)
    parent, listening = psutil.Process(command.pid), set()
    while command.poll() is None:
        with suppress(psutil.Error):
            for process in [parent, *parent.children(recursive=True)]:
                listening |= {c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"}
        time.sleep(0.3)
    run, messages = assert_same_as_in_one_process(command)
    assert listening == {"127.0.0.1"}
    assert re.search(r"Dask workers at tcp://127\.0\.0\.1:\d+: 2\.", messages)
    assert run.manifest["blocks"] == {"simulated": 3, "resumed": 1}

    def ask(path, query):
        return httpx.post(f"{prefect_api}/{path}", json=query, trust_env=False).json()

    ours = {"flows": {"name": {"any_": ["stocksigma-simulate"]}}, "sort": "START_TIME_DESC"}
    flow_run = ask("flow_runs/filter", ours)[0]
    tasks = ask("task_runs/filter", {"flow_runs": {"id": {"any_": [flow_run["id"]]}}})
    assert {each["state_type"] for each in [flow_run, *tasks]} == {"COMPLETED"}
    assert 2 <= len(tasks) <= 3
