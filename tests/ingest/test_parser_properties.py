"""Seeded properties of our own parsers, each beside an independent or slower version."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stocksigma.catalogue import input_models
from stocksigma.ingest.containers import cells, delimited
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.recognise import read_source
from stocksigma.ingest.tabular import columns
from stocksigma.ingest.tabular.body import below
from stocksigma.sections.reading import FileOptions
from tests.ingest.reading import write
from tests.ingest.test_archive_exports import EXPORT, SMART, save
from tests.ingest.test_history_tables import LAYOUTS
from tests.ingest.test_read_inputs import BLOCKS, LONG
from tests.ingest.test_ss3_reports import report


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("properties")

    def make(name, content=None):
        write(folder, {} if content is None else {name: content})
        return Source(folder / name, name, FileOptions(name))

    return make


@given(
    st.floats(-1e12, 1e12),
    st.integers(0, 5),
    st.sampled_from([".,", ",.", ", ", ".'", ".", ","]),
)
def test_written_numbers_are_read_back(number, decimals, marks):
    text = f"{number:,.{decimals}f}".translate({ord("."): marks[0], ord(","): marks[1:]})
    assert cells.parse(text, marks[0]) == float(f"{number:.{decimals}f}")
    assert set(cells.marks_shown([text])) <= {marks[0]}


@given(
    st.lists(st.lists(st.text('ab é1.,;"\n', max_size=4), min_size=2, max_size=2), max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
)
def test_arrow_splits_cells_as_python_does(source, rows, separator, line_end):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=line_end).writerows([["x", "y"], *rows])
    file = source("a.csv", stream.getvalue() + line_end)
    if fast := delimited.fast(file, separator):
        careful = delimited.careful(file, separator)
        assert np.array_equal(fast.rows, careful.rows)
        assert fast.top == careful.top


@given(
    st.lists(
        st.floats(allow_nan=False).map(repr) | st.text("0123456789.e+-x", max_size=5),
        min_size=1,
        max_size=4,
    )
)
def test_arrow_reads_numbers_as_python_does(source, texts):
    file = source("a.csv", "x,y\n" + "".join(f"1,{text}\n" for text in texts))
    body = below(delimited.careful(file, ","), 0, ["y"])
    fast = columns._plain(body, 1)
    if fast is not None and not np.isinf(fast).any():
        assert np.array_equal(fast, columns._written(body, 1)[0], equal_nan=True)


def test_a_large_file_reads_alike_by_both_paths(source, monkeypatch):
    rng = np.random.default_rng(0)
    lines = [
        f"s{i // 50},{2000 + i % 5},{1950 + i % 49},{rng.lognormal()!r}\n" for i in range(3000)
    ]
    lines[100:100] = ["\n", "stock,assessment_year,year,biomass\n", " s1 ,2001,1950,NA\n"]
    text = "\ufeffstock,assessment_year,year,biomass\n" + "".join(lines)
    assert delimited.fast(source("a.csv", text), ",")
    fast = read_source(source("a.csv"), input_models())[0][0].blocks[0]
    monkeypatch.setattr(delimited, "fast", lambda *_: None)
    monkeypatch.setattr(columns, "_plain", lambda *_: None)
    careful = read_source(source("a.csv"), input_models())[0][0].blocks[0]
    assert len(fast) == 3000
    assert fast.stock.to_list() == careful.stock.to_list()
    assert fast.stock.names == careful.stock.names
    for name in "assessment_year", "year", "biomass", "row":
        assert np.array_equal(getattr(fast, name), getattr(careful, name))


@given(st.lists(st.lists(st.integers(-1, 10**6), min_size=3, max_size=3), min_size=1, max_size=6))
def test_ralston_blocks_are_read_back(source, grid):
    text = f"cod\n3\t2001\t{2000 + len(grid)}\n-1\t2005\t2007\t2009\n"
    text += "".join("\t".join(map(str, [2001 + i, *row])) + "\n" for i, row in enumerate(grid))
    (found,), _ = read_source(source("a.txt", text), input_models())
    expected = [[value for value in column if value != -1] for column in zip(*grid, strict=True)]
    assert [part.biomass.tolist() for part in found.blocks] == expected


@pytest.fixture(scope="module")
def whole_files(source):
    save(source("a.rda").path, SMART)
    save(source("plain.rda").path, SMART, compression=None)
    source("a.xlsx", {"a": EXPORT})
    files = {name: source(name).path.read_bytes() for name in ("a.rda", "plain.rda", "a.xlsx")}
    texts = {"a.sso": report(), "a.txt": BLOCKS, "a.csv": LONG, "b.csv": LAYOUTS["years above"]}
    return files | {"a.parquet": SMART.to_parquet()} | {n: t.encode() for n, t in texts.items()}


@pytest.mark.parametrize("name", ["a.rda", "plain.rda", "a.xlsx", "a.parquet"])
@settings(max_examples=15)
@given(share=st.floats(0, 0.999))
def test_a_truncated_binary_file_is_named(source, whole_files, name, share):
    cut = whole_files[name][: int(share * len(whole_files[name]))]
    found, problems = read_source(source(name, cut), input_models())
    assert not found
    assert problems[0].startswith(name)


@pytest.mark.parametrize(
    "name", ["plain.rda", "a.xlsx", "a.parquet", "a.sso", "a.txt", "a.csv", "b.csv"]
)
@given(share=st.floats(0, 1), lost=st.integers(0, 9), noise=st.binary(max_size=3))
def test_damage_never_gives_a_traceback(source, whole_files, name, share, lost, noise):
    whole = whole_files[name]
    at = int(share * len(whole))
    found, problems = read_source(
        source(name, whole[:at] + noise + whole[at + lost :]), input_models()
    )
    assert found or problems
    assert all(problem.startswith(name) for problem in problems)
