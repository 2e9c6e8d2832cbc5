import hashlib
import json
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

from stocksigma.api import analyse
from stocksigma.catalogue import models
from stocksigma.ingest import read
from stocksigma.simulation.example import TRUE_SIGMA
from stocksigma.store.runs import open_run, run_folders
from tests.flows.folders import LATEST, QUICK, small_inputs

PROJECT = Path(__file__).parents[2]
HEADER = "stock,assessment_year,year,biomass\n"


def test_the_example_runs_says_it_is_simulated_and_holds_its_true_sigma(cli):
    assert cli("init").code == 0
    done = cli("run", *QUICK)
    assert (done.code, done.err) == (0, "")
    assert done.out.startswith("SIMULATED DATA")
    run = open_run(LATEST)
    assert run.manifest["simulated"]
    unbiased = run.table("pooled_sigma").query("estimator == 'mean_unbiased'").iloc[0]
    assert unbiased["boot_low"] < TRUE_SIGMA < unbiased["boot_high"]
    assert run.table("conversions").set_index("method").at["within", "factor"] == pytest.approx(
        0.4, 1e-3
    )
    assert "2021" in set(run.table("exclusions")["assessment"])
    assert len(run.table("catch_limits")) == 8


def test_the_shipped_example_is_what_the_generator_makes(cli):
    cli("init")
    made = sorted(Path("data/raw").iterdir())
    assert len(made) == 3
    for path in made:
        assert path.read_text() == (PROJECT / path).read_text()


def test_own_data_beside_the_example_is_called_out(cli):
    cli("init")
    small_inputs()
    assert "SIMULATED DATA is mixed in: 16 of the 19" in cli("run", *QUICK).out


@pytest.mark.parametrize("name", ["stocksigma.toml", "data/raw/mine.csv"])
def test_init_leaves_the_users_files_alone(cli, name):
    Path("data/raw").mkdir(parents=True)
    Path(name).write_text("mine")
    assert cli("init", ".").code == 2
    assert [path.read_text() for path in Path().rglob("*.*")] == ["mine"]


def test_a_notebook_gets_the_tables_of_a_run(cli):
    small_inputs()
    cli("run", *QUICK)
    run = open_run(LATEST)
    tables = analyse(pd.read_csv("data/raw/series.csv"))
    assert set(tables) == set(run.table_names)
    for name in set(tables) - {"files", "assessments"}:
        pd.testing.assert_frame_equal(tables[name], run.table(name), check_exact=True, obj=name)


def test_the_manifest_and_parquet_explain_themselves(cli):
    small_inputs()
    cli("run", *QUICK)
    manifest = json.loads((LATEST / "manifest.json").read_text())
    digest = hashlib.sha256(Path("data/raw/series.csv").read_bytes()).hexdigest()
    assert [(file["name"], file["sha256"]) for file in manifest["inputs"]] == [
        ("series.csv", digest)
    ]
    assert (manifest["format_version"], manifest["seeds"]["sigma"]) == (1, 2011)
    assert manifest["versions"]["pandas"] == pd.__version__
    for name in manifest["tables"]:
        schema = pq.read_schema(LATEST / f"{name}.parquet")
        assert schema.metadata[b"format_version"] == b"1"
        assert all(field.metadata[b"description"] for field in schema)
        models()[name].validate(pd.read_parquet(LATEST / f"{name}.parquet"))
    assert (
        pq.read_schema(LATEST / "tiers.parquet").field("buffer").metadata[b"unit"] == b"ABC / OFL"
    )
    assert duckdb.sql(
        f"select count(distinct stock) from '{LATEST}/series.parquet'"
    ).fetchall() == [(3,)]


def test_unchanged_inputs_make_no_new_run_and_load_nothing_heavy(cli):
    small_inputs()
    first = cli("run", *QUICK)
    Path("data/raw/series.csv").touch()
    script = (
        "import sys; from stocksigma_flows.cli.main import main; main(['run', '--no-report']);"
        "assert not {'numpy', 'pandas', 'prefect'} & set(sys.modules)"
    )
    again = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert again.stdout.startswith("No new run")
    assert first.out in again.stdout
    assert len(run_folders(LATEST.parent)) == 1


def test_a_damaged_run_is_made_again_with_the_same_tables(cli):
    small_inputs()
    cli("run", *QUICK)
    before = open_run(LATEST).manifest["outputs"]
    (LATEST / "tiers.parquet").unlink()
    assert cli("run", *QUICK).code == 0
    assert open_run(LATEST).manifest["outputs"] == before
    assert (LATEST / "tiers.parquet").exists()


def test_two_runs_at_once_make_one_run(tmp_path):
    small_inputs(tmp_path / "data/raw")
    command = [sys.executable, "-m", "stocksigma", "run", *QUICK]
    both = [subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) for _ in range(2)]
    said = [process.communicate()[0].startswith(b"No new run") for process in both]
    assert (sorted(said), [process.returncode for process in both]) == ([False, True], [0, 0])
    assert len(run_folders(tmp_path / LATEST.parent)) == 1


def test_bad_input_exits_2_with_the_cause_and_leaves_latest(cli):
    small_inputs()
    cli("run", *QUICK)
    before = {path.name: path.read_bytes() for path in LATEST.iterdir()}
    good = Path("data/raw/series.csv").read_text()
    cases = [
        ({"a.csv": "stock,assessment_year,year\na,2001,2000\n"}, ["a.csv", "biomass"]),
        ({"a.csv": HEADER + "a,2001,2000,5\na,2001,2001,many\n"}, ["a.csv", "row 3", "many"]),
        ({"a.csv": HEADER + "a,2001,2000,5\na,2001,2000,6\n"}, ["a.csv", "2000"]),
        ({"a.csv": HEADER + "a,2001,2000,5\na,2011,2010,6\n"}, ["overlapping years"]),
        ({"a.csv": HEADER + "a,2001,2000,5\n"}, ["two assessments"]),
        (
            {"a.csv": good, "b.csv": "stock,year,tier,ofl,p_star\na,2027,1,9,0.6\n"},
            ["b.csv", "0.6"],
        ),
        ({"b.csv": "stock,year,tier,ofl\na,2027,1,9\n"}, ["no biomass series"]),
        ({}, ["case7"]),
    ]
    for number, (files, words) in enumerate(cases):
        folder = Path(f"case{number}")
        folder.mkdir()
        for name, text in files.items():
            (folder / name).write_text(text)
        done = cli("run", folder, *QUICK)
        assert (done.code, done.out) == (2, ""), done.err
        assert all(word in done.err for word in words), done.err
    assert {path.name: path.read_bytes() for path in LATEST.iterdir()} == before


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[sigma]\nwindw = 10", "Did you mean 'sigma.window'"),
        ("window = 10", "Did you mean 'sigma.window'"),
        ("[bufers]", "Did you mean 'buffers'"),
        ("[sigma]\nestimator = 'median'", "choose from latest"),
        ("[sigma]\nwindow = 0", "sigma.window"),
        ("[buffers]\np_star = [0.6, 0.4, 0.4]", "at most 0.5"),
        ("[buffers]\nmultipliers = [2, 1, 4]", "must not fall"),
        ("[buffers]\npolicy_files = ['ours.toml']", "ours.toml"),
        ("[sigma", "not valid TOML"),
    ],
)
def test_a_bad_configuration_is_explained(cli, text, words):
    small_inputs()
    Path("stocksigma.toml").write_text(text, encoding="utf-8-sig")
    done = cli("run")
    assert done.code == 2
    assert words in done.err


def test_one_stock_is_a_valid_run(cli):
    small_inputs(n_stocks=1)
    done = cli("run", *QUICK)
    assert done.code == 0
    assert "Group test: not run" in done.out


def test_the_output_folder_is_never_an_input(cli):
    small_inputs()
    assert cli("run", "data/raw", "--out", "data/raw", *QUICK).code == 2
    assert cli("run", "data/raw", "--out", "data/raw/series.csv/x", *QUICK).code == 2
    assert cli("run", ".", *QUICK).code == 0
    assert cli("run", ".", *QUICK).out.startswith("No new run")


def test_a_file_that_changes_while_it_is_read_stops_the_run(cli, monkeypatch):
    later, real = small_inputs(), read.read_inputs

    def append_then_read(*args):
        later.to_csv("data/raw/series.csv", index=False, header=False, mode="a")
        return real(*args)

    monkeypatch.setattr(read, "read_inputs", append_then_read)
    assert "changed while it was being read" in cli("run", *QUICK).err
    assert not LATEST.exists()


def test_a_configuration_that_is_not_used_is_pointed_out(cli):
    small_inputs()
    Path("data/raw/stocksigma.toml").write_text("[sigma]\nwindow = 5")
    assert "is not used" in cli("run", *QUICK).err
    assert "window 5 years" in cli("run", "--config", "data/raw/stocksigma.toml", *QUICK).out


def test_the_problems_of_every_rule_come_at_once(cli):
    Path("data/raw").mkdir(parents=True)
    Path("data/raw/skate.csv").write_text("year,catch\n2000,10\n2001,12\n")
    Path("data/raw/b.csv").write_text("stock,assessment_year,year,tier,ofl\ncod,2023,2025,1,90\n")
    done = cli("run", *QUICK)
    assert done.code == 2
    assert "DCAC needs m" in done.err
    assert "needs a policy" in done.err


def test_renaming_the_folder_that_names_a_stock_makes_a_new_run(cli):
    Path("cod").mkdir()
    Path("cod/biomass.csv").write_text("year,2011,2017\n2009,880,1020\n2010,905,1100\n")
    cli("run", "cod", *QUICK)
    cli("run", Path("cod").rename("ling"), *QUICK)
    assert list(open_run(LATEST).table("stocks")["stock"]) == ["ling"]

    Path("ling/biomass.csv").rename("ling/hake.csv")
    cli("run", "ling", *QUICK)
    assert cli("run", Path("ling").rename("moved"), *QUICK).out.startswith("No new run")
