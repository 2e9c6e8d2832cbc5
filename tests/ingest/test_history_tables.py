import re
import tomllib
from pathlib import Path

import pytest

from stocksigma.catalogue import input_models
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import load_settings
from tests.ingest.reading import read, refusal, rows, rules

COLUMNS = ("assessment", "definition", "unit", "year", "biomass")
EXPECTED = [
    ("2005", "Biomass", "mt", 2001, 2),
    ("2005", "SSB", "mt", 2001, 1),
    ("2009", "Biomass", "mt", 2001, 4),
    ("2009", "SSB", "mt", 2001, 3),
]
LAYOUTS = {
    "one header": "Yr,SSB_2005 (mt),Biomass 2005 (mt),2009 SSB mt,Biomass_mt_2009\n2001,1,2,3,4\n",
    "years below": "Year,SSB (mt),Biomass (mt),SSB (mt),Biomass (mt)\n-999,2005,2005,2009,2009\n"
    "2001,1,2,3,4\n",
    "years above": ",2005,,2009,\nYear,SSB (mt),Biomass (mt),SSB (mt),Biomass (mt)\n2001,1,2,3,4\n",
    "quantities below": "Year,2005,,2009,\n,SSB (mt),Biomass (mt),SSB (mt),Biomass (mt)\n"
    "2001,1,2,3,4\n",
    "quantities above": ",SSB (mt),,Biomass (mt),\nYear,2005,2009,2005,2009\n2001,1,3,2,4\n",
    "a column of quantities": "year,definition,unit,X2005,X2009\n2001,SSB,mt,1,3\n"
    "2001,Biomass,mt,2,4\n",
    "in rows": "Assessment,what,2001\n2005,SSB mt,1\n2005,Biomass mt,2\n2009,SSB mt,3\n"
    "2009,Biomass mt,4\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    assert rows(read(tmp_path, {"cod.csv": LAYOUTS[layout]}), *COLUMNS) == EXPECTED


def test_the_values_tell_which_years_are_the_assessments(tmp_path):
    text = "yr,2001,2002,2003,2004,2005\n2004,1,2,3,4,\n2005,5,6,7,8,9\n"
    assert rows(read(tmp_path, {"cod.csv": text}))[0] == ("cod", "2004", 2001, 1)
    text = "yr,2001,2002,2003,2004,2005\n1998,1,2,3,4,5\n"
    assert rows(read(tmp_path, {"cod.csv": text}))[1] == ("cod", "2002", 1998, 2)


def test_what_is_not_an_estimate_is_left_out_on_record(tmp_path):
    text = "Yr,Seas,catch,SSB_2005,SSB_2005_low,SSB_2005_sd,Recruit_0_2005,F_2005,2011 update\n"
    tables = read(tmp_path, {"cod.csv": text + "2001,1,9,1,9,9,9,9,2\n2001,2,9,9,,,,,\n"})
    assert rows(tables, "biomass", "assessment_type") == [(1, None), (2, "update")]
    expected = {"interval": 2, "not_stock_size": 4, "later_season": 1}
    assert rules(tables) == expected


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("2009 alt,2009 base", "alt", "base"),
        ("2009,2009", "column 2", "column 3"),
        ("2009,2009b", "column 2", "b"),
        ("SSB low 2009,SSB high 2009", "low", "high"),
    ],
)
def test_several_models_in_a_year_need_a_choice(tmp_path, header, first, second):
    message = refusal(tmp_path, {"cod.csv": f"year,{header}\n2001,1,2\n"})
    assert all(f'"{model}"' in message for model in (first, second))
    printed = load_settings(tomllib.loads(message[message.index("[[") :]))
    pasted = read_inputs(input_files([tmp_path]), printed, input_models())
    assert rows(pasted, "biomass") == ([(2,)] if second == "base" else [])
    assert rows(read(tmp_path, choose={"2009": second})) == [("cod", "2009", 2001, 2)]
    both = rows(read(tmp_path, choose={"2009": "all"}), "assessment", "biomass")
    assert set(both) == {(f"2009 {first}", 1), (f"2009 {second}", 2)}
    assert rules(read(tmp_path, choose={"2009": "none"})) == {"not_chosen": 2}
    assert "choose.2009" in refusal(tmp_path, choose={"2009": "another"})


@pytest.mark.parametrize(
    "bound", ["l95", "u95", "lowerCI", "97.5%", "q2.5", "5", "sd1", "Standard Error"]
)
def test_history_and_summary_tables_agree_on_what_is_a_bound(tmp_path, bound):
    history = read(tmp_path / "a", {"cod.csv": f"year,SSB 2009,SSB {bound} 2009\n2001,5,4\n"})
    summary = read(tmp_path / "b", {"cod_2009.csv": f"year,SSB,SSB {bound}\n2001,5,4\n"})
    for tables in history, summary:
        assert rows(tables, "definition", "biomass") == [("SSB", 5)]


@pytest.mark.parametrize(
    ("name", "definition"), [("MMB", "mature male biomass"), ("sp_biom", "spawning biomass")]
)
def test_history_and_summary_tables_agree_on_a_programs_name(tmp_path, name, definition):
    history = read(tmp_path / "a", {"crab.csv": f"year,{name} 2009\n2001,5\n"})
    summary = read(tmp_path / "b", {"crab_2009.csv": f"year,{name}\n2001,5\n"})
    assert rows(history, "definition") == rows(summary, "definition") == [(definition,)]


@pytest.mark.parametrize("model", ["5", "Model 10", "M19.5", "10% cut", "standard", "B"])
def test_a_models_name_is_no_statistic_or_quantity(tmp_path, model):
    text = f"year,SSB 2009 {model},SSB 2009 base\n2001,1,2\n"
    tables = read(tmp_path, {"cod.csv": text}, choose={"2009": model})
    assert rows(tables, "definition", "biomass") == [("SSB", 1)]


def test_the_real_tables_with_the_configuration_in_the_docs(shared):
    page = (Path(__file__).parents[2] / "docs/reference/history-tables.md").read_text("utf-8")
    settings = load_settings(tomllib.loads(re.findall(r"(?s)```toml\n(.*?)```", page)[-1]))
    series = read_inputs(input_files([shared("data/history-tables")]), settings, input_models())[
        "observations"
    ]
    counts = series.groupby("stock")["assessment"].nunique().to_dict()
    assert counts == {"hake": 30, "petrale": 6, "sablefish": 7, "yellowtail": 2}
    assert not series.duplicated(["stock", "assessment", "definition", "year"]).any()
    hake = series[series["stock"] == "hake"]
    assert set(hake["definition"]) == {"SB", "2+ biomass"}
    assert set(hake["unit"]) == {"million mt"}
