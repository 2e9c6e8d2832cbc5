import subprocess
import sys

import pytest

from stocksigma.errors import InputError
from stocksigma.ingest.files.discover import input_files
from tests.ingest.reading import write


def names(*paths, skip=()):
    return [file.name for file in input_files(paths, skip)]


def test_folders_are_searched_without_the_clutter(tmp_path):
    clutter = [".DS_Store", "~$b.xlsx", "c.csv.part", "stocksigma.toml", ".git/x", "out/x.csv"]
    run = ["old/manifest.json", "old/exclusions.parquet"]
    write(tmp_path, dict.fromkeys(["b.csv", "a/2009/Report.sso", *clutter, *run], "x"))
    assert names(tmp_path, skip=[tmp_path / "out"]) == ["a/2009/Report.sso", "b.csv"]


def test_equal_names_take_their_folders_and_one_file_counts_once(tmp_path):
    write(tmp_path, dict.fromkeys(["cod/2009/Report.sso", "ling/2009/Report.sso"], "x"))
    found = names(tmp_path / "cod/2009", tmp_path / "ling/2009/Report.sso", tmp_path / "cod")
    assert found == ["cod/2009/Report.sso", "ling/2009/Report.sso"]


def test_a_loop_of_links_ends(tmp_path):
    write(tmp_path, {"a/b.csv": "x"})
    try:
        (tmp_path / "a/loop").symlink_to(tmp_path)
    except OSError:
        pytest.skip("links cannot be made here")
    assert names(tmp_path) == ["a/b.csv"]


def test_missing_and_empty_inputs_are_both_named(tmp_path):
    with pytest.raises(InputError, match=r"(?s)gone: there is no such.*folder is empty"):
        input_files([tmp_path / "gone", tmp_path])


def test_nothing_heavy_is_imported():
    code = "import sys, stocksigma.ingest.inputs; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_link_never_takes_the_place_of_the_real_path(tmp_path):
    write(tmp_path, {"in/ling/2021/a.csv": "x", "far/b.csv": "x"})
    links = {"in/current": "in/ling/2021", "in/a.csv": "in/ling/2021/a.csv", "in/more": "far"}
    try:
        for link, target in (links | {"in/gone": "nowhere", "in/self": "in/self"}).items():
            (tmp_path / link).symlink_to(tmp_path / target)
    except OSError:
        pytest.skip("links cannot be made here")
    assert names(tmp_path / "in") == ["ling/2021/a.csv", "more/b.csv"]
    assert names(tmp_path / "in/current", tmp_path / "in/ling") == ["2021/a.csv"]


def test_folders_too_deep_are_refused_in_one_line(tmp_path):
    tmp_path.joinpath(*"d" * 110).mkdir(parents=True)
    with pytest.raises(InputError, match="has folders more than 100 deep, below d"):
        input_files([tmp_path])
