"""The pages on revisions against the public data and an independent recomputation."""

import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from benchmarks.terminal import (
    DATA_SETS,
    ICES_LATER,
    WITH_UPDATES,
    held_out,
    markdown_tables,
    run_all,
)
from stocksigma.lognormal import cv_from_sigma
from stocksigma.sigma.verdicts import calibration_verdict, group_verdict

PROJECT = Path(__file__).parents[2]
PAGE = "".join(
    (PROJECT / f"docs/methods/{name}.md").read_text("utf-8")
    for name in ("terminal-sigma", "rising-stocks", "public-data")
)


@pytest.fixture(scope="module")
def runs(shared):
    for folder in set().union(*DATA_SETS.values()):
        shared(f"data/{folder}")
    return run_all(shared("data"))


def test_the_page_has_the_tables_that_the_data_give(runs):
    for table in markdown_tables(runs):
        assert table in PAGE, "paste in what `python -m benchmarks.terminal ../shared/data` prints"


def test_the_readme_repeats_the_councils_figures(runs):
    readme = (PROJECT / "README.md").read_text("utf-8")
    rows = re.findall(r"^\| (?:.*\((\w+)\)|All) \| (\d+) \| (\S+) \| ([\w ]+) \|$", readme, re.M)
    national = runs["Stock SMART"]
    terminal = national["terminal_sigma"].set_index("group")
    tested = national["calibration"].query("sigma_from == 'terminal' and scheme == 'other_stocks'")
    assert len(rows) == 7
    for council, n_stocks, sigma, verdict in rows:
        row = terminal.loc[council or "all"]
        assert (n_stocks, sigma) == (str(row["n_stocks"]), f"{row['sigma']:.2f}")
        assert verdict == calibration_verdict(tested[tested["group"] == row.name]).word


def test_the_terminal_sigma_of_other_stocks_holds_but_where_the_page_says(runs):
    chosen = "sigma_from == 'terminal' and scheme == 'other_stocks' and group == 'all'"
    missed = [
        (name, row.p_star, round(row.share, 2))
        for name, tables in runs.items()
        for row in tables["calibration"].query(chosen).itertuples()
        if row.share > row.p_star + 0.03 and name != WITH_UPDATES
    ]
    assert missed == [("Stock SMART", 0.5, 0.54), (ICES_LATER, 0.5, 0.55)]


def test_the_ofls_of_bi_et_al_by_region(runs, shared):
    expected = pd.read_csv(shared("reference/bi2023_ofl_cv.csv"), index_col="region")
    ours = runs["Bi"]["terminal_sigma"].query("quantity == 'ofl'").set_index("group").drop("all")
    assert set(ours.index) == set(expected.index)
    for region, row in expected.iterrows():
        n_stocks, n, sigma = ours.loc[region, ["n_stocks", "n", "sigma_independent"]]
        assert [n_stocks, n, sigma] == approx(list(row.iloc[:3]), abs=5e-5)
        figures = (
            f"{n:.0f} | {sigma:.2f} | {cv_from_sigma(sigma):.0%} | {row['cv_pct_authors']:.1f}%"
        )
        assert (f"| {region} | {n_stocks:.0f} | {figures} |" in PAGE) == (n_stocks >= 5)


def test_the_councils_differ_on_the_log_scale(runs):
    test = runs["Stock SMART"]["group_test"].iloc[0]
    assert test["log_p_value"] < 0.01 < test["p_value"]
    assert "groups differ" in group_verdict(test)


@pytest.mark.parametrize(
    ("name", "slope", "rising", "falling", "shares", "discounted", "discount"),
    [
        (
            "Ralston",
            (0.9138, 0.253, 1.575),
            (14, 0.15),
            (29, -0.51),
            (0, 0.21, 0.57),
            (0, 0, 0.21),
            0.65,
        ),
        (
            "Stock SMART",
            (0.5516, 0.333, 0.771),
            (105, 0.16),
            (83, -0.24),
            (0.10, 0.33, 0.51),
            (0.05, 0.18, 0.37),
            0.80,
        ),
        (
            "ICES",
            (0.1788, 0.047, 0.310),
            (85, 0.12),
            (61, -0.08),
            (0.09, 0.28, 0.52),
            (0.05, 0.19, 0.47),
            0.93,
        ),
    ],
)
def test_revision_against_trend(runs, name, slope, rising, falling, shares, discounted, discount):
    effect = runs[name]["trend_effect"].set_index("group").loc["all"]
    assert effect["slope"] == approx(slope[0], abs=5e-5)
    assert (effect["low"], effect["high"]) == approx(slope[1:], abs=5e-4)
    tested = runs[name]["trend_calibration"].query("scheme == 'other_stocks'")
    tested = tested.set_index(["trend_class", "discounted", "p_star"]).sort_index()
    for trend_class, expected in {"rising": rising, "falling": falling}.items():
        assert tuple(tested.loc[(trend_class, False, 0.25), ["n", "bias"]]) == approx(
            expected, abs=0.005
        )
    for is_discounted, expected in enumerate((shares, discounted)):
        share = tested.loc[("rising", bool(is_discounted)), "share"]
        assert tuple(share[[0.05, 0.25, 0.45]]) == approx(expected, abs=0.005)
    assert tested.at[("rising", True, 0.25), "discount"] == approx(discount, abs=0.005)


@pytest.mark.parametrize(
    ("name", "n", "shares", "slope"),
    [
        (WITH_UPDATES, 88, [0.31, 0.16, 0.57, 0.41], [0.26, -0.02, 0.54]),
        (ICES_LATER, 29, [0.45, 0.34, 0.76, 0.62], [0.26, 0.07, 0.46]),
    ],
)
def test_assessments_that_played_no_part_in_choosing_trend(runs, name, n, shares, slope):
    tested = held_out(runs, name)
    exceeded = pd.concat((tested["rising"] > norm.isf(p_star)).mean() for p_star in (0.25, 0.45))
    assert len(tested["rising"]) == n
    assert list(exceeded) == approx(shares, abs=0.005)
    assert list(tested["effect"].loc[0, ["slope", "low", "high"]]) == approx(slope, abs=0.005)


def test_the_terminal_sigma_fails_forward_in_time_on_the_later_ices_assessments(runs):
    verdicts = runs[ICES_LATER]["sigma_choices"].set_index("sigma_from").loc["terminal"]
    assert (verdicts["other_stocks"], verdicts["as_known"]) == ("held", "failed")


def test_the_further_quantities_and_reversals_of_bi_et_al(runs):
    overall = runs["Bi"]["terminal_sigma"].query("group == 'all'").set_index("quantity")
    for quantity, expected in {
        "fishing_mortality": [271, 1307, 0.4584],
        "f_msy": [173, 1056, 0.2429],
        "b_msy": [175, 1017, 0.2888],
        "b_over_bmsy": [176, 1018, 0.3309],
        "f_over_fmsy": [161, 986, 0.4565],
    }.items():
        assert list(overall.loc[quantity, ["n_stocks", "n", "sigma"]]) == approx(expected, abs=5e-5)
    counts = runs["Bi"]["status_reversals"][["quantity", "threshold", "n", "n_reversed"]]
    assert counts.to_numpy().tolist() == [
        ["f_over_fmsy", 1, 466, 91],
        ["b_over_bmsy", 0.5, 873, 38],
    ]
    assert list(runs["Bi"]["sigma_choices"]["quantity"]) == ["biomass", "ofl"]
