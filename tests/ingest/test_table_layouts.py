"""Aligned text, R's layouts and fishing years; and nothing dropped without a record."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stocksigma.ingest.containers import aligned
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.schemas.reading import Ofls
from stocksigma.vocabulary import fishing_years
from tests.ingest.reading import read, refusal, rows, rules, write

EXPECTED = [("2015", 2011, 5200), ("2019", 2010, 910), ("2019", 2011, 9000), ("2019", 2012, 88)]
LAYOUTS = {
    "left aligned": "Year   2015   2019\n2010          910\n2011   5200   9000\n2012          88\n",
    "right aligned, with a title": "Biomass of cod, in tonnes\n\nYear  2015  2019\n"
    "----  ----  ----\n2010         910\n2011  5200  9000\n2012          88\nSource: invented\n",
    "names with spaces": "Stock name    Year  2015  2019\nPacific cod   2010         910\n"
    "Pacific cod   2011  5200  9000\nPacific cod   2012          88\n",
    "printed by R": "     2015 2019\n2010   NA  910\n2011 5200 9000\n2012   NA   88\n",
    "write.table": '"2015" "2019"\n"2010" NA 910\n"2011" 5200 9000\n"2012" NA 88\n',
    "write.table with tabs": "year\t2015\t2019\n1\t2010\tNA\t910\n"
    "2\t2011\t5200\t9000\n3\t2012\tNA\t88\n",
    "write.table with commas": '"2015","2019"\n"2010",NA,910\n"2011",5200,9000\n"2012",NA,88\n',
    "write.table with empty gaps": "year 2015 2019\n2010  910\n2011 5200 9000\n2012  88\n",
    "row names saved twice": "X,X2015,X2019\n2010,,910\n2011,5200,9000\n2012,,88\n",
    "fishing years in cells": "year,2015,2019\n2010/11,,910\n2011-2012,5200,9000\n2012-13,,88\n",
    "fishing years in headers": "year,2015/16,X2019.2020\n2010,,910\n2011,5200,9000\n2012,,88\n",
    "fishing years in labels": "assessment_year,year,biomass\n2015/16,2011,5200\n"
    "2019/20,2010,910\n2019/20,2011,9000\n2019/20,2012,88\n",
    "a year in the upper row": "Year,SSB,SSB.2019\n-999,2015,2019\n"
    "2010,,910\n2011,5200,9000\n2012,,88\n",
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    tables = read(tmp_path, {"cod.txt": LAYOUTS[layout]})
    assert rows(tables, "assessment", "year", "biomass") == EXPECTED
    assert not rules(tables)
    assert ("fishing years" in layout) == ("Fishing years" in str(tables["files"]["note"][0]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year 2015 2019\n2011 5200 9000\n2012 8800\n", "row 3: has fewer values"),
        ("year  2015  2019\n2011  5200  9000\n2012     8800\n", "row 3: has fewer values"),
        ("year 2015\n2011 5 200\n2012 8 800\n", "beyond the last header"),
        ("year,2015\n2011,5,200\n2012,8,800\n", "beyond the last header"),
        ("year,2015\n2011-2015,5200\n", "'2011-2015' is not a number"),
    ],
)
def test_a_value_whose_column_is_unclear_is_refused(tmp_path, text, cause):
    assert cause in refusal(tmp_path, {"cod.csv": text})


def test_an_aligned_table_for_a_rule(tmp_path):
    text = "stock  year     tier  ofl   p_star  acl\ncod    2025/26  1     1000  0.45\n"
    write(tmp_path, {"a.txt": text + "ling   2025/26  1     1000          900\n"})
    table = read_table(tmp_path / "a.txt", Ofls).fillna(0)
    assert table[["year", "p_star", "acl"]].to_numpy().tolist() == [[2025, 0.45, 0], [2025, 0, 900]]


@given(
    st.lists(
        st.lists(st.just("") | st.integers(0, 10**6).map(str), min_size=3, max_size=3),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([str.ljust, str.rjust, str.center]),
    st.integers(2, 4),
)
def test_aligned_cells_are_read_back(grid, justify, gap):
    grid = [["year", "2015", "b", "latest"], *([str(2001 + i), *row] for i, row in enumerate(grid))]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = [(" " * gap).join(map(justify, row, widths)).rstrip() for row in grid]
    assert aligned.place(lines, [line.split() for line in lines]) == grid


@given(st.integers(1900, 2098), st.sampled_from("/-_\u2013"), st.sampled_from([0, 2]))
def test_a_fishing_year_is_its_first_year(year, mark, cut):
    assert fishing_years.as_first_years(f"cod {year}{mark}{str(year + 1)[cut:]}") == f"cod {year}"
    for other in f"{year}{mark}{str(year + 2)[cut:]}", f"{year}-{str(year + 1)[2:]}-15":
        assert fishing_years.as_first_years(other) == other


LONG = "assessment_year,year,biomass"
PASSED_OVER = {
    "a column with no year": ("year,2015,Current\n2001,1,2\n2002,3,4\n", "no_assessment_year", 2),
    "a column with no header": ("year,,2015\n2001,1,2\n2002,3,4\n", "no_assessment_year", 2),
    "a second biomass": (f"{LONG},SSB\n2005,2001,1,2\n", "unread_column", 1),
    "a second name for it": (f"{LONG},value\n2005,2001,1,2\n", "unread_column", 1),
    "an unknown column": ("year,SSB,Alternative\n2001,1,2\n", "unread_column", 1),
    "a lone bound": ("year,SSB,Upper Bay biomass\n2001,1,2\n", "unread_column", 1),
    "an unknown label": ("year,quantity,value\n2001,SSB,1\n2001,mystery,2\n", "unread_rows", 1),
    "a row commented out": (f"{LONG}\n2005,2001,1\n# 2005,2002,7\n", "skipped_rows", 1),
    "a table above": (f"2001,55,66\n\n{LONG}\n2005,2001,1\n", "skipped_rows", 2),
    "a misspelt option": ("stock,year,tier,ofl,p_starr\ncod,2025,1,9,0.4\n", "unread_column", 1),
}


@pytest.mark.parametrize("what", PASSED_OVER)
def test_numbers_that_are_not_read_are_counted_and_warned_of(tmp_path, what):
    text, rule, count = PASSED_OVER[what]
    tables = read(tmp_path, {"cod_2005.csv": text})
    assert rules(tables) == {rule: count}
    assert tables["exclusions"]["reason"][0] in tables["files"]["note"][0]


def test_a_setting_dates_a_column(tmp_path):
    tables = read(tmp_path, {"cod.csv": "year,2015,Current\n2001,1,2\n"})
    assert 'assessment_years."Current" = ' in tables["exclusions"]["reason"][0]
    tables = read(tmp_path, assessment_years={"Current": 2023})
    assert rows(tables, "assessment", "biomass") == [("2015", 1), ("2023", 2)]
    assert not rules(tables)


def test_the_summary_does_not_say_that_nothing_was_left_out(cli, tmp_path):
    write(tmp_path, {"cod.csv": "year,2015,2019,Current\n2011,1,2,3\n2012,2,3,4\n2013,2,4,4\n"})
    assert "Left out: part of 1 file" in cli("run", "cod.csv", "--direct", "--no-report").out


@pytest.mark.parametrize(
    ("row", "warning"),
    [("2005,2002,1", "their last cells: row 4"), ("2005,2002,1,2,", "too many in row 4")],
)
def test_a_row_of_another_length_is_pointed_out(tmp_path, row, warning):
    text = f"{LONG},cv\n2005,2000,1,0.1\n2005,2001,1,0.1\n{row}\n"
    assert warning in read(tmp_path, {"cod.csv": text})["files"]["note"][0]


def test_what_a_workbook_hides(tmp_path):
    book = openpyxl.Workbook()
    for row in ["year", 2005], [2001, 1], [2002, 2]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.copy_worksheet(book.active).sheet_state = "hidden"
    far_down = book.create_sheet("Workings")
    for row in [["A remark."]] * 50 + [["year", 2009], [2001, 5]]:
        far_down.append(row)
    book.save(tmp_path / "cod.xlsx")
    tables = read(tmp_path)
    assert rows(tables, "biomass") == [(1,), (2,)]
    assert rules(tables) == {"hidden_sheet": 5, "unread_sheet": 3}
    assert "hidden rows or columns" in tables["files"]["note"][0]


def test_a_real_table_with_years_in_both_header_rows(shared):
    choose = dict.fromkeys(["1991", "1993", "1996", "1997"], "none")
    tables = read(shared("data/models/tables/yellowtail_history.csv"), choose=choose)
    assert ("2000", "Spawning Biomass", 1967, 37480) in rows(
        tables, "assessment", "definition", "year", "biomass"
    )
    assert sorted(set(rows(tables, "definition", "assessment"))) == [
        *(("Age 4 Summary Biomass", year) for year in ("2000", "2005", "2013", "2017")),
        *(("Spawning Biomass", year) for year in ("2000", "2005")),
    ]
