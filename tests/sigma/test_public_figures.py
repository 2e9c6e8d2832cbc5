"""docs/terminal-sigma.md against the public data and an independent recomputation."""

import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from benchmarks.terminal import DATA_SETS, markdown_tables, run_all
from stocksigma.lognormal import cv_from_sigma
from stocksigma.sigma.verdicts import calibration_verdict, group_verdict

PROJECT = Path(__file__).parents[2]
PAGE = "".join(
    (PROJECT / f"docs/{name}.md").read_text("utf-8") for name in ("terminal-sigma", "public-data")
)


@pytest.fixture(scope="module")
def runs(shared):
    for folder in DATA_SETS.values():
        shared(f"data/{folder}")
    return run_all(shared("data"))


def test_the_page_has_the_tables_that_the_data_give(runs):
    for table in markdown_tables(runs):
        assert table in PAGE, "paste in what `python -m benchmarks.terminal ../shared/data` prints"


def test_the_readme_repeats_the_councils_figures(runs):
    readme = (PROJECT / "README.md").read_text("utf-8")
    rows = re.findall(r"^\| (?:.*\((\w+)\)|All) \| (\d+) \| (\S+) \| (\w+) \|$", readme, re.M)
    national = runs["Stock SMART"]
    terminal = national["terminal_sigma"].set_index("group")
    tested = national["calibration"].query("sigma_from == 'terminal' and scheme == 'other_stocks'")
    assert len(rows) == 7
    for council, n_stocks, sigma, verdict in rows:
        row = terminal.loc[council or "all"]
        assert (n_stocks, sigma) == (str(row["n_stocks"]), f"{row['sigma']:.2f}")
        assert verdict == calibration_verdict(tested[tested["group"] == row.name]).status


def test_the_terminal_sigma_of_other_stocks_holds_but_where_the_page_says(runs):
    chosen = "sigma_from == 'terminal' and scheme == 'other_stocks' and group == 'all'"
    missed = [
        (name, row.p_star, round(row.share, 2))
        for name, tables in runs.items()
        for row in tables["calibration"].query(chosen).itertuples()
        if row.share > row.p_star + 0.03
    ]
    assert missed == [("Stock SMART", 0.5, 0.54)]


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
