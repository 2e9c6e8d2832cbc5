"""Signals, a lost server, no memory and a read-only folder each end in a line, not a traceback."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from stocksigma.errors import InputError
from stocksigma.store.lock import exclusive
from stocksigma.store.runs import open_run
from tests.flows.folders import LATEST, QUICK, small_inputs
from tests.flows.processes import ctrl_c, left_behind, started, until, until_said

# The command, held just before it publishes for as long as a file is there.
HELD = """
import os, sys, time
from stocksigma_flows import sigma_job
from stocksigma_flows.cli.main import entry

def publish(*args, real=sigma_job.publish):
    print("held", flush=True)
    while os.path.exists("hold"):
        time.sleep(0.05)
    return real(*args)

sigma_job.publish = publish
sys.exit(entry())
"""


def held_run(*flags, **environment):
    small_inputs()
    Path("held.py").write_text(HELD)
    Path("hold").touch()
    return started("held", "run", "--no-report", *flags, **environment)


def after_held(process):
    return process.said().partition("held\n")[2].splitlines()


@pytest.mark.parametrize(
    ("flags", "stop"),
    [([], ctrl_c), ([], subprocess.Popen.terminate), (["--direct"], subprocess.Popen.terminate)],
)
def test_a_signal_ends_a_run_in_one_line(on_server, flags, stop):
    with held_run(*flags) as process:
        until_said(process, "held")
        stop(process)
        assert process.wait(120) == 1
    assert after_held(process) == ["Interrupted."]
    assert not LATEST.exists()


def test_a_run_outlives_its_server(own_home):
    with held_run(PREFECT_HOME=own_home) as process:
        until_said(process, "held")
        (server,) = psutil.Process(process.pid).children()
        server.kill()
        Path("hold").unlink()
        # Prefect's own retries would take a minute for each request.
        assert process.wait(50) == 0
    warning, *printed = after_held(process)
    assert warning.startswith("warning: The Prefect server at http://127.0.0.1:")
    assert "\n".join(printed).startswith(open_run(LATEST).manifest["summary"])
    assert printed[-1].startswith("Tables: ")
    until(lambda: not left_behind(own_home), 20)


def no_memory(*args, **kwargs):
    raise MemoryError("Unable to allocate 2.24 GiB")


@pytest.mark.parametrize("flags", [["--direct"], []])
@pytest.mark.parametrize(
    ("command", "place", "words"),
    [
        (["run"], "stocksigma.ingest.read.read_inputs", "bootstrap_draws"),
        (
            ["simulate", "--replicates", "2"],
            "stocksigma.simulation.loop.operating_model",
            "replicates",
        ),
    ],
)
def test_out_of_memory_says_what_to_reduce(
    cli, on_server, monkeypatch, command, place, words, flags
):
    small_inputs()
    monkeypatch.setattr(place, no_memory)
    done = cli(*command, *flags)
    last = done.err.splitlines()[-1]
    assert (done.code, "Traceback" in done.err) == (1, False)
    assert last.startswith("error: Out of memory.")
    assert words in last


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
@pytest.mark.parametrize("read_only", ["out", "out/runs"])
def test_a_read_only_output_folder_is_refused_at_once(tmp_path, monkeypatch, read_only):
    monkeypatch.chdir(tmp_path)
    Path("out/runs").mkdir(parents=True)
    Path(read_only).chmod(0o555)
    if os.geteuid() == 0:
        # Permissions do not hold for root.
        monkeypatch.setattr(os, "access", lambda path, _: Path(path).stat().st_mode & 0o200)
    with pytest.raises(InputError, match=r"read-only.*another --out"), exclusive(Path("out")):
        pass


@pytest.mark.parametrize("command", [["run"], ["run", *QUICK], ["serve"]])
def test_an_empty_folder_points_to_init(cli, command):
    done = cli(*command)
    assert (done.code, "stocksigma init" in done.err, [*Path().iterdir()]) == (2, True, [])
