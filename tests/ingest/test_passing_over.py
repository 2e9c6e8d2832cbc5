"""What merely lies in a folder is passed over, and what may hold estimates never in silence."""

import io
import zipfile

import pytest

from tests.ingest.identity.invented import biomass, report, table
from tests.ingest.models.writers import SSB, rockfish
from tests.ingest.reading import read, refusal, rows

RUN = {"cod/2023/Report.sso": report("cod", 2022)}
RUNS = RUN | {"cod/2019/Report.sso": report("cod", 2018)}
GRID = "12 40\n3 4\n5 6\n"
VAGUE = table("survey", 2020).replace("SSB", "biomass")
PEELS = "year,2021,2022,2023\n2001,3,4,5\n2002,4,5,6\n"
UNREAD, NO_ASSESSMENT = "These files may hold estimates", "These files do not look like assessments"


def used(tables):
    return {source for (source,) in rows(tables, "source")}


def test_a_models_other_files_are_quiet(tmp_path, caplog):
    others = {"cod.dat": GRID, "survey/index.txt": GRID + "7 8\n", "fits.csv": "a,b\n1,2\n3,4\n"}
    others |= {"data/a.csv": "year,catch\n2001,3\n2002,4\n", "plots/b.csv": "Yr,Rec\n2001,x\n"}
    others |= {"processed/fit_a.csv": VAGUE, "side.rep": "$n_parameters\n88\n"}
    others |= {name: report("cod", 2022, name) for name in ("Report_mce_0001.sso", "ss.r01")}
    tables = read(tmp_path, RUN | {f"cod/2023/{name}": text for name, text in others.items()})
    assert len(tables["exclusions"].query("rule == 'not_data'")) == len(others)
    assert "dcac_input" not in tables
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("notes.csv", "a,b\n1,2\n3,4\n", NO_ASSESSMENT),
        ("cod/data-raw/lengths.csv", 'haul,length\n1,"31\n2,4\n', NO_ASSESSMENT),
        ("cod/data-raw/catch.csv", "year,catch,fleet\n2001,3,a\n2001,4,b\n", NO_ASSESSMENT),
        ("cod/data/ebs.csv", VAGUE, NO_ASSESSMENT),
        ("cod/2021/report/survey_by_species.csv", VAGUE, NO_ASSESSMENT),
        ("cod/2021/trawl.csv", VAGUE.replace("biomass", "total biomass"), NO_ASSESSMENT),
        ("survey_2021.csv", VAGUE, NO_ASSESSMENT),
        ("shelf_bt_temp_2021.csv", "year,mean,sd\n2001,6.9,1.9\n2002,7.1,1.8\n", NO_ASSESSMENT),
        ("cod/retro_ssb.csv", PEELS, NO_ASSESSMENT),
        ("cod/2023/more/ssb_by_run.csv", PEELS, NO_ASSESSMENT),
        ("cod/names/codes.csv", "species,common name\ngadus,cod\n", NO_ASSESSMENT),
        ("cod/2021/proj.csv", "Stock,Year,Catch,ABC,OFL,SSB\na,2024,1,2,3,4\n", NO_ASSESSMENT),
        ("cod/2023/tables/past.csv", "year,2011,2015\n2001,3,4\n2002,4,5\n", UNREAD),
        ("cod/2023/past.csv", "yearr,2005,2009\n2001,5,3\n2002,9,4\n", UNREAD),
        ("cod/2023/retro/Report.sso", report("cod", 2022, retro=2020)[:900], UNREAD),
        ("cod/figures/sizes.xlsx", b"PK\x03\x04 cut short", UNREAD),
        ("notes/model.rep", "Objective function\n 1 2 3\n", UNREAD),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_it_is_passed_over_in_one_line(tmp_path, caplog, name, text, line):
    tables = read(tmp_path, RUNS | {name: text})
    assert used(tables) == set(RUNS)
    (message,) = caplog.messages
    assert message.startswith(line)
    assert name in message
    assert name in set(tables["exclusions"]["source"])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cod/2021/Report.sso", report("cod", 2020)[:900]),
        ("cod/2021/Report.sso", ""),
        ("cod/2023/history.csv", "assessment_year,year,biomass\n2019,2001,lots\n2019,2002,4\n"),
        ("cod/2021/other.csv", "Year,SSB ratio\n2001,4\n2002,7\n"),
        ("cod/cod_2021.xlsx", b"PK\x03\x04 cut short"),
        ("limits.csv", "stock,year,ofl\ncod,2025,100\n"),
    ],
    ids=["cut", "empty", "a mistake", "plainly biomass", "damaged", "lacks a column"],
)
def test_what_may_be_an_input_stays_a_problem(tmp_path, name, text):
    assert refusal(tmp_path, RUN | {name: text}).startswith(name)


def test_what_the_user_names_must_be_understood(tmp_path):
    read(tmp_path, RUNS | {"notes.csv": "a,b\n1,2\n3,4\n"})
    assert "notes.csv: has no column" in refusal(tmp_path / "notes.csv")


def test_many_problems_take_a_screenful_and_point_to_scan(tmp_path):
    files = {f"cod/{year}/Report.sso": report("cod", 2020)[:900] for year in range(1950, 2020)}
    lines = refusal(tmp_path, files).splitlines()
    assert len(lines) <= 20
    assert "stocksigma scan" in lines[-1]


def test_a_users_tables_are_not_lost_beside_a_run(tmp_path):
    files = {"cod/cod_2023.sso": report("cod", 2022), "cod/tables/cod_2019.csv": table("cod", 2018)}
    files |= {"ling/Report.sso": report("ling", 2022), "ling/tables/2019.csv": table("ling", 2018)}
    files["sole/retrospective.csv"] = PEELS
    assert used(read(tmp_path, files)) == set(files)


def test_an_assessments_own_folder_holds_its_data_and_tables(tmp_path):
    files = {
        "murk/2017/francis/Report.sso": report("murk", 2016),
        "murk/2017/data/triennial.csv": VAGUE,
        "murk/2023/output/summary.csv": table("murk", 2022),
        "murk/2023/data/catage.csv": "Year,1,2,3\n2001,4,5,6\n2002,7,8,9\n",
        "murk/2023/data/catch.csv": "year,catch\n2001,4\n2002,7\n",
    }
    rounded = "".join(f"{year},{size:.0f}\n" for year, size in biomass("murk", 2022).items())
    files["murk/2023/report/summary.csv"] = f"year,SSB\n{rounded}"
    tables = read(tmp_path, files)
    assert set(rows(tables, "stock", "assessment")) == {("murk", "2017"), ("murk", "2023")}
    assert "dcac_input" not in tables


def test_a_vague_table_is_no_rival_of_a_models_output(tmp_path):
    files = {
        f"cod/2024/m{n}/model.rep": rockfish({y: v * n for y, v in SSB.items()}) for n in (2, 3)
    }
    question = refusal(tmp_path, files | {"cod/2024/report/t1.csv": VAGUE}).splitlines()[0]
    assert "there are 2 runs" in question
    assert "t1.csv" not in question


def test_one_rule_skips_clutter_on_disk_and_in_zip_files(tmp_path):
    files = {f"cod/{year}/ssb.csv": table("cod", year - 1) for year in (2015, 2019)}
    clutter = ["cod/2023.part/ssb.csv", "cod/2021/ssb.csv.part", ".old/cod/2011/ssb.csv"]
    clutter += [f"out/runs/1/{name}" for name in ("manifest.json", "exclusions.parquet", "a.csv")]
    files |= {name: table("cod", 2022, name) for name in clutter}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    assert len(read(tmp_path / "disk", files)["files"]) == 2
    assert len(read(tmp_path / "zip", {"all.zip": packed.getvalue()})["files"]) == 2


@pytest.mark.parametrize("copy", ["Copy of sole.csv", "sole - Copy.csv", "sole copy 2.csv"])
def test_a_copy_is_no_further_stock(tmp_path, copy):
    wide = "year,2015,2019\n2001,5,6\n2002,7,8\n"
    tables = read(tmp_path, {"sole.csv": wide, copy: wide.replace("\n", "\r\n")})
    assert set(rows(tables, "stock")) == {("sole",)}


def test_no_note_on_a_file_in_use_is_cut(tmp_path, caplog):
    files = {f"cod{'x' * n}/ssb.csv": table(n, 2000 + n) for n in range(15)}
    read(tmp_path, files)
    assert all(f"{name}: Neither it nor its name" in caplog.text for name in files)
