import pandas as pd
import pytest

from stocksigma.report.html import grid, grids_by, interval
from stocksigma.report.text.findings import (
    Choice,
    change_causes,
    choices,
    conclusion,
    gist,
    left_out,
    main_quantity,
)
from stocksigma.report.text.naming import inferred
from stocksigma.schemas.reading import Identities
from stocksigma.schemas.standardised import Exclusions
from stocksigma.settings import load_settings
from stocksigma.sigma.verdicts import Verdict
from stocksigma.stages import run_stages
from tests.sigma.simulated import simulated_pairs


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
    stated |= {"stock_origin": "configuration", "year_origin": "file", "role_origin": "assumed"}
    stated |= {"stock_rule": "configured", "role_rule": "only_run"}
    cod = stated | {"stock": "cod", "stock_from": "folder 'cod'", "stock_origin": "path"}
    assumed = {"year_from": "assumed: end year + 1", "year_origin": "assumed"}
    rows = [stated, cod | assumed, cod | {"role": "peel"}]
    rows.append(cod | {"stock": "hake", "stock_from": "folder 'hake_final'"})
    assert inferred({"identities": Identities.from_rows([stated])}) == []
    assert inferred({"identities": Identities.from_rows(rows)}) == [
        "stocks from folder names: cod",
        "stocks: hake (folder 'hake_final')",
        "years assumed: end year + 1: cod 2019",
        "not assessments: 1 peel",
    ]


def test_grids_by_equal_a_grid_of_each_part_and_drop_empty_columns():
    frame = pd.DataFrame({"stock": list("aba"), "x": [1.0, None, 2.5], "why": [None, "no", ""]})
    columns = {"x": "X|.1f", "why": "Why", "absent": "Absent"}
    grids = grids_by("stock", frame, columns)
    assert grids == {stock: grid(rows, columns) for stock, rows in frame.groupby("stock")}
    assert (grids["a"].headings, grids["a"].rows) == (["X"], [("1.0",), ("2.5",)])


def test_a_part_of_a_stock_in_use_is_not_called_left_out():
    north = {"stock": "north", "assessment": "2009", "scope": "values", "rule": "forecast"}
    alone = north | {"stock": "skate", "scope": "stock", "rule": "too_few_assessments"}
    rows = Exclusions.from_rows([row | {"reason": "", "n_values": 1} for row in (north, alone)])
    tables = {"exclusions": rows, "influence": pd.DataFrame({"stock": ["ling"]})}
    assert left_out(tables) == "1 stock, 1 assessment, part of the data of 1 stock in use"


@pytest.mark.parametrize(
    ("headline", "terminal", "words", "offered"),
    [
        ("failed failed", "held held", "is calibrated in both tests.", True),
        ("doubtful failed", "held doubtful", "forward validation is inconclusive.", True),
        ("failed held", "held failed", "is not calibrated", False),
        ("failed untested", "doubtful held", "is not calibrated", False),
        ("held doubtful", "held held", "than chance could explain.", False),
        ("held untested", "held held", "has been calibrated so far.", False),
    ],
)
def test_the_conclusion_offers_only_a_sigma_that_has_held(headline, terminal, words, offered):
    def choice(source, statuses):
        row = pd.Series({"sigma_from": source, "used": source == "headline"})
        return Choice(source, "", row, "", *(Verdict(it, "") for it in statuses.split()), [])

    text = conclusion([choice("headline", headline), choice("terminal", terminal)])
    assert words in text and ("sigma_from" in text) == offered


def test_a_sigma_is_not_offered_without_saying_that_it_fails_in_a_group():
    def choice(source, status, groups):
        row = pd.Series({"sigma_from": source, "used": source == "headline"})
        return Choice(source, "", row, "", Verdict(status, ""), Verdict(status, ""), groups)

    for groups in ([], ["north"]):
        text = conclusion([choice("headline", "failed", []), choice("terminal", "held", groups)])
        assert "To use it" in text and ("not calibrated within north" in text) == bool(groups)


def from_pairs(pairs, **buffers):
    settings = load_settings({"buffers": {"sigma_from": "terminal", **buffers}})
    return run_stages({"pairs": pairs}, settings)


def test_a_group_that_fails_is_named_though_the_whole_holds():
    pairs = simulated_pairs([0.2] * 6, 10, 2)
    pairs.loc[pairs["group"] == "group 0", "earlier"] = 150.0
    pairs.loc[pairs["group"] == "group 1", "earlier"] = 30.0
    both = pd.concat([pairs.assign(quantity="ofl"), pairs.head(1).assign(quantity="biomass")])
    tables = from_pairs(both, terminal_quantity="ofl")
    assert main_quantity(tables) == "ofl"
    assert choices(tables)[1].failed_in == ["group 0"]
    assert conclusion(choices(tables)).endswith("calibrated so far, but not in every group.")


def test_an_interval_that_one_stock_decides_is_not_given_in_digits():
    tables = from_pairs(simulated_pairs([0.001], 5).assign(later=[100, 100, 100, 100, 300]))
    assert tables["tiers"].at[0, "buffer_low"] == 0
    assert choices(tables)[0].interval == "0.000 to over 10"
    assert interval([0.1, 0.1], [0.2, 1e9], ".1f") == ["0.1\u20130.2", "0.1 to over 10"]


def test_a_new_version_is_not_called_a_setting():
    changes = pd.DataFrame({"kind": ["setting"], "item": "version", "event": None})
    assert change_causes(changes) == "the software changed"
