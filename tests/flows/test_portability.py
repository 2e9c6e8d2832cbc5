"""What differs on Windows, imitated here: code pages, wildcards, drives and files held open."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

from stocksigma.errors import InputError
from stocksigma.settings import load_settings
from stocksigma.store import publishing
from stocksigma.store.runs import open_run
from stocksigma_flows.cli.main import with_wildcards_expanded
from tests.flows.folders import LATEST, QUICK, small_inputs

NAME = "Légine ōpakapaka"
# As on Windows, the system's encoding is then not UTF-8.
LEGACY = {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "LC_ALL": "C"}


def test_redirected_output_is_utf8_whatever_the_systems_encoding(tmp_path):
    catches = "".join(f"{NAME},{year},100\n" for year in range(2000, 2020))
    (tmp_path / "catch.csv").write_text(f"stock,year,catch\n{catches}", encoding="utf-8")
    command = "-m stocksigma advise dcac catch.csv --m 0.1 --delta 0.5 --c 0.5 --format csv"
    done = subprocess.run(
        [sys.executable, *command.split()],
        cwd=tmp_path,
        env={k: v for k, v in os.environ.items() if k != "PYTHONIOENCODING"} | LEGACY,
        capture_output=True,
        check=True,
        encoding="utf-8",
    )
    assert f"\n{NAME}," in done.stdout


def test_no_text_file_is_read_or_written_in_the_systems_encoding():
    needs = {"read_text": 1, "write_text": 2}
    calls = [
        (f"{path.name}:{node.lineno}", node)
        for root in ("pipeline", "flows")
        for path in (Path(__file__).parents[2] / root).rglob("*.py")
        if "_text(" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in needs
    ]
    assert len(calls) > 5
    assert [
        place
        for place, call in calls
        if len(call.args) < needs[call.func.attr]
        and "encoding" not in [keyword.arg for keyword in call.keywords]
    ] == []


def test_a_windows_path_that_breaks_toml_is_explained(tmp_path):
    for path in (r"C:\Users\me\policy.toml", r"policies\mine.toml"):
        (tmp_path / "a.toml").write_text(f'[buffers]\npolicy_files = ["{path}"]\n')
        with pytest.raises(InputError, match=r"line 2.*Windows path"):
            load_settings(tmp_path / "a.toml")


def test_wildcards_are_expanded_as_a_posix_shell_would(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.csv", "a.csv", "a[1].txt", "a1.txt"):
        Path(name).touch()
    given = ["serve", "*.csv", "a[1].*", "*.sso", "--cron", "0 6 * * *"]
    assert with_wildcards_expanded(given) == ["serve", "a.csv", "b.csv", "a[1].txt", *given[3:]]


def test_scan_lists_a_folder_on_another_drive(cli, monkeypatch):
    def on_another_drive(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    small_inputs()
    monkeypatch.setattr(os.path, "relpath", on_another_drive)
    done = cli("scan", "data/raw")
    assert done.code == 0
    assert Path("data/raw/series.csv").absolute().as_posix() in done.out


@pytest.fixture
def held(monkeypatch):
    """How many more times the renaming of each path is refused, by the start of its name."""
    refusals, replace = {}, Path.replace

    def refusing(path, target):
        for start in filter(path.name.startswith, refusals):
            if refusals[start] > 0:
                refusals[start] -= 1
                raise PermissionError(13, "Access is denied")
        return replace(path, target)

    def no_links(*args, **kwargs):
        raise OSError(1, "A required privilege is not held by the client")

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(os, "symlink", no_links)
    monkeypatch.setattr(publishing, "_PAUSES_S", (0, 0, 0))
    return refusals


def test_a_virus_scanner_that_holds_the_new_run_only_delays_it(cli, held):
    small_inputs()
    held[".unfinished-0001"] = 2
    assert cli("run", *QUICK).code == 0
    assert (held[".unfinished-0001"], open_run(LATEST).id[:4]) == (0, "0001")


def test_a_workbook_left_open_keeps_latest_back_and_loses_nothing(cli, held):
    later = small_inputs()
    cli("run", *QUICK)
    later.to_csv("data/raw/new.csv", index=False)
    held["latest"] = 100
    for _ in range(2):
        done = cli("run", *QUICK)
        assert done.code == 1
        assert "still shows an earlier run" in done.err
        assert open_run(LATEST).id[:4] == "0001"
    held.clear()
    assert cli("run", *QUICK).out.startswith("No new run")
    assert open_run(LATEST).id[:4] == "0002"
