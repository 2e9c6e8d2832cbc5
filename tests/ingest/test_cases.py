"""Every row of ../shared/cases/README.md, through the command."""

import io
import shutil

import pandas as pd
import pytest

from stocksigma.catalogue import input_models
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import Settings
from stocksigma.stages import STAGES, run_stages

# The input; its sigma; how many assessments each stock has; and words of the warning, if any.
RUNS = [
    ("ss3-model-folder-names-the-stock/in", 0.088, {"duskperch": 2, "glimmerfish": 2}, ""),
    ("ss3-retro-folders-as-stocks/in", 0.094, {"glimmerfish": 2}, ""),
    ("ss3-new-biology-header/in", 0.094, {"glimmerfish": 2}, None),
    ("ss3-one-sex-halved/in", 0.094, {"gli": 2}, "age 2+ biomass is used"),
    # It is 0.27749, which the README rounds twice.
    (
        "other-model-files-dropped/in",
        0.2775,
        {"duskperch": 2, "glimmerfish": 2, "palewhiff": 2},
        # The case gives two of its stocks the same numbers.
        "are also those of 'glimmerfish'",
    ),
    ("aligned-text-shifts/in", 0.213, {"cod": 3}, None),
    ("file-name-suffix/in", 0.185, {"cod": 4}, ""),
    ("ices-blank-description/in", 0.094, {"gli.27.x": 2}, "taken to be SSB"),
    ("ices-ragged-download/in", 0.094, {"gli.27.x": 2}, "more cells than the header"),
    ("catch-column-makes-dcac/in", 0.094, {"glimmerfish": 2}, None),
    ("sp-biom-makes-melsy/in", 0.094, {"glimmerfish": 2}, None),
    ("row-names-as-years/in", 0.094, {"glimmerfish": 2}, None),
    ("two-header-rows-year-in-title/in", 0.115, {"glimmerfish": 3}, None),
    ("ss3-model-folder-companions/in", 0.094, {"glimmerfish": 2}, ""),
    ("fishing-years/dash.csv", 0.313, None, "as their first year"),
    ("fishing-years/slash.csv", 0.313, None, "as their first year"),
    ("fishing-years/headers.csv", 0.313, None, "as their first year"),
    ("fishing-years/files", 0.103, {"cod": 2}, "as their first year"),
    ("r-write-table/long.txt", 0.313, None, None),
]


@pytest.fixture
def case(shared):
    return lambda name: shared(f"cases/{name}")


@pytest.fixture
def check(cli, monkeypatch):
    """What `check` says, and the tables that it rehearses: a run's, at a fraction of the time."""
    rehearsed = {}

    def rehearse(tables, settings, complete):
        assert complete
        tables |= run_stages(tables, settings, stages=STAGES[:2])
        rehearsed.update(tables)

    monkeypatch.setattr("stocksigma_flows.cli.commands.check._rehearse", rehearse)
    return lambda *args: (cli("check", *args, "--show", "files"), rehearsed)


def sigma(tables):
    return tables["headline"]["sigma"].item()


def by_stock(tables):
    rows = tables["stock_sigma"].merge(tables["headline"][["estimator", "window"]])
    return rows.set_index("stock")["sigma"].round(3).to_dict()


def advice(cli, *args):
    done = cli("advise", *args, "--format", "csv")
    assert done.code == 0
    return pd.read_csv(io.StringIO(done.out)), done.err


@pytest.mark.parametrize(("name", "right", "counts", "said"), RUNS, ids=[row[0] for row in RUNS])
def test_sigma(check, case, name, right, counts, said):
    done, tables = check(case(name))
    assert done.code == 0
    assert sigma(tables) == pytest.approx(right, abs=5e-4)
    if counts:
        assert tables["assessments"]["stock"].value_counts().to_dict() == counts
    told = done.err + " ".join(tables["files"]["note"].dropna())
    assert said is None or (said in told if said else not told)
    if "names-the-stock" in name:
        assert by_stock(tables) == {"glimmerfish": 0.094, "duskperch": 0.085}


def test_a_peel_is_left_out_or_ends_where_its_data_do(cli, check, case, tmp_path):
    refused = cli("run", case("ss3-retro-year-ignored/in"), "--direct", "--no-report")
    assert refused.code == 2
    assert "It is a retrospective peel (the file: data to 2017 only)" in refused.err
    entry = '[[reading.file]]\nname = "glimmerfish_2022.sso"\nrole = "assessment"'
    (tmp_path / "stocksigma.toml").write_text(entry)
    assert round(sigma(check(case("ss3-retro-year-ignored/in"))[1]), 3) == 0.093


def test_a_hermaphrodite(check, case):
    assert sigma(check(case("ss3-hermaphrodite/in"))[1]) < 0.02


def test_ices_components(check, case):
    found = by_stock(check(case("ices-components/in"))[1])
    assert sorted(found[stock] for stock in found if stock.startswith("gli")) == [0.094, 0.146]


@pytest.mark.parametrize("letter", "az")
def test_ices_bounds_in_either_order(check, case, tmp_path, letter):
    shutil.copytree(case("ices-bounds-lost-by-file-order/in"), "in", copy_function=shutil.copyfile)
    (tmp_path / "in").chmod(0o755)
    (tmp_path / "in/z_download.csv").rename(f"in/{letter}_download.csv")
    assert set(check("in")[1]["stock_sigma"]["within_cv"].round(4)) == {0.2091}


def test_a_setting_names_the_biomass_column(check, case):
    folder = case("columns-biomass-setting-ignored")
    assert round(sigma(check(folder / "in", "--config", folder / "settings.toml")[1]), 3) == 0.094


def test_a_dropped_column_is_counted(cli, case):
    done = cli("run", case("left-out-nothing/wide.csv"), "--direct", "--no-report", "--out", "o")
    assert "Left out: part of 1 file" in done.out
    (reason,) = pd.read_parquet("o/latest/exclusions.parquet")["reason"]
    assert 'assessment_years."Current"' in reason


def test_r_files(case):
    for path in case("r-files").iterdir():
        found = read_inputs(input_files([path]), Settings(), input_models())["observations"]
        assert set(found["stock"]) == {"cod"}, path.name
        assert (
            found.groupby("assessment_year")["year"].agg(sorted).tolist()
            == [[2011, 2012, 2013]] * 2
        )


def test_decision_table_quantiles(cli, case):
    cli("run", case("decision-table-quantiles/states.csv"), "--direct", "--no-report", "--out", "o")
    found = pd.read_parquet("o/latest/decision_sigma.parquet").select_dtypes("float").round(3)
    assert {0.407, 0.5} <= set(found.iloc[0])


def test_pacific_advice(cli, case):
    policy = "--policy", "pfmc-2011"
    aligned, _ = advice(cli, "pfmc", case("aligned-text-shifts/ofls.txt"), *policy)
    assert aligned.set_index("stock")["abc"].round(1)["ling"] == 951.0
    _, warning = advice(cli, "pfmc", case("case-splits-advice/cx.csv"), *policy)
    assert "'Shelf rockfish' and 'shelf rockfish'" in warning


def test_dcac(cli, case):
    given = "--m", 0.12, "--delta", 0.4, "--c", 0.8
    found, warning = advice(cli, "dcac", case("dcac-leading-zeros/catch.csv"), *given)
    assert found["sustainable_yield"].round(1).item() == 131.3
    assert "1935 to 1984" in warning
    _, warning = advice(cli, "dcac", case("case-splits-advice/dcac_case.csv"), *given)
    assert "'Widow' and 'widow'" in warning


def test_gompertz(cli, case):
    def advised(name):
        return advice(cli, "gompertz", case(f"gompertz-drifting-rate/{name}.csv"), "--a-mean", 0.25)

    for name in "biennial", "early_catches":
        assert advised(name)[0]["f_harmonic"].round(3).item() == 0.179
    assert "catch / survey in 2024" in advised("part_year_catch")[1]
    assert "catch / survey in 2021 to 2024" in advised("quota_cut_90pc")[1]
