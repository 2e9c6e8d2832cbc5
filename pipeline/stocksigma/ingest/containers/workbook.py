"""Excel workbooks (.xlsx), through openpyxl.

Calamine is quicker, but gives neither errors, nor percentages, nor formulas that lack a value.
"""

import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from stocksigma.ingest import limits
from stocksigma.ingest.containers import worksheets
from stocksigma.ingest.containers.worksheets import Worksheet
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.source import Source

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_HIDDEN = re.compile(rb' hidden="(1|true)"')


def is_workbook(source: Source) -> bool:
    """Other zip files, such as Word documents, start with the same bytes."""
    if not source.opening.startswith(b"PK\x03\x04"):
        return False
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read(source: Source) -> list[Sheet]:
    import openpyxl
    from openpyxl.utils import column_index_from_string

    with source.open() as stream, warnings.catch_warnings():
        has_formulas, merged, hiding = False, {}, set()
        # openpyxl gives merged and hidden cells only when it loads a whole workbook into memory.
        with zipfile.ZipFile(stream) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.refuse_above(limits.UNPACKED_BYTES, size, "bytes when unpacked", source.name)
            for part in filter(lambda name: name.startswith("xl/worksheets/"), archive.namelist()):
                xml = archive.read(part)
                has_formulas = has_formulas or bool(_FORMULA.search(xml))
                hiding |= {part} if _HIDDEN.search(xml) else set()
                merged[part] = [
                    (column_index_from_string(letters.decode()) - 1, int(first), int(last))
                    for letters, first, last in _MERGED.findall(xml)
                ]
        # openpyxl warns of styles and extensions, which have no bearing on values.
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(stream, read_only=True) if has_formulas else None
        tabs = [
            Worksheet(
                tab.title,
                tab.sheet_state != "visible",
                _rows(source, tab, formulas and formulas[tab.title]),
                merged.get(tab._worksheet_path, []),
                tab._worksheet_path in hiding,
            )
            for tab in book.worksheets
        ]
        return worksheets.sheets(source, tabs)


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
                texts[index] = worksheets.UNCALCULATED
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{Decimal(repr(value)).scaleb(2):e}%"
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return worksheets.text(value)
