"""Every row of "Reading them" in ../shared/cases/README.md, through the command."""

import shutil
from pathlib import Path

import pytest

import stocksigma
from tests.ingest.test_cases import case, check, sigma  # noqa: F401 (fixtures)

# ruff: noqa: F811

MEDIANS = '[[reading.file]]\nname = "Report.sso"\nestimates = "posterior_median"'


@pytest.mark.parametrize(
    ("name", "config", "right", "said"),
    [
        ("ss3-indented-keywords", "", 0.072, ""),
        ("asar-bam-eggs-as-biomass", "", 0.074, "cannot be shown to be the same quantity"),
        ("r-arrow-column-dropped", "", 0.232, ""),
        ("r-list-column-dropped", "", 0.232, ""),
        ("ss3-mcmc-unmentioned", "", 0.025, "derived_posteriors.sso"),
        ("ss3-mcmc-unmentioned", MEDIANS, 0.138, ""),
        ("sam-catch-in-numbers", "", 0.106, ""),
        ("wham-not-converged", "", 0.194, "The WHAM fit that ends in 2022 did not converge."),
        ("r-empty-data-frame", "", 0.062, ""),
    ],
)
def test_sigma(check, case, name, config, right, said):
    Path("stocksigma.toml").write_text(config)
    done, tables = check(case(f"{name}/in"))
    assert (done.code, round(sigma(tables), 3), len(tables["stocks"])) == (0, right, 1)
    assert said in done.err + " ".join(tables["files"]["note"].dropna())


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("admb-matrix-flattened", "plot.rep, row 3: Adult biomass has 10 rows of 2 numbers"),
        ("ss3-quarters-as-years", "periods_per_year = 4"),
        ("ss3-male-column-alone", "gag_2019.sso, row 9: "),
    ],
)
def test_refusals(cli, case, name, said):
    config = case(name) / "stocksigma.toml"
    given = ["--config", config] if config.exists() else []
    done = cli("run", case(f"{name}/in"), "--direct", "--no-report", *given)
    assert (done.code, said in done.err) == (2, True)


def test_quarters_with_their_calendar(case):
    entry = {"name": "Report.sso", "periods_per_year": 4, "years": 2000}
    settings = stocksigma.load_settings({"reading": {"file": [entry]}})
    series = stocksigma.analyse_files(case("ss3-quarters-as-years/in"), settings=settings)["series"]
    spans = series.groupby("assessment_year")["year"].agg(["min", "max"])
    assert spans.to_numpy().tolist() == [[2000, 2020], [2000, 2023]]


@pytest.mark.parametrize(("name", "right"), [("rho-ss3-year", 0.221), ("rho-rep-and-rdat", 0.140)])
def test_rho(case, name, right):
    found = stocksigma.analyse_files(case(f"{name}/in"))["retrospective"]
    assert found["mohns_rho"].round(3).tolist() == [right]


def copied(source, target):
    for path in (path for path in source.rglob("*") if path.is_file()):
        (to := Path(target, path.relative_to(source))).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, to)


def test_a_changed_companion_of_a_named_file_gives_a_new_run(cli, case):
    found = []
    for folder in "in", "later":
        copied(case(f"stale-companion-of-named-file/{folder}"), "in")
        cli("run", *Path("in").glob("*.rep"), "--direct", "--no-report", "--out", "o")
        run = stocksigma.open_run("o")
        found.append(run.table("stock_sigma")["within_cv"].round(2).max())
    assert found == [0.10, 0.50]
    assert "perch_2021.std" in [file["name"] for file in run.manifest["inputs"]]


def test_a_rerun_drops_a_warning_that_no_longer_holds(cli, case):
    def tables(out):
        assert cli("run", "in", "--direct", "--no-report", "--out", out).code == 0
        return {path.name: path.read_bytes() for path in Path(out, "latest").glob("*.parquet")}

    copied(case("stale-std-warning/in"), "in")
    tables("kept")
    copied(case("stale-std-warning/later"), "in/roach/2020")
    assert tables("kept") == tables("fresh")
