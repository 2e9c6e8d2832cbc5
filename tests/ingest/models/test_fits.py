"""Fitted models in R files, and NOAA's standard output."""

import math
from dataclasses import replace

import pytest

from stocksigma.ingest.identity.similarity import same_catches
from tests.ingest.models.writers import (
    SIMULATED,
    SSB,
    cvs,
    left_out,
    line,
    outcome,
    problem,
    run,
    runs,
    values,
)


def scaled(factor, last=2010):
    return pytest.approx({year: factor * b for year, b in SSB.items() if year <= last})


def lognormal_cv(log_sd):
    return pytest.approx(math.sqrt(math.exp(log_sd**2) - 1))


def test_wham_gives_each_stock_with_its_peels_and_without_projections():
    found = {(r.component, r.retro_year): r for r in runs(SIMULATED / "wham_two_stocks.rds")}
    assert len(found) == 6
    for stock, size in {"north": 1, "south": 2}.items():
        fit = found[stock, None]
        assert values(fit.series[0]) == scaled(size)
        assert cvs(fit.series[0])[2010] == lognormal_cv(0.1 * size)
        assert (fit.run_date, left_out(fit)) == ("2011-06-30", {"forecast": 2})
        for last in 2009, 2008:
            assert values(found[stock, last].series[0]) == scaled(1.1 * size, last)


def test_a_workspace_gives_its_fit_once_and_names_the_tables_beside_it():
    (found,), problems, notes = outcome(SIMULATED / "wham_workspace.RData")
    (fit,) = found.runs
    assert values(fit.series[0]) == scaled(1)
    assert cvs(fit.series[0])[2001] == lognormal_cv(0.1)
    assert (fit.catch[2010], left_out(fit), problems) == (10, {"forecast": 1}, [])
    assert "catches" in notes
    assert "catches" in found.left_out[0].reason


def test_sam_gives_its_fit_once_and_its_peels():
    fit, *peels = runs(SIMULATED / "sam_retro.RData")
    assert [values(series) for series in fit.series] == [scaled(1), scaled(3)]
    assert cvs(fit.series[0])[2010] == lognormal_cv(0.2)
    assert fit.catch == pytest.approx(dict.fromkeys(range(2001, 2010), 7))
    assert [peel.retro_year for peel in peels] == [2009, 2008]
    assert values(peels[1].series[0]) == scaled(0.8, 2008)


def test_sam_without_a_survey_is_no_peel():
    assert left_out(run(SIMULATED / "sam_leaveout.rds")) == {"sensitivity": 18}


def test_a_model_that_cannot_be_read_is_named_as_one(tmp_path):
    assert "no estimates in stock.n" in problem(SIMULATED / "flstock.rds")
    assert "other than ASAP or BAM" in problem(tmp_path / "a.rdat", "list(a = list(b = 1))")


def r4ss(extra="", fecundity="c(1, 2)", sexes=2):
    """Two areas, and two seasons of which the second has the spawning."""
    eras = {1999: "VIRG", 2000: "INIT", 2001: "TIME", 2002: "TIME", 2003: "FORE", 2004: "FORE"}
    cells = [(area, year, season) for area in (1, 2) for year in eras for season in (1, 2)]
    spawning = ", ".join(f'"{a * (y - 1990)}"' if s == 2 else '"_"' for a, y, s in cells)
    return f"""list(nsexes = {sexes}, nseasons = 2, summary_age = 3, {extra}
    biology = list(Wt_len_F = c(1, 2), Fecundity = {fecundity}),
    derived_quants = list(LABEL = c("SPB_Virgin", "SPB_2002"), Value = c(9, 36), StdDev = c(1, 9)),
    timeseries = list(Yr = c({line([y for _, y, _ in cells], ", ")}),
      Era = c({", ".join(repr(eras[y]) for _, y, _ in cells)}),
      Seas = c({line([s for _, _, s in cells], ", ")}), SpawnBio = c({spawning}),
      Bio_smry = c({line([100 * s for _, _, s in cells], ", ")})))"""


def test_r4ss_adds_areas_in_the_right_season(tmp_path):
    found = run(tmp_path / "a.txt", r4ss())
    spawning, summary = found.series
    assert (spawning.definition, spawning.unit) == ("female spawning biomass", "mt")
    assert (values(spawning), cvs(spawning)[2002]) == ({2001: 33, 2002: 36, 2003: 39}, 0.25)
    assert (summary.definition, values(summary)[2001]) == ("age 3+ biomass", 200)
    assert (found.end_year, found.retro_year, left_out(found)) == (2002, None, {"forecast": 2})


def test_r4ss_tells_eggs_from_tonnes_and_marks_a_peel(tmp_path):
    found = run(tmp_path / "a.txt", r4ss("Retro_year = 2001,", fecundity="c(5, 30)"))
    assert (found.series[0].definition, found.retro_year) == ("spawning output", 2001)


STANDARD = """"","label","estimate","year","sex","age","uncertainty","module_name","uncertainty_label","era"
"1","spawning_biomass",900,NA,NA,NA,1,"DERIVED_QUANTITIES","stddev",NA
"2","spawning_biomass",100,2001,NA,NA,20,"DERIVED_QUANTITIES","stddev","time"
"3","spawning_biomass",110,2002,NA,NA,33,"DERIVED_QUANTITIES","stddev","time"
"4","spawning_biomass",120,2003,NA,NA,40,"DERIVED_QUANTITIES","stddev","fore"
"5","spawning_biomass",777,2001,NA,NA,NA,"SPR_SERIES",NA,"time"
"6","mature_biomass",100.01,2001,NA,NA,NA,"SPAWN_RECRUIT",NA,"time"
"7","biomass",5,2001,2,3,NA,"BIOMASS_AT_AGE",NA,"time"
"8","biomass",300,2001,NA,NA,NA,"TIME_SERIES",NA,"time"
"9","biomass",400,2000,NA,NA,NA,"TIME_SERIES",NA,"init"
"""  # noqa: E501


def test_standard_output_as_csv(tmp_path):
    found = run(tmp_path / "a.csv", STANDARD)
    spawning, total = found.series
    assert (spawning.definition, spawning.unit) == ("female spawning biomass", "mt")
    assert (values(spawning), cvs(spawning)) == ({2001: 100, 2002: 110}, {2001: 0.2, 2002: 0.3})
    assert values(total) == {2001: 300}
    assert left_out(found) == {"before_start": 1, "forecast": 1}


def test_standard_output_does_not_pass_eggs_as_tonnes(tmp_path):
    spawning = run(tmp_path / "a.csv", STANDARD.replace("100.01", "9843")).series[0]
    assert spawning.definition.startswith("spawning output")


def test_standard_output_of_two_runs_is_refused(tmp_path):
    twice = STANDARD.replace("SPR_SERIES", "DERIVED_QUANTITIES")
    assert "row 6: spawning_biomass has several values for 2001" in problem(
        tmp_path / "a.csv", twice
    )


def test_a_failed_fit_among_several_can_be_left_out(tmp_path):
    fits = """list(good = list(years = 2001:2002, rep = list(SSB = c(1, 2))),
                   bad = list(years = 2001:2002, rep = list(SSB = c(NaN, NaN))))"""
    assert 'ignore_sheets = ["bad"]' in problem(tmp_path / "a.txt", fits)
    assert values(run(tmp_path / "a.txt", ignore_sheets=("bad",)).series[0]) == {2001: 1, 2002: 2}


@pytest.mark.parametrize(
    ("n_fish", "definition"),
    [(18, "spawning biomass, both sexes"), (36, "female spawning biomass")],
)
def test_r4ss_sees_whether_a_one_sex_model_halves_its_spawners(tmp_path, n_fish, definition):
    # SpawnBio is 36 in the end year, and each spawner weighs 2.
    at_age = f"""endgrowth = list(Morph = c(1, 1), Seas = c(1, 1), Sex = c(1, 1), M = c(1, 1),
        Wt_Beg = c(1, 2), Len_Mat = c(0, 1), Age_Mat = c(1, 1), `Mat*Fecund` = c(0, 2)),
      natage = list(Yr = c(2002, 2002), Morph = c(1, 1), `Beg/Mid` = c("B", "M"),
        `0` = c(50, 40), `1` = c({n_fish}, 9)),"""
    text = r4ss(at_age, sexes=1).replace("nseasons = 2", "nseasons = 1")
    assert run(tmp_path / "a.txt", text).series[0].definition == definition


def test_r4ss_gives_a_hermaphrodite_with_and_without_its_males(tmp_path):
    text = """list(nsexes = 2, biology = list(Wt_F = c(1, 2), Fec = c(1, 2)),
      timeseries = list(Yr = 2001:2002, Era = c("TIME", "TIME"), SpawnBio = c(5, 7),
        `SpawnBio_GP:1` = c(3, 4), `MaleSpawnBio_GP:1` = c(2, 3)))"""
    assert [(s.definition, values(s)[2002]) for s in run(tmp_path / "a.txt", text).series] == [
        ("spawning biomass, both sexes", 7),
        ("female spawning biomass", 4),
    ]


def test_a_table_labelled_by_its_axis_gives_a_run_for_each_region(tmp_path):
    text = """structure(list(year = c(2001, 2002, 2001, 2002), region = c("N", "N", "S", "S"),
      median = 1:4), class = "data.frame", axis_name = "Dusk Perch spawning biomass (kt)")"""
    north, south = runs(tmp_path / "a.txt", text)
    assert (north.stock, north.component, south.component) == ("Dusk Perch", "N", "S")
    (series,) = south.series
    assert (series.definition, series.unit) == ("spawning biomass", "kt")
    assert values(series) == {2001: 3, 2002: 4}


def test_converted_output_claims_biomass_only_where_it_shows_it(tmp_path):
    bam = "label,estimate,year,era,module_name\nspawning_biomass,18,2001,time,t.series\n"
    for text in bam, STANDARD.replace("mature_biomass", "other"):
        spawning = run(tmp_path / "a.csv", text).series[0]
        assert (spawning.definition, spawning.unit) == ("spawning output of unstated scale", None)


def test_catches_in_numbers_are_not_held_against_tonnes():
    sam = runs(SIMULATED / "sam_retro.RData")[0]
    catch = {year: 50.0 * (year - 2000) ** 2 for year in sam.catch}
    assert same_catches(sam, replace(sam, catch=catch)) is False
    assert same_catches(sam, replace(sam, catch=catch, catch_in_numbers=False)) is None
