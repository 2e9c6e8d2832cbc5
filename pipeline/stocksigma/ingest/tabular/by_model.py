"""The tables that users write for a harvest rule, read by their models."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from stocksigma.errors import Code, InputError, Problem
from stocksigma.ingest.containers.opening import open_sheets
from stocksigma.ingest.containers.sheet import Sheet, find_header, match_columns
from stocksigma.ingest.files import packing
from stocksigma.ingest.files.source import log_notes
from stocksigma.ingest.tabular import columns
from stocksigma.ingest.tabular.body import Body, below
from stocksigma.schemas.base import InputTable
from stocksigma.text import first_few, nearest
from stocksigma.vocabulary import headers

# The tables that users write, by name. Reading is handed them, and knows no harvest rule.
Models = Mapping[str, type[InputTable]]

_FRACTION_UNITS = re.compile(r"ratio|probability|fraction|proportion|share|per year|^$")


def read_table(path: Path, model: type[InputTable]) -> pd.DataFrame:
    """A user's table from CSV, TSV, a workbook, Parquet or R, however saved, checked by its model.

    Columns that the model does not know are kept as text. In a workbook or a zip file, every
    sheet or file that has the model's columns is read.
    """
    try:
        sources = packing.sources_in(path, str(path))
        sheets = [sheet for source in sources for sheet in open_sheets(source)]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if not sheets:
        raise InputError(f"{path}: holds no table. Give a CSV, Excel or Parquet file.")
    found = [(sheet, find_header(sheet, required_columns(model))) for sheet in sheets]
    frames = [model_frame(sheet, index, model) for sheet, index in found if index is not None]
    if not frames:
        raise InputError(*(missing_columns(sheet, required_columns(model)) for sheet in sheets))
    for sheet, index in found:
        if index is None and sheet.is_table:
            lacking = missing_columns(sheet, required_columns(model))
            sheet.source.note(f"This table was not read. {lacking}")
    for source in sources:
        log_notes(source)
    return model.accept(pd.concat(frames, ignore_index=True))


def required_columns(model: type[InputTable]) -> list[str]:
    return [name for name, spec in _specs(model).items() if spec.required]


def all_columns(model: type[InputTable]) -> list[str]:
    return list(_specs(model))


def model_frame(sheet: Sheet, index: int, model: type[InputTable]) -> pd.DataFrame:
    """The table under a header row, with each of the model's columns in its type."""
    specs = _specs(model)
    body = below(sheet, index, specs)
    body.require_rows()
    data = {name: _column(body, name, specs[name]) for name in specs if name in body.at}
    if "stock" in specs and "stock" not in data:
        data = {"stock": sheet.named_stock()} | data
    _point_out_slips(body, [name for name in specs if name not in body.at])
    for position in body.others:
        name = body.header[position]
        name = f"given_{name}" if name in ("source", "row") else name
        data.setdefault(name, pd.array(body.text(position).to_list(), "str"))
    body.check()
    return pd.DataFrame(data | {"source": sheet.source.name, "row": body.rows})


def _point_out_slips(body: Body, absent: list[str]) -> None:
    """An optional column that is misspelt or has no header would leave its default in force."""
    names = {headers.key(name): name for name in absent}
    for position in columns.with_numbers(body):
        header = body.header[position]
        near = nearest(headers.key(header), names, cutoff=0.8)
        if near or not header:
            hint = f"If it is {names[near[0]]}, rename it." if near else "Give it a header."
            reason = f"Column {columns.title(body, position)} was not used. {hint}"
            body.sheet.source.skip("unread_column", reason, columns.count(body, [position]))


def missing_columns(sheet: Sheet, required: list[str], kind: str = "It", more: str = "") -> Problem:
    """Say which columns the likeliest header lacks. `more` ends the message."""
    header = max(sheet.top, key=lambda row: len(match_columns(sheet, row, required)))
    missing = [name for name in required if name not in match_columns(sheet, header, required)]
    present = [name[:40] for name in header if name]
    cause = f"has no column {', '.join(missing)}" if missing else "mixes the columns of two tables"
    remedy = "Add or rename the column." if missing else "Remove those that do not belong."
    return Problem(
        f"{sheet.where}: {cause}. {kind} needs {', '.join(required)}, and the file has "
        f"{first_few(present, 12)}. {remedy}{more}",
        Code.MISSING_COLUMN,
        missing=missing,
        headers=present,
    )


@functools.cache
def _specs(model: type[InputTable]) -> dict[str, Any]:
    return dict(model.to_schema().columns)


def _column(body: Body, name: str, spec: Any) -> Any:
    kind = str(spec.dtype).lower()
    if kind.startswith("bool"):
        return pd.array(columns.truths(body, name), "Float64").astype("boolean")
    if not kind.startswith(("int", "float")):
        return pd.array(body.text(name).to_list(), "str")
    if "cv" in name.split("_"):
        return columns.cvs(body, name)
    unit = (spec.metadata or {}).get("unit", "")
    if name.split("_")[-1] == "year":
        return columns.year_numbers(body, name)
    return columns.numbers(body, name, fraction=bool(_FRACTION_UNITS.search(unit)))
