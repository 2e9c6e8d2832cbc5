"""Stocks that are assessed in parts."""

import numpy as np
import pytest

from stocksigma.errors import InputError
from tests.standardise.made_up import assessment, kept, noisy, run

PARTS = {"stock": ["north", "south"], "part_of": ["ling", "ling"]}


def part(stock, made, **changes):
    labels = {"definition": "SSB", "unit": "t", "source": f"{stock}.csv", "first": 1995}
    values = changes.pop("values", noisy(made + 1000 * (stock == "north")))
    return assessment(made, values, stock=stock, **labels | changes)


def both(*years):
    return [part(stock, made) for made in years for stock in ("north", "south")]


def values(result, label):
    return result["series"].query("assessment == @label")["biomass"].to_numpy()


def reasons(result):
    rows = result["exclusions"].fillna({"assessment": ""})
    # Every row is under the whole, and a part's begins with its name.
    who = rows["reason"].str.extract(r"^Part (\w+): ")[0].fillna(rows["stock"])
    assert set(rows["stock"]) <= {"ling"}
    return set(zip(who, rows["assessment"], rows["rule"], rows["n_values"], strict=True))


def test_parts_are_added_on_their_common_years_and_traced():
    north = part("north", 2015, cv=0.2)
    south = part("south", 2015, values=noisy(7, 1.0), first=1997, unit="1000 t", cv=0.1)
    stocks = PARTS | {"group": ["greenlings"] * 2, "simulated": [True, False]}
    result = run(*both(2010), north, south, stocks=stocks)
    terms = north["biomass"].to_numpy()[2:], 1000 * south["biomass"].to_numpy()[:-2]
    assert values(result, "2015") == pytest.approx(terms[0] + terms[1])
    assert reasons(result) == {(name, "2015", "part_missing", 2) for name in PARTS["stock"]}
    stock = result["stocks"].iloc[0]
    assert (stock["stock"], stock["group"], stock["simulated"]) == ("ling", "greenlings", True)
    last = terms[0][-1], terms[1][-1]
    assert stock["within_cv"] == pytest.approx(np.hypot(0.2 * last[0], 0.1 * last[1]) / sum(last))
    assert set(result["assessments"]["source"]) == {"north.csv + south.csv"}
    steps = result["conversions"].query("method == 'sum'").iloc[-1]
    assert steps["definition"].startswith("south 2015 in south.csv")
    assert (steps["factor"], steps["n_years"]) == (1000, 10)


@pytest.mark.parametrize(
    ("south", "rule"),
    [
        (None, "part_missing"),
        ({"values": noisy(3, 1.0)}, "part_missing"),
        ({"first": 1950}, "part_missing"),
        ({"definition": "total biomass"}, "parts_differ"),
        ({"unit": "eggs"}, "parts_differ"),
    ],
)
def test_one_part_is_never_compared_as_the_whole(south, rule):
    others = [] if south is None else [part("south", 2012, **south)]
    result = run(*both(2010, 2015), part("north", 2012), *others, stocks=PARTS)
    assert kept(result) == ["2010", "2015"]
    assert ("north", "2012", rule, 12) in reasons(result)


def test_eggs_of_no_stated_unit_are_not_added():
    eggs = [each.assign(definition="spawning output", unit=None) for each in both(2010, 2015)]
    result = run(*both(2010, 2015), *eggs, stocks=PARTS)
    assert set(result["assessments"]["definition"]) == {"SSB"}
    assert set(result["exclusions"]["rule"]) == {"parts_differ"}


def test_a_whole_may_have_assessments_of_its_own_and_others_are_untouched():
    own = [part("ling", 2007), part("ling", 2010, values=noisy(9))]
    cod = [part("cod", 2010), part("cod", 2012)]
    result = run(*own, *cod, *both(2010, 2015), stocks=PARTS)
    assert result["assessments"]["source"].tolist() == [
        *["cod.csv"] * 2,
        *["ling.csv"] * 2,
        "north.csv + south.csv",
    ]
    assert reasons(result) == {(name, "2010", "whole_given", 12) for name in PARTS["stock"]}
    assert set(result["exclusions"]["scope"]) == {"series"}


def test_corrections_reach_parts_and_wholes_once_and_an_update_makes_the_sum_one():
    frames = both(2010, 2015)
    fixes = [
        {"stock": "north", "assessment": 2010, "multiply": 2},
        {"stock": "ling", "assessment": 2010, "multiply": 3},
    ]
    update = [part("north", 2017), part("south", 2017, assessment_type="update")]
    result = run(*frames, *update, stocks=PARTS, screening={"corrections": fixes})
    expected = 3 * (2 * frames[0]["biomass"] + frames[1]["biomass"])
    assert values(result, "2010") == pytest.approx(expected.to_numpy())
    assert reasons(result) == {("ling", "2017", "update", 12)}


def test_parts_without_data_or_without_a_whole_change_nothing_else():
    cod = [part("cod", 2010), part("cod", 2012)]
    assert run(*cod, stocks=PARTS)["series"].equals(run(*cod)["series"])
    blank = run(*both(2010, 2015), stocks=PARTS | {"part_of": [None, None]})
    assert blank["series"].equals(run(*both(2010, 2015))["series"])
    halves = run(part("north", 2010), part("north", 2012), stocks=PARTS)
    assert halves["series"].empty
    assert ("ling", "", "too_few_assessments", 0) in reasons(halves)


def test_a_whole_spelled_two_ways_is_refused_and_a_lone_part_is_named(caplog):
    with pytest.raises(InputError, match="both 'Ling' and 'ling'"):
        run(*both(2010), stocks=PARTS | {"part_of": ["Ling", "ling"]})
    run(*both(2010), stocks=PARTS | {"part_of": ["ling", None]})
    assert "Only one stock is part_of ling" in caplog.text


def test_a_part_of_a_part_is_refused():
    with pytest.raises(InputError, match="itself part_of"):
        run(*both(2010), stocks=PARTS | {"part_of": ["south", "ling"]})
