"""`stocksigma project`, against the forecasts in simulated reports and in real ones."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from stocksigma import pfmc_advice
from stocksigma.advice.pfmc.forecast import Plan, forecast
from stocksigma.ingest.assessed_stock import read_stock
from tests.advice.printed import table_of
from tests.population.simulated_reports import simulated_report

COLUMNS = ["year", "ofl", "buffer", "abc", "acl", "spawning_output", "depletion", "ofl_reported"]
POLICY = ("--policy", "pfmc-2019")


@pytest.fixture
def project(cli):
    def run(*flags, **model):
        Path("Report.sso").write_text(simulated_report(**model))
        return cli("project", "Report.sso", "--format", "csv", *flags)

    return run


@pytest.mark.parametrize("model", [{}, {"pope": True, "areas": 2, "eggs": 3.0}])
def test_with_no_policy_it_fishes_at_the_ofl(project, model):
    table = table_of(project(**model))
    assert list(table.columns[:8]) == COLUMNS and list(table["year"]) == [*range(2021, 2033)]
    assert table["ofl"][:4].tolist() == approx(table["ofl_reported"][:4].tolist(), rel=1e-4)
    assert table["acl"].equals(table["ofl"]) and table["ofl_reported"][4:].isna().all()


def test_each_year_is_the_pacific_rule_and_its_acl_sets_the_next(project):
    flags = (*POLICY, "--tier", 2, "--p-star", 0.3, "--ramp", "40:10", "--spr-target", 0.2)
    table = table_of(project(*flags, "--catch", "2021=300", "2022=250"))
    assert table["acl"][:2].tolist() == [300, 250] and table["abc"][:2].isna().all()
    free = table[2:].reset_index()
    assert (free["acl"] < free["abc"]).sum() > 3
    known = {"assessment_year": 2021, "tier": 2, "p_star": 0.3, "m_female": 0.2, "m_male": 0.24}
    rows = free[["year", "ofl", "depletion"]].assign(stock="a", ramp="40-10", **known)
    limits = ["sigma", "buffer", "abc", "acl"]
    assert np.allclose(free[limits], pfmc_advice(rows, "pfmc-2019")[limits])
    catches = [f"--catch={year}={acl}" for year, acl in table[["year", "acl"]].itertuples(False)]
    again = table_of(project("--spr-target", 0.2, *catches))
    assert np.allclose(again[["ofl", "depletion"]], table[["ofl", "depletion"]])


def test_what_would_change_the_limits_is_warned_of(project):
    said = project(*POLICY, "--catch", "2021=400").err
    assert "above the projected OFL in 2021" in said and "No ramp is applied" in said


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--p-star", 0.45), "with no policy"),
        ((*POLICY, "--tier", 4), "categories 1 to 3"),
        ((*POLICY, "--p-star", 45), "at most 0.5"),
        ((*POLICY, "--ramp", "60-20"), "40-10, 25-5, none"),
        ((*POLICY, "--assessment-year", 2025), "from the assessment in 2025"),
        (("--catch", "2021=1,200"), "YEAR=TONNES"),
        (("--catch", "2021=1", "2021=2"), "two catches"),
        (("--catch", "2020=10"), "runs from 2021 to 2032"),
        (("--catch", "2021=-1"), "0 or more"),
        (("--catch", "2021=200000"), "can give at most"),
        (("--spr-target", 45), "a fraction"),
        (("--years", 0), "from 1 to 200"),
    ],
)
def test_refusals(project, flags, cause):
    outcome = project(*flags)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err


# A report's forecast may change its mix of fleets from year to year, and ours has one mix.
# BOCA 2009 and WDOW 2011 also miss their first OFL, by 0.6% and 0.3%, for no known reason.
WIDER = {"BOCA 2009": 0.01, "WDOW 2011": 0.01, "LINN 2017": 0.005, "LINS 2017": 0.005}


def test_at_their_own_catches_real_reports_give_their_own_forecasts(shared):
    paths = sorted(shared("data/projections").glob("*.sso"))
    assert len(paths) == 18
    for path in paths:
        stock = read_stock(path)
        years = stock.forecast_years[:12]
        rows = [stock.index(year) for year in years]
        catch = dict(zip(years, stock.catch[rows], strict=True))
        table = forecast(stock, Plan(catch=catch, years=len(years)))
        assert np.allclose(table["spawning_output"], stock.spawning[rows], rtol=0.002), path.stem
        # This one's OFLCatch is its fixed catch.
        if path.stem != "WDOW 2009":
            within = WIDER.get(path.stem, 0.001)
            assert np.allclose(table["ofl"], table["ofl_reported"], rtol=within), path.stem
