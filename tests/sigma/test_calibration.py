import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from stocksigma.settings import Settings
from stocksigma.sigma.historical.estimators import estimate
from stocksigma.sigma.historical.pooling import pool, terms
from stocksigma.sigma.panel import panel_of
from stocksigma.sigma.terminal import calibration
from stocksigma.sigma.terminal.calibration import calibrate
from stocksigma.sigma.terminal.estimate import estimate_terminal
from stocksigma.sigma.verdicts import calibration_verdict
from tests.sigma.simulated import analysed, ragged, simulated_pairs, terminal
from tests.sigma.verdict_rates import verdict_rates

FEWEST = 8


def calibrated(pairs):
    return calibrate(terminal(pairs), Settings())


def sigmas_of(series):
    """The headline and the terminal sigma, and how many revisions there are, from scratch."""
    if not series.duplicated(["stock", "year"]).any():
        return {"n": 0}
    series = series.assign(stock=series["stock"].astype(str))
    rows = terms(estimate(panel_of(series), 20, ["mean"])["mean"].sums)
    revisions = []
    for _, stock in series.groupby("stock"):
        *earlier, (_, latest) = stock.groupby("assessment_year")
        for _, each in earlier:
            later = latest.loc[latest["year"] == each["year"].iloc[-1], "biomass"]
            revisions += list(np.log(each["biomass"].iloc[-1] / later))
    return {
        "n": len(revisions),
        "headline": float(pool(rows.sum(axis=0), "residuals")),
        "terminal": np.sqrt(np.sum(np.square(revisions)) / max(len(revisions), 1)),
    }


def test_both_sigmas_under_both_schemes_equal_reruns_on_what_each_may_see():
    rows = ragged(6, n_stocks=9)
    rows["group"] = np.where(rows["stock"] < "simulated 000005", "north", "south")
    tables = analysed(rows, {"min_known_revisions": FEWEST})
    series, revisions = tables["series"], tables["revisions"]
    others = {name: sigmas_of(series[series["stock"] != name]) for name in set(revisions["stock"])}
    past = {
        year: sigmas_of(series[series["assessment_year"] < year])
        for year in set(revisions["assessment_year"])
    }
    seen = {
        "other_stocks": pd.DataFrame([others[name] for name in revisions["stock"]]),
        "as_known": pd.DataFrame([past[year] for year in revisions["assessment_year"]]),
    }
    assert 0 < (seen["as_known"]["n"] >= FEWEST).sum() < len(revisions)
    assert len(tables["calibration"]) == 2 * 2 * 3 * 10
    for row in tables["calibration"].itertuples():
        tested = seen[row.scheme]["n"] >= FEWEST
        tested &= (revisions["group"] == row.group) | (row.group == "all")
        sigma = seen[row.scheme].loc[tested, row.sigma_from]
        abc_over_later = np.exp(revisions["revision"][tested] + sigma * norm.ppf(row.p_star))
        assert (row.n, row.n_exceeded) == (tested.sum(), (abc_over_later > 1).sum())
        assert row.sigma == approx(sigma.mean(), nan_ok=True)


def test_a_groups_own_sigma_equals_a_rerun_on_what_it_may_see():
    pairs = simulated_pairs([0.1, 0.3, 0.9], 3, 5).iloc[5:]
    pairs = pairs.assign(group=pairs["group"].mask(pairs["stock"] == "simulated 8"))
    revisions = terminal(pairs)["revisions"]
    groups = revisions.groupby("stock")["group"].first()
    others = calibration.terminal_of_other_stocks(revisions).of_group
    as_known = calibration.terminal_as_known(revisions, None, groups, FEWEST).of_group

    def shrunk(rows, group):
        table = estimate_terminal({"pairs": rows}, Settings())["terminal_sigma"]
        return table.set_index("group").at[group, "sigma_shrunk"]

    for position in (4, 13, 29):
        row = pairs.iloc[position]
        assert others[position] == approx(
            shrunk(pairs[pairs["stock"] != row["stock"]], row["group"])
        )
        known = pairs[pairs["later_year"] < row["earlier_year"]]
        assert as_known[position] == approx(shrunk(known, row["group"]))
    assert np.isnan(as_known[revisions["assessment_year"] <= 2012]).all()


def test_one_sigma_fails_a_group_that_its_own_serves():
    tables = calibrated(simulated_pairs([0.2, 0.2, 0.6], 1000))
    chosen = "scheme == 'other_stocks' and group == 'group 2'"
    assert calibration_verdict(tables["calibration"].query(chosen)).status == "failed"
    own = tables["group_calibration"].query(chosen)
    # Three standard errors at P* = 0.5.
    assert list(own["share"]) == approx(list(own["p_star"]), abs=0.047)


def test_a_sigma_that_has_grown_fails_only_forward_in_time():
    pairs = simulated_pairs([0.1], 100, 4)
    late = pairs["earlier_year"] == 2013
    pairs.loc[late, "earlier"] = 100 * (pairs["earlier"] / 100) ** 5
    rows = calibrated(pairs)["calibration"].query("group == 'all'")
    forward = calibration_verdict(rows.query("scheme == 'as_known'"))
    assert forward.status == "failed"
    assert "At P* = 0.05, the buffer was exceeded" in forward.text
    assert calibration_verdict(rows.query("scheme == 'other_stocks'")).status == "held"


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({}, "held"),
        ({"p_star": 0.5, "held": False}, "untested"),
        ({"held": False, "share": 0.2}, "doubtful"),
        ({"held": False, "share": 0.2, "share_low": 0.11}, "failed"),
        ({"n_stocks": 4}, "untested"),
        ({"sigma": 1e-16}, "untested"),
        ({"n": 0, "n_stocks": 0}, "untested"),
    ],
)
def test_the_verdict(change, status):
    row = {"p_star": 0.1, "n": 50, "n_stocks": 9, "held": True, "sigma": 0.3}
    shares = {"share": 0.12, "share_low": 0.05, "share_high": 0.3}
    assert calibration_verdict(pd.DataFrame([row | shares | change])).status == status


def test_a_shortfall_within_sampling_error_is_shown_as_inconclusive_with_the_reason():
    row = {"p_star": 0.1, "n": 50, "n_stocks": 17, "held": False, "sigma": 0.3, "share": 0.2}
    verdict = calibration_verdict(pd.DataFrame([row | {"share_low": 0.05, "share_high": 0.3}]))
    assert (verdict.status, verdict.word) == ("doubtful", "inconclusive")
    assert verdict.text.startswith("inconclusive") and "chance" in verdict.text


def test_a_right_sigma_seldom_fails_and_half_of_it_does():
    assert verdict_rates(100, 1, 20)["failed"] <= 0.15
    assert verdict_rates(100, 0.5, 20)["failed"] >= 0.9


def test_one_stock_has_no_others_to_be_tested_by():
    assert set(calibrated(simulated_pairs([0.3], 1, 3))["calibration"]["n"]) == {0}
