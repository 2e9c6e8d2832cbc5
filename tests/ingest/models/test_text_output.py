"""ASAP, BAM, SARA and ADMB reports."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ingest.models import writers
from tests.ingest.models.writers import (
    SSB,
    TEXT_FORMATS,
    cvs,
    left_out,
    line,
    outcome,
    problem,
    run,
    values,
)
from tests.ingest.reading import read, rows

SERIES = st.builds(
    lambda first, sizes: {year: float(f"{size:.6g}") for year, size in enumerate(sizes, first)},
    st.integers(1900, 2020),
    st.lists(st.floats(1e-3, 1e12), min_size=2, max_size=30),
)


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    """A folder for each name, so that no file is another's neighbour."""
    folders = {name: tmp_path_factory.mktemp("output") for name in TEXT_FORMATS}
    return lambda name: folders[name] / name


@pytest.mark.parametrize("name", TEXT_FORMATS)
@settings(max_examples=20)
@given(SERIES, st.sampled_from(["\n", "\r\n"]), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_a_series_is_read_as_written(place, name, ssb, line_end, encoding):
    found = run(place(name), TEXT_FORMATS[name](ssb).replace("\n", line_end).encode(encoding))
    assert (values(found.series[0]), found.end_year) == (ssb, max(ssb))
    assert found.series[0].definition == "spawning biomass"


@pytest.mark.parametrize("name", TEXT_FORMATS)
def test_a_cut_file_never_gives_another_series(place, name):
    whole = TEXT_FORMATS[name](SSB)
    ends = [at + 1 for at, character in enumerate(whole) if character == "\n"]
    # Before its second line a SARA file cannot be told from any other text.
    start = ends[1] if name == "sara.dat" else 0
    for at in sorted({*range(start, len(whole), 11), *(end for end in ends if end >= start)}):
        contents, problems, _ = outcome(place(name), whole[:at])
        if problems:
            assert problems[0].startswith(name)
        else:
            assert values(contents[0].runs[0].series[0]) == SSB


@pytest.mark.parametrize("name", TEXT_FORMATS)
@given(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=3))
def test_damage_gives_no_traceback(place, name, share, lost, noise):
    whole = TEXT_FORMATS[name](SSB).encode()
    at = int(share * len(whole))
    contents, problems, _ = outcome(place(name), whole[:at] + noise + whole[at + lost :])
    assert problems or contents[0].runs
    assert all(message.startswith(name) for message in problems)


@pytest.mark.parametrize("name", TEXT_FORMATS)
@pytest.mark.parametrize("fault", ["", "1.2.5", "inf"])
def test_a_lost_or_spoilt_value_is_refused(place, name, fault):
    assert problem(place(name), TEXT_FORMATS[name](SSB).replace("1250", fault)).startswith(name)


@pytest.mark.parametrize("name", ["asap.rep", "asap.rdat", "rockfish.rep"])
def test_cvs_come_from_the_std_file_of_the_same_run(tmp_path, name):
    std = (tmp_path / name).with_suffix(".STD")
    std.write_text(writers.std(SSB, 0.2))
    found = run(tmp_path / name, TEXT_FORMATS[name](SSB))
    assert cvs(found.series[0]) == pytest.approx(dict.fromkeys(SSB, 0.2))
    assert found.catch == dict.fromkeys(SSB, 10)
    std.write_text(writers.std(SSB | {2010: 1400}, 0.2))
    assert run(tmp_path / name).series[0].cv is None


def test_a_std_file_alone_is_a_warning(tmp_path):
    assert "add its .rep" in outcome(tmp_path / "a.std", writers.std(SSB, 0.2))[2]


def test_asap_with_fecundity_counts_eggs_in_both_files(tmp_path):
    eggs = run(tmp_path / "a.rdat", writers.asap_rdat(SSB, is_fecund=1))
    report = run(tmp_path / "a.rep", writers.asap_rep(SSB))
    assert eggs.series[0].definition == report.series[0].definition == "spawning output"
    assert eggs.run_date == report.run_date == "2011-05-29"


@pytest.mark.parametrize(
    ("units", "label"),
    [
        ("gonad wgt (mt)", ("gonad weight", "mt")),
        ("eggs (1E8)", ("spawning output", "eggs (1E8)")),
        ("mature female biomass (1000 lb)", ("female spawning biomass", "1000 lb")),
        ("", ("spawning output of unstated scale", None)),
    ],
)
def test_bam_names_its_quantity_in_its_unit(tmp_path, units, label):
    found = run(tmp_path / "a.rdat", writers.bam_rdat(SSB, units))
    assert [(s.definition, s.unit) for s in found.series] == [label, ("total biomass", "1000 lb")]
    assert (found.stock, left_out(found)) == ("Simulated grunt", {"forecast": 1})


def test_amak_keeps_to_the_years_of_the_model(tmp_path):
    found = run(tmp_path / "For_R.rep", writers.amak(SSB))
    assert cvs(found.series[0]) == dict.fromkeys(SSB, 0.25)
    assert left_out(found) == {"before_start": 2, "forecast": 1}
    assert outcome(tmp_path / "amak.rep", "Estimated numbers\n1 2\n")[0][0].format == "not data"


@pytest.mark.parametrize(
    "saved",
    [
        lambda row: row,
        lambda row: "\t".join(row.split()) + "\t\t\t",
        lambda row: ",".join(row.split()) + ",,,",
        lambda row: f'"{row}"\t\t' if "#" in row else row,
        lambda row: row.replace("1050 1100 1150", "1,050 1,100 1,150"),
        lambda row: row.replace(" 1100 ", '\t"1,100"\t'),
        lambda row: row.replace(" 1100 ", " 1.10E+03\n"),
    ],
    ids=["plain", "tabs", "commas", "quotes", "thousands", "quoted thousands", "wrapped"],
)
def test_sara_after_excel(tmp_path, saved):
    text = "\r".join(map(saved, writers.sara(SSB, 2009, "Partial").splitlines()))
    found = run(tmp_path / "a.csv", text)
    assert (found.stock, found.assessment_year) == ("GLIMMER GOA", 2009)
    assert (found.assessment_type, left_out(found)) == ("partial", {"forecast": 2})
    assert values(found.series[0]) | {2010: SSB[2010]} == SSB
    assert found.series[1].definition == "age 3+ biomass"


LAYOUTS = {
    "beside its label": (f"yrs: {line(SSB)}\nfspb = {line(SSB.values())}\n", None),
    "a column": (f"#fspb\n{line(SSB.values(), chr(10))}\n#t\n{line(SSB)}\n", "t"),
    "no years": (f"fspb\n{line(SSB.values())}\n", 2001),
    "by year": ("$fspb\n2000 1\n" + "".join(f"{y} {b}\n" for y, b in SSB.items()), 2001),
    "a table": ("rec Year fspb\n" + "".join(f"5 {y} {b}\n" for y, b in SSB.items()), None),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_setting_names_the_series_of_another_report(tmp_path, layout):
    text, years = LAYOUTS[layout]
    assert re.search("could be a series: (rec, )?fspb", problem(tmp_path / "a.rep", text))
    assert values(run(tmp_path / "a.rep", series="fspb", years=years).series[0]) == SSB
    assert "has no numbers under 'fsb'" in problem(tmp_path / "a.rep", series="fsb")


def test_a_named_series_without_years_asks_for_them(tmp_path):
    assert "years = YEAR" in problem(tmp_path / "a.rep", LAYOUTS["no years"][0], series="fspb")


def test_two_reports_in_one_file_are_refused(tmp_path):
    text = writers.rockfish(SSB) + writers.rockfish(SSB | {2001: 5})
    assert "several runs" in problem(tmp_path / "a.rep", text)


def test_sara_lines_within_a_report_and_a_stale_year(tmp_path):
    before = "Numbers at age\n" + "1 2 3\n" * 12_000
    found = run(tmp_path / "a.rep", before + writers.sara(SSB))
    assert (found.stock, found.assessment_year) == ("GLIMMER GOA", 2010)
    stale = run(tmp_path / "a.rep", before + writers.sara(SSB, 2009))
    assert (values(stale.series[0]), stale.assessment_year) == (SSB, None)


def test_the_code_that_prints_sara_lines_is_no_sara_file(tmp_path):
    code = '  report << "2018  # ASSESS_YEAR" << endl;\n  report << "#SPAWNBIOMASS" << endl;\n'
    contents, problems, _ = outcome(tmp_path / "a.tpl", code)
    assert (contents[0].format, problems) == ("not data", [])


@pytest.mark.parametrize("name", TEXT_FORMATS)
def test_any_line_ends_and_none_at_the_end(tmp_path, name):
    whole = TEXT_FORMATS[name](SSB)
    for text in whole.replace("\n", "\r"), whole.rstrip():
        assert values(run(tmp_path / name, text).series[0]) == SSB


def test_a_series_on_an_unended_last_line_is_read_unless_it_lost_a_digit(tmp_path):
    text = "Year 2001 2002\nSpBiom 1200 1310"
    (found,), _, notes = outcome(tmp_path / "a.rep", text)
    assert (values(found.runs[0].series[0])[2002], "line break" in notes) == (1310, True)
    assert "row 2: it is cut short" in problem(tmp_path / "a.rep", text[:-1])


@pytest.mark.parametrize("text", ["", " \r\n"])
def test_an_empty_sara_file_is_a_warning(tmp_path, text):
    assert outcome(tmp_path / "CODGOA2020.dat", text)[2].startswith("It is empty.")


@pytest.mark.parametrize("quotes", ['""', "''", "\u201c\u201d", "  "])
def test_saras_form_with_a_keyword_for_each_value(tmp_path, quotes):
    header = {"STOCK": "GLIMMER", "REGION": "GOA", "ASMT_TYPE": "Stock Monitoring Updates"}
    header = {key: value.join(quotes) for key, value in header.items()}
    header |= {"ASMT_YEAR": 2022, "FISHERYYEAR": "2020 2021 2022", "SPAWNBIOMASS": "5 6 7"}
    text = "#A form\n" + "".join(f"#{key} - what it is\n{value}\n" for key, value in header.items())
    tables = read(tmp_path, {"a_HQ.dat": text})
    assert rows(tables)[-1] == ("GLIMMER GOA", "2022", 2022, 7)
    assert tables["identities"]["role"].tolist() == ["update"]
