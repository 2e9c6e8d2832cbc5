"""What merely lies in a folder is passed over, and what may hold estimates never in silence."""

import io
import zipfile

import pytest

import stocksigma
from stocksigma.catalogue import input_models
from stocksigma.ingest.inputs import find_inputs
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import load_settings
from tests.ingest.identity.invented import biomass, history, report, table
from tests.ingest.models.writers import SSB, rockfish
from tests.ingest.reading import read, refusal, rows, write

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
        ("aged.csv", "Year,Ages (2019),Ages (2024),Diff.\n2001,4,5,1\n2002,5,7,2\n", NO_ASSESSMENT),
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
        ("cod/ssb_2021.csv", "year,median\n2001,4\n2002,lots\n2003,5\n"),
        ("cod/2021.csv", "year,quantity,value\n2001,F,0.2\n2001,SSB,4\n20o2,SSB,5\n"),
        ("limits.csv", "stock,year,ofl\ncod,2025,100\n"),
        ("cod/earlier.csv", "year,2015\n2001,4\n2002,lots\n"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_may_be_an_input_stays_a_problem(tmp_path, name, text):
    assert refusal(tmp_path, RUN | {name: text}).startswith(name)


AHEAD = "Year,Predicted OFL (mt),ABC Catch (mt),Spawning Output\n" + "".join(
    f"{year},90,80,{year - 1500}\n" for year in range(2023, 2035)
)
LOOKALIKES = {
    "txt/decision.csv": "Year,Catch,Spawning Output,Depletion,Spawning Output,Depletion\n"
    "2025,10,50,0.3,70,0.4\n2026,10,51,0.3,72,0.4\n",
    "txt/decision_blank.csv": "Year,Catch,Spawning Output,Spawning Output.1\n"
    "2025,-,-,-\n2026,-,-,-\n",
    "txt/by_state.csv": "Year,State of Nature,SpawnBio\n2025,a,5\n2025,b,7\n2026,a,6\n",
    "txt/limits.csv": "Year,OFL,ABC,Catch\n**2011**,9,8,7\n**2012**,9,8,6\n",
    "txt/specs.csv": "year,2021,2021,2022,2022\nwhat,OFL,ABC,OFL,ABC\nsum,9,8,9,7\n",
    "txt/by_month.csv": "month,year,catch\n1,2020,\n2,2020,4\n3,2020,none yet\n",
    "txt/otoliths.csv": "year,haul,year,length\n2020,1,2020,31\n2020,2,2020,33\n",
    "growth_2020.csv": "Parameter,Estimate,Years\nk,0.2,1997-2019\nt0,0.1,all\n",
    "txt/screening.csv": "Tspawn,AICc,weight,year\n0.2,31,0.5,2001\n0.4,33,0.2,2002\n",
    "txt/ahead.csv": AHEAD,
    "cod/2023/ahead.csv": AHEAD,
    "txt/ssb_cv.csv": "year,SSB\n2001,0.21\n2002,0.18\n2003,0.25\n",
    "txt/aged_2019.csv": "Year,Ages (2019),Ages (2024)\n2001,40,44\n2002,50,56\n2002,3,4\n",
    "txt/aged_2024.csv": "Year,Ages (2019),Lengths (2019)\n2001,40,440\n2002,50,560\n",
    "txt/numbers.out": "TABLE 1 CATCH IN NUMBER\nyear\nage 2001 2002 2003\n1 4 5 6\n2 3 4 5\n"
    "3 2 3 4\n4 1 2 3 9\n",
    "LICENSE": "YEAR: 2024\nCOPYRIGHT HOLDER: the authors\n",
    "changes.txt": "28/01/09 first version\nfixed the year of the biomass plot\n"
    "and a longer line that runs on past the words of the line above it\n",
    "txt/sara_form.dat": "xxx # stock\nBSAI # region\nYYYY # ASSESS_YEAR\n#SPAWNBIOMASS\n",
    "txt/ahead.rdat": "structure(list(\nmetadata = structure(list(\n model='AGEPRO Version 4.2'),)",
    "cod_survey_2021.csv": VAGUE,
    "plankton_2021.csv": "year,number_samples,total_biomass\n2001,31,0.4\n2002,28,0.6\n",
    "txt/growth_2021.dat": "# years: 2001 - 2003 ; ages 1 - 3\n1 2 3\n4 5 6\n7 8 9\n",
    "cod/2023/notes/extra.rep": "Objective function\n 1 2 3\n",
    "sampling/form.csv": "Country:,DE,,\nYear:,2018,Sent:,2019-07-01\nLength,Q1,Q2,Q3\n21,4,5,6\n",
    "sampling/pivot.csv": "Year,2017\nCategory,Discards\nFleet,kg\ntrawl,40\nseine,55\n",
    "sampling/exchange.csv": "Record,Year,SeasonType,Season\n" + "SD,2015,year,2015\n" * 4,
}


@pytest.mark.parametrize("name", LOOKALIKES)
def test_a_lookalike_neither_stops_a_run_nor_enters_it(tmp_path, name):
    tables = read(tmp_path, RUNS | {name: LOOKALIKES[name]})
    assert used(tables) == set(RUNS)
    assert "dcac_input" not in tables
    assert name in set(tables["exclusions"]["source"])


def test_an_empty_file_in_a_years_working_folder_stops_only_if_another_year_has_its_name(
    tmp_path, caplog
):
    files = {f"hake/{year}/results/ssb.csv": table("hake", year - 1) for year in (2015, 2019)}
    assert used(read(tmp_path, files | {"hake/2019/results/advice.csv": ""})) == set(files)
    assert caplog.messages[0].startswith(UNREAD)
    assert refusal(tmp_path, {"hake/2023/results/ssb.csv": ""}).startswith("hake/2023/results/ssb")


def test_scan_gives_lookalikes_no_row(tmp_path):
    write(tmp_path, RUNS | LOOKALIKES)
    draft = stocksigma.scan(tmp_path)
    assert draft[["assessment_year", "role"]].to_numpy().tolist() == [
        [2019, "assessment"],
        [2023, "assessment"],
    ]


@pytest.mark.parametrize("name", ["txt/decision.csv", "txt/by_state.csv", "txt/specs.csv"])
def test_a_lookalike_is_a_problem_if_it_is_named_like_an_assessment_in_use(tmp_path, name):
    files = {"hake_2015.csv": table("hake", 2014), "hake_2019.csv": LOOKALIKES[name]}
    assert refusal(tmp_path, RUNS | files).startswith("hake_2019.csv")


def test_a_workbook_in_use_may_have_a_decision_table(tmp_path, caplog):
    sheets = {
        "estimates": [["year", "SSB"], *biomass("cod", 2014).items()],
        "decision": [["Year", "Catch", "SSB", "SSB"], [2016, 1, 5, 7], [2017, 1, 6, 8]],
    }
    assert "cod/2015.xlsx" in used(read(tmp_path, RUNS | {"cod/2015.xlsx": sheets}))
    assert "A sheet was passed over" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "is_warned"),
    [
        ("cod/fit_2012.csv", table("cod", 2011).replace("SSB", "biomass"), True),
        ("cod/2012/predicted.csv", table("cod", 2011).replace("SSB", "biomass"), True),
        ("hake/age 2+ biomass 2012.csv", table("hake", 2011).replace("SSB", "biomass"), True),
        ("hake/fit.csv", history("hake", (2015, 2019)), True),
        ("hake.csv", history("hake", (2015, 2019), "Girth {}"), True),
        ("hake.csv", history("hake", (2015, 2019), "length-based {}"), False),
        ("hake.csv", history("hake", (2015, 2019), "Age 4 {}"), False),
        ("hake.csv", history("hake", (2015, 2019), "hake_{}"), False),
        ("hake SE 2012.csv", table("hake", 2011), False),
        ("hake_2024.csv", AHEAD.replace("\n202", "\n200").replace("\n203", "\n201"), False),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_may_be_an_assessment_is_kept(tmp_path, caplog, name, text, is_warned):
    assert name in used(read(tmp_path, RUNS | {name: text}))
    assert (f"{name} counts as an assessment, although" in caplog.text) == is_warned


def test_a_fit_is_passed_over_where_its_year_has_estimates(tmp_path):
    assert used(read(tmp_path, RUNS | {"cod/fit_2019.csv": VAGUE})) == set(RUNS)


def test_a_history_that_needs_a_choice_is_found_among_data(tmp_path):
    files = {f"data/catch_{fleet}.csv": f"year,catch\n2001,{fleet}\n2002,4\n" for fleet in range(5)}
    files["data/history.csv"] = "year,2011 base,2011 alt,2015\n2001,5,6,7\n2002,6,7,8\n"
    assert refusal(tmp_path, files).startswith("data/history.csv: has several models")
    (row,) = stocksigma.scan(tmp_path).itertuples()
    assert (row.path.endswith("data/history.csv"), row.role) == (True, "?")


def test_with_no_estimates_every_harvest_rules_table_is_read(tmp_path):
    files = {f"{n}.csv": f"stock,spawners,recruits\ns{n},4,5\ns{n},6,7\n" for n in range(5)}
    assert read(tmp_path, files)["melsy_recruitment_input"]["stock"].nunique() == 5


def test_a_rule_that_is_set_up_keeps_its_second_table_beside_estimates(tmp_path):
    write(tmp_path, RUNS | {"recruits.csv": "stock,spawners,recruits\ncod,4,5\ncod,6,7\n"})
    settings = load_settings({"melsy": {"loss": "linear"}})
    tables = read_inputs(find_inputs([tmp_path]), settings, input_models())
    assert len(tables["melsy_recruitment_input"]) == 2


def test_one_files_mistakes_do_not_hide_anothers(tmp_path):
    spoilt = "year,SSB,total biomass,age 2+ biomass\n" + "x,x,x,x\n" * 9 + "2001,1,2,3\n" * 30
    files = {"cod_2015.csv": spoilt, "cod_2017.csv": spoilt.replace("x", "y")}
    files |= {"cod_2019.csv": spoilt.replace("x", "z"), "cod_2021.csv": "year,SSB\n2001,lots\n"}
    lines = refusal(tmp_path, files).splitlines()
    assert len(lines) <= 20
    assert all(any(line.startswith(name) for line in lines) for name in files)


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
