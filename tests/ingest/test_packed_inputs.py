"""Compressed files, zip files, and .xls and .ods workbooks."""

import bz2
import gzip
import lzma

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.packing import sources_in
from stocksigma.ingest.recognise import read_source
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.schemas.reading import Ofls
from tests.ingest import workbooks
from tests.ingest.reading import read, refusal, rows, rules, write
from tests.ingest.workbooks import ods, xls, zipped

WIDE = b"year,2005,2009\n2001,10,11\n2002,,12\n"
GRID = [["year", 2005, 2009], [2001, 10, 11], [2002, None, 12]]
EXPECTED = [("cod", "2005", 2001, 10), ("cod", "2009", 2001, 11), ("cod", "2009", 2002, 12)]
PARQUET = pd.DataFrame(GRID[1:], columns=list(map(str, GRID[0]))).to_parquet()
PACKED = {
    "cod.csv.gz": gzip.compress(WIDE, mtime=0),
    "cod.csv.bz2": bz2.compress(WIDE),
    "cod.csv.xz": lzma.compress(WIDE),
    "cod.csv": gzip.compress(WIDE, mtime=0),
    "cod.parquet.gz": gzip.compress(PARQUET, mtime=0),
    "cod.csv.zip": zipped({"cod.csv": WIDE}),
    "cod.zip": zipped({"data.csv": WIDE, "__MACOSX/._data.csv": b"\0\5", ".DS_Store": b"\0"}),
    "nested.zip": zipped({"inner.zip": zipped({"cod.csv.gz": gzip.compress(WIDE, mtime=0)})}),
    "cod.xls": xls({"Sheet1": GRID}),
    "cod.ods": ods({"Sheet1": GRID}),
    "books.zip": zipped({"cod.ods": ods({"Sheet1": GRID})}),
}


@pytest.mark.parametrize("name", PACKED)
def test_packed_files_read_as_plain_ones(tmp_path, name):
    assert rows(read(tmp_path, {name: PACKED[name]})) == EXPECTED


def test_an_excel_workbook_in_a_compressed_file(tmp_path):
    write(tmp_path, {"a.xlsx": {"Sheet1": GRID}})
    packed = gzip.compress((tmp_path / "a.xlsx").read_bytes())
    assert rows(read(tmp_path / "in", {"cod.xlsx.gz": packed})) == EXPECTED


def test_a_zip_file_reads_like_its_folder(tmp_path):
    files = {f"cod/{year}/summary.csv": f"Year,SSB\n{year - 1},{year}\n" for year in (2005, 2009)}
    files |= {"ling.csv": WIDE, "README.md": "Invented."}
    packed = read(tmp_path / "a", {"all.zip": zipped(files)})
    assert rows(packed) == rows(read(tmp_path / "b", files))
    assert set(rows(packed, "stock")) == {("cod",), ("ling",)}
    assert "all.zip/cod/2005/summary.csv" in set(packed["files"]["source"])


def test_names_in_a_zip_file_are_only_text(tmp_path):
    names = ["../../up.csv", "/root.csv", "C:\\dos\\cod.csv", "tab\tand\x1bescape.csv"]
    write(tmp_path, {"in/a.zip": zipped(dict.fromkeys(names, WIDE))})
    sources = sources_in(tmp_path / "in/a.zip", "a.zip")
    assert [source.name.removeprefix("a.zip/") for source in sources] == [
        "dos/cod.csv", "root.csv", "tab and escape.csv", "up.csv",
    ]  # fmt: skip
    assert sources[1].data() == WIDE
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "in"]


def test_a_rules_table_may_be_packed(tmp_path):
    one, two = (f"stock,year,tier,ofl\n{stock},2025,1,9\n".encode() for stock in ("cod", "ling"))
    write(tmp_path, {"a.csv.gz": gzip.compress(one), "b.zip": zipped({"a.csv": one, "b": two})})
    assert read_table(tmp_path / "a.csv.gz", Ofls)["stock"].tolist() == ["cod"]
    assert read_table(tmp_path / "b.zip", Ofls)["stock"].tolist() == ["cod", "ling"]


@pytest.mark.parametrize("name", ["cod.csv.gz", "cod.zip", "nested.zip", "cod.ods"])
def test_the_unpacked_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 20)
    assert "limit of 20 bytes" in refusal(tmp_path, {name: PACKED[name]})


@pytest.mark.parametrize(
    ("name", "member"),
    [
        ("csv.gz", gzip.compress(bytes(4000))),
        ("rds", pa.compress(bytes(4000), "zstd", asbytes=True)),
        ("xlsx", zipped({"[Content_Types].xml": bytes(4000)})),
    ],
    ids=["gzip", "zstd", "workbook"],
)
def test_one_budget_of_bytes_covers_every_layer(tmp_path, monkeypatch, name, member):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 25_000)
    packed = zipped({f"{number}.{name}": member for number in range(6)} | {"z.gz": member})
    (message,) = refusal(tmp_path, {"a.zip": packed}).splitlines()
    assert message.startswith("a.zip: has more than the limit of 25,000 bytes")


def test_one_budget_of_files_covers_every_layer(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ZIPPED_FILES", 10)
    inner = zipped({f"{number}.csv": WIDE for number in range(4)})
    (message,) = refusal(
        tmp_path, {"a.zip": zipped({f"{n}.zip": inner for n in "abc"})}
    ).splitlines()
    assert message.startswith("a.zip: has more than the limit of 10 files")


def test_packing_without_end_is_refused(tmp_path):
    deep_zip = deep_gz = WIDE
    for _ in range(6):
        deep_zip, deep_gz = zipped({"a.zip": deep_zip}), gzip.compress(deep_gz)
    message = refusal(tmp_path, {"a.zip": deep_zip, "b.csv.gz": deep_gz, "c.zip": zipped({})})
    assert all(cause in message for cause in ("nested too deeply", "times over", "holds no files"))


@pytest.mark.parametrize("book", [xls, ods])
def test_errors_in_a_workbook_are_not_gaps(tmp_path, book):
    errors = [workbooks.DIVISION_ERROR, workbooks.FORMULA_ERROR, workbooks.NOT_AVAILABLE]
    grid = [["year", 2005], *([2001 + i, cell] for i, cell in enumerate(errors))]
    message = refusal(tmp_path, {f"cod.{book.__name__}": book({"a": grid})})
    assert [line.split(":")[0][-18:] for line in message.splitlines()] == [
        "row 2, column 2005", "row 3, column 2005",
    ]  # fmt: skip


@pytest.mark.parametrize("book", [xls, ods])
def test_sheets_of_a_workbook(tmp_path, book):
    tabs = {"cod": GRID, "ling": [[], [None, "year", 2005], [None, 2001, 1.234], [None, 2002, 980]]}
    tables = read(tmp_path, {f"a.{book.__name__}": book(tabs | {"old": GRID}, hidden=["old"])})
    assert rows(tables) == [*EXPECTED, ("ling", "2005", 2001, 1.234), ("ling", "2005", 2002, 980)]
    assert rules(tables) == {"hidden_sheet": 7}


def test_percentages_and_formulas_in_ods(tmp_path):
    grid = [["assessment_year", "year", "biomass", "CV (%)"], [2005, 2001, 5, "7%"]]
    assert rows(read(tmp_path, {"cod.ods": ods({"a": grid})}), "cv") == [(pytest.approx(0.07),)]
    grid[1][2] = "=1+1"
    assert "no stored value" in refusal(tmp_path, {"cod.ods": ods({"a": grid})})


def outcome(folder, name, content):
    """The values read, or else the problems."""
    write(folder, {name: content})
    try:
        results = [
            read_source(source, input_models()) for source in sources_in(folder / name, name)
        ]
    except InputError as error:
        return [], list(error.problems)
    found = [part for contents, _ in results for part in contents]
    problems = [problem for _, problems in results for problem in problems]
    problems += [part.unrecognised for part in found if part.unrecognised]
    return [value for part in found for block in part.blocks for value in block.biomass], problems


@pytest.mark.parametrize("name", ["cod.csv.gz", "cod.csv.xz", "cod.zip", "cod.ods", "cod.xls"])
@settings(max_examples=8)
@given(share=st.floats(0, 0.999))
def test_a_cut_file_is_named(tmp_path_factory, name, share):
    # The end of this .xls is padding.
    size = len(PACKED[name].rstrip(b"\0"))
    values, problems = outcome(
        tmp_path_factory.mktemp("cut"), name, PACKED[name][: int(share * size)]
    )
    assert not values
    assert problems[0].startswith(name)


@pytest.mark.parametrize("name", ["cod.csv.gz", "cod.csv.bz2", "cod.csv.zip", "nested.zip"])
@given(share=st.floats(0, 0.999), noise=st.binary(min_size=1, max_size=3))
def test_damage_is_named_or_harmless(tmp_path_factory, name, share, noise):
    whole = PACKED[name]
    at = 6 + int(share * (len(whole) - 6))
    damaged = whole[:at] + noise + whole[at + len(noise) :]
    values, problems = outcome(tmp_path_factory.mktemp("damaged"), name, damaged)
    assert values == [10, 11, 12] or problems[0].startswith(name)
