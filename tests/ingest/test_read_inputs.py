"""Folders of files: recognition, descriptions of stocks, and what is left out."""

import pandas as pd
import pytest

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import from_frame, survey_inputs
from stocksigma.settings import Settings
from stocksigma.standardise.labels import split
from tests.ingest.reading import read, refusal, rows, rules, write

WIDE = "year,2005,2009\n2001,10,11\n2008,,12\n"
LONG = "stock,assessment_year,year,biomass,group,simulated,region\n"
LONG += "ling,2005,2001,0,round,yes,north\nling,2009,2001,-4,round,yes,north\n"
BLOCKS = "Dover sole\t\t\n2\t2001\t2002\t\n-1\t2005\t2009\n2001\t10\t11\n2002\t-1\t12\n"


def test_each_format_is_known_by_its_content(tmp_path):
    files = {
        "cod.csv": WIDE,
        "a.txt": LONG,
        "b.dat": BLOCKS,
        "hake_2011.csv": "Year,SSB (mt)\n2001,7\n",
        "c.csv": "stock,year,tier,ofl\ncod,2025,1,100\n",
        "d.csv": "stock,year,tier,ofl\nling,2025,2,50\n",
        "sole.csv": "year,catch,m\n2001,2005,0.2\n",
        "e.csv": "stock,common name\ncod,Pacific cod\n",
        "README.txt": 'Made in 2020, from "reports, mostly.\nSee there',
        "paper.pdf": b"%PDF-1.4 \x00\x01",
    }
    tables = read(tmp_path, files)
    assert dict(tables["files"][["source", "format"]].to_numpy()) == {
        "cod.csv": "wide table",
        "a.txt": "long table",
        "b.dat": "Ralston blocks",
        "hake_2011.csv": "single assessment",
        "c.csv": "ofls",
        "d.csv": "ofls",
        "sole.csv": "dcac_input",
        "e.csv": "stock descriptions",
        "README.txt": "not data",
        "paper.pdf": "not data",
    }
    assert rows(tables, "stock", "assessment", "year", "biomass", "row") == [
        ("Dover sole", "2005", 2001, 10, 4),
        ("Dover sole", "2009", 2001, 11, 4),
        ("Dover sole", "2009", 2002, 12, 5),
        ("cod", "2005", 2001, 10, 2),
        ("cod", "2009", 2001, 11, 2),
        ("cod", "2009", 2008, 12, 3),
        ("hake", "2011", 2001, 7, 2),
        ("ling", "2005", 2001, 0, 2),
        ("ling", "2009", 2001, -4, 3),
    ]
    assert tables["ofls"]["source"].tolist() == ["c.csv", "d.csv"]
    assert tables["dcac_input"]["stock"].tolist() == ["sole"]
    assert tables["exclusions"]["source"].tolist() == ["README.txt", "paper.pdf"]


@pytest.mark.parametrize(
    ("name", "stock"),
    [("cod_2009.csv", "cod"), ("s_2001.csv", "s_2001"), ("001.csv", "001"), ("x/data.csv", "x")],
)
def test_a_stock_is_named_by_its_file_or_folder(tmp_path, name, stock):
    assert set(rows(read(tmp_path, {name: WIDE}), "stock")) == {(stock,)}


def test_a_copy_counts_once(tmp_path):
    tables = read(tmp_path, {"cod (1).csv": WIDE, "cod.csv": WIDE})
    assert set(rows(tables, "source")) == {("cod.csv",)}
    assert rules(tables) == {"duplicate_file": 0}


def test_every_problem_is_reported_and_good_files_still_read(tmp_path):
    bad = {
        "a.csv": WIDE.replace("11", "x").replace("10", "y"),
        "b.csv": "stock,tier,ofl\ncod,1,100\n",
        "c_2020.csv": "when,year,biomass\n2005,2001,1\n2009,2001,2\n",
        "d.txt": BLOCKS.replace("2002\t-1\t12\n", ""),
        "e.txt": BLOCKS.replace("\t11", ""),
    }
    write(tmp_path, bad | {"cod.csv": WIDE})
    tables, problems = survey_inputs(input_files([tmp_path]), Settings(), input_models())
    causes = ["'y'", "'x'", "no column year", "no column assessment_year", "cut short", "2 values"]
    problems.sort(key=lambda problem: problem[0])
    assert [cause in problem for cause, problem in zip(causes, problems, strict=True)] == [True] * 6
    assert len(tables["observations"]) == 3


def test_a_rules_table_that_lacks_a_column_is_not_taken_for_an_assessment(tmp_path):
    files = {"tiers_2025.csv": "stock,year,biomass,f40\ncod,2025,100,0.3\n"}
    assert "has no column m" in refusal(tmp_path, files)


def test_an_ignored_file_is_recorded(tmp_path):
    tables = read(tmp_path, {"a.csv": "a,b\n1,2\n"}, ignore=True)
    assert tables["observations"].empty
    assert rules(tables) == {"ignored": 0}


def test_labels_are_unique_within_a_stock(tmp_path):
    text = "stock,assessment,assessment_year,year,biomass\n"
    text += "a,base,2005,2001,1\na,base,2009,2001,2\na,,2011,2001,3\nb,base,2005,2001,4\n"
    file_series, _ = split(read(tmp_path, {"a.csv": text})["observations"], {})
    labels = sorted(zip(file_series["stock"], file_series["assessment"], strict=True))
    assert labels == [("a", "2005 base"), ("a", "2009 base"), ("a", "2011"), ("b", "base")]


def test_quantities_in_columns_or_in_rows(tmp_path):
    files = {
        "a.csv": "assessment,year,SSB (mt),ssb_sd,total_biomass_kt,update\n2005b,2001,1,9,2,yes\n",
        "b.csv": "assessment_year,year,quantity,value\n2005,2001,SSB (t),3\n2005,2001,Catch,9\n",
    }
    tables = read(tmp_path, files)
    assert rows(tables, "biomass", "assessment", "definition", "unit", "assessment_type") == [
        (1, "2005b", "SSB", "mt", "update"),
        (2, "2005b", "total_biomass", "kt", "update"),
        (3, "2005", "SSB", "t", None),
    ]
    assert rules(tables) == {"not_stock_size": 1}


def test_stocks_csv_outranks_data_files_but_cannot_unmark_simulated_data(tmp_path):
    stocks = "stock,group,cv,tier,simulated,Fishing gear\nling,flat,15%,2,no,trawl\nsole,,,,,\n"
    described = read(tmp_path, {"a.csv": LONG, "stocks.csv": stocks})["stock_descriptions"]
    assert described["stock"].tolist() == ["ling", "sole"]
    assert described.iloc[0].to_dict() == {
        "stock": "ling",
        "group": "flat",
        "within_cv": 0.15,
        "tier": 2,
        "simulated": True,
        "region": "north",
        "fishing_gear": "trawl",
    }
    assert not described["simulated"][1]


def test_conflicting_descriptions(tmp_path):
    two_groups = LONG + "ling,2011,2001,5,flat,yes,south\n"
    assert "ling has more than one group" in refusal(tmp_path, {"a.csv": two_groups})
    settled = read(tmp_path, {"stocks.csv": "stock,group\nling,round\n"})
    assert "region" not in settled["stock_descriptions"]
    assert "more than one tier" in refusal(tmp_path, {"stocks.csv": "stock,tier\nx,1\nx,2\n"})


def test_a_frame_reads_as_its_file_does(tmp_path):
    from_file = read(tmp_path, {"a.csv": LONG})
    frame = pd.read_csv(tmp_path / "a.csv").set_index("stock")
    tables = from_frame(frame)
    assert rows(tables) == rows(from_file)
    assert tables["stock_descriptions"].equals(from_file["stock_descriptions"])
    stocks = pd.DataFrame({"stock": ["ling"], "tier": [3]})
    assert from_frame(frame, stocks)["stock_descriptions"]["tier"].tolist() == [3]
    with pytest.raises(InputError, match="row 2, column biomass: 'x' is not a number"):
        from_frame(frame.assign(biomass=[1, "x"]))
    with pytest.raises(InputError, match="has no column year"):
        from_frame(frame.drop(columns="year"))


def test_the_data_of_ralston_et_al(shared):
    tables = read(shared("data/ralston"))
    assert len(tables["observations"]) == 2904
    assert len(set(rows(tables, "stock", "assessment"))) == 80
    assert tables["stock_descriptions"]["group"].value_counts()["rockfish"] == 9


def test_lines_to_paste_are_for_one_file_only(tmp_path):
    files = {
        "notes.csv": "year,SSB ratio\n1,2\n3,4\n",
        "cod/notes.csv": "year,2019,2021\n2001,5,6\n",
    }
    assert 'name = "/notes.csv"' in refusal(tmp_path, files)
