import pandas as pd
import pytest

from stocksigma.errors import InputError
from tests.standardise.made_up import assessment, kept, left_out, noisy, run

FRAMES = [
    assessment(made, noisy(10 * i + made), stock=stock, cv=0.3)
    for i, stock in enumerate(["bib", "cod", "dab"])
    for made in (2005, 2007, 2009)
]
STOCKS = {
    "stock": ["bib", "cod", "dab"],
    "group": ["all", None, "flat"],
    "council": ["North", "North / South", "South"],
    "fmp": ["Round", "Round", "Flat"],
    "depth": ["deep", "shallow", None],
    "within_cv": [0.1, None, None],
}


def column(result, name):
    return result["stocks"][name].fillna("").tolist()


def test_groups_and_within_cv():
    result = run(*FRAMES, stocks=STOCKS)
    assert column(result, "group") == ["all (group)", "North / South", "flat"]
    assert column(result, "within_cv") == [0.1, 0.3, 0.3]
    by_depth = run(*FRAMES, stocks=STOCKS, standardise={"group_by": "Depth"})
    assert column(by_depth, "group") == ["deep", "shallow", ""]
    with pytest.raises(InputError, match="Did you mean 'depth'"):
        run(*FRAMES, stocks=STOCKS, standardise={"group_by": "dept"})


@pytest.mark.parametrize(
    ("select", "chosen"),
    [
        ({"stocks": ["COD"]}, ["cod"]),
        ({"councils": ["south"]}, ["cod", "dab"]),
        ({"councils": ["South"], "fmps": ["Round"]}, ["cod"]),
        ({"groups": ["flat"]}, ["dab"]),
    ],
)
def test_select(select, chosen):
    result = run(*FRAMES, stocks=STOCKS, select=select)
    assert column(result, "stock") == chosen
    assert left_out(result) == [("", "not_selected")] * (3 - len(chosen))


def test_select_years():
    assert kept(run(*FRAMES[:3], select={"first_assessment_year": 2007})) == ["2007", "2009"]
    assert kept(run(*FRAMES[:3], select={"last_assessment_year": 2007})) == ["2005", "2007"]


def test_selecting_what_is_not_there():
    with pytest.raises(InputError, match=r"select\.councils: no stock matches 'Nort'.*'North'"):
        run(*FRAMES, stocks=STOCKS, select={"councils": ["Nort"]})


def test_aliases_merge_stocks_and_their_descriptions():
    stocks = {
        "stock": ["Gadus", "cod"],
        "aliases": ["cod; torsk | bib", None],
        "group": [None, "round"],
        "simulated": [False, True],
    }
    result = run(FRAMES[0], FRAMES[4], stocks=stocks)
    assert result["stocks"][["stock", "group", "simulated"]].values.tolist() == [
        ["Gadus", "round", True]
    ]


@pytest.mark.parametrize("aliases", [["x", "x"], ["dab", "x"]])
def test_ambiguous_aliases(aliases):
    with pytest.raises(InputError, match="alias"):
        run(*FRAMES, stocks={"stock": ["cod", "dab"], "aliases": aliases})


def test_misspellings_are_warned_of(caplog):
    others = [FRAMES[0].assign(stock=name) for name in ("C od", "area 3-4", "area 34")]
    run(*FRAMES, *others, stocks={"stock": ["DAB"]})
    assert "kept apart: 'C od' and 'cod'. " in caplog.text
    assert "'DAB' (the data have 'dab')" in caplog.text


def test_a_label_used_in_two_years_is_two_assessments():
    assert kept(run(pd.concat(FRAMES[:2]).assign(assessment="base"))) == ["2005 base", "2007 base"]
