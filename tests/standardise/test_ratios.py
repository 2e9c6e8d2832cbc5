import numpy as np
import pytest

from stocksigma.errors import InputError
from tests.standardise.made_up import assessment, kept, left_out, noisy, run


def factors(result):
    rows = result["conversions"].itertuples()
    return {row.definition: (row.method, round(row.factor, 9), row.n_years) for row in rows}


def series(made, definition, values, first=2001, **labels):
    return assessment(made, values, first=first, definition=definition, **labels)


def test_units_and_spellings_keep_real_disagreement():
    result = run(
        series(2005, "Mature Female Biomass", [3, 4], unit="1000 mt"),
        series(2009, "Female SSB (Mean)", [1000, 2000], unit="Metric Tons"),
    )
    assert result["series"]["reported"].tolist() == [3, 4, 1000, 2000]
    assert result["series"]["biomass"].tolist() == [3000, 4000, 1000, 2000]
    assert result["conversions"]["method"].tolist() == ["spelling", "spelling", "unit"]
    assert result["stocks"].loc[0, ["definition", "unit"]].tolist() == [
        "female spawning biomass",
        "Metric Tons",
    ]


def test_within_by_hand():
    result = run(
        series(2003, "TSB", [100, 170]),
        series(2005, "TSB", [100, 200, 300]),
        series(2005, "SSB", [30, 90]),
        series(2009, "SSB", [50, 60]),
    )
    assert factors(result) == {"total biomass": ("within", (30 + 90) / (100 + 200), 2)}
    assert result["series"]["biomass"].tolist() == pytest.approx([40, 68, 30, 90, 50, 60])
    assert left_out(result) == [("2005", "other_definition")]


def test_between_by_hand_with_one_factor_for_a_definition(caplog):
    result = run(
        series(2003, "TSB", [999, 100, 200], first=2000),
        series(2005, "TSB", [300, 440]),
        series(2007, "SSB", [40, 70, 99]),
        series(2009, "SSB", [60, 90]),
    )
    assert factors(result) == {"total biomass": ("between", (50 + 80) / (200 + 320), 2)}
    assert result["assessments"]["factor"].tolist() == [0.25, 0.25, 1, 1]
    assert "lowers sigma, in 1 of 1 stocks" in caplog.text


def test_a_factor_between_units_that_do_not_convert():
    result = run(
        series(2005, "SSB", [10, 30], unit="kt"),
        series(2009, "spawning output", [70, 50], unit="million eggs"),
    )
    assert factors(result) == {"spawning biomass (kt)": ("between", 3, 2)}
    assert result["series"]["biomass"].tolist() == pytest.approx([30, 90, 70, 50])


def test_chains():
    chain = [
        series(2003, "A", [7, 9]),
        series(2004, "A", [10, 30]),
        series(2004, "B", [50, 70]),
        series(2005, "B", [11, 14]),
    ]
    latest = series(2009, "C", [305, 420])
    tied = run(*chain, series(2005, "C", [60, 65]), latest)
    assert factors(tied) == {"A": ("within", 15, 2), "B": ("within", 5, 2)}
    # Without the tie, one definition is estimated between, and the other keeps its ratio to it.
    loose = run(*chain, latest)["assessments"]
    assert loose["method"].tolist()[:3] == ["between"] * 3
    assert loose["factor"][2] / loose["factor"][0] == pytest.approx(1 / 3)


def test_no_common_years():
    early, latest = series(1995, "A", [5, 6, 8], first=1990), series(2009, "C", [30, 40])
    others = series(2005, "C", [33, 47]), latest
    assert left_out(run(early, *others)) == [("1995", "not_convertible")]
    assert left_out(run(series(2001, "A", [5]), *others)) == [("2001", "not_convertible")]
    assert len(kept(run(early, series(2003, "B", noisy(1, years=13), first=1990), *others))) == 4


def test_results_repeated_under_a_new_label_tie_the_labels():
    result = run(
        series(2012, "female SSB", noisy(1)),
        series(2013, "SSB", noisy(1), assessment_type="update"),
        series(2015, "SSB", noisy(2, level=1500)),
    )
    assert factors(result) == {"female spawning biomass": ("within", 1, 12)}


def test_an_unstated_definition_is_never_guessed(caplog):
    result = run(assessment(2005, [10, 30], first=2001), series(2009, "SSB", [70, 50]))
    assert factors(result) == {"not stated": ("between", 3, 2)}
    assert "missing or not in the vocabulary: not stated" in caplog.text


@pytest.mark.parametrize(("unit", "method"), [("mt", "assumed_unit"), ("eggs", "between")])
def test_an_unstated_unit_is_assumed_only_for_weights(unit, method):
    result = run(series(2005, "SSB", [10, 30], unit=unit), series(2009, "SSB", [70, 50]))
    assert result["conversions"]["method"].tolist() == [method]


def test_a_label_on_the_first_row_only():
    result = run(series(2005, ["SSB", None, None], [1, 2, 4]), series(2009, "SSB", [2, 3, 4]))
    assert len(result["series"]) == 6
    assert result["conversions"].empty


def test_the_target():
    frames = series(2005, "TSB", [10, 30]), series(2009, "SSB", [70, 50])
    assert run(*frames)["stocks"]["definition"].item() == "spawning biomass"
    chosen = run(*frames, standardise={"definition": "Total stock biomass"})
    assert factors(chosen) == {"spawning biomass": ("between", round(1 / 3, 9), 2)}
    # Where the most recent reports two, the one that needs no ratio is taken.
    assert run(*frames, series(2009, "TSB", [80, 95]))["conversions"].empty
    with pytest.raises(InputError, match="Did you mean 'total biomass'"):
        run(*frames, standardise={"definition": "totl biomass"})


def test_the_most_recent_of_one_year_has_the_latest_last_year_then_the_last_label():
    a = series(2009, "A", [5, 6, 9], assessment="a", cv=[0.5, 0.4, 0.1])
    b = series(2009, "B", [8, 7], assessment="b", cv=0.2)
    c = series(2009, "C", [3, 4], assessment="c", cv=np.nan)
    assert run(a, b, c)["stocks"].loc[0, ["definition", "within_cv"]].tolist() == ["A", 0.1]
    stock = run(b, c)["stocks"].iloc[0]
    assert (stock["definition"], np.isnan(stock["within_cv"])) == ("C", True)


@pytest.mark.parametrize(
    "spawning",
    [
        [("female spawning biomass", "t"), ("spawning biomass, both sexes", "t")],
        [("spawning biomass of a one-sex model", "t")] * 2,
        [("spawning output", f"model units ({eggs} per kg)") for eggs in (193, 1930)],
    ],
)
def test_a_shared_series_is_used_where_the_spawning_series_may_differ(spawning, caplog):
    frames = []
    for i, (definition, unit) in enumerate(spawning):
        frames += [
            assessment(2010 + i, noisy(i), definition=definition, unit=unit, cv=0.2),
            assessment(2010 + i, noisy(i + 5), definition="age 2+ biomass", unit="t"),
        ]
    result = run(*frames)
    assert result["stocks"][["definition", "within_cv"]].to_numpy().tolist() == [
        ["age 2+ biomass", 0.2]
    ]
    assert result["conversions"].empty
    assert result["exclusions"]["reason"].str.contains("cannot be shown to be one").all()
    assert "so its age 2+ biomass is used" in caplog.text


def test_a_series_that_may_differ_between_assessments_is_used_with_a_warning(caplog):
    label = "spawning output of unstated scale"
    assert kept(run(*(assessment(y, noisy(y), definition=label) for y in (2010, 2011))))
    assert "may measure a different quantity in each assessment" in caplog.text


@pytest.mark.parametrize(
    ("models", "times", "methods"),
    [
        (["model"], 1.2, {"assumed_definition", "assumed_unit"}),
        (["model"], 0.5, {"assumed_definition", "assumed_unit"}),
        (["model"], 2.0, {"between"}),
        ([], 1.2, {"between"}),
    ],
)
def test_a_models_unstated_sex_is_the_stocks_unless_the_level_says_not(models, times, methods):
    result = run(
        assessment(2010, noisy(1) * times, definition="spawning biomass", source="model"),
        assessment(2011, noisy(2), definition="female spawning biomass", unit="t"),
        models=models,
    )
    assert set(result["conversions"]["method"]) == methods
    assert (result["assessments"]["factor"] == 1).all() == ("between" not in methods)
