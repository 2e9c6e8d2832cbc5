"""An assessment is never dropped, counted twice or given another's peels without a word."""

import io
import os
import unicodedata
import zipfile
from pathlib import Path

import pytest

from stocksigma.catalogue import input_models
from stocksigma.ingest.files.packing import sources_in
from stocksigma.ingest.inputs import find_inputs
from stocksigma.ingest.read import identify
from stocksigma.settings import Settings
from tests.ingest.identity.invented import report, table
from tests.ingest.lists.test_assessment_list import HEADER, REPOSITORY, TWO, listed
from tests.ingest.models.writers import SSB, asap_rdat, sara
from tests.ingest.reading import read, refusal, rows, write

COD = {f"cod/{year}/Report.sso": report("cod", year - 1) for year in (2019, 2023)}
HISTORY = "year,2005,2009\n2001,5,6\n2002,7,8\n"


def tables(pattern, header="SSB", stock="hake"):
    return {
        pattern.format(year): table(stock, year - 1).replace("SSB", header) for year in (2015, 2021)
    }


def used(found):
    return {source for (source,) in rows(found, "source")}


@pytest.mark.parametrize("header", ["biomass", "total biomass"])
@pytest.mark.parametrize("pattern", ["longline hake/{}.csv", "trawl_hake_{}.csv"])
def test_a_stock_may_be_named_for_its_gear(tmp_path, caplog, pattern, header):
    files = COD | tables(pattern, header)
    assert used(read(tmp_path, files)) == set(files)
    assert "survey" in caplog.text


@pytest.mark.parametrize(
    "added",
    [
        tables("catch_bay_{}.csv", "biomass"),
        tables("hake/fit_{}.csv", "biomass"),
        tables("cod/data/cod_{}.csv", "biomass"),
        {"trawl_hake.csv": HISTORY},
        {"cod/data/history.csv": HISTORY},
    ],
    ids=min,
)
def test_a_history_that_may_be_other_data_is_kept_with_a_warning(tmp_path, caplog, added):
    files = COD | {"ling_2011.sso": report("ling", 2010)} | added
    assert used(read(tmp_path, files)) == set(files)
    assert f"{max(added)} counts as an assessment, although" in caplog.text


def test_a_table_may_start_with_a_comment_as_stock_synthesis_inputs_do(tmp_path):
    files = {name: f"#C by hand\n{text}" for name, text in tables("hake_{}.dat").items()}
    assert used(read(tmp_path, files)) == set(files)


@pytest.mark.parametrize(
    "pattern", ["cod_survey_{}.csv", "survey/{}.csv", "goa_trawl_{}.csv", "cod/trawl_hake_{}.csv"]
)
def test_a_series_of_surveys_is_still_no_stock(tmp_path, pattern):
    runs = COD | {"cod_2011.sso": report("cod", 2010)}
    assert used(read(tmp_path, runs | tables(pattern, "biomass"))) == set(runs)


def test_data_moderate_is_no_folder_of_data(tmp_path):
    files = {f"west/{name}": text for name, text in COD.items()}
    files |= tables("west/data-moderate/hake_{}.csv", "biomass")
    assert used(read(tmp_path, files)) == set(files)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ("data/hake_{}.csv", "year,SSB\n2001,5\n2002,6x\n2003,7\n"),
        ("tables/hake/{}.csv", "year,SSB\n2001,5\n2002,6x\n2003,7\n"),
        ("hake_{}.csv", "yeer,SBB\n2001,5\n2002,6\n"),
    ],
)
def test_a_mistake_in_one_of_a_stocks_tables_stops_the_run(tmp_path, pattern, text):
    name = pattern.format(2018)
    assert refusal(tmp_path, tables(pattern) | {name: text}).startswith(name)


def test_one_of_a_stocks_files_that_holds_no_table_is_named(tmp_path, caplog):
    read(tmp_path, tables("hake_{}.dat") | {"hake_2018.dat": "2001 5\n2002 6\n"})
    assert "may hold estimates" in caplog.text
    assert "hake_2018.dat" in caplog.text


def test_a_series_that_is_passed_over_is_named_before_the_clutter(tmp_path, caplog):
    clutter = {f"a{n}.csv": f"a,b\n1,{n}\n3,4\n" for n in range(8)}
    read(tmp_path, COD | clutter | tables("cod/data/ebs_{}.csv", "biomass"))
    assert "cod/data/ebs_2015.csv; cod/data/ebs_2021.csv" in caplog.text


def test_a_sara_file_leaves_the_tables_in_a_reports_folder_harmless(tmp_path):
    files = {"Report.sso": report("cod", 2022), "GLIMMER.dat": sara(SSB)}
    write(tmp_path, files | {"series.csv": "Year,SSB\n2001,4\n2002,5\n2003,to come\n"})
    found = identify(find_inputs([tmp_path]), Settings(), input_models())
    assert not any(each.failures for each in found.reads)


def test_a_last_row_without_a_year_is_left_out(tmp_path, caplog):
    found = read(tmp_path, {"cod_2003.csv": "Year,SSB\n2001,5\n2002,6\nNA,7\n"})
    assert rows(found, "year", "biomass") == [(2001, 5), (2002, 6)]
    assert "last row, 4, has no year" in caplog.text
    assert "row 3" in refusal(tmp_path, {"cod_2003.csv": "Year,SSB\n2001,5\nNA,6\n2003,7\n"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Year,Catch,ABC,OFL,SSB\n2024,1,2,3,4\n2025,1,2,3,4\n", "looks like a projection"),
        ("Stock,Year,Catch,ABC,OFL,SSB\na,2024,1,2,3,4\n", "has no column "),
        ("Year,Scenario,SSB\n2001,a,4\n2001,b,5\n", "differ in Scenario"),
        ("Year,median\n2001,4\n2002,5\n", "does not say what its column median"),
    ],
)
def test_a_refusal_names_its_cause_and_guesses_no_setting(tmp_path, text, cause):
    message = refusal(tmp_path, {"a_2023.csv": text})
    assert cause in message
    assert "no column ." not in message
    assert "    columns." not in message


def test_a_shortcut_is_not_passed_over_in_silence(tmp_path, caplog):
    read(tmp_path, COD | {"cod/2021.lnk": b"L\0\0\0\1\x14\2\0"})
    assert "cod/2021.lnk: It is a Windows shortcut" in caplog.text


def test_a_zip_file_is_not_held_open(tmp_path, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.csv", "year,SSB\n")
    write(tmp_path, {"all.zip": packed.getvalue()})
    opened, real = [], io.open

    def recorded(*arguments, **options):
        opened.append(real(*arguments, **options))
        return opened[-1]

    monkeypatch.setattr(io, "open", recorded)
    (source,) = sources_in(tmp_path / "all.zip", "all.zip")
    assert source.data() == b"year,SSB\n"
    assert opened
    assert all(file.closed for file in opened)


def test_one_run_in_two_rows_is_refused(tmp_path):
    path = listed(tmp_path, [*TWO, ("ling", 2023, "repo/m2")])
    assert "row 4: repo/m2 is the run that list.csv, row 3 names too" in refusal(path)


def test_roles_under_another_header_are_not_ignored(tmp_path):
    entries = [(*TWO[0], "ignore"), (*TWO[1], "")]
    path = listed(tmp_path, entries, header=f"{HEADER},status")
    assert "its column 'status' holds roles" in refusal(path)


def test_the_users_own_columns_change_nothing(tmp_path):
    entries = [(f"#{n}", *entry, 5) for n, entry in enumerate(TWO)] + [("# no", *TWO[0], 5)]
    assert len(used(read(listed(tmp_path, entries, header=f"id,{HEADER},biomass")))) == 2


def test_a_listed_workbook_names_the_sheet_that_it_cannot_read(tmp_path, caplog):
    sheets = {
        name: [[year, 2005, 2009], [2001, 5, 6], [2002, 6, 7]]
        for name, year in (("cod", "year"), ("dab", "when"))
    }
    sheets["dab"] = [["when", "a", "b"], [2001, 5, 6], [2002, 6, 7]]
    read(listed(tmp_path, [("", "", "book.xlsx")], {"book.xlsx": sheets}))
    assert "could not be read, and is left out" in caplog.text
    assert "dab" in caplog.text


def test_a_listed_folder_names_the_report_that_it_cannot_read(tmp_path, caplog):
    files = {"a/final.sso": report("cod", 2020)[:900], "a/first.sso": report("cod", 2020)}
    read(listed(tmp_path, [("cod", 2021, "a")], files))
    assert "a/final.sso: This could not be read" in caplog.text


@pytest.mark.parametrize("gap", [1, 2])
def test_a_later_assessments_peels_are_not_an_earlier_ones(tmp_path, gap):
    def run(cut, shift=0):
        return asap_rdat({y: v + cut + shift for y, v in list(SSB.items())[: len(SSB) - cut]})

    files = {"a/old.rdat": run(gap, 50), "a/new.rdat": run(0)}
    files |= {f"a/retro/peel{n}.rdat": run(n) for n in (1, 2, 3)}
    year = max(SSB) + 1
    entries = [("cod", year - gap, "a/old.rdat"), ("cod", year, "a/new.rdat")]
    peels = read(listed(tmp_path, entries, files))["peels"]
    assert peels[["assessment_year", "peel"]].to_numpy().tolist() == [[year, n] for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("others", "warning"),
    [
        ({"w/retro/retro-1": 2019}, None),
        ({"w/retro/retro-1": 2019, "w/b": None}, "nothing shows whose they are"),
        ({"w/a/retro/retro-1": 2019, "w/a/retro/retro0": None}, "may be that of another model"),
    ],
)
def test_peels_that_may_be_another_runs_are_a_warning(tmp_path, caplog, others, warning):
    files = {f"{at}/Report.sso": report("cod", 2020, "b", retro) for at, retro in others.items()}
    files["w/a/Report.sso"] = report("cod", 2020)
    assert "peels" in read(listed(tmp_path, [("cod", 2021, "w/a")], files))
    assert warning in caplog.text if warning else not caplog.text


def test_accents_in_a_path_match_however_they_are_stored(cli, tmp_path):
    folder = unicodedata.normalize("NFD", "églefin")
    files = {f"{folder}/2021/Report.sso": report("cod", 2020)}
    assert len(used(read(listed(tmp_path, [("a", 2021, "églefin/2021")], files)))) == 1
    assert cli("scan", folder, "--out", "drafted.csv").code == 0
    assert len(used(read(tmp_path / "drafted.csv"))) == 1


def test_a_drive_that_is_not_there_is_named(tmp_path):
    drive = next(f"{c}:" for c in "QXYZ" if not (os.name == "nt" and Path(f"{c}:/").exists()))
    path = listed(tmp_path, [("cod", 2021, rf"{drive}\cod\2021")], REPOSITORY)
    assert f"this computer has no drive {drive}" in refusal(path)
