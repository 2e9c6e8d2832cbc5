import os
from pathlib import Path

import pytest

from stocksigma.ingest.files import discover
from stocksigma.memo import kept_in, remembered
from stocksigma.sigma.projected import trajectories
from tests.population.simulated_reports import simulated_report


def calls_in_a_run(folder, numbers, code="a"):
    calls = []
    with kept_in(folder, code):
        for n in numbers:
            assert remembered("squares", n, lambda n=n: calls.append(n) or n * n) == n * n
    return calls


def test_only_what_is_new_is_computed_and_only_what_was_used_is_kept(tmp_path):
    assert calls_in_a_run(tmp_path, [1, 2, 2]) == [1, 2]
    assert calls_in_a_run(tmp_path, [2, 3]) == [3]
    assert calls_in_a_run(tmp_path, [1, 2, 3]) == [1]
    assert calls_in_a_run(tmp_path, [1, 2], code="b") == [1, 2]


def test_any_damage_only_means_computing_again(tmp_path):
    calls_in_a_run(tmp_path, [3])
    file = tmp_path / "squares"
    whole = file.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            file.write_bytes(damaged)
            assert calls_in_a_run(tmp_path, [3]) == [3]
    file.unlink()
    file.mkdir()
    assert calls_in_a_run(tmp_path, [3]) == [3]


@pytest.mark.skipif(os.name != "posix", reason="only there does a file's status tell of a change")
def test_a_change_that_keeps_a_files_size_and_date_is_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(discover, "_SETTLED_NS", 0)
    file, hashes = tmp_path / "a.csv", []
    for text in ("1", "2"):
        before = file.stat().st_ctime_ns if file.exists() else None
        while not file.exists() or file.stat().st_ctime_ns == before:
            file.write_text(text)
            os.utime(file, ns=(0, 0))
        with kept_in(tmp_path / "cache", ""):
            hashes.append(discover.sha256_of(file))
    assert hashes[0] != hashes[1]


def test_a_rerun_projects_only_the_new_report_and_equals_a_fresh_run(cli, monkeypatch):
    def write(year):
        path = Path(f"data/raw/simulated cod/{year}/Report.sso")
        path.parent.mkdir(parents=True)
        path.write_text(simulated_report(end_year=year - 1, r0=year - 1000))

    def tables(out):
        assert cli("run", "--direct", "--no-report", "--out", out).code == 0
        return {path.name: path.read_bytes() for path in Path(out, "latest").glob("*.parquet")}

    write(2015)
    write(2019)
    tables("kept")
    write(2023)
    projected, project = [], trajectories._project
    monkeypatch.setattr(
        trajectories, "_project", lambda it, *a: projected.append(it.assessment) or project(it, *a)
    )
    rerun = tables("kept")
    assert projected == ["2023"]
    assert "projected_sigma.parquet" in rerun and rerun == tables("fresh")
