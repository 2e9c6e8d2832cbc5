import pytest

from stocksigma.advice.rules import RULE_INPUTS, apply_rules
from stocksigma.catalogue import input_models
from stocksigma.ingest.files.discover import InputFile
from stocksigma.ingest.read import read_inputs
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.settings import load_settings

SETTINGS = load_settings(
    {
        "pfmc": {"policy": "pfmc-2019"},
        "npfmc": {"rules": "current"},
        "dcac": {"m": 0.1, "delta": 0.0, "c": 0.5},
    }
)


def read(tmp_path, text):
    path = tmp_path / "table.csv"
    path.write_text(text + "\n")
    return read_inputs([InputFile(path=path, name=path.name)], SETTINGS, input_models())


@pytest.mark.parametrize(
    ("text", "rule", "column", "expected"),
    [
        ("stock,assessment_year,tier,year,ofl\na,2023,1,2025,1000", "pfmc", "acl", 935),
        ("stock,year,tier,ofl,b_over_bmsy,ofl_cv\na,2025,1,10,1,0", "mafmc", "abc", 10),
        ("stock,year,tier,ofl,biomass,f40,m\na,2025,5,1,200,,0.1", "npfmc", "max_abc", 15),
        ("year,catch\n2000,4\n2001,6", "dcac", "sustainable_yield", 5),
    ],
)
def test_each_table_reaches_its_rule(tmp_path, text, rule, column, expected):
    tables = read(tmp_path, text)
    assert [name for name in RULE_INPUTS if name in tables] == [
        f"{rule}_input"
    ] and "ofls" not in tables
    advice = apply_rules(tables, SETTINGS, read_table)[f"{rule}_advice"]
    assert advice[column].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "stock,year,tier,ofl\na,2025,1,1000",
        "stock,assessment_year,year,biomass\na,2020,2019,5",
        "year,survey,survey_sd,catch\n2000,5,0.2,1",
        "year,catch,abundance,cv\n2000,5,100,0.2",
    ],
)
def test_other_tables_are_not_taken_for_these(tmp_path, text):
    ours = {"pfmc_input", "mafmc_input", "npfmc_input", "dcac_input"}
    assert not ours & read(tmp_path, text).keys()
