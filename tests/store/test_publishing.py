import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from pandera.errors import SchemaError

from stocksigma.errors import InputError
from stocksigma.store import publishing, runs
from stocksigma.store.lock import exclusive
from tests.store import faults
from tests.store.faults import publish


@pytest.fixture(params=["links", "copies"])
def links(request, monkeypatch, tmp_path_factory):
    if request.param == "copies":
        monkeypatch.setattr(os, "symlink", faults.no_links)
    else:
        try:
            (tmp_path_factory.mktemp("links") / "link").symlink_to("target")
        except OSError:
            pytest.skip("links cannot be made here")
    return request.param


def value_in(folder):
    """The one value that every file of a whole run carries."""
    values = {
        json.loads((folder / "manifest.json").read_text())["value"],
        pd.read_parquet(folder / "history.parquet").at[0, "sigma"],
        pd.read_parquet(folder / "influence.parquet").at[0, "sigma_without"],
        float((folder / "note.txt").read_text()),
    }
    assert len(values) == 1
    return values.pop()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the faults are made in forked processes")
@pytest.mark.parametrize("fault", ["kill", "full"])
def test_a_fault_at_any_point_leaves_latest_whole_and_the_next_run_recovers(tmp_path, fault, links):
    subprocess.run([sys.executable, faults.__file__, tmp_path, fault, links], check=True)
    shown = []
    for out in tmp_path.glob("case-*"):
        shown.append(value_in(out / "latest") if (out / "latest").exists() else None)
        complete = [value_in(folder) for folder in runs.run_folders(out)]
        assert complete in ([1], [1, 2])
        with exclusive(out):
            publishing.recover(out)
        assert value_in(out / "latest") == complete[-1]
        assert not list(out.rglob(".unfinished-*"))
    assert len(shown) > 12
    assert {1, 2} <= set(shown)
    # Only a kill between the two renames of a copy leaves no `latest`.
    assert shown.count(None) == ((fault, links) == ("kill", "copies"))


def test_runs_at_once_take_turns_and_a_reader_always_gets_a_whole_run(tmp_path, links):
    publish(tmp_path, 0.0)
    done = threading.Event()

    def read():
        seen = 0
        while not done.is_set() or not seen:
            seen += value_in(runs.open_run(tmp_path).path) >= 0
        return seen

    with ThreadPoolExecutor(5) as pool:
        reader = pool.submit(read)
        try:
            folders = list(pool.map(lambda value: publish(tmp_path, value), [1.0, 2.0, 3.0, 4.0]))
        finally:
            done.set()
    assert reader.result() > 0
    assert sorted(map(runs.run_number, folders)) == [2, 3, 4, 5]
    assert value_in(tmp_path / "latest") == value_in(max(folders))
    assert (tmp_path / "latest").is_symlink() == (links == "links")


def test_an_invalid_table_is_never_published(tmp_path):
    publish(tmp_path, 1.0)
    table = pd.read_parquet(tmp_path / "latest" / "history.parquet").assign(sigma=-1.0)
    with pytest.raises(SchemaError):
        publishing.publish(tmp_path, {"history": table}, {})
    assert value_in(tmp_path / "latest") == 1
    assert len(list((tmp_path / "runs").iterdir())) == 1


def test_a_latest_folder_with_the_users_files_is_kept(tmp_path, links):
    (tmp_path / "latest").mkdir()
    (tmp_path / "latest" / "minutes.txt").write_text("mine")
    publish(tmp_path, 1.0)
    assert value_in(tmp_path / "latest") == 1
    assert [path.read_text() for path in tmp_path.glob("latest-kept-*/minutes.txt")] == ["mine"]


def test_an_output_folder_can_be_moved(tmp_path, links):
    publish(tmp_path / "here", 1.0)
    (tmp_path / "here").rename(tmp_path / "there")
    assert value_in(tmp_path / "there" / "latest") == 1


def test_an_open_run_keeps_its_tables_while_latest_moves(tmp_path, links):
    publish(tmp_path, 1.0)
    run = runs.open_run(tmp_path / "latest")
    publish(tmp_path, 2.0)
    assert run.table("history").at[0, "sigma"] == 1


def test_damage_and_later_formats_are_named(tmp_path):
    folder = publish(tmp_path, 1.0)
    (folder / "history.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"history\.parquet: is missing, or has changed"):
        runs.open_run(folder).table("history")
    (folder / "manifest.json").write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="format 99"):
        runs.open_run(folder)
    (folder / "manifest.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        runs.open_run(folder)
    with pytest.raises(InputError, match="holds no run"):
        runs.open_run(tmp_path / "runs")
