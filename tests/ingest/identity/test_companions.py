"""A model's other files are left out quietly, and what may hold estimates never is."""

import pytest

from tests.ingest.identity.invented import biomass, report, table
from tests.ingest.reading import read, refusal, rows

RUN = {"cod/2023/Report.sso": report("cod", 2022)}
GRID = "12 40\n3 4\n5 6\n"


def test_a_models_other_files_are_quiet(tmp_path, caplog):
    others = {"cod.dat": GRID, "survey/index.txt": GRID + "7 8\n", "fits.csv": "a,b\n1,2\n3,4\n"}
    others |= {"data/a.csv": "year,catch\n2001,3\n2002,4\n", "plots/b.csv": "Yr,SSB\n2001,x\n"}
    tables = read(tmp_path, RUN | {f"cod/2023/{name}": text for name, text in others.items()})
    reasons = tables["exclusions"].query("rule == 'not_data'")["reason"]
    assert len(reasons) == len(others)
    assert reasons.str.contains("model|cod/2023/Report.sso").all()
    assert "dcac_input" not in tables
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cod/2023/retro/Report.sso", report("cod", 2022, retro=2020)[:900]),
        ("cod/2023/history.csv", "assessment_year,year,biomass\n2019,2001,lots\n2019,2002,4\n"),
        ("cod/notes.csv", "a,b\n1,2\n3,4\n"),
    ],
    ids=["a cut report", "a table with a mistake", "above the model's folder"],
)
def test_what_is_no_companion_stays_a_problem(tmp_path, name, text):
    assert refusal(tmp_path, RUN | {name: text}).startswith(name)


def test_a_collection_of_reports_is_no_models_folder(tmp_path):
    files = {"cod_2023.sso": report("cod", 2022), "cod_2023.dat": GRID, "ling.dat": GRID + "7 8\n"}
    message = refusal(tmp_path, files)
    assert message.startswith("ling.dat")
    assert "cod_2023.dat" not in message


def test_a_table_that_may_hold_estimates_is_warned_of(tmp_path, caplog):
    read(tmp_path, RUN | {"cod/2023/tables/past.csv": "year,2011,2015\n2001,3,4\n2002,4,5\n"})
    assert "past.csv: Holds assessments, and was left out" in caplog.text


def test_a_users_tables_are_not_lost_beside_a_run(tmp_path, caplog):
    files = {"cod/cod_2023.sso": report("cod", 2022), "cod/tables/cod_2019.csv": table("cod", 2018)}
    files |= {"ling/Report.sso": report("ling", 2022), "ling/tables/2019.csv": table("ling", 2018)}
    files["ling/past.csv"] = "yearr,2005,2009\n2001,5,3\n2002,9,4\n"
    tables = read(tmp_path, files)
    assert len(set(rows(tables, "stock", "assessment"))) == 4
    assert "past.csv: Was left out as one of a model's files" in caplog.text


def test_an_assessments_own_folder_holds_its_data_and_tables(tmp_path):
    files = {
        "murk/2017/francis/Report.sso": report("murk", 2016),
        "murk/2017/data/triennial.csv": table("survey", 2016).replace("SSB", "biomass"),
        "murk/2023/output/summary.csv": table("murk", 2022),
        "murk/2023/data/catage.csv": "Year,1,2,3\n2001,4,5,6\n2002,7,8,9\n",
        "murk/2023/data/catch.csv": "year,catch\n2001,4\n2002,7\n",
    }
    rounded = "".join(f"{year},{size:.0f}\n" for year, size in biomass("murk", 2022).items())
    files["murk/2023/report/summary.csv"] = f"year,SSB\n{rounded}"
    tables = read(tmp_path, files)
    assert set(rows(tables, "stock", "assessment")) == {("murk", "2017"), ("murk", "2023")}
    assert len(tables["files"].dropna(subset="note")) == 2
    assert "dcac_input" not in tables
    unknown = {"murk/2023/other.csv": "Year,SSB ratio\n2001,4\n2002,7\n"}
    assert "murk/2023/other.csv" in refusal(tmp_path, unknown)
