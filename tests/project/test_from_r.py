"""The manual's recipe for R runs as it is written, on simulated assessments."""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

import stocksigma
from stocksigma.simulation.example import simulated_series

PAGE = Path(__file__).parents[2] / "docs/guide/from-r.md"
*BASE_R, PARQUET = re.findall(r"^```r\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S)

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


def rscript(folder, *code):
    (folder / "recipe.R").write_text("\n".join(code), encoding="utf-8")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    return subprocess.run(
        ["Rscript", "recipe.R"],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The recipe's folder, and the last line that R printed there."""
    folder = tmp_path_factory.mktemp("from r")
    assessments = simulated_series(1, 3, 25).groupby("assessment_year")
    for year, (_, rows) in zip((2017, 2021, 2023), assessments, strict=True):
        model = folder / f"models/{year}_base"
        model.mkdir(parents=True)
        rows = rows.assign(year=rows["year"] - rows["year"].max() + year, ssb=rows["biomass"])
        rows[["year", "ssb"]].to_csv(model / "simulated.csv", index=False)
    done = rscript(folder, *BASE_R, "cat(round(buffer$buffer, 4), used$assessment_year)")
    assert done.returncode == 0, done.stderr
    return folder, done.stdout.splitlines()[-1]


def test_base_r_writes_the_list_runs_it_and_reads_the_answers(followed):
    folder, printed = followed
    assert printed == "0.9558 2017 2021 2023"
    assert (folder / "results/latest/report.html").is_file()
    assert stocksigma.open_run(folder / "results").table("headline").at[0, "n_assessments"] == 3


def test_a_failed_command_stops_the_script(tmp_path):
    done = rscript(tmp_path, BASE_R[0], 'stocksigma("buffer", "--sigma", 0.36, "--p-star", 2)')
    assert done.returncode == 1
    assert "stocksigma failed" in done.stderr


@pytest.mark.parametrize("package", ["nanoparquet", "arrow"])
def test_r_reads_the_stored_tables(followed, package):
    folder, _ = followed
    if rscript(folder, f"library({package})").returncode:
        pytest.skip(f"R has no package {package}")
    code = PARQUET.replace("nanoparquet", package)
    done = rscript(folder, code, "cat(format(sigma, digits = 15), nrow(tiers))")
    run = stocksigma.open_run(folder / "results")
    expected = [run.table("headline").at[0, "sigma"], len(run.table("tiers"))]
    assert list(map(float, done.stdout.split())) == pytest.approx(expected), done.stderr
