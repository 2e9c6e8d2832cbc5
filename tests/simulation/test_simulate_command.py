"""stocksigma simulate --direct: what it prints and stores, and how it resumes."""

import io
import sys

import pandas as pd
import pytest

from stocksigma.api import simulate
from stocksigma.simulation.study import cases
from stocksigma.store import checkpoints
from stocksigma.store.runs import open_run
from stocksigma.study_inputs import prepare
from tests.simulation.building import P_STAR

OUT = "data/processed/simulation"
QUICK = ("--direct", "--no-report")
STUDY = """
include = ["production"]
replicates = 160
years = 5

[rules.mine]
kind = "python"
function_file = "rule.py"
function = "limit"
"""


@pytest.fixture
def interrupted(cli, tmp_path, monkeypatch):
    """A study of four blocks, stopped by Ctrl-C in the third."""
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "rule.py").write_text("def limit(data):\n    return 0.9 * data.ofl\n")
    run_block = cases.run_block

    def until_the_third(block):
        if block.first > 100:
            raise KeyboardInterrupt
        return run_block(block)

    with monkeypatch.context() as patch:
        patch.setattr(cases, "run_block", until_the_third)
        result = cli("simulate", "study.toml", *QUICK)
    assert result.code == 1
    assert "run the same command again to resume" in result.err
    assert not (tmp_path / OUT / "latest").exists()
    return sorted((tmp_path / OUT / "checkpoints").iterdir())


def test_an_interrupted_simulation_resumes_and_gives_the_same_tables(cli, interrupted):
    result = cli("simulate", "study.toml", *QUICK)
    assert "Resuming: 2 of 4 blocks" in result.err
    run = open_run(OUT)
    assert run.manifest["blocks"] == {"simulated": 2, "resumed": 2}
    for name, table in simulate("study.toml").items():
        pd.testing.assert_frame_equal(run.table(name), table, check_exact=True)
    assert not list(interrupted[0].parent.iterdir())


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("rule.py", "0.9", "0.8"),
        ("study.toml", "years = 5", "years = 5\nseed = 2"),
        ("study.toml", "years = 5", "years = 6"),
        ("study.toml", '"limit"', '"limit"\n[scenarios.production]\nbase = "production+die-offs"'),
    ],
)
def test_nothing_is_resumed_after_a_change(cli, tmp_path, interrupted, file, old, new):
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    assert cli("simulate", "study.toml", *QUICK).code == 0
    assert open_run(OUT).manifest["blocks"] == {"simulated": 4, "resumed": 0}


def test_nothing_is_resumed_after_an_upgrade(cli, interrupted, monkeypatch):
    monkeypatch.setattr(checkpoints, "code_fingerprint", lambda: "another release")
    assert cli("simulate", "study.toml", *QUICK).code == 0
    assert open_run(OUT).manifest["blocks"]["resumed"] == 0


def test_damaged_checkpoints_are_simulated_again(cli, interrupted):
    cut, flipped = (bytearray(path.read_bytes()) for path in interrupted)
    flipped[1000] ^= 1
    interrupted[0].write_bytes(cut[:-100])
    interrupted[1].write_bytes(flipped)
    assert cli("simulate", "study.toml", *QUICK).code == 0
    assert open_run(OUT).manifest["blocks"] == {"simulated": 4, "resumed": 0}


def test_csv_holds_the_stored_measures_and_nothing_else(cli):
    result = cli("simulate", *QUICK, "--replicates", 3, "--scenario", "D1", "--format", "csv")
    printed = pd.read_csv(io.StringIO(result.out))
    stored = open_run(OUT).table("simulation_measures")
    pd.testing.assert_frame_equal(printed, stored, rtol=1e-14)
    assert set(stored["scenario"]) == {"D1"}
    assert stored["axis"].nunique() == 5


def test_published_figures_are_printed_beside_ours(cli):
    result = cli("simulate", "iwc-trials", *QUICK, "--replicates", 2, "--scenario", "R1")
    assert "R1        CLA   lowest_size_p05     0.300 (0.000)" in result.out
    assert result.out.count("R1 ") == 5


def test_sigma_and_the_error_come_from_a_pipeline_run(cli):
    assert cli("init", ".").code == cli("run", *QUICK).code == 0
    before = open_run("data/processed")
    flags = ("--replicates", 2, "--run", "data/processed", "--scenario", "groundfish")
    result = cli("simulate", *QUICK, *flags)
    assert f"revisions in run {before.id} (on simulated assessments)" in result.err
    assert "as the run's category 1 does (its historical-biomass sigma)" in result.err
    assert "  overfished  " in result.out
    study = open_run(OUT).manifest["study"]
    assert study["rules"]["P* 0.45"]["sigma"] == before.table("tiers")["sigma"][0]
    # The example's assessments err independently of each other, with a sigma of 0.35.
    error = study["scenarios"]["groundfish"]["assessment"]
    assert error["sigma"] == pytest.approx(0.35, abs=0.05)
    assert (1 - error["fresh"]) * error["autocorrelation"] ** 3 < 0.25

    headline = before.table("headline").iloc[0]
    own = prepare({"include": ["groundfish"], "rules": {"r": P_STAR}}, "data/processed")
    error = own.scenarios["groundfish"].assessment
    assert error.sigma == own.rules["r"].sigma == headline["sigma"]
    assert (error.autocorrelation, error.fresh) == (headline["autocorrelation"], 0)

    refused = cli("simulate", *QUICK, "--out", "data/processed")
    assert (refused.code, open_run("data/processed").id) == (2, before.id)
    assert "has no estimate of sigma" in cli("simulate", *QUICK, "--run", OUT).err
    assert "holds no run" in cli("simulate", *QUICK, "--run", "nowhere").err


def test_the_list_names_studies_stocks_and_conditions(cli):
    listed = pd.read_csv(io.StringIO(cli("simulate", "--list", "--format", "csv").out))
    kinds = listed.set_index("name")["kind"]
    assert list(kinds[["cooke", "R1", "die-offs"]]) == ["study", "stock", "condition"]


@pytest.mark.parametrize("flags", [("--workers", 2), ("--scheduler", "tcp://127.0.0.1:8786")])
def test_without_dask_the_extra_is_named(cli, monkeypatch, flags):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    result = cli("simulate", *flags)
    assert result.code == 2
    assert "pip install prefect-dask" in result.err


@pytest.mark.parametrize(
    "flags", [("--workers", 0), ("--workers", 2, "--direct"), ("--replicates", 1, "--direct")]
)
def test_bad_flags_are_refused(cli, flags):
    assert cli("simulate", *flags).code == 2
