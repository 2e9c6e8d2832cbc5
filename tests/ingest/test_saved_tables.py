"""One table, however it was saved, gives the same values or a message that names the cause."""

import io

import openpyxl
import pandas as pd
import pytest

from stocksigma.errors import InputError
from stocksigma.ingest.files import limits
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.schemas.reading import Ofls
from tests.ingest.reading import read, refusal, rows, write

COD = "Треска"
HEADER = "stock,assessment_year,year,biomass\n"
PLAIN = HEADER + "Café,2005,2001,1234.5\nNA,2009,2001,980\n001,2009,2002,12000\n"
EXPECTED = [("001", "2009", 2002, 12000), ("Café", "2005", 2001, 1234.5), ("NA", "2009", 2001, 980)]
SEMICOLONS = PLAIN.replace(",", ";")

SAVED = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "windows code page": PLAIN.encode("cp1252"),
    "decomposed accent": PLAIN.replace("é", "e\u0301"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "decimal comma": SEMICOLONS.replace("1234.5", "1234,5"),
    "thousands points": SEMICOLONS.replace("1234.5", "1.234,5").replace("12000", "12.000"),
    "thousands spaces": SEMICOLONS.replace("1234.5", "1\u00a0234,5"),
    "thousands commas": PLAIN.replace("1234.5", '"1,234.5"').replace("12000", '"12,000"'),
    "years with points": PLAIN.replace("2009", "2009.0"),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "aligned with spaces": PLAIN.replace(",", "   "),
    "spaces after commas": PLAIN.replace(",", ", "),
    "title and blank rows": "Biomass, all stocks\n\n" + PLAIN.replace("\nNA", "\n,,,\nNA"),
    "other words": PLAIN.replace(HEADER, "Stock Name,AssessmentYear,Yr,Biomass (mt)\n"),
    "row of units": PLAIN.replace(HEADER, HEADER + ",year,year,mt\n"),
    "repeated header": PLAIN.replace("\nNA", "\n" + HEADER + "NA"),
    "total and footnote": PLAIN + "Total,,,14214.5\nSource: survey\n",
    "codes for no value": PLAIN + "NA,2009,2002,-999\nNA,2009,2003,n/a\nNA,2009,2004,\n",
    "row names from R": "".join(f'"{i or ""}",{s}\n' for i, s in enumerate(PLAIN.splitlines())),
}


@pytest.mark.parametrize("how", SAVED)
def test_saved_forms_read_alike(tmp_path, how):
    assert rows(read(tmp_path, {"a.csv": SAVED[how]})) == EXPECTED


REFUSED = {
    "row 3, column biomass: 'about 980' is not a number": PLAIN.replace("980", "about 980"),
    "'980²' is not a number": PLAIN.replace("980", "980²"),
    "'inf' is not a finite number": PLAIN.replace("980", "inf"),
    "'98%' is a percentage": PLAIN.replace("980", "98%"),
    "'2001.5' is not a year": PLAIN.replace("2001,980", "2001.5,980"),
    "'2090' is far from the other years": PLAIN.replace("2005", "2090"),
    "'1.234' may have a decimal mark": SEMICOLONS.replace("1234.5", "1.234"),
    "'1,234' may have a decimal mark": PLAIN.replace(",", "\t").replace("1234.5", "1,234"),
    "'98,5' does not fit the decimal mark": SEMICOLONS.replace("980", "98,5"),
    "'234.5' lies beyond the last header": PLAIN.replace("1234.5", "1,234.5"),
    "row 4: the file stops in the middle": PLAIN[:-9],
    "stray quotation mark": PLAIN.replace("NA", '"NA').replace("001,2009", '001",2009'),
    "ends in zero bytes": PLAIN * 20 + "\0" * 8,
    "encoding cannot be told": PLAIN.replace("Café", COD).encode("cp1251"),
    "has no column assessment_year": PLAIN.replace("assessment_year", "when"),
    "are both biomass": PLAIN.replace("biomass", "biomass,Biomass"),
    "column stock: is empty": PLAIN.replace("NA", ""),
    "header but no rows": HEADER,
    "the file is empty": "",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_unclear_files_name_the_cause(tmp_path, cause):
    message = refusal(tmp_path, {"a.csv": REFUSED[cause]})
    assert cause in message
    assert message.startswith("a.csv")


def test_the_configuration_settles_what_a_file_does_not(tmp_path):
    text = f"Fish;assessment_year;year;biomass\n{COD};2005;2001;1.234\n".encode("cp1251")
    options = {"encoding": "cp1251", "columns": {"stock": "Fish"}}
    assert rows(read(tmp_path, {"a.csv": text}, decimal=",", **options))[0][::3] == (COD, 1234)
    assert rows(read(tmp_path, decimal=".", **options))[0][3] == 1.234
    assert "Did you mean 'stock'?" in refusal(tmp_path, encoding="cp1251", columns={"stok": "Fish"})
    assert "no column 'Fsh'" in refusal(tmp_path, encoding="cp1251", columns={"stock": "Fsh"})


@pytest.mark.parametrize(("header", "cell"), [("cv", "0.07"), ("cv", "7%"), ("CV (%)", "7")])
def test_cvs_may_be_percentages(tmp_path, header, cell):
    text = f"assessment_year,year,biomass,{header}\n2005,2001,5,{cell}\n"
    assert rows(read(tmp_path, {"a.csv": text}), "cv") == [(0.07,)]


@pytest.mark.parametrize(("header", "cell"), [("cv", "15"), ("CV (%)", "0.15")])
def test_a_cv_on_the_wrong_scale_is_refused(tmp_path, header, cell):
    text = f"assessment_year,year,biomass,{header}\n2005,2001,5,{cell}\n"
    assert "looks like a" in refusal(tmp_path, {"a.csv": text})


def test_a_workbook_is_read_as_it_looks(tmp_path):
    book = openpyxl.Workbook()
    tab = book.active
    tab.append(["stock", "assessment_year", "year", "biomass", "CV (%)", "type"])
    for year in 2001, 2002, 2003:
        tab.append([1, 2005, year, 1.234, 0.07, "Update"])
        tab.cell(tab.max_row, 5).number_format = "0%"
    tab["A2"].number_format = "000"
    tab.merge_cells("A2:A4")
    tab.merge_cells("F2:F4")
    book.create_sheet("Notes").append(["Made in 2020."])
    hidden = book.copy_worksheet(tab)
    hidden.sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    found = rows(read(tmp_path), "stock", "biomass", "cv", "assessment_type")
    assert found == [("001", 1.234, pytest.approx(0.07), "Update")] * 3


def test_a_formula_without_its_value_is_not_a_gap(tmp_path):
    sheets = {"Sheet1": [["year", 2005], [2001, "=1+1"]]}
    assert "formula with no stored value" in refusal(tmp_path, {"cod.xlsx": sheets})


def test_sheets_name_stocks_only_where_there_are_several(tmp_path):
    table = [["year", 2005], [2001, 1], [2002, 2], [2003, 3]]
    files = {"a.xlsx": {"cod": table, "ling": table}, "hake.xlsx": {"Past": table, "N": [["hi"]]}}
    assert set(rows(read(tmp_path, files), "stock")) == {("cod",), ("ling",), ("hake",)}


def test_a_sheet_that_is_not_understood_can_be_ignored(tmp_path):
    odd = [["age", "length"], [1, 10], [2, 20], [3, 30]]
    files = {"cod.xlsx": {"SSB": [["year", 2005], [2001, 1]], "Growth": odd}}
    assert "A sheet of age, length was passed over" in read(tmp_path, files)["files"]["note"][0]
    assert 'ignore_sheets = ["Growth"]' in refusal(tmp_path / "cod.xlsx")
    tables = read(tmp_path, ignore_sheets=["Growth"])
    assert rows(tables) == [("cod", "2005", 2001, 1)]
    assert list(tables["exclusions"]["rule"]) == ["ignored"]


def test_parquet_of_any_column_types(tmp_path):
    frame = pd.read_csv(io.StringIO(PLAIN), dtype=str, keep_default_na=False)
    frame.astype({"stock": "category", "year": "float32"}).to_parquet(tmp_path / "a.parquet")
    assert rows(read(tmp_path)) == EXPECTED


def test_read_table_gives_a_models_columns(tmp_path):
    text = "OFLs\n\nStock;Year;Category;OFL (mt);P*;Note\nNA;2025;1;1.234,5;45%;007\n"
    write(tmp_path, {"a.csv": text, "b.csv": "stock,year,ofl\ncod,2025,5\n"})
    row = read_table(tmp_path / "a.csv", Ofls).drop(columns="source").iloc[0].tolist()
    assert row == ["NA", 2025, 1, 1234.5, 0.45, "007", 4]
    with pytest.raises(InputError, match=r"b\.csv: has no column tier"):
        read_table(tmp_path / "b.csv", Ofls)
    with pytest.raises(InputError, match=r"c\.csv: cannot be read"):
        read_table(tmp_path / "c.csv", Ofls)


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("FILE_BYTES", "a.csv"),
        ("ROWS", "a.csv"),
        ("COLUMNS", "a.csv"),
        ("ROWS", "a.parquet"),
        ("UNPACKED_BYTES", "a.xlsx"),
        ("WORKBOOK_CELLS", "a.xlsx"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, name):
    content = {
        "a.csv": PLAIN,
        "a.parquet": pd.read_csv(io.StringIO(PLAIN)).to_parquet(),
        "a.xlsx": {"a": [line.split(",") for line in PLAIN.splitlines()]},
    }
    monkeypatch.setattr(limits, limit, 2)
    assert f"{name}: has more than the limit of 2" in refusal(tmp_path, {name: content[name]})


@pytest.mark.parametrize(
    "text",
    [
        "assessment_year,year,SSB<1000 t>\n2005,2001,7\n",
        "assessment_year,year,biomass <1000 t>\n2005,2001,7\n",
        "assessment_year,year,SSB\n,,<1000 t>\n2005,2001,7\n",
        "assessment_year,year,biomass,definition\n2005,2001,7,SSB<1000 t>\n",
        "year,SSB 2005<1000 t>\n2001,7\n",
        "year,SSB<1000 t>\n2001,7\n",
    ],
)
@pytest.mark.parametrize("brackets", ["\uff08\uff09", "\u3010\u3011"])
def test_a_unit_in_full_width_brackets(tmp_path, text, brackets):
    text = text.translate(str.maketrans("<>", brackets))
    assert rows(read(tmp_path, {"cod_2005.csv": text}), "unit", "biomass") == [("1000 t", 7)]
