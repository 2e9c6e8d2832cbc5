"""Excel workbooks (.xlsx)."""

import datetime
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from stocksigma.errors import InputError
from stocksigma.ingest import limits
from stocksigma.ingest.grid import numerals
from stocksigma.ingest.grid.sheet import Sheet, text_sheet
from stocksigma.ingest.source import Source

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
# Stands in the cell, so that it is an error only where the cell is read.
_UNCALCULATED = "a formula with no stored value; recalculate and save"


def is_workbook(source: Source) -> bool:
    """Other zip files, such as Word documents, start with the same bytes."""
    with zipfile.ZipFile(source.path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read(source: Source) -> list[Sheet]:
    """The visible worksheets that hold anything."""
    import openpyxl

    with zipfile.ZipFile(source.path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.refuse_above(limits.UNPACKED_BYTES, size, "bytes when unpacked", source.name)
        has_formulas, merged = False, {}
        for part in filter(lambda name: name.startswith("xl/worksheets/"), archive.namelist()):
            xml = archive.read(part)
            has_formulas = has_formulas or bool(_FORMULA.search(xml))
            merged[part] = _MERGED.findall(xml)
    with source.path.open("rb") as stream, warnings.catch_warnings():
        # openpyxl warns of styles and extensions, which have no bearing on values.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(stream, read_only=True) if has_formulas else None
        sheets = []
        for tab in book.worksheets:
            if tab.sheet_state != "visible" or tab.title in source.options.ignore_sheets:
                source.note(f"Skipped the hidden or ignored sheet {tab.title}.")
                continue
            rows = _rows(source, tab, formulas and formulas[tab.title])
            # openpyxl gives merged cells only when it loads a whole workbook into memory.
            rows = _unmerged(rows, merged.get(tab._worksheet_path, []))
            sheets.append((tab.title, text_sheet(source, rows)))
    filled = [(title, sheet) for title, sheet in sheets if len(sheet.rows)]
    if not filled:
        raise InputError(f"{source.name}: the workbook is empty. Remove it, or save it again.")
    return [Sheet(source, s.columns, s.rows, tab=title * (len(filled) > 1)) for title, s in filled]


def _rows(source: Source, tab: Any, formulas: Any) -> Iterator[list[str]]:
    # Some programs state a sheet's size wrongly, and openpyxl would stop there.
    tab.reset_dimensions()
    if formulas:
        formulas.reset_dimensions()
    written = formulas.iter_rows() if formulas else None
    cells = 0
    for row in tab.iter_rows():
        cells += len(row) or 1
        limits.refuse_above(limits.WORKBOOK_CELLS, cells, "cells in a sheet", source.name)
        texts = [_text(cell) for cell in row]
        for index, cell in enumerate(next(written) if written else ()):
            # A formula that gave empty text is stored as text.
            if cell.data_type == "f" and row[index].value is None and row[index].data_type == "n":
                texts[index] = _UNCALCULATED
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _unmerged(rows: Iterator[list[str]], merged: list[tuple[bytes, ...]]) -> Iterator[list[str]]:
    """A cell merged down several rows, such as a stock's name, is repeated in each of them."""
    from openpyxl.utils import column_index_from_string

    starts = defaultdict(list)
    for letters, first, last in merged:
        starts[int(first)].append((column_index_from_string(letters.decode()) - 1, int(last)))
    running: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows, 1):
        running = {column: held for column, held in running.items() if number <= held[1]}
        for column, (text, _) in running.items():
            row += [""] * (column + 1 - len(row))
            row[column] = text
        for column, end in starts.get(number, []):
            # In a header of two rows, the lower must stay empty to be known as part of it.
            if column < len(row) and (end > number + 1 or any(map(numerals.is_number, row))):
                running[column] = row[column], end
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{Decimal(repr(value)).scaleb(2):e}%"
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        # A stored 1.234 is never 1234, and a further zero says so.
        return text + "0" if text[-4:-3] == "." and numerals.is_ambiguous(text) else text
    return str(value)
