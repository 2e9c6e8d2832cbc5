"""Stock Synthesis's other layouts, its posterior medians, and years that are quarters."""

import re

import pytest

from tests.ingest.models.writers import cvs, left_out, outcome, problem, run, values
from tests.population.simulated_reports import simulated_report


def brief(years=range(2001, 2005), retro=None, index="N BIOLOGY report:42", duration=1):
    """A simulated report that ends with TIME_SERIES. SpawnBio is the model's own year."""
    rows = "".join(f"1 {y} {'FORE' if y == years[-1] else 'TIME'} 1 9 {y} 2\n" for y in years)
    return f"""#V3.30.22 simulated

Y TIME_SERIES report:16
{index}

DEFINITIONS report:1
N_seasons: 1
Season_Durations: {duration}
End_year: {years[-2]}
Retro_year: {retro or years[-2]}

TIME_SERIES report:16
Area Yr Era Seas Bio_smry SpawnBio dead(B):_1
{rows}"""


def test_indented_keywords_are_read_as_any_others(tmp_path):
    plain = simulated_report()
    indented, count = re.subn(r"\n\n([A-Z][A-Za-z_]+)(?: report:\d+)?", r"\n\n \1 report:1", plain)
    assert count > 5
    found, expected = (run(tmp_path / "a.sso", text) for text in (indented, plain))
    assert values(found.series[0]) == values(expected.series[0])
    assert found.series[0].definition == expected.series[0].definition
    assert found.tables["populations"].equals(expected.tables["populations"])


def test_a_real_report_of_3_30_16(shared):
    found = run(shared("data/forecasts/vermilion_wa_2021.sso.gz"))
    assert (found.end_year, found.converged) == (2020, True)
    assert found.tables["populations"]["refusal"][0] is None


def test_a_report_is_called_cut_short_only_when_it_is(tmp_path):
    path = tmp_path / "Report.sso"
    for whole in brief(), brief() + "\nso is approximate":
        assert run(path, whole).end_year == 2003
    assert "cut short in TIME_SERIES" in problem(path, brief().partition("1 2003")[0])
    assert "cut short in TIME_SERIES" in problem(path, brief(index="Y BIOLOGY report:42"))
    head = brief().partition("\nTIME_SERIES")[0]
    assert "cut short before TIME_SERIES" in problem(path, head)
    for text in head.replace("Y TIME", "N TIME"), brief().replace("SpawnBio", "x") + "\nEND\n", "":
        assert "cut short" not in problem(path, text)
    (found,), problems, _ = outcome(tmp_path / "echoinput.sso", "#V3.30.16\n16 Y  TIME_SERIES\n")
    assert (found.format, problems) == ("not data", [])


HEADER = "Iter Objective_function SSB_Virgin SSB_2002 SSB_2003 SSB_2004 SSB_2005 Recr_2002\n"
# What each ordinary run of the model appends.
NO_DRAWS = (HEADER + "0 1 9 9 9 9 9 9\n") * 2
DRAWS = NO_DRAWS + "".join(
    f"{i} 1 9 {b} {2 * b} {3 * b} 9 9\n" for i, b in [(1, 1), (2, 6), (3, 2)]
)


@pytest.mark.parametrize(("draws", "is_said"), [(DRAWS, True), (NO_DRAWS, False)], ids=range(2))
def test_draws_beside_a_report_are_mentioned(tmp_path, draws, is_said):
    (tmp_path / "derived_posteriors.sso").write_text(draws)
    assert ("posterior_median" in outcome(tmp_path / "Report.sso", brief())[2]) == is_said
    assert "posterior_median" not in outcome(tmp_path / "Report.sso", estimates="mle")[2]


def test_posterior_medians_replace_every_series(tmp_path):
    (tmp_path / "derived_posteriors.sso").write_text(DRAWS + NO_DRAWS)
    (series,) = run(tmp_path / "Report.sso", brief(), estimates="posterior_median").series
    assert values(series) == {2002: 2, 2003: 4, 2004: 6}
    assert cvs(series)[2004] == pytest.approx(7**0.5 / 3)


@pytest.mark.parametrize(
    ("draws", "said"),
    [
        (NO_DRAWS, "has no posterior medians"),
        (DRAWS[:-4], "row 7: this draw has 6 values under 8 headers"),
        (DRAWS.replace(" 12 ", " nan "), "row 6: this draw's SSB is not a number"),
        (DRAWS.replace("SSB_2", "SSB_1"), "is of another run"),
    ],
    ids=range(4),
)
def test_medians_that_cannot_be_had_are_an_error(tmp_path, draws, said):
    (tmp_path / "derived_posteriors.sso").write_text(draws)
    assert said in outcome(tmp_path / "Report.sso", brief(), estimates="posterior_median")[1][0]


def test_years_that_are_quarters_need_a_calendar(tmp_path):
    for text in brief(range(1, 10)), brief(range(2151, 2160)), brief(duration=0.25):
        assert "periods_per_year = 4" in problem(tmp_path / "a.sso", text)
    assert "years = YEAR" in problem(tmp_path / "a.sso", brief(range(1, 10)), periods_per_year=4)


def test_the_first_quarter_stands_for_its_year(tmp_path):
    found = run(tmp_path / "a.sso", brief(range(13, 26), retro=20), periods_per_year=4, years=1990)
    assert values(found.series[0]) == {1990: 13, 1991: 17, 1992: 21, 1993: 25}
    assert (found.end_year, found.retro_year, found.catch[1992]) == (1992, 1991, 8)
    assert left_out(found) == {"later_season": 18}
    assert found.tables["populations"]["refusal"][0] == "its years are not calendar years"
    late = run(tmp_path / "a.sso", periods_per_year=4, years=1990, first_period=3)
    assert (values(late.series[0]), late.end_year) == ({1991: 15, 1992: 19, 1993: 23}, 1993)


def test_a_simulation_may_count_its_years_from_1(tmp_path):
    assert run(tmp_path / "a.sso", brief(range(1, 5)), periods_per_year=1).end_year == 3
    assert run(tmp_path / "a.sso", periods_per_year=1, years=2001).end_year == 2003


def test_r4ss_lists_of_quarters_take_the_same_calendar(tmp_path):
    eras = ", ".join(['"TIME"'] * 8)
    text = f"list(timeseries = list(Yr = 1:8, Era = c({eras}), SpawnBio = 11:18))"
    assert "periods_per_year" in problem(tmp_path / "a.txt", text)
    found = run(tmp_path / "a.txt", periods_per_year=4, years=2001)
    assert values(found.series[0]) == {2001: 11, 2002: 15}
