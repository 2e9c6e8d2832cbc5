import sqlite3
from contextlib import closing

import pytest


@pytest.fixture
def on_server(prefect_api, tmp_path, monkeypatch):
    """Flows called in this process report to the tests' server, as do commands."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PREFECT_API_URL", prefect_api)
    with temporary_settings({PREFECT_API_URL: prefect_api}):
        yield prefect_api


@pytest.fixture
def own_home(prefect_api, prefect_home, tmp_path, monkeypatch):
    """A Prefect home for a command's own server, with a database that is built but has no runs."""
    monkeypatch.chdir(tmp_path)
    home = tmp_path / "prefect"
    home.mkdir()
    with (
        closing(sqlite3.connect(prefect_home / "prefect.db")) as built,
        closing(sqlite3.connect(home / "prefect.db")) as copy,
    ):
        built.backup(copy)
        for table in ("flow_run", "task_run", "artifact", "deployment", "deployment_schedule"):
            copy.execute(f"delete from {table}")
        copy.commit()
    return home
