"""serve, on real Prefect servers on loopback."""

import hashlib
import re
import socket
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from stocksigma.store.runs import open_run, run_folders
from stocksigma_flows.sigma_job import Request
from stocksigma_flows.watching import Watcher, snapshot
from tests.flows.folders import LATEST, small_inputs
from tests.flows.processes import ask, ctrl_c, left_behind, started, until, until_said

SERVE = ["stocksigma", "serve", "--no-report", "--settle", "0.5", "--cron", "0 0 29 2 *"]


def break_off_a_request(url):
    """As a run does that is stopped at the wrong moment."""
    with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as connection:
        connection.sendall(
            b"POST /api/flows/filter HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            b"Content-Type: application/json\r\nContent-Length: 2\r\n\r\n{"
        )


def test_it_outlives_a_failed_run_and_follows_new_files_and_a_new_configuration(own_home):
    later = small_inputs()
    Path("data/raw/new.csv").write_text("stock,assessment_year,year,biomass\na,2001,2000,plenty\n")
    with started(*SERVE, PREFECT_HOME=own_home) as process:
        until_said(process, "The last good run stays")
        url = re.search(r"http://127\.0\.0\.1:\d+/api", process.said())[0]
        assert run_folders(LATEST.parent) == []
        (deployment,) = ask(url, "deployments/filter")
        (schedule,) = deployment["schedules"]
        assert (schedule["schedule"]["cron"], schedule["active"]) == ("0 0 29 2 *", True)
        assert not deployment["paused"]
        break_off_a_request(url)

        later.to_csv("data/raw/new.csv", index=False)
        Path("stocksigma.toml").write_text("[sigma]\nwindow = 5\n")
        until_said(process, "Tables:")
        run = open_run(LATEST)
        assert (len(run.table("assessments")), run.table("headline").at[0, "window"]) == (10, 5)
        process.terminate()
        assert process.wait(120) == 0
        until(lambda: not left_behind(own_home), 20)
    assert "Using the default settings" in process.said()
    assert not re.search("Traceback|ERROR", process.said())
    with closing(sqlite3.connect(own_home / "prefect.db")) as database:
        assert database.execute("select paused from deployment").fetchall() == [(1,)]


def test_it_takes_over_the_first_releases_deployment_and_ctrl_c_ends_a_run(on_server, tmp_path):
    small_inputs()
    out = tmp_path / LATEST.parent
    old = ask(
        on_server,
        "deployments/",
        flow_id=ask(on_server, "flows/", name="stocksigma")["id"],
        name="rerun-" + hashlib.sha256(f"{socket.gethostname()}:{out}".encode()).hexdigest()[:8],
        entrypoint="flows.sigma_flow.served_flow",
        paused=True,
        parameters={
            "inputs": [str(tmp_path / "data/raw")],
            "out": str(out),
            "config": None,
            "report": False,
            "settle_seconds": 0,
        },
    )
    # A run that the first release asked for and never carried out.
    ask(on_server, f"deployments/{old['id']}/create_flow_run")
    with started(*SERVE, "--settle", "3600") as process:
        until_said(process, "Task: read inputs")
        (new,) = ask(on_server, "deployments/filter", deployments={"name": {"any_": [old["name"]]}})
        assert (new["id"], new["paused"]) == (old["id"], False)
        assert new["entrypoint"].startswith("stocksigma_flows.")
        ctrl_c(process)
        assert process.wait(120) == 0
    assert not re.search("Traceback|ERROR", process.said())
    assert process.said().splitlines()[-1].startswith("Stopped.")


def test_the_watch_sees_a_configuration_file_appear(tmp_path):
    small_inputs(tmp_path / "raw")
    request = Request((tmp_path / "raw",), tmp_path / "out", None, False, tmp_path)
    before = snapshot(request)
    (tmp_path / "stocksigma.toml").touch()
    assert snapshot(request) != before


def test_a_new_row_or_a_change_in_a_listed_file_is_due_and_an_unlisted_file_is_not(tmp_path):
    for year in (2015, 2019, 2023):
        (tmp_path / f"models/{year}").mkdir(parents=True)
        (tmp_path / f"models/{year}/ssb.csv").write_text("year,ssb\n2000,10\n2001,11\n")
    listing = tmp_path / "list.csv"
    rows = "stock,assessment_year,path\ncod,2015,models/2015/ssb.csv\ncod,2019,models/2019\n"
    request = Request((listing,), tmp_path / "out", None, False, tmp_path)
    watcher = Watcher(lambda: snapshot(request), settle_seconds=0)

    def is_due_after(path, text):
        watcher.mark_handled()
        path.write_text(text)
        return watcher.is_due(0)

    longer = "year,ssb\n2000,10\n2001,11\n2002,12\n"
    assert is_due_after(listing, rows)
    assert not is_due_after(tmp_path / "models/2023/ssb.csv", longer)
    assert is_due_after(tmp_path / "models/2015/ssb.csv", longer)
    assert is_due_after(tmp_path / "models/2019/ssb.csv", longer)
    assert is_due_after(listing, rows + "cod,2023,models/2023\n")
    assert is_due_after(tmp_path / "models/2023/ssb.csv", longer + "2003,13\n")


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
