"""Stock SMART and ICES, on invented tables in their layouts and on the real files."""

import math

import pandas as pd
import pytest
import rdata

from tests.ingest.reading import read, rows, rules

SMART = pd.DataFrame(
    [
        ("Cod - North", 20, 2020, 2001, 10.0, "Abundance", "Operational"),
        ("Cod - North", 3, 2020, 2001, 11.0, "Abundance", "Benchmark"),
        ("Cod - North", 1, 2015, 2001, 12.0, "Abundance", "New"),
        ("Cod - North", 1, 2015, 2001, 99.0, "Catch", "New"),
        ("Crab", 2, 2015, 2001, 99.0, "Catch", "New"),
    ],
    columns=[
        *("stock_name", "assessment_id", "assessment_year", "year", "value", "metric"),
        "assessment_type",
    ],
).assign(description="SSB", units="mt", jurisdiction="NEFMC", fmp="Groundfish")
EXPORT = [
    ["Stock Name", "", "Cod - North", "Cod - North", "Cod - North"],
    ["Assessment Year", "", 2015, 2015, 2012],
    ["Parameter", "Year", "Catch", "Abundance", "Abundance"],
    ["Description", "", "Landings", "SSB", "SSB"],
    ["Unit", "", "mt", "mt", "mt"],
    ["", 2000, "", "", ""],
    ["", 2001, 99, 12.5, 13],
]
ICES = "fishstock,AssessmentYear,Year,low_SSB,SSB,high_SSB,Purpose,units,stockSizeDescription,"
ICES += "stockSizeUnits\n"


def save(path, frame, **how):
    text = frame.select_dtypes("str").columns
    rdata.write_rda(path, {"table": frame.astype(dict.fromkeys(text, object))}, **how)


@pytest.mark.parametrize("camel_case", [False, True])
def test_stock_smart_tables(tmp_path, camel_case):
    names = {name: name.title().replace("_", "") for name in SMART} if camel_case else {}
    save(tmp_path / "a.rda", SMART.rename(columns=names))
    tables = read(tmp_path)
    assert rows(tables, "assessment", "biomass", "assessment_type") == [
        ("2015", 12, "New"),
        ("2020a", 11, "Benchmark"),
        ("2020b", 10, "Operational"),
    ]
    assert tables["stock_descriptions"].to_dict("records") == [
        {"stock": "Cod - North", "council": "NEFMC", "fmp": "Groundfish"}
    ]
    assert rules(tables) == {"not_abundance": 2, "no_biomass": 0}


def test_the_summary_completes_the_web_export_and_a_newer_export_wins(tmp_path):
    summary = SMART.drop(columns=["year", "value"]).assign(science_center="NEFSC")
    save(tmp_path / "summary.rda", summary)
    tables = read(tmp_path, {"a.xlsx": {"Export": EXPORT, "Terms": [["Disclaimer:", "None."]]}})
    columns = ("assessment", "biomass", "assessment_type")
    assert rows(tables, *columns) == [("2012", 13, None), ("2015", 12.5, "New")]
    assert tables["stock_descriptions"]["council"].tolist() == ["NEFMC"]
    save(tmp_path / "data.rda", SMART)
    tables = read(tmp_path)
    assert rows(tables, *columns)[:2] == [("2012", 13, None), ("2015", 12, "New")]
    assert rules(tables)["overlapping_export"] == 1


def test_ices_advice_runs(tmp_path):
    lines = [
        "cod,2018,2001,50,100,200,Advice",
        "cod,2018,2001,NA,90,NA,InitAdvice",
        "cod,2019,2001,0,80,0,InitAdvice",
        "cod,2019,2001,NA,70,NA,Bench",
        "ray,2019,2001,NA,NA,NA,Advice",
    ]
    tables = read(tmp_path, {"a.csv": ICES + "".join(f"{line},kg,SSB,tonnes\n" for line in lines)})
    cv = math.sqrt(math.exp((math.log(2) / 1.96) ** 2) - 1)
    assert rows(tables, "assessment", "biomass", "unit", "cv") == [
        ("2018", 100, "tonnes", pytest.approx(cv, rel=1e-4)),
        ("2019", 80, "tonnes", None),
    ]
    assert rules(tables) == {"not_advice": 2, "no_biomass": 0}


def test_only_a_download_is_marked_as_an_archive(tmp_path):
    own = "stock,assessment_year,year,biomass\nling,2018,2001,5\n"
    download = ICES + "cod,2018,2001,50,100,200,Advice,kg,SSB,tonnes\n"
    files = read(tmp_path, {"a.csv": download, "ICES.csv": own})["files"]
    assert files.set_index("source")["archive"].to_dict() == {"a.csv": True, "ICES.csv": False}


def test_the_national_archive(shared):
    tables = read(shared("data/stocksmart/stock_assessment_data.rda"))
    series = tables["observations"]
    assert series["stock"].nunique() == 321
    assert len(series[["stock", "assessment"]].drop_duplicates()) == 2590
    assert len(series) + rules(tables)["not_abundance"] == 318_461


@pytest.mark.parametrize("folder", ["ices", "stocksmart"])
def test_real_exports_that_overlap_do_not_conflict(shared, folder):
    tables = read(shared(f"data/{folder}"))
    keys = ["stock", "assessment", "definition", "unit", "year"]
    assert not tables["observations"].drop_duplicates([*keys, "biomass"]).duplicated(keys).any()
    assert rules(tables)["overlapping_export"] > 0


DOWNLOAD = "Purpose,FishStock,AssessmentComponent,AssessmentYear,Year,StockDescription,"
DOWNLOAD += "Low_StockSize,StockSize,High_StockSize,StockSizeDescription,StockSizeUnits,Note,"
DOWNLOAD += "ConfidenceIntervalDefinition\n"


def download(*lines):
    return DOWNLOAD + "".join(f"Advice,{line}\n" for line in lines)


def test_the_summary_describes_each_assessment_by_id_or_else_in_order(tmp_path):
    summary = SMART.drop(columns=["year", "value"]).drop_duplicates("assessment_id")
    summary = summary.assign(science_center="NEFSC", assessment_model=["SS", "AIM", "VPA", "X"])
    files = {"a.xlsx": {"Export": EXPORT}}
    assert not read(tmp_path, files)["assessment_descriptions"]["in_summary"].any()
    files["summary.csv"] = summary.assign(model_category="2 - Index-Based").to_csv(index=False)
    assert read(tmp_path, files)["assessment_descriptions"]["model_category"].iloc[1] == 2
    tables = read(tmp_path, {"data.csv": SMART.to_csv(index=False)})
    said = tables["assessment_descriptions"].fillna({"model": ""})
    assert dict(zip(said["assessment"], said["model"], strict=True)) == {
        "2012": "",
        "2015": "VPA",
        "2020a": "AIM",
        "2020b": "SS",
    }
    assert tables["files"].set_index("source")["n_rows"]["data.csv"] == 3


def test_ices_components_are_stocks(tmp_path):
    lines = [f"cod,{name},2020,2001,Cod,,5,,SSB,tonnes,," for name in ("North", "South", "N.A.")]
    tables = read(tmp_path, {"a.csv": download(*lines)})
    assert sorted(tables["observations"]["stock"]) == ["cod", "cod (North)", "cod (South)"]


def test_a_blank_ices_description_in_tonnes_is_ssb_on_record(tmp_path):
    lines = [
        "cod,,2020,2001,Cod,,5,,,tonnes,,",
        "ray,,2019,2001,Ray,,5,,B_index,tonnes,,",
        "ray,,2020,2001,Ray,,6,,,tonnes,,",
        "eel,,2020,2001,Eel,,7,,,kg/h,,",
    ]
    tables = read(tmp_path, {"a.csv": download(*lines)})
    assert [row for row in rows(tables, "stock", "definition") if row[1] == "SSB"] == [
        ("cod", "SSB")
    ]
    assert "taken to be SSB: cod 2020." in tables["files"]["note"].item()


def test_a_stray_comma_costs_only_rows_whose_stock_size_it_moves(tmp_path):
    lines = [
        "cod,,2020,2001,Cod,4,5,6,SSB,tonnes,fine,",
        "cod,,2020,2002,Cod,5,6,7,SSB,tonnes,one, two,",
        "cod,,2020,2004,Cod,5,9,7,SSB,tonnes,fine,",
        "cod,,2020,2003,Cod, north,6,7,8,SSB,tonnes,fine,",
    ]
    tables = read(tmp_path, {"a.csv": download(*lines)})
    assert rows(tables, "year", "biomass") == [(2001, 5), (2002, 6), (2004, 9)]
    assert rules(tables) == {"shifted_row": 1}
    assert "Row 3 has more cells" in tables["files"]["note"].item()


def test_ices_bounds_follow_their_stated_level(tmp_path):
    deviations = {"": 1.95996, "0.95": 1.95996, "90%": 1.64485, "2*sd": 2, "se": 1, "IQR": math.nan}
    lines = [
        f"cod,,2020,{2001 + i},Cod,50,100,200,SSB,tonnes,,{name}"
        for i, name in enumerate(deviations)
    ]
    tables = read(tmp_path, {"a.csv": download(*lines)})
    cvs = [math.sqrt(math.expm1((math.log(2) / z) ** 2)) for z in deviations.values()]
    assert tables["observations"]["cv"].tolist() == pytest.approx(cvs, rel=1e-4, nan_ok=True)
    assert "defined as IQR" in tables["files"]["note"].item()


@pytest.mark.parametrize("name", ["a.csv", "z.csv"])
def test_the_names_of_exports_decide_nothing(tmp_path, name, caplog):
    bounded = download(
        "cod,,2020,2001,Cod,50,100,200,SSB,tonnes,,", "ray,,2020,2001,Ray,,7,,SSB,tonnes,,"
    )
    bare = download(
        "cod,,2020,2001,Cod,,100,,SSB,tonnes,,",
        *(f"ray,,2020,{year},Ray,,8,,SSB,tonnes,," for year in (2001, 2002)),
    )
    tables = read(tmp_path, {"m.csv": bounded, name: bare})
    cv = pytest.approx(0.365, abs=1e-3)
    assert rows(tables, "biomass", "cv") == [(100, cv), (8, None), (8, None)]
    assert "recent export: ray 2020 in m.csv." in caplog.text


def test_the_real_download(shared):
    tables = read(shared("data/ices-download"))
    series = tables["observations"].set_index(["stock", "year"]).sort_index()
    assert series.loc[("cod.27.5a", 2021), ["biomass", "definition"]].tolist() == [364_187, "SSB"]
    assert len(series.loc["pok.27.5a"]) == 43
    assert "shifted_row" not in rules(tables)
