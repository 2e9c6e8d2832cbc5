"""scan drafts the list: it marks only what is plain, and never overwrites a choice."""

import os
import time

import openpyxl
import pandas as pd
import pytest

import stocksigma
from tests.ingest.identity.invented import history, report, table
from tests.ingest.models.writers import SSB, rockfish
from tests.ingest.reading import read, rows, write

TREE = {
    "cod/2015/base/Report.sso": report("cod", 2014),
    "cod/2015/base/Report_mce_0001.sso": report("cod", 2014, "draw"),
    "cod/2015/base/data.ss": "#V3.30\n1995\n",
    "cod/2015/base/ssb.csv": table("cod", 2014),
    "cod/2015/base/retro/retro-1/Report.sso": report("cod", 2014, retro=2013),
    "cod/2015/base/retro/retro-2/Report.sso": report("cod", 2014, retro=2012),
    "cod/2015/jitter/1/Report.sso": report("cod", 2014, "jitter"),
    "cod/2019/m1/Report.sso": report("cod", 2018, 1),
    "cod/2019/m2/Report.sso": report("cod", 2018, 2),
    "cod/data/lengths.csv": "haul,length\n1,30\n2,31\n3,32\n",
    "ofls.csv": "stock,year,tier,ofl\ncod,2025,1,100\n",
}


def roles(path, **options):
    frame = pd.read_csv(path, **options)
    return dict(zip(frame["path"], frame["role"], strict=True))


def test_the_draft(cli, tmp_path):
    write(tmp_path / "in", TREE)
    done = cli("scan", "in")
    assert done.code == 0
    assert "cod       2019  2 marked ?" in done.out
    assert roles("assessment_list.csv") == {
        "in/cod/2015/base": "assessment",
        "in/cod/2015/jitter/1": "sensitivity",
        "in/cod/2019/m1": "?",
        "in/cod/2019/m2": "?",
        "in/ofls.csv": "assessment",
    }
    frame = stocksigma.scan("in")
    first = frame.iloc[0]
    assert (first["program"], first["end_year"], first["n_peels"]) == ("Stock Synthesis", 2014, 2)
    assert first["last_biomass"] == float(TREE["cod/2015/base/ssb.csv"].split(",")[-1])
    assert first["path"] == (tmp_path / "in/cod/2015/base").as_posix()

    path = tmp_path / "assessment_list.csv"
    path.write_text(path.read_text().replace("m2,?", "m2,assessment"))
    tables = read(path)
    assert set(rows(tables, "stock", "assessment")) == {("cod", "2015"), ("cod", "2019")}
    assert (len(tables["peels"]), len(tables["ofls"])) == (2, 1)


@pytest.mark.parametrize(
    ("names", "marked"),
    [
        (["base", "francis"], ["assessment", "sensitivity"]),
        (["1.01_tuned", "1.02_base_stream_3"], ["?", "?"]),
        (["draft"], ["?"]),
    ],
)
def test_only_a_plain_name_decides(tmp_path, names, marked):
    write(tmp_path, {f"cod/2019/{name}/Report.sso": report("cod", 2018, name) for name in names})
    assert stocksigma.scan(tmp_path)["role"].tolist() == marked


def test_one_history_saved_twice_is_one_row_of_the_repositorys_stock(tmp_path):
    years = (2011, 2015, 2019)
    files = {"data/past_ssb.csv": history("cod", years)}
    files["data-processed/historical_ssb.csv"] = history("cod", years, "SSB_{}")
    write(tmp_path / "cod_2021", files)
    draft = stocksigma.scan(tmp_path / "cod_2021")
    assert sorted(zip(draft["stock"], draft["role"], strict=True)) == [
        ("cod", "assessment"),
        ("cod", "ignore"),
    ]


@pytest.mark.parametrize(
    ("names", "header", "role"),
    [
        (["data/trawlers.csv"], "SSB", "?"),
        (["north_2019.csv"], "biomass", "?"),
        (["north_2019.csv"], "SSB", "assessment"),
        (["north_2015.csv", "north_2019.csv"], "biomass", "assessment"),
    ],
)
def test_a_table_is_marked_only_if_it_is_dated_and_plainly_estimates(tmp_path, names, header, role):
    files = {name: table("cod", 2018 - 4 * n) for n, name in enumerate(reversed(names))}
    write(tmp_path / "cod-2019", {name: it.replace("SSB", header) for name, it in files.items()})
    assert set(stocksigma.scan(tmp_path / "cod-2019")["role"]) == {role}


def test_a_table_made_from_a_run_has_no_row_wherever_it_is(tmp_path):
    files = {"models/2019/Report.sso": report("cod", 2018), "paper/series.csv": table("cod", 2018)}
    write(tmp_path / "cod", files)
    assert stocksigma.scan(tmp_path / "cod")["program"].tolist() == ["Stock Synthesis"]


def test_a_programs_own_file_name_is_no_stock(tmp_path):
    names = ["2020/fm.rep", "2022/model_runs/c1_alldata/fm.rep", "2022/model_runs/c1_tuned/fm.rep"]
    runs = ({year: size * n for year, size in SSB.items()} for n in (1, 1.1, 1.2))
    write(tmp_path / "murk", dict(zip(names, map(rockfish, runs), strict=True)))
    draft = stocksigma.scan(tmp_path / "murk")
    assert set(draft["stock"]) == {"murk"}
    assert draft["role"].tolist()[1:] == ["?", "?"]


@pytest.mark.parametrize(
    ("name", "roles"),
    [
        ("Base-3", ["?", "?"]),
        ("base2", ["?", "?"]),
        ("base model", ["assessment", "sensitivity"]),
        ("base model 2024", ["assessment", "sensitivity"]),
    ],
)
def test_a_base_with_a_number_is_not_plainly_the_accepted_run(tmp_path, name, roles):
    runs = (name, "Model_24.1")
    write(tmp_path, {f"cod/2024/{run}/Report.sso": report("cod", 2023, run) for run in runs})
    assert sorted(stocksigma.scan(tmp_path)["role"]) == roles


def test_base_in_every_runs_file_name_decides_nothing(tmp_path):
    older = {year: size * 1.1 for year, size in SSB.items() if year < 2009}
    write(tmp_path / "cod/2011", {"m1/base.rep": rockfish(older), "m2/base.rep": rockfish(SSB)})
    assert stocksigma.scan(tmp_path / "cod")["role"].tolist() == ["?", "?"]


def test_catches_part_the_areas_of_coded_folders(tmp_path):
    codes = ["2017.n.001.001", "2017.s.001.001", "2021.n.019.002_fix", "2021.s.014.003_tuned"]
    write(tmp_path, {f"ling/models/{c}/Report.sso": report(c[5], int(c[:4]) - 1) for c in codes})
    assert stocksigma.scan(tmp_path)["stock"].tolist() == ["ling n"] * 2 + ["ling s"] * 2


def test_peels_that_the_run_would_not_bring_get_rows(tmp_path):
    files = {"cod/2019/a/b/Report.sso": report("cod", 2018)}
    files["cod/2019/retro-1/Report.sso"] = report("cod", 2018, retro=2017)
    write(tmp_path / "in", files)
    stocksigma.scan(tmp_path / "in").to_csv(tmp_path / "list.csv", index=False)
    assert list(read(tmp_path / "list.csv")["peels"]["peel"]) == [1]


def test_again_it_keeps_the_users_rows_and_adds_only_what_is_new(cli, tmp_path):
    write(tmp_path / "in", TREE)
    mine = (
        "Stock;Assessment year;Path;Reviewer\r\nTorsk Ø;2019;in\\cod\\2019\\m2\\Report.sso;Bo\r\n"
    )
    path = tmp_path / "list.csv"
    path.write_bytes(mine.encode("cp1252"))
    time.sleep(0.02)
    write(tmp_path / "in", {"cod/2023/Report.sso": report("cod", 2022)})
    assert "Added 5 rows" in cli("scan", "in", "--out", path).out
    frame = pd.read_csv(path, sep=";").set_index("Path")
    assert frame.iloc[0].dropna().tolist() == ["Torsk Ø", 2019, "Bo"]
    assert frame.loc["in/cod/2023", ["Stock", "role"]].tolist() == ["Torsk Ø", "assessment"]
    # It was there when the user saved a list without it.
    assert frame.loc["in/cod/2015/base", "role"] == "?"
    saved = path.read_bytes()
    assert "already has every run" in cli("scan", "in", "--out", path).out
    assert path.read_bytes() == saved


def test_a_workbook_keeps_text_as_text(cli, tmp_path):
    write(tmp_path, {f"=cod/{year}/Report.sso": report("cod", year - 1) for year in (2015, 2019)})
    cli("scan", "=cod", "--out", "list.xlsx")
    os.utime("list.xlsx", (0, 0))
    write(tmp_path, {"=cod/2023/Report.sso": report("cod", 2022)})
    assert "Added 1 row" in cli("scan", "=cod", "--out", "list.xlsx").out
    cells = [cell for row in openpyxl.load_workbook("list.xlsx").active for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert len(set(rows(read(tmp_path / "list.xlsx"), "stock", "assessment"))) == 3


def test_nothing_is_written_over_another_file_or_for_no_runs(cli, tmp_path):
    write(tmp_path, {"in/notes.csv": "a,b\n1,2\n", "in/b.R": "x <- 1\n", "mine.csv": "a,b\n1,2\n"})
    assert "is not an assessment list" in cli("scan", "in", "--out", "mine.csv").err
    done = cli("scan", "in")
    assert (done.code, len(done.err.splitlines())) == (2, 1)
    assert not (tmp_path / "assessment_list.csv").exists()
