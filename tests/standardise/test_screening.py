import numpy as np
import pytest

from stocksigma.errors import InputError
from tests.standardise.made_up import assessment, kept, left_out, noisy, run

OLD, NEW = assessment(2005, noisy(1)), assessment(2009, noisy(2))


def again(made, frame=OLD, times=1.0, **labels):
    """The same results under a later assessment."""
    biomass = frame["biomass"] * times
    return frame.assign(assessment=str(made), assessment_year=made, biomass=biomass, **labels)


def test_clean_data_pass_untouched(caplog):
    result = run(OLD, NEW)
    assert result["series"]["biomass"].tolist() == [*noisy(1), *noisy(2)]
    assert result["exclusions"].empty
    assert result["conversions"].empty
    assert not caplog.text


def test_forecasts_and_values_that_are_not_positive():
    result = run(assessment(2005, [5, 0, -1, 6, 7, 8, 9], first=2002), assessment(2009, [6] * 8))
    assert result["series"].query("assessment == '2005'")["year"].tolist() == [2002, 2005, 2006]
    counts = result["exclusions"].set_index("rule")["n_values"].to_dict()
    assert counts == {"forecast": 2, "not_positive": 2}


def test_updates(caplog):
    frames = [
        OLD.assign(assessment_type="Benchmark"),
        assessment(2007, noisy(3), assessment_type="Partial Update"),
        NEW.assign(assessment_type="Mystery"),
    ]
    assert left_out(run(*frames)) == [("2007", "update")]
    assert "'Mystery'" in caplog.text
    assert len(kept(run(*frames, screening={"keep_updates": True}))) == 3


def test_what_is_not_biomass():
    frames = [frame.assign(definition="Biomass", unit="kg/tow") for frame in (OLD, NEW)]
    result = run(*frames)
    assert left_out(result) == [
        ("2005", "not_biomass"),
        ("2009", "not_biomass"),
        ("", "too_few_assessments"),
    ]
    assert all(result[name].empty for name in ("series", "assessments", "stocks", "conversions"))
    assert len(kept(run(*frames, screening={"keep_kinds": ["index"]}))) == 2


def test_a_stock_with_one_assessment_leaves_no_category():
    result = run(OLD, NEW, assessment(2001, noisy(3), stock="bib"))
    assert left_out(result) == [("", "too_few_assessments")]
    assert result["series"]["stock"].cat.categories.tolist() == ["cod"]
    assert result["series"]["assessment"].cat.categories.tolist() == ["2005", "2009"]


def test_exact_duplicates_count_once_even_in_another_unit():
    copy = OLD.assign(source="copy.csv", biomass=OLD["biomass"] / 1000, unit="kt")
    result = run(OLD.assign(unit="t"), NEW.assign(unit="t"), copy, NEW[:3].assign(unit="t"))
    assert result["series"]["biomass"].tolist() == pytest.approx([*noisy(1), *noisy(2)])
    assert left_out(result) == [("2005", "duplicate"), ("2009", "duplicate")]


def test_conflicting_duplicates_name_both_rows():
    with pytest.raises(InputError, match=r"a.csv, row 7 and made_up.csv, row 2: conflicting"):
        run(OLD, NEW, OLD[:1].assign(biomass=5.0, source="a.csv", row=7))


def test_an_archive_with_conflicts_completes():
    short = again(2005, OLD[:4], 1.1, source="short.csv")
    muddled = [assessment(2007, noisy(3)), assessment(2007, noisy(4))]
    result = run(OLD, NEW, short, *muddled, archives=["made_up.csv", "short.csv"])
    assert left_out(result) == [("2005", "conflict"), ("2007", "conflict")]
    assert result["series"]["biomass"].tolist() == [*noisy(1), *noisy(2)]


@pytest.mark.parametrize(
    "repeat",
    [
        again(2007),
        again(2011),
        again(2011, times=1e-3, unit="kt"),
        again(2011, times=1e6, definition="spawning output", unit="eggs"),
        again(2007, times=2, definition="total SSB"),
        again(2011).round({"biomass": -1}),
        again(2007, times=np.r_[np.ones(11), 1.3]),
        assessment(2007, [*noisy(1), 900, 950]),
    ],
    ids=["next", "older", "unit", "relabelled", "both sexes", "rounded", "terminal", "extended"],
)
def test_results_carried_forward_count_once(repeat):
    labels = {"definition": "female SSB", "unit": "t"}
    repeat = repeat.assign(**{key: text for key, text in labels.items() if key not in repeat})
    result = run(OLD.assign(**labels), NEW.assign(**labels), repeat)
    assert kept(result) == ["2005", "2009"]
    assert (
        result["exclusions"]["reason"].item().startswith("Has the same results as assessment 2005")
    )


@pytest.mark.parametrize(
    "values",
    [
        ([100, 200, 300], [101, 202, 303]),
        ([100] * 20, [104] * 20),
        (noisy(1), 2 * noisy(1)),
        (noisy(1), noisy(1) * np.r_[np.ones(9), 1.02, 1.05, 1.1]),
        ([100], [100.05]),
    ],
    ids=["round", "flat", "doubled", "converged past", "one year"],
)
def test_close_agreement_is_real(values):
    result = run(assessment(2005, values[0]), again(2007, assessment(2005, values[1])))
    assert kept(result) == ["2005", "2007"]


def test_a_full_assessment_that_repeats_an_update_counts_once():
    update = assessment(2007, noisy(3), assessment_type="update")
    result = run(OLD, update, again(2008, update, assessment_type="full"), again(2009, update))
    assert kept(result) == ["2005", "2008"]


def test_a_fragment_gives_way_to_the_whole_series():
    assert kept(run(OLD[-1:], again(2006), NEW)) == ["2006", "2009"]


@pytest.mark.parametrize(
    ("levels", "wrong"),
    [
        ([1, 1000, 1], [1]),
        ([1, 1, 0.001], [2]),
        ([1000, 1, 1], [0]),
        ([1, 1, 1000, 1000], [0, 1]),
        ([1, 1000, 1000, 1, 1], [1, 2]),
        ([1, 5, 1, 100, 1], [3]),
        ([1, 9, 81, 729, 6561], []),
    ],
)
def test_unit_errors(levels, wrong):
    result = run(*(assessment(2001 + i, noisy(i, level)) for i, level in enumerate(levels)))
    assert left_out(result) == [(str(2001 + i), "unit_error") for i in wrong]


def test_the_advice_for_a_unit_error_between_two_assessments_mends_it(caplog):
    frames = again(2005, times=1e-3), NEW
    assert left_out(run(*frames)) == [("2005", "unit_error"), ("", "too_few_assessments")]
    assert '[{ stock = "cod", assessment = "2005", multiply = 1000 }]' in caplog.text
    correction = {"stock": "cod", "assessment": "2005", "multiply": 1000}
    result = run(*frames, screening={"corrections": [correction]})
    assert result["series"]["biomass"].tolist() == pytest.approx([*noisy(1), *noisy(2)])
    assert result["conversions"][["method", "factor"]].values.tolist() == [["correction", 1000]]


def test_an_update_shows_which_of_two_has_the_wrong_unit():
    update = assessment(2007, noisy(3), assessment_type="update")
    assert ("2009", "unit_error") in left_out(run(OLD, update, again(2009, NEW, 1e3)))


def test_a_slip_in_one_value_is_warned_of(caplog):
    assert len(kept(run(again(2005, times=np.r_[np.ones(11), 1e3]), NEW))) == 2
    assert "cod in 2005 (assessments 2005 and 2009)" in caplog.text


def test_corrections_relabel_and_exclude():
    corrections = [
        {"stock": "cod", "assessment": 2005, "series": "not stated", "definition": "SSB"},
        {"stock": "cod", "assessment": 2007, "exclude": "rejected at review"},
    ]
    frames = OLD, assessment(2007, noisy(3)), NEW.assign(definition="SSB")
    result = run(*frames, screening={"corrections": corrections})
    assert left_out(result) == [("2007", "excluded_by_user")]
    assert result["assessments"]["factor"].tolist() == [1, 1]


def test_corrections_that_match_nothing_are_errors():
    corrections = [
        {"stock": "codd", "unit": "t"},
        {"stock": "cod", "assessment": 1999, "unit": "t"},
    ]
    with pytest.raises(InputError, match=r"Did you mean 'cod'\?\n.*no assessment '1999'"):
        run(OLD, NEW, screening={"corrections": corrections})
