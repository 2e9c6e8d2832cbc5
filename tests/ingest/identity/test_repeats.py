"""The same estimates in two files count once, or else the run says that they count twice."""

from itertools import combinations

import numpy as np
import pytest

import stocksigma
from stocksigma.ingest.identity.similarity import _first_twins, alike_pairs, is_repeat, same_values
from stocksigma.ingest.records import ModelRun, RunSeries
from tests.ingest.identity.invented import biomass, history, report, settled, table
from tests.ingest.reading import read, rows, write

YEARS = (2011, 2015, 2019)
HAKE = {"hake.csv": history("hake", YEARS)}
TWICE = "so one stock may be counted twice"


def long(stock, name=None):
    cells = ((made, *item) for made in YEARS for item in biomass(stock, made - 1).items())
    lines = (f"{made},{year},{size}{f',{name}' if name else ''}\n" for made, year, size in cells)
    return f"assessment_year,year,biomass{',stock' if name else ''}\n{''.join(lines)}"


def headline(folder, files):
    write(folder, files)
    return stocksigma.analyse_files(folder)["headline"][["n_stocks", "n", "sigma"]].iloc[0].tolist()


@pytest.mark.parametrize(
    "files",
    [
        {"data/historical_ssb.csv": history("cod", YEARS), "output/biomass.csv": long("cod")},
        {"cod.csv": history("cod", YEARS), "results.csv": long("cod")},
        {"cod.csv": history("cod", YEARS), "results.csv": history("cod", YEARS, digits=0)},
        {"cod.csv": history("cod", YEARS), "results.csv": history("cod", YEARS[:2])},
    ],
    ids=["no names", "one name", "rounded", "an older copy"],
)
def test_a_history_saved_twice_weighs_as_one(tmp_path, caplog, files):
    once = headline(tmp_path / "once", HAKE | {"cod.csv": history("cod", YEARS)})
    assert headline(tmp_path / "twice", HAKE | files) == pytest.approx(once)
    assert TWICE not in caplog.text


@pytest.mark.parametrize(
    "files",
    [
        {"cod.csv": history("cod", YEARS), "torsk.csv": long("cod")},
        {"all.csv": long("cod", "cod"), "torsk.csv": history("cod", YEARS)},
        {"cod.csv": history("cod", YEARS)}
        | {f"torsk/{year}/Report.sso": report("cod", year - 1) for year in YEARS[1:]},
    ],
    ids=["two histories", "a stock column", "model runs"],
)
def test_under_two_names_it_is_kept_and_priced(tmp_path, caplog, files):
    n_stocks, _, kept = headline(tmp_path / "twice", HAKE | files)
    (warning,) = (message for message in caplog.messages if TWICE in message)
    dropped = warning.split(":")[0]
    rest = {name: text for name, text in files.items() if not name.startswith(dropped)}
    *_, without = headline(tmp_path / "once", HAKE | rest)
    assert n_stocks == 3
    assert f"is {kept:.3f} with this, and is {without:.3f} without it" in warning


def test_a_list_that_names_one_run_under_two_stocks_is_warned(tmp_path, caplog):
    files = {"a/Report.sso": report("cod", 2018), "b/ssb.csv": table("cod", 2018)}
    files["list.csv"] = "stock,assessment_year,path\ncod,2019,a\nling,2019,b/ssb.csv\n"
    write(tmp_path, files)
    assert set(rows(read(tmp_path / "list.csv"), "stock")) == {("cod",), ("ling",)}
    assert TWICE in caplog.text


def test_a_history_with_a_further_assessment_is_no_copy(tmp_path, caplog):
    files = {"cod.csv": history("cod", YEARS[:2]), "results.csv": history("cod", YEARS)}
    assert ("2019",) in rows(read(tmp_path, files), "assessment")
    assert TWICE in caplog.text


def test_an_undated_table_of_a_run_is_its_copy_and_another_estimate_is_not(tmp_path):
    files = {"cod/2019/Report.sso": report("cod", 2018), "paper/series.csv": table("cod", 2018)}
    write(tmp_path, files | {"talk/series.csv": table("cod", 2018, "another run")})
    runs, _ = settled(tmp_path)
    assert [runs[f"{name}/series.csv"][2] for name in ("paper", "talk")] == ["copy", "assessment"]


def test_an_undated_copy_of_one_year_is_no_rival_of_the_next(tmp_path):
    files = {f"cod_{year}.csv": table("cod", year - 1) for year in (2023, 2024)}
    write(tmp_path, files | {"cod.csv": files["cod_2023.csv"].replace("\n", "\r\n")})
    runs, questions = settled(tmp_path)
    assert not questions
    assert [runs[name][2] for name in ("cod.csv", *files)] == ["copy", "assessment", "assessment"]


def test_a_run_that_is_kept_again_in_a_later_year_is_of_the_earlier(tmp_path):
    run = report("cod", 2020)
    write(tmp_path, {"cod/2020/model 15a/Report.sso": run, "cod/2021/base/Report.sso": run})
    runs, _ = settled(tmp_path)
    assert [year for _, year, role in runs.values() if role == "assessment"] == [2020]


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_search_finds_every_series_that_has_a_repeat(seed):
    rng = np.random.default_rng(seed)
    years = np.arange(1990, 2020)
    values = [5000 * np.exp(rng.normal(0, 0.1, len(years)).cumsum()) for _ in range(60)]
    series = [RunSeries(None, None, years, each) for each in values]
    for place in rng.choice(60, 8, replace=False):
        start = rng.integers(0, 20)
        series.append(RunSeries(None, None, years[start:], values[place][start:].round()))

    def repeats(pairs):
        return {(i, j) for i, j in pairs if is_repeat(series[i], series[j])}

    every = repeats(combinations(range(len(series)), 2))
    assert len(every) == 8
    assert repeats(alike_pairs(series)) == every


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_search_among_runs_finds_the_twins_that_all_pairs_give(seed):
    rng = np.random.default_rng(seed)
    years = np.arange(1990, 2020)
    fits = 5000 * np.exp(rng.normal(0, 0.1, (12, len(years))).cumsum(axis=1))
    fits[::2, -1] = fits[0, -1]
    runs = []
    for values in fits[rng.integers(0, len(fits), 50)]:
        kept = years != rng.choice([*years, *[0] * 20, *[2019, 2011] * 10])
        series = RunSeries(None, None, years[kept], values[kept].round(rng.integers(0, 3)))
        runs.append(ModelRun("", [series], 2019))
    firsts = []
    for position, run in enumerate(runs):
        twins = (other for other in sorted(set(firsts)) if same_values(run, runs[other]))
        firsts.append(next(twins, position))
    assert len(set(firsts)) < len(runs)
    assert _first_twins(runs) == firsts
