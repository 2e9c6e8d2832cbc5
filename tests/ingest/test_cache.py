"""A rerun reads only what is new, and gives what a fresh run gives."""

import gzip
import io
import random
import sys

import pytest
from pandas.testing import assert_frame_equal

from stocksigma.catalogue import input_models
from stocksigma.errors import Code
from stocksigma.ingest import each_file
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.each_file import counted
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import load_settings
from stocksigma.store import provenance
from stocksigma.store.runs import open_run
from tests.ingest.identity.invented import report, table
from tests.ingest.models.writers import SSB, rockfish, std
from tests.ingest.reading import write
from tests.population.simulated_reports import simulated_report

FILES = {
    "cod/2019/Report.sso": report("cod", 2018),
    "cod/2019/retro-1/Report.sso": report("cod", 2018, retro=2017),
    "cod/2019/cod.dat": "age n\n1 2\n3 4\n5 6\n",
    "hake_2021.sso": simulated_report(),
    "ling_2019.csv": table("ling", 2018),
    "sole.csv": "year,2005,2009,group\n2001,10,11,pl\xe1t\n".encode("cp1252"),
    "ofls.csv": "stock,year,tier,ofl,p_star\ncod,2025,1,100,\n",
    "stocks.csv": "stock,tier,simulated\ncod,1,yes\n",
}


@pytest.fixture
def rerun(tmp_path, monkeypatch):
    """Read with the cache, check the tables against a fresh reading, and give the files read."""
    write(tmp_path / "in", FILES)
    names, read_source = [], each_file.read_source
    monkeypatch.setattr(
        each_file, "read_source", lambda s, m: names.append(s.name) or read_source(s, m)
    )

    def run(code="1", entries=()):
        files, settings = (
            input_files([tmp_path / "in"]),
            load_settings({"reading": {"file": entries}}),
        )
        fresh = read_inputs(files, settings, input_models())
        names.clear()
        tables = read_inputs(files, settings, input_models(), ReadCache(tmp_path / "cache", code))
        assert tables.keys() == fresh.keys()
        for name, frame in fresh.items():
            assert_frame_equal(tables[name], frame, check_exact=True)
        return sorted(names)

    assert run() == sorted(FILES)
    return run


def test_only_what_is_new_or_changed_is_read(tmp_path, rerun):
    changed = {"cod/2023/Report.sso": report("cod", 2022), "ling_2019.csv": table("ling", 2018, 2)}
    write(tmp_path / "in", changed)
    assert rerun(entries=[{"name": "sole.csv", "unit": "kt"}]) == [*changed, "sole.csv"]
    assert len(list((tmp_path / "cache").iterdir())) == len(FILES) + 1
    assert len(rerun(code="2")) == len(FILES) + 1


def test_a_damaged_cache_is_only_slower(tmp_path, rerun):
    rng = random.Random(0)
    for number, entry in enumerate(sorted((tmp_path / "cache").iterdir())):
        stored = bytearray(entry.read_bytes())
        stored[rng.randrange(len(stored))] ^= 1
        entry.write_bytes([stored, b"", stored[:40]][number % 3])
    assert rerun() == sorted(FILES)
    assert rerun() == []


def test_a_problem_keeps_its_code_and_fields_in_the_cache(tmp_path):
    write(tmp_path / "in", {"ages.csv": "year,age,count\n2001,1,5\n2001,2,7\n"})
    files, cache = input_files([tmp_path / "in"]), ReadCache(tmp_path / "cache", "")
    each_file.read_each(files, load_settings(), input_models(), cache)
    (read,) = each_file.read_each(files, load_settings(), input_models())
    (kept,) = cache.get(read.source)
    assert kept.unrecognised == read.contents[0].unrecognised
    assert kept.unrecognised.code is Code.MISSING_COLUMN
    assert kept.unrecognised.fields["headers"] == ["year", "age", "count"]


def test_a_file_beside_a_named_one_is_in_the_manifest_and_the_fingerprint(cli, tmp_path):
    def run():
        done = cli("run", "cod_2011.rep", "cod_2013.rep", "--direct", "--no-report", "--out", "o")
        stored = open_run("o")
        cv = stored.table("stock_sigma")["within_cv"].round(2).fillna(0).max()
        return "No new run" in done.out, cv, [file["name"] for file in stored.manifest["inputs"]]

    later = {year: 1.1 * value + year % 7 * 50 for year, value in SSB.items()}
    write(tmp_path, {"cod_2011.rep": rockfish(SSB), "cod_2013.rep": rockfish(later), "x.std": ""})
    named = ["cod_2011.rep", "cod_2013.rep"]
    assert run() == (False, 0, named)
    for cv in 0.1, 0.5:
        write(tmp_path, {"COD_2013.STD.gz": gzip.compress(std(later, cv).encode())})
        assert run() == (False, cv, [*named, "COD_2013.STD.gz"])
    write(tmp_path, {"x.std": "Not of these runs."})
    assert run()[0]


def test_a_warning_goes_when_the_file_that_it_asks_for_comes(tmp_path, rerun):
    write(tmp_path / "in", {"roach/2020/model.std": std(SSB, 0.1)})
    assert rerun() == ["roach/2020/model.std"]
    write(tmp_path / "in", {"roach/2020/results.rep": rockfish(SSB)})
    assert rerun() == ["roach/2020/model.std", "roach/2020/results.rep"]


def test_files_of_one_name_beside_two_inputs_are_both_recorded(tmp_path):
    write(tmp_path, {"a/m.rep": "1", "a/m.std": "2", "b/m.rdat": "3", "b/m.std": "4"})
    found = provenance.describe_inputs(input_files([tmp_path / "a/m.rep", tmp_path / "b/m.rdat"]))
    assert len({file["name"] for file in found}) == len({file["sha256"] for file in found}) == 4


def test_files_are_counted_on_a_terminal_only(monkeypatch):
    for is_terminal in True, False:
        stream = io.StringIO()
        stream.isatty = lambda answer=is_terminal: answer
        monkeypatch.setattr(sys, "stderr", stream)
        assert list(counted(range(500))) == list(range(500))
        assert ("Reading file 1 of 500" in stream.getvalue()) == is_terminal
        assert stream.getvalue().endswith(" \r") == is_terminal


def test_a_file_that_will_be_refused_is_not_hashed(tmp_path, monkeypatch):
    write(tmp_path, {"large.csv": "x" * 11})
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    described = provenance.describe_inputs(input_files([tmp_path]))
    assert described == [{"name": "large.csv", "sha256": None, "bytes": 11}]
