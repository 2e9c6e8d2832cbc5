"""R's serialisation and its dput text, against files that R and another library wrote."""

import gzip
import json
import struct

import numpy as np
import pandas as pd
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

from stocksigma.ingest.containers.r import dput, files
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source
from stocksigma.sections.reading import FileOptions
from tests.ingest.models.writers import HERE, SIMULATED, SSB, outcome, problem, run, values
from tests.ingest.reading import read, rows, rules

HEADER = b"X\n" + struct.pack(">iii", 2, 0x40202, 0x20300)
NIL = struct.pack(">i", 254)


def cells(path):
    (sheet,) = files.read(Source(path, path.name, FileOptions("")))
    return dict(zip(sheet.header, (column.to_pylist() for column in sheet.columns), strict=True))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("r")


@pytest.mark.parametrize("path", sorted((HERE / "r-files").iterdir()), ids=lambda path: path.name)
def test_a_table_however_r_saved_it(path):
    assert rows(read(path)) == [
        ("cod", assessment, year, biomass)
        for assessment, series in {"2015": [10, 11, 12], "2019": [13, 14, 16]}.items()
        for year, biomass in enumerate(series, 2011)
    ]


@pytest.mark.parametrize("path", sorted(SIMULATED.glob("clutter*")), ids=lambda path: path.name)
def test_code_environments_and_pointers_are_stepped_over(path):
    table = cells(path)
    assert table.pop("odd") == [None, None, np.inf, -np.inf, 1e-300, pytest.approx(1 / 3)]
    assert table == {
        "stock": ["cod"] * 6,
        "assessment_year": ["2015"] * 3 + ["2019"] * 3,
        "year": [2011, 2012, 2013] * 2,
        "biomass": [10, 11, 12, 13, 14, 16],
        "note": ["a b", "", None, "café", 'tab\t"quote"\\?', "å"],
        "id": [1, 2, 3, 4, 5, 6],
    }


def test_a_matrix_with_years_as_row_names():
    assert values(run(SIMULATED / "matrix.rds").series[0]) == SSB


@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(st.none() | st.text("abé 漢\n", max_size=4), st.integers(1, 70)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([("xdr", "gzip"), ("xdr", "bzip2"), ("xdr", None), ("ascii", None)]),
    st.sampled_from([2, 3]),
)
def test_tables_written_by_another_library(folder, repeats, layout, version):
    text = [value for value, count in repeats for _ in range(count)]
    numbers = [None if value is None else len(value) for value in text]
    factor = (["x", "y"] * len(text))[: len(text)]
    frame = pd.DataFrame(
        {
            "text": pd.Series(text, dtype=object),
            "whole": pd.array(numbers, "Int32"),
            "real": np.array(numbers, float),
            "factor": pd.Categorical(pd.Series(factor, dtype=object)),
        }
    )
    options = {"file_format": layout[0], "compression": layout[1], "format_version": version}
    rdata.write_rda(folder / "a.rda", {"t": frame}, **options)
    assert list(cells(folder / "a.rda").values()) == [text, numbers, numbers, factor]


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_a_real_file_against_another_library(shared):
    path = shared("data/stocksmart/stock_assessment_summary.rda")
    (frame,) = rdata.read_rda(path).values()
    assert cells(path) == frame.astype(object).where(frame.notna(), None).to_dict("list")


NAMES = st.text("ab. é`\\", min_size=1, max_size=4)
TREES = st.recursive(
    st.lists(st.none() | st.floats(allow_nan=False), min_size=1, max_size=4)
    | st.lists(st.text("a\"\\\n#(é,'", max_size=5), min_size=1, max_size=3),
    lambda branches: st.dictionaries(NAMES, branches, max_size=3),
    max_leaves=8,
)


def written(tree, gap, as_admb2r):
    def constant(value):
        if isinstance(value, str):
            return json.dumps(value)
        return "NA" if value is None else repr(value).replace("inf", "Inf")

    if isinstance(tree, list):
        return f"c({f',{gap}'.join(map(constant, tree))})"
    parts = [written(branch, gap, as_admb2r) for branch in tree.values()]
    if as_admb2r and tree:
        return f"structure(list({', '.join(parts)}){gap}, .Names = {written([*tree], gap, True)})"
    names = ["`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`" for name in tree]
    return f"list({', '.join(f'{n} ={gap}{p}' for n, p in zip(names, parts, strict=True))}{gap})"


def plain(item):
    if isinstance(item.value, list):
        return {name: plain(branch) for name, branch in item.items()}
    return item.strings() or [None if np.isnan(v) else v for v in item.numbers().tolist()]


@given(TREES, st.sampled_from(["", " ", "\r\n", " # it's (\n"]), st.booleans())
def test_dput_text_gives_back_what_was_written(tree, gap, as_admb2r):
    # A comment within a vector takes it off the fast path, so both paths are tried.
    assert plain(dput.parse(written(tree, gap, as_admb2r)).value[0]) == tree


@given(st.lists(st.sampled_from([*'(),=:-<"`#~{[\n1e', "c(", "list(", "structure(", "NA", " a"])))
def test_any_text_is_parsed_or_refused(pieces):
    text = "".join(pieces)
    try:
        assert isinstance(dput.parse(text).value, list)
    except dput.DputError as error:
        assert 1 <= error.line <= text.count("\n") + 1


def test_the_rarer_forms_of_dput():
    parsed = dput.parse(
        "f <-\nfunction(x) x + 1\nx <-\nlist(down = 3:-1, c = c(1:2, 5L), hex = 0x1.8p+1, "
        "failed = c(-1.#IND00e+000, -nan(ind)), none = numeric(0), run = system('x'), "
        "p = <pointer: 0x01>, mixed = c(1, 'a'))"
    )["x"]
    assert plain(parsed) == {
        "down": [3, 2, 1, 0, -1],
        "c": [1, 2, 5],
        "hex": [3],
        "failed": [None, None],
        "none": [],
        "run": [],
        "p": [],
        "mixed": ["1", "a"],
    }


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("lists.rdat", b"list(" * 200_000),
        ("calls.rdat", b"list(a = f" + b"(" * 200_000),
        ("sequence.rdat", b"list(a = 1:1e15)"),
        ("lists.rds", HEADER + struct.pack(">ii", 19, 1) * 50_000 + NIL),
        ("attributes.rds", HEADER + struct.pack(">iii", 19 | 512, 0, 2) * 200_000),
        ("calls.rds", HEADER + struct.pack(">i", 6) * 200_000),
        ("recipes.rds", HEADER + struct.pack(">i", 238) * 200_000),
        ("long.rds", HEADER + struct.pack(">ii", 19, 2**31 - 1)),
        ("reference.rds", HEADER + struct.pack(">i", 255 | 9 << 8)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_endless_nesting_and_false_sizes_are_refused(tmp_path, name, content):
    assert problem(tmp_path / name, content).startswith(name)


@pytest.mark.parametrize(
    "name", ["wham_two_stocks.rds", "sam_retro.RData", "clutter_ascii.rds", "clutter_native.rds"]
)
@settings(max_examples=15)
@given(share=st.floats(0, 0.999), noise=st.binary(min_size=1, max_size=4))
def test_a_cut_file_is_named_and_damage_gives_no_traceback(folder, name, share, noise):
    whole = gzip.decompress((SIMULATED / name).read_bytes())
    at = int(share * len(whole))
    assert problem(folder / name, whole[:at]).startswith(name)
    contents, problems, _ = outcome(folder / name, whole[:at] + noise + whole[at + len(noise) :])
    assert contents or problems
    assert all(message.startswith(name) for message in problems)


def test_a_cut_zstd_file_is_named(tmp_path):
    whole = (HERE / "r-files/zstd.rds").read_bytes()
    assert "cut short" in problem(tmp_path / "a.rds", whole[:-9])


def frame(**columns):
    columns = {"assessment_year": "c(2005, 2005)", "year": "2001:2002", "biomass": "5:6"} | columns
    cells = ", ".join(f"{name} = {value}" for name, value in columns.items())
    return f'structure(list({cells}), class = "data.frame")'


def test_a_list_of_single_values_is_a_column(tmp_path):
    text = frame(biomass="list(5, 6L)", assessment_type='list("update", NULL)')
    found = rows(read(tmp_path, {"cod.txt": text}), "biomass", "assessment_type")
    assert found == [(5, "update"), (6, None)]


@pytest.mark.parametrize(
    "column", ["list(1:2, 3)", "structure(1:4, dim = c(2, 2))", 'factor(c("a", "b"))', frame()]
)
def test_a_column_that_cannot_be_decoded_never_vanishes(tmp_path, column):
    message = problem(tmp_path / "cod.txt", frame(assessment_type=column))
    assert "column assessment_type: it does not hold one plain value" in message
    tables = read(tmp_path, {"cod.txt": frame(shape=column)})
    assert "The column shape cannot be read" in tables["files"]["note"][0]
    assert rules(tables) == {"unread_column": 2}


def test_nor_does_one_in_parquet(tmp_path):
    table = pd.DataFrame({"assessment_year": 2005, "year": [2001, 2002], "biomass": 5})
    table.assign(assessment_type=[["update"], []]).to_parquet(tmp_path / "cod.parquet")
    assert rows(read(tmp_path), "assessment_type") == [("update",), (None,)]
    table.assign(assessment_type=[["a", "b"], []]).to_parquet(tmp_path / "cod.parquet")
    assert "column assessment_type" in problem(tmp_path / "cod.parquet")
    pd.DataFrame().to_parquet(tmp_path / "cod.parquet")
    assert "is empty" in problem(tmp_path / "cod.parquet")


def test_what_stands_beside_the_tables_is_named_unless_it_is_empty(tmp_path):
    workspace = f"""history <- {frame()}
results <- structure(list(), class = "data.frame")
later <- structure(list(year = numeric(0)), class = "data.frame")
ssb <- structure(c(2001, 7), dim = 1:2, dimnames = list(NULL, c("year", "SSB")))
fit <- structure(list(summary = {frame()}), class = "mine")
"""
    tables = read(tmp_path, {"cod.txt": workspace})
    assert len(rows(tables)) == 2
    assert "and not these: ssb, fit." in tables["files"]["note"][0]
    assert rules(read(tmp_path, ignore_sheets=["ssb", "fit"])) == {"ignored": 0}


@pytest.mark.parametrize("outside", [b"", struct.pack(">ii", 4, 0)], ids=["list", "environment"])
def test_a_vast_list_is_refused_before_it_is_read(tmp_path, monkeypatch, outside):
    monkeypatch.setattr(limits, "R_OBJECTS", 100)
    monkeypatch.setattr(limits, "R_OBJECTS_PASSED", 100)
    lists = struct.pack(">ii", 19, 20) + (struct.pack(">ii", 19, 20) + NIL * 20) * 20
    assert "limit of 100 R objects" in problem(tmp_path / "a.rds", HEADER + outside + lists)
    assert "limit of 100 R objects" in problem(tmp_path / "a.txt", f"list({'NULL, ' * 200}1)")
