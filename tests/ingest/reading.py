"""Write files and read them back, for the tests of every format."""

import openpyxl
import pytest

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.inputs import find_inputs
from stocksigma.ingest.read import read_inputs
from stocksigma.settings import load_settings


def write(folder, files):
    """Text, bytes, or for a workbook a dict of sheets, each a list of rows."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                tab = book.create_sheet(title)
                for row in rows:
                    tab.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())


def read(path, files=None, **options):
    """The tables of a folder after writing `files` there. `options` apply to every file."""
    write(path, files or {})
    settings = load_settings({"reading": {"file": [{"name": "*", **options}]}})
    return read_inputs(find_inputs([path]), settings, input_models())


def refusal(path, files=None, **options):
    with pytest.raises(InputError) as caught:
        read(path, files, **options)
    return str(caught.value)


def rows(tables, *columns):
    """Observations as sorted tuples, with None for gaps."""
    frame = tables["observations"][list(columns or ("stock", "assessment", "year", "biomass"))]
    return sorted(map(tuple, frame.astype(object).where(frame.notna(), None).to_numpy()), key=str)


def rules(tables):
    return tables["exclusions"].groupby("rule")["n_values"].sum().to_dict()
