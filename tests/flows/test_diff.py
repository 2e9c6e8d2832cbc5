import io
import json
import shutil
from pathlib import Path

import pandas as pd
from pytest import approx

from stocksigma.settings import Settings
from stocksigma.sigma.compare.runs import _settings
from stocksigma.store.runs import open_run
from tests.flows.folders import LATEST, QUICK, small_inputs

FORMAT_1 = Path(__file__).parents[1] / "store" / "format-1"


def diff(cli, *runs):
    done = cli("diff", *runs, "--format", "csv")
    assert done.code == 0, done.err
    return pd.read_csv(io.StringIO(done.out), dtype={"item": str})


def test_a_new_assessment_is_named_with_its_effect(cli):
    later = small_inputs()
    Path("data/raw/ofls.csv").write_text("stock,year,tier,ofl\ncod,2027,3,1000\n")
    cli("run", *QUICK)
    first = open_run(LATEST)
    later.assign(biomass=later["biomass"] * 4).to_csv("data/raw/new.csv", index=False)
    assert "sigma rose" in cli("run", *QUICK).out
    second = open_run(LATEST)

    rows = diff(cli).set_index("kind")
    old, new = (run.table("headline").at[0, "sigma"] for run in (first, second))
    assert list(rows.loc["sigma", ["before", "after"]]) == approx([old, new])
    assert list(rows.loc["assessment", ["stock", "item", "detail"]]) == [
        "simulated 000000",
        "2024",
        "added",
    ]
    assert list(rows.loc["stock", ["stock", "change", "share"]]) == [
        "simulated 000000",
        approx(new - old),
        approx(1),
    ]
    assert list(rows.loc["file", ["item", "detail"]]) == ["new.csv", "added"]
    abcs = [run.table("catch_limits").at[0, "abc"] for run in (first, second)]
    assert list(rows.loc["abc", ["before", "after"]]) == approx(abcs)
    assert (rows.loc["buffer", "change"] < 0).all()

    text = cli("diff").out
    assert all(word in text for word in ("1 assessment added", "100%", "category", "cod"))
    assert json.loads(cli("diff", "--format", "json").out)[0]["after"] == new
    assert diff(cli, second.path, "1").set_index("kind").at["assessment", "detail"] == "removed"
    assert set(diff(cli, "latest", second.id)["kind"]) == {"sigma", "buffer"}


def test_revisions_removals_updates_and_settings_are_told_apart(cli):
    later = small_inputs()
    cli("run", *QUICK)
    rows = pd.read_csv("data/raw/series.csv")
    rows.loc[rows.index[-1], "biomass"] *= 1.5
    rows = rows[(rows["stock"] != "simulated 000001") | (rows["assessment_year"] != 2018)]
    rows.to_csv("data/raw/series.csv", index=False)
    later.assign(assessment_type="Update").to_csv("data/raw/update.csv", index=False)
    Path("stocksigma.toml").write_text("[sigma]\nestimator = 'mean_unbiased'")
    cli("run", *QUICK)

    table = diff(cli)
    kinds = table.groupby("kind")
    said = kinds.get_group("assessment").set_index(["stock", "item"])["detail"]
    assert said.str.partition(":")[0].to_dict() == {
        ("simulated 000000", "2024"): "added, but left out",
        ("simulated 000001", "2018"): "removed",
        ("simulated 000002", "2022"): "revised",
    }
    assert list(kinds.get_group("setting")["detail"]) == ['"mean" -> "mean_unbiased"']
    assert kinds.get_group("method")["change"].item() > 0
    assert table["share"].sum() == approx(1)


def test_diff_says_what_it_needs(cli):
    assert "no runs" in cli("diff").err
    small_inputs()
    cli("run", *QUICK)
    for args, words in [([], "one run"), (["1"], "two runs"), (["1", "7"], "no run '7'")]:
        done = cli("diff", *args)
        assert done.code == 2
        assert words in done.err


def test_a_switch_of_sigma_is_told_from_new_data_even_against_format_1(cli):
    cli("init")
    shutil.copytree(FORMAT_1 / "runs", "data/processed/runs")
    Path("data/raw/pairs.csv").write_text("stock,earlier,later\nnew hake,300,100\n")
    Path("stocksigma.toml").write_text("[buffers]\nsigma_from = 'terminal'")
    cli("run", *QUICK)
    old, new = open_run(FORMAT_1), open_run(LATEST)
    headline = old.table("headline").at[0, "sigma"]
    before = (old.table("backtest_errors")["log_error"] ** 2).mean() ** 0.5
    after = new.table("terminal_sigma").at[0, "sigma"]

    assert (
        f"sigma, {after:.3f}, replaces the historical-biomass sigma, {headline:.3f}"
        in cli("diff").out
    )
    rows = diff(cli).set_index("kind")
    assert list(rows.loc["sigma", ["item", "before", "after"]]) == [
        "terminal",
        approx(headline),
        approx(after),
    ]
    assert list(rows.loc["stock", ["stock", "change"]]) == ["new hake", approx(after - before)]
    assert rows.at["method", "change"] == approx(before - headline)
    assert "headline (biomass) -> terminal (biomass)" in rows.at["method", "detail"]
    assert rows.loc["buffer", "detail"].str.contains("sigma_from headline -> terminal").all()
    settings = rows.loc["setting"].set_index("item")["detail"]
    assert settings["buffers.sigma_from"] == '"headline" -> "terminal"'
    assert "sigma.min_known_revisions" not in settings


def test_keys_that_an_older_release_lacked_are_no_change_of_setting():
    def manifest(**entry):
        settings = {"reading": {"file": [{"name": "a.csv", "unit": None, **entry}]}}
        return {"settings": settings, "version": "1", "code_sha256": ""}

    assert not list(_settings(manifest(), manifest(role=None, series_only=False), Settings()))
    (row,) = _settings(manifest(), manifest(role="peel"), Settings())
    assert row["detail"] == '[{"name": "a.csv"}] -> [{"name": "a.csv", "role": "peel"}]'


def test_damaged_runs_are_skipped_unless_named(cli):
    Path("data/raw").mkdir(parents=True)
    for earlier in (110, 120, 130, 140):
        Path("data/raw/pairs.csv").write_text(f"stock,earlier,later\ncod,{earlier},100\n")
        assert cli("run", *QUICK).code == 0
    first, second, third, fourth = sorted(Path("data/processed/runs").iterdir())
    (fourth / "manifest.json").write_text("{")
    (second / "revisions.parquet").unlink()
    (third / "calibration.parquet").unlink()

    done = cli("diff")
    assert f"From run {first.name} to {third.name}" in done.out
    assert "0.095 to 0.262" in done.out
    assert all(f"{run.name} is skipped" in done.err for run in (second, fourth))
    assert "is damaged" in cli("diff", "1", "4").err
    shutil.rmtree(first)
    assert "one run that can be read" in cli("diff").err


def test_a_renamed_stock_is_said_to_be(cli, tmp_path):
    wide = "year,2015,2019\n2001,{},60\n2002,70,80\n"
    (tmp_path / "in").mkdir()
    for name, first in {"torsk": 50, "hake": 40}.items():
        (tmp_path / f"in/{name}.csv").write_text(wide.format(first))
    run = "run", "in", "--direct", "--no-report"
    cli(*run)
    (tmp_path / "in/torsk.csv").rename(tmp_path / "in/cod.csv")
    cli(*run)
    printed = cli("diff").out
    assert "1 stock renamed" in printed
    assert "the stock was renamed from torsk" in printed
    assert "assessment" not in printed.partition("\n")[0]
