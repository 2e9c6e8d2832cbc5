import pandas as pd
import pytest

from stocksigma.report.findings import gist, left_out
from stocksigma.report.html import grid, grids_by
from stocksigma.report.naming import inferred
from stocksigma.schemas.reading import Identities
from stocksigma.schemas.standardised import Exclusions


@pytest.mark.parametrize(
    ("warning", "expected"),
    [
        ("Sigma is 0.5 here.", ("Sigma is 0.5 here.", "")),
        ("a.csv: is odd. Save it again.", ("a.csv: is odd.", "Save it again.")),
        ("Add this:\n  [x]", ("Add this:", "  [x]")),
        ("word " * 40, (("word " * 26) + "...", "word " * 40)),
    ],
)
def test_a_warning_is_cut_to_a_line_and_loses_nothing(warning, expected):
    assert gist(warning) == expected


@pytest.mark.parametrize(
    ("rule", "expected"), [("no_assessment_year", "part of 1 file"), ("interval", "nothing")]
)
def test_nothing_is_left_out_only_if_no_biomass_is(rule, expected):
    row = {"scope": "series", "rule": rule, "reason": "", "n_values": 3, "source": "a.csv"}
    assert left_out({"exclusions": Exclusions.from_rows([row])}) == expected


def test_inferred_names_say_where_they_came_from():
    stated = {"source": "a", "stock": "ling", "assessment_year": 2019, "role": "assessment"}
    stated |= {"stock_from": "configuration", "year_from": "the file"}
    cod = stated | {"stock": "cod", "stock_from": "folder 'cod'"}
    rows = [stated, cod | {"year_from": "assumed: end year + 1"}, cod | {"role": "peel"}]
    assert inferred({"identities": Identities.from_rows([stated])}) == []
    assert inferred({"identities": Identities.from_rows(rows)}) == [
        "stocks: cod (folder 'cod')",
        "years assumed: end year + 1: cod 2019",
        "not assessments: 1 peel",
    ]


def test_grids_by_equal_a_grid_of_each_part_and_drop_empty_columns():
    frame = pd.DataFrame({"stock": list("aba"), "x": [1.0, None, 2.5], "why": [None, "no", ""]})
    columns = {"x": "X|.1f", "why": "Why", "absent": "Absent"}
    found = grids_by("stock", frame, columns)
    assert found == {stock: grid(rows, columns) for stock, rows in frame.groupby("stock")}
    assert (found["a"].headings, found["a"].rows) == (["X"], [("1.0",), ("2.5",)])


def test_a_part_of_a_stock_in_use_is_not_called_left_out():
    north = {"stock": "north", "assessment": "2009", "scope": "values", "rule": "forecast"}
    alone = north | {"stock": "skate", "scope": "stock", "rule": "too_few_assessments"}
    rows = Exclusions.from_rows([row | {"reason": "", "n_values": 1} for row in (north, alone)])
    tables = {"exclusions": rows, "influence": pd.DataFrame({"stock": ["ling"]})}
    assert left_out(tables) == "1 stock, 1 assessment, part of the data of 1 stock in use"
