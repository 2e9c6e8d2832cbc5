"""A run of the simulated example and its configuration, as format version 1 stored them."""

import shutil
from pathlib import Path

import pytest

import stocksigma
from stocksigma.catalogue import models
from stocksigma.store.runs import is_intact
from tests.flows.folders import QUICK

STORED = Path(__file__).with_name("format-1")


def test_it_opens_whole():
    run = stocksigma.open_run(STORED)
    assert (run.manifest["format_version"], run.manifest["simulated"]) == (1, True)
    assert is_intact(run)
    tables = run.tables()
    assert len(tables) == 19
    for name, table in tables.items():
        assert len(models()[name].conform(table)) == run.manifest["tables"][name]["rows"]
    assert tables["headline"].at[0, "sigma"] == pytest.approx(0.294682, abs=1e-6)


def test_its_settings_load():
    stored = stocksigma.open_run(STORED).manifest["settings"]
    assert stocksigma.load_settings(stored).sigma.window == 20
    assert stocksigma.load_settings(STORED / "stocksigma.toml").dcac.m == 0.15


def test_a_new_run_follows_on_from_it(cli):
    cli("init")
    shutil.copytree(STORED / "runs", "data/processed/runs")
    Path("stocksigma.toml").write_text("[sigma]\nseed = 1")
    assert "sigma is unchanged" in cli("run", *QUICK).out
    assert "2011 -> 1" in cli("diff").out
