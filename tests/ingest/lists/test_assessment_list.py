"""The user lists the runs, and only those are read."""

import json
import zipfile

import pandas as pd
import pytest

import stocksigma
from stocksigma.ingest.inputs import find_inputs
from stocksigma_flows.sigma_job import Request
from stocksigma_flows.watching import snapshot
from tests.ingest.identity.invented import biomass, report, table
from tests.ingest.models.writers import SSB, asap_rdat, rockfish, std
from tests.ingest.reading import read, refusal, rows, write

HEADER = "stock,assessment_year,path"
REPOSITORY = {
    "repo/old/Report.sso": report("cod", 2016),
    "repo/m1/Report.sso": report("cod", 2020, 1),
    "repo/m2/Report.sso": report("cod", 2020, 2),
    "repo/broken/Report.sso": report("cod", 2020)[:500],
    "repo/survey.csv": table("survey", 2020).replace("SSB", "biomass"),
}
TWO = [("ling", 2017, "repo/old"), ("ling", 2021, "repo/m2/Report.sso")]


def listing(entries, header=HEADER):
    return "\n".join([header, *(",".join(map(str, entry)) for entry in entries)]) + "\n"


def listed(folder, entries, files=REPOSITORY, header=HEADER):
    write(folder, files | {"list.csv": listing(entries, header)})
    return folder / "list.csv"


def assessments(tables):
    return sorted(set(rows(tables, "stock", "assessment", "source")))


def test_the_rows_decide_and_nothing_else_is_opened(tmp_path, caplog):
    path = listed(tmp_path, TWO)
    expected = [("ling", "2017", "repo/old/Report.sso"), ("ling", "2021", "repo/m2/Report.sso")]
    for given in path, tmp_path:
        assert [file.name for file in find_inputs([given])] == [
            *("list.csv", "repo/m2/Report.sso", "repo/old/Report.sso")
        ]
        tables = read(given)
        assert assessments(tables) == expected
        assert set(tables["identities"]["stock_origin"]) == {"list"}
    assert not caplog.text


def test_it_gives_the_sigma_of_a_long_table(tmp_path):
    values = {2017: biomass("cod", 2016), 2021: biomass("cod", 2020, 2)}
    long = pd.DataFrame(
        [("ling", made, year, size) for made, own in values.items() for year, size in own.items()],
        columns=["stock", "assessment_year", "year", "biomass"],
    )
    found = stocksigma.analyse_files(listed(tmp_path, TWO))["headline"]["sigma"].item()
    assert found == pytest.approx(stocksigma.analyse(long)["headline"]["sigma"].item())


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "utf-16", "semicolons", "year", "elsewhere"])
def test_however_the_list_is_saved(tmp_path, kind):
    write(tmp_path, REPOSITORY)
    frame = pd.DataFrame(TWO, columns=HEADER.split(",")).assign(reviewer=["a", None])
    path = tmp_path / f"accepted.{kind if kind in ('xlsx', 'parquet') else 'csv'}"
    if kind == "xlsx":
        frame.to_excel(path, index=False, startrow=2)
    elif kind == "parquet":
        frame.to_parquet(path)
    elif kind == "elsewhere":
        path = tmp_path / "lists/accepted.csv"
        path.parent.mkdir()
        frame.assign(path=[r"..\repo\old", tmp_path / "repo/m2"]).to_csv(path, index=False)
    elif kind == "year":
        frame.rename(columns={"assessment_year": "Year", "path": " Path"}).to_csv(path)
    else:
        options = {"encoding": "utf-16", "sep": "\t"} if kind == "utf-16" else {"sep": ";"}
        frame.astype({"assessment_year": float}).to_csv(path, index=False, **options)
    found = [it[:2] for it in assessments(read(path.parent))]
    assert found == [("ling", "2017"), ("ling", "2021")]


def test_a_long_table_with_a_column_of_paths_is_no_list(tmp_path):
    text = "stock,assessment_year,year,biomass,path\ncod,2019,2001,5,a\n"
    assert rows(read(tmp_path, {"all.csv": text})) == [("cod", "2019", 2001, 5)]


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        (("ling", 2023, "repo/m3x", ""), "has no 'm3x'. It has broken, m1, m2, old"),
        (("ling", 2023, "repo/olde/Report.sso", ""), "Did you mean 'old'?"),
        (("ling", 2023, "repo", ""), "holds several runs: broken, m1, m2, old"),
        (("ling", 2021, "repo/m1", ""), "row 3, repo/m2/Report.sso; row 4, repo/m1"),
        (("ling", 2023, "repo/broken", ""), "repo/broken/Report.sso"),
        (("ling", 2023, "", ""), "column path: is empty"),
        (("ling", "last", "repo/m1", ""), "'last' is not a year"),
        (("ling", "", "repo/m1", ""), "Give the year in the column assessment_year"),
        (("", 2023, "repo/m1", ""), "Give it in the column stock"),
        (("ling", 2023, "repo/m1", "updat"), "Did you mean 'update'?"),
        (("ling", 2023, "list.csv", ""), "no assessment was found"),
    ],
)
def test_a_mistake_names_its_row(tmp_path, entry, said):
    entries = [*((*each, "") for each in TWO), entry]
    message = refusal(listed(tmp_path, entries, header=f"{HEADER},role"))
    assert message.startswith("list.csv, row 4")
    assert said in message


def test_several_runs_in_one_folder_are_named(tmp_path):
    files = {f"runs/m{n}.sso": report("cod", 2020, n) for n in (1, 2)}
    message = refusal(listed(tmp_path, [("cod", 2021, "runs")], files))
    assert "row 2: runs holds several runs: runs/m1.sso; runs/m2.sso" in message


def test_a_folder_means_its_model_and_never_a_survey(tmp_path):
    files = {"a/survey.csv": REPOSITORY["repo/survey.csv"], "a/model/Report.sso": report("a", 2020)}
    files["b/biomass.csv"] = files["a/survey.csv"]
    assert assessments(read(listed(tmp_path, [("cod", 2021, "a")], files)))[0][2].endswith(".sso")
    assert "does not say that it has" in refusal(listed(tmp_path, [("cod", 2021, "b")], files))


def test_labels_roles_and_undecided_rows(tmp_path, caplog):
    entries = [
        ("ling", 2021, "repo/m1", "", "spring"),
        ("ling", 2021, "repo/m2", "Update", "autumn"),
        ("ling", 2021, "repo/broken", "?", ""),
        ("ling", 2017, "repo/old", "?", ""),
        ("ling", 2015, "repo/gone", "ignore", ""),
    ]
    tables = read(listed(tmp_path, entries, header=f"{HEADER},role,assessment"))
    found = set(rows(tables, "assessment", "assessment_type"))
    assert found == {("spring", None), ("autumn", "update")}
    (warning,) = caplog.messages
    assert "are left out: ling 2017." in warning


@pytest.mark.parametrize(
    ("year", "text", "said"),
    [
        (2021, report("cod", 2020, retro=2018), "is a retrospective peel, with data to 2018"),
        (2019, report("cod", 2020), "end in 2020, after its year, 2019"),
        (2030, report("cod", 2020), "long before 2030"),
        (2021, report("hake", 2020), "probably different stocks"),
    ],
    ids=["peel", "early", "late", "catches"],
)
def test_contents_that_contradict_a_row_are_a_warning(tmp_path, caplog, year, text, said):
    files = REPOSITORY | {"x/Report.sso": text}
    tables = read(listed(tmp_path, [TWO[0], ("ling", year, "x")], files))
    assert len(assessments(tables)) == 2
    assert said in caplog.text


@pytest.mark.parametrize(
    ("peel", "is_brought"),
    [
        ("w/base/retrospectives/retro-{n}", True),
        ("w/base/diagnostics/retro/{end}", True),
        ("w/base/r{n}", True),
        ("w/Retro/retro-{n}", True),
        ("w/base_retro/retro-{n}", True),
        ("w/other_retro/retro-{n}", False),
        ("w/other/retro-{n}", False),
        ("w/base/sensitivities/retro-{n}", False),
    ],
)
def test_a_run_brings_its_own_peels(tmp_path, peel, is_brought):
    files = {"w/base/Report.sso": report("cod", 2020)}
    for n in 1, 2:
        files[peel.format(n=n, end=2020 - n) + "/Report.sso"] = report("cod", 2020, retro=2020 - n)
    tables = read(listed(tmp_path, [("cod", 2021, "w/base")], files))
    assert len(assessments(tables)) == 1
    assert list(tables.get("peels", {"peel": []})["peel"]) == ([1, 2] if is_brought else [])


def test_peels_beside_it_whose_full_run_is_another_are_not_its(tmp_path):
    files = {f"w/{name}/Report.sso": report("cod", 2020, name) for name in ("a", "b")}
    files["w/retro/retro0/Report.sso"] = files["w/b/Report.sso"]
    files["w/retro/retro-1/Report.sso"] = report("cod", 2020, retro=2019)
    assert "peels" not in read(listed(tmp_path, [("cod", 2021, "w/a")], files))
    assert "peels" in read(listed(tmp_path, [("cod", 2021, "w/b")], files))


def test_asaps_peels_and_working_copy(tmp_path):
    def run(cut):
        return asap_rdat({year: size + cut for year, size in list(SSB.items())[: len(SSB) - cut]})

    files = {"a/RUN.rdat": run(0), "a/asap3.rdat": run(2)}
    files |= {f"a/RUN_00{n}.rdat": run(n) for n in (1, 2)}
    for path in "a", "a/RUN.rdat":
        tables = read(listed(tmp_path, [("cod", max(SSB) + 1, path)], files))
        assert assessments(tables)[0][2] == "a/RUN.rdat"
        assert list(tables["peels"]["peel"]) == [1, 2]


def test_tables_that_hold_their_own_stocks_and_years(tmp_path, caplog):
    long = "stock,assessment_year,year,biomass\n" + "".join(
        f"{stock},{made},2001,{made}\n" for stock in ("cod", "hake") for made in (2005, 2009)
    )
    files = {"all.csv": long, "sole.csv": "year,2005,2009\n2001,5,6\n"}
    files |= {
        "stocks.csv": "stock,group\ncod,round\n",
        "ofls.csv": "stock,year,tier,ofl\na,1,1,1\n",
    }

    def found(*entries):
        return [it[:2] for it in assessments(read(listed(tmp_path, entries, files)))]

    assert len(found(("", "", "all.csv"), ("", "", "sole.csv"))) == 6
    assert "ofls.csv lies beside list.csv" in caplog.text
    assert found(("hake", "", "all.csv")) == [("hake", "2005"), ("hake", "2009")]
    both = ("cod", 2009, "all.csv"), ("dab", 2005, "sole.csv"), ("dab", 2009, "sole.csv")
    assert found(*both) == [("cod", "2009"), ("dab", "2005"), ("dab", "2009")]
    assert read(tmp_path)["stock_descriptions"]["group"].tolist() == ["round"]
    assert "but those of 2005, 2009" in refusal(listed(tmp_path, [("cod", 2007, "all.csv")], files))


def test_parts_series_and_units(tmp_path):
    sheets = {name: [["year", "SSB"], [2001, n], [2002, 9]] for n, name in enumerate("ab", 1)}
    files = {"book.xlsx": sheets, "own.rep": "Year\n2001 2002\nadults\n5 6\nall\n7 8\n"}
    entries = [
        ("cod", 2003, "book.xlsx", "a", "", "kt"),
        ("cod", 2004, "book.xlsx", "b", "", ""),
        ("dab", 2003, "own.rep", "", "adults", "t"),
        ("eel", 2003, "own.rep", "", "all", "t"),
    ]
    header = f"{HEADER},part,series,unit"
    tables = read(listed(tmp_path, entries, files, header))
    first = [it for it in rows(tables, "year", "stock", "biomass", "unit") if it[0] == 2001]
    assert [it[1:] for it in first] == [
        *(("cod", 1, "kt"), ("cod", 2, None), ("dab", 5, "t"), ("eel", 7, "t"))
    ]
    message = refusal(listed(tmp_path, [("cod", 2003, "book.xlsx")], files))
    assert "Name one in the column part" in message


def test_a_run_inside_a_zip_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, text in REPOSITORY.items():
            archive.writestr(name, text)
    tables = read(listed(tmp_path, [(s, y, f"all.zip/{path}") for s, y, path in TWO], {}))
    assert list(tables["files"]["source"])[:2] == [
        *("all.zip/repo/m2/Report.sso", "all.zip/repo/old/Report.sso")
    ]


def test_two_lists_in_a_folder_and_a_list_with_nothing_marked(tmp_path):
    listed(tmp_path, TWO, REPOSITORY | {"list - Copy.csv": listing(TWO)})
    assert "has several assessment lists" in refusal(tmp_path)
    unmarked = listed(tmp_path, [(*TWO[0], "?")], header=f"{HEADER},role")
    assert "none of its rows has the role assessment" in refusal(unmarked)


def test_adding_a_row_is_a_new_run_and_diff_names_it(cli, tmp_path):
    sizes = dict(list(biomass("cod", 2021).items())[:-1])
    files = REPOSITORY | {"new/a.rep": rockfish(sizes), "new/a.std": std(sizes, 0.2)}
    path = listed(tmp_path / "in", TWO, files)
    request = Request((path,), tmp_path / "out", None, False)
    run = "run", path, "--direct", "--no-report", "--out", "out"
    assert cli(*run).code == 0
    seen = snapshot(request)
    write(tmp_path / "in", {"repo/m1/Report.sso": "not listed"})
    assert snapshot(request) == seen
    assert "No new run" in cli(*run).out

    path.write_text(listing([*TWO, ("ling", 2022, "new/a.rep")]))
    assert snapshot(request) != seen
    assert cli(*run).code == 0
    assert "added (list.csv, row 4)" in cli("diff", "--out", "out").out
    inputs = json.loads((tmp_path / "out/latest/manifest.json").read_text())["inputs"]
    assert {file["name"] for file in inputs} == {
        *("list.csv", "repo/old/Report.sso", "repo/m2/Report.sso", "new/a.rep", "new/a.std")
    }
