"""Where two readings are plausible, reading stops and asks for a list, or warns."""

from itertools import combinations

import pytest

from stocksigma.ingest.identity.similarity import same_catches
from tests.ingest.identity.invented import report, runs_in, settled, table
from tests.ingest.reading import read, refusal, rows, write

# The files, and the cause that is named.
STOPS = {
    "no run is plainly accepted": (
        {f"cod/2023/Model_{n}/Report.sso": report("cod", 2022, n) for n in (1, 2)},
        "cod/2023/Model_1/Report.sso; cod/2023/Model_2/Report.sso",
    ),
    "base beside final": (
        {f"cod/2023/{run}/Report.sso": report("cod", 2022, run) for run in ("base", "final")},
        "none is plainly the accepted one",
    ),
    "one name ends another, and has brackets": (
        {f"{at}cod [2023].csv": table("cod", 2022, at) for at in ("", "Jim/")},
        "none is plainly the accepted one",
    ),
    "sheets": (
        {"cod 2023.xlsx": {f"m{n}": [["year", "SSB"], [2020, n], [2021, 2 * n]] for n in (1, 2)}},
        "cod 2023.xlsx (m1); cod 2023.xlsx (m2)",
    ),
    "unrelated catches": (
        {"cod/2019/Report.sso": report("cod", 2018), "cod/2023/Report.sso": report("hake", 2022)},
        "probably different stocks",
    ),
    "a longer name with the same catches": (
        {f"{name}_2019.sso": report("cod", 2018, name) for name in ("cod", "cod_francis")},
        "probably one stock",
    ),
    **{
        f"models that come back each year, as {layout}": (
            {
                layout.format(run=run, year=year): table("aaa", year - 1, run)
                for run in ("bb", "cc")
                for year in (2017, 2023)
            },
            "may be separate stocks, or runs",
        )
        for layout in ("aaa/{run}/{year}/ssb.csv", "aaa/{year}/{run}/ssb.csv")
    },
    "stocks or runs": (
        {
            f"aaa/{y}/{run}.csv": table("aaa", y)
            for y, run in {2015: "bb", 2017: "cc", 2019: "bb"}.items()
        },
        "may be separate stocks, or runs",
    ),
    "a longer name that would be lost": (
        {"cod_2019.csv": table("cod", 2018), "cod_jim_2021.csv": table("cod", 2020)},
        "similar estimates in different years",
    ),
    "peels or earlier assessments": (
        {
            f"cod/2023/{at}/ssb.csv": table("cod", end)
            for at, end in {".": 2022, "2021": 2021}.items()
        },
        "They may be its peels, or earlier assessments",
    ),
    "a stock with the name of a side run": (
        {f"Bridge River char/{year}/Report.sso": report("char", year - 1) for year in (2015, 2019)},
        "Its name suggests peels or sensitivity runs",
    ),
    "the same two names every year, with the same catches": (
        {f"{y}/{run}.sso": report("cod", y - 1, run) for y in (2015, 2019) for run in ("aa", "bb")},
        "may be separate stocks, or runs",
    ),
    "a name for each model": (
        {f"2019/run_{run}.sso": report("cod", 2018, run, catches=False) for run in "ab"},
        "none is plainly the accepted one",
    ),
    **{
        f"{one} beside {other}": (
            {f"cod/2023/{run}/Report.sso": report("cod", 2022, run) for run in (one, other)},
            "none is plainly the accepted one",
        )
        for one, other in [
            ("francis", "5.09_no_extra_se"),
            ("1.01_base", "5.09_tuned"),
            ("base", "base_v2"),
            ("Model_1", "ref_points"),
        ]
    },
    "a file name that two stocks share": (
        {
            "outer/final_tally.csv": table("a", 2016),
            "inner/final_tally.csv": table("b", 2018).replace(".", "0."),
        },
        "only their file name makes these one stock",
    ),
    "another estimate in a run's folder": (
        {"cod/Report.sso": report("cod", 2016), "cod/ssb.csv": table("cod", 2022)},
        "its data end in 2023 and not 2016",
    ),
    "an undated run below another": (
        {"cod/Report.sso": report("cod", 2022), "cod/old/Report.sso": report("cod", 2016)},
        "its data end in 2016 and not 2022",
    ),
}


@pytest.mark.parametrize(("files", "cause"), STOPS.values(), ids=STOPS)
def test_it_asks_and_offers_no_guess(tmp_path, files, cause):
    question, advice = refusal(tmp_path / "in", files).splitlines()
    assert cause in question
    assert "stocksigma scan" in advice


def test_an_undated_table_that_may_be_a_survey_is_left_out(tmp_path, caplog):
    vague = "year,biomass\n2001,4\n2003,5\n"
    tables = read(tmp_path, {"cod/2019/ssb.csv": table("cod", 2018), "cod/data.csv": vague})
    assert set(rows(tables, "source")) == {("cod/2019/ssb.csv",)}
    assert "(it may be a survey)" in caplog.text


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"cod/2023/base.csv": 1, "cod/2023/Model_2.csv": 2}, "is taken as the accepted run"),
        ({"cod/2023/best_jitter/ssb.csv": 1}, "no assessment beside them"),
        ({"aaa/2019/bb.csv": 1, "aaa/2021/cc.csv": 2}, "only their place in the folders"),
        ({"cod_2019.csv": 1, "cod_jim_2019.csv": 2}, "'cod' and 'cod_jim' are kept apart"),
        ({"aaa_2019.csv": 1, "bbb_2021.csv": 2}, "If they are runs of one stock"),
    ],
)
def test_a_guess_is_a_warning(tmp_path, caplog, files, warning):
    read(tmp_path / "in", {name: table("cod", 2018, run) for name, run in files.items()})
    assert warning in caplog.text


def test_an_assumed_year_is_said(tmp_path, caplog):
    tables = read(tmp_path, {"cod/base/Report.sso": report("cod", 2018)})
    assert tables["identities"]["year_from"].tolist() == ["assumed: end year + 1"]
    assert "2019 is assumed: end year + 1" in caplog.text


def test_a_name_that_the_user_wrote_is_kept(tmp_path):
    files = {f"cod_{year}_final.csv": table("cod", year) for year in (2019, 2021)}
    files |= {
        "Ling_2019.csv": table("ling", 2018),
        "stocks.csv": "stock,group\ncod final,a\nling,b\n",
    }
    assert set(rows(read(tmp_path, files), "stock")) == {("cod final",), ("ling",)}


def test_aliases_are_one_stock_with_one_run_a_year(tmp_path):
    files = {f"{name}_2019.csv": table("cod", 2018, name) for name in ("cod", "torsk")}
    write(tmp_path, files | {"stocks.csv": "stock,aliases\ncod,torsk\n"})
    assert "cod_2019.csv; torsk_2019.csv" in settled(tmp_path)[1][0]


def test_one_run_saved_twice_counts_once_under_its_accepted_name(tmp_path):
    base = report("cod", 2022)
    files = {"cod/2023/base/Report.sso": base, "cod/2023/m1/Report.sso": base}
    files |= {"cod/2023/retro0/Report.sso": base, "cod/2023/m2/Report.sso": report("cod", 2022, 2)}
    write(tmp_path, files | {"cod/2023/base/ssb.csv": table("cod", 2022)})
    found, problems = settled(tmp_path)
    roles = {name.removeprefix("cod/2023/"): role for name, (_, _, role) in found.items()}
    assert not problems
    assert sorted([roles.pop("base/Report.sso"), roles.pop("m1/Report.sso")]) == [
        "assessment",
        "copy",
    ]
    assert roles == {
        "base/ssb.csv": "copy",
        "m2/Report.sso": "sensitivity",
        "retro0/Report.sso": "peel",
    }


def test_tables_of_different_quantities_are_one_assessment(tmp_path):
    total = table("cod", 2018, 2).replace("SSB", "total biomass")
    tables = read(tmp_path, {"cod_2019_ssb.csv": table("cod", 2018), "cod_2019_total.csv": total})
    assert set(rows(tables, "stock", "assessment")) == {("cod", "2019")}
    assert tables["observations"]["definition"].nunique() == 2


def test_tables_of_several_assessments(tmp_path):
    def wide(first, second):
        return f"year,{first},{second}\n2001,{first},11\n2002,{second},12\n"

    files = {"cod/2023/data.csv": wide(2005, 2009), "hake/2023/data.csv": wide(2005, 2010)}
    files |= {
        "ling_history_2024.csv": wide(2011, 2023),
        "ling/2025/Report.sso": report("ling", 2024),
    }
    files |= {"GOA/sole.csv": wide(2005, 2011), "BSAI/sole.csv": wide(2007, 2012)}
    files |= {"series_1.csv": wide(2005, 2013), "series_2.csv": wide(2005, 2014)}
    write(tmp_path / "in", files)
    found, problems = settled(tmp_path / "in")
    assert not problems
    stocks = ["cod", "hake", "ling", "ling", "GOA sole", "BSAI sole", "series_1", "series_2"]
    assert [found[name][0] for name in files] == stocks


def test_the_catches_of_real_reports_never_part_a_stock_or_join_two(shared):
    runs = runs_in(shared("data/projections"))
    verdicts = {True: [], False: []}
    for (name, run), (other, other_run) in combinations(runs.items(), 2):
        verdicts[name[:4] == other[:4]].append(same_catches(run, other_run))
    assert False not in verdicts[True]
    assert True not in verdicts[False]
    assert verdicts[False].count(False) > 0.75 * len(verdicts[False])


def test_any_table_of_one_assessment_is_dated_by_the_tree(tmp_path):
    text = "year,biomass,definition,unit\n2009,{},SSB,t\n2010,5,SSB,t\n"
    files = {f"sole/{year}/Model_1/summary.csv": text.format(year) for year in (2011, 2014)}
    files["dab/2012/base/out.csv"] = "Year,SSB,Catch\n2009,7,1\n2010,8,1\n"
    found = set(rows(read(tmp_path, files), "stock", "assessment"))
    assert found == {("sole", "2011"), ("sole", "2014"), ("dab", "2012")}
