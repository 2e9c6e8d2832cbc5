"""MULTIFAN-CL's plot.rep."""

import pytest

from tests.ingest.models.writers import left_out, outcome, problem, run, values


def plot_rep(n_periods=8, per_year=4, sexes="-1", projected=0):
    """Simulated. Adults in period i weigh i in the first region, and 10 i in the second."""

    def table(factor):
        return "".join(
            f" {factor * i:.4e} {factor * 10 * i:.4e}\n" for i in range(1, n_periods + 1)
        )

    ahead = "#   Projected years \n" + " 1 1\n" * projected if projected else ""
    return f"""# MULTIFAN-CL Viewer
# 4.0
# Number of time periods
  {n_periods}
# Year 1
  2001
# Number of regions
  2
# Number of species\x20
   {len(sexes.split())}
# Species sex pointer\x20
  {sexes}
# Regions species pointer\x20
   1 {len(sexes.split())}
# Number of recruitments per year
  {per_year}
# Population Number by age (across), year (down) and region
# Region 1
 1 1
{ahead}# Total biomass
{table(3)}# Adult biomass
{table(1)}# Adult biomass in absence of fishing
{table(7)}"""


def test_regions_are_added_and_quarters_averaged(tmp_path):
    found = run(tmp_path / "plot.rep", plot_rep())
    assert [values(series) for series in found.series] == [
        {2001: 27.5, 2002: 71.5},
        {2001: 82.5, 2002: 214.5},
    ]
    assert (found.program, found.end_year, found.series[0].unit) == ("MULTIFAN-CL", 2002, "t")
    assert values(run(tmp_path / "plot.rep", plot_rep(2, 1)).series[0]) == {2001: 11, 2002: 22}


def test_a_setting_that_names_its_adult_biomass_gives_the_same(tmp_path):
    found = run(tmp_path / "plot.rep", plot_rep(), series="Adult biomass", years=2001)
    assert values(found.series[0]) == {2001: 27.5, 2002: 71.5}


@pytest.mark.parametrize(
    ("text", "rest"),
    [(plot_rep(10), {"later_season": 4}), (plot_rep(12, projected=4), {"forecast": 2})],
    ids=["part of a year", "projected"],
)
def test_only_whole_estimated_years_are_read(tmp_path, text, rest):
    found = run(tmp_path / "plot.rep", text)
    assert (list(values(found.series[0])), left_out(found)) == ([2001, 2002], rest)


def test_two_sexes_give_the_females_and_two_species_are_refused(tmp_path):
    spawning, total = run(tmp_path / "plot.rep", plot_rep(sexes="0 1")).series
    assert (spawning.definition, values(spawning)[2001]) == ("female spawning biomass", 25)
    assert values(total)[2001] == 82.5
    assert "several species" in problem(tmp_path / "plot.rep", plot_rep(sexes="-1 -1"))


def test_a_cut_report_never_gives_another_series(tmp_path):
    whole = plot_rep()
    for at in range(22, len(whole), 3):
        contents, problems, _ = outcome(tmp_path / "plot.rep", whole[:at])
        assert problems or values(contents[0].runs[0].series[0])[2002] == 71.5, at


def test_the_report_without_fishing_is_no_assessment(tmp_path):
    (found,), problems, _ = outcome(tmp_path / "plotq0-11.par.rep", plot_rep())
    assert (found.runs, problems) == ([], [])


def test_swordfish(shared):
    found = values(run(shared("data/more-models/swordfish_2021_plot.rep.gz")).series[0])
    assert (round(found[1952]), round(found[2019])) == (53879, 27647)
