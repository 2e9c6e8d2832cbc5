"""Public files of each program, against the values that R and a text editor show."""

import math

import pytest

from tests.ingest.models.writers import cvs, left_out, run, values

SPAWNING = "spawning biomass"
# File: program, definition, unit, first and last years, values, and the CV of the first value.
EXPECTED = {
    "asap/mackerel_2021.rdat": (
        ("ASAP", SPAWNING, None, 1968, 2019),
        {1968: 625371.9, 2019: 42862.15},
        None,
    ),
    "asap/BASE_3.REP": (("ASAP", SPAWNING, None, 1931, 2018), {1931: 132573}, 18198 / 132573),
    "bam/tilefish.rdat": (("BAM", "gonad weight", "mt", 1972, 2018), {2018: 18.44953}, None),
    "bam/cobia_endyr2012.rdat": (
        ("BAM", SPAWNING, "metric tons", 1986, 2012),
        {2012: 9077.72},
        None,
    ),
    "admb/goa_pop_2021.rep": (
        ("ADMB", SPAWNING, None, 1961, 2021),
        {1961: 221611, 2021: 222112},
        None,
    ),
    "admb/atka_2019_For_R.rep": (
        ("AMAK", SPAWNING, None, 1977, 2019),
        {2019: 117469},
        33923 / 117469,
    ),
    "sara/ATFBSAI2018.dat": (("SARA", SPAWNING, "mt", 1976, 2018), {1976: 152647}, None),
    "sara/ATFBSAI2020.dat": (("SARA", SPAWNING, "mt", 1976, 2020), {1976: 138952}, None),
    "wham/fit.rds": (("WHAM", SPAWNING, None, 1973, 2016), {1973: 31191.545, 2016: 1841.996}, None),
    "sam/fit.rds": (
        ("SAM", SPAWNING, None, 1963, 2015),
        {2015: 147242.9, 1963: 151881.1},
        math.sqrt(math.expm1(0.1097**2)),
    ),
    "r4ss/simple_r4ss.rds": (
        ("Stock Synthesis", "female spawning biomass", "mt", 2011, 2023),
        {2022: 9552.99},
        1814.99 / 9552.99,
    ),
    "r4ss/asar_example_data.rda": (
        ("Stock Synthesis", "spawning output of unstated scale", None, 1876, 2022),
        {2022: 8.41671},
        0.669558 / 8.41671,
    ),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_the_series_of_a_real_file(shared, name):
    about, expected, cv = EXPECTED[name]
    found = run(shared(f"data/models/{name}"))
    first = found.series[0]
    assert (found.program, first.definition, first.unit, first.year[0], first.year[-1]) == about
    assert {year: values(first)[year] for year in expected} == pytest.approx(expected, rel=1e-6)
    if cv:
        # The log SD is known to four digits.
        assert cvs(first)[next(iter(expected))] == pytest.approx(cv, rel=5e-4)


@pytest.mark.parametrize(
    ("year", "in_2022"), [(2023, 1.423665), (2024, 1.116255), (2025, 0.9176595)]
)
def test_hake_takes_its_labels_from_an_attribute(shared, year, in_2022):
    found = run(shared(f"data/models/tables/hake_biomass_{year}.rda"))
    (series,) = found.series
    assert (found.stock, series.definition, series.unit) == ("Pacific Hake", SPAWNING, "million t")
    assert values(series)[2022] == pytest.approx(in_2022, rel=1e-6)


def test_what_real_files_say_of_themselves(shared):
    partial = run(shared("data/models/sara/ATFBSAI2019.dat"))
    assert (partial.stock, partial.assessment_year) == ("ATF BSAI", 2019)
    assert partial.assessment_type == "partial"
    mackerel = run(shared("data/models/asap/mackerel_2021.rdat"))
    assert (mackerel.run_date, mackerel.catch[1968]) == ("2021-05-29", 95772.98)
    assert left_out(run(shared("data/models/admb/atka_2019_For_R.rep"))) == {
        "before_start": 12,
        "forecast": 2,
    }


def test_r4ss_and_the_report_give_one_model_the_same_series(shared):
    from_list = run(shared("data/models/r4ss/simple_r4ss.rds"))
    from_report = run(shared("data/models/ss3/simple_small_3.30.25.sso"))
    for ours, theirs in zip(from_list.series, from_report.series, strict=True):
        assert (ours.definition, ours.unit) == (theirs.definition, theirs.unit)
        assert values(ours) == pytest.approx(values(theirs), rel=1e-5)
    assert from_list.catch == pytest.approx(from_report.catch, rel=1e-5)
    assert from_list.left_out == from_report.left_out
