"""Workbooks: .xlsx through openpyxl, and .xls and .ods through calamine.

Calamine is quicker, but gives an error such as #DIV/0! or a formula that lacks a value as an empty
cell, and a percentage as a bare number. The bytes are marked up before it sees them, so that none
passes in silence.
"""

import datetime
import io
import json
import re
import subprocess
import sys
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from stocksigma.errors import InputError
from stocksigma.ingest.containers.cells import count_numbers, is_ambiguous, is_number
from stocksigma.ingest.containers.sheet import Sheet, text_sheet
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source

# Stands in the cell, so that it is an error only where the cell is read.
_UNCALCULATED = "a formula with no stored value; recalculate and save"

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_HIDDEN = re.compile(rb' hidden="(1|true)"')

_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_ERROR = "#ERROR!"
# The BoolErr and Formula records of [MS-XLS], up to the byte that tells an error from a boolean.
# #N/A (0x2a) means no value, and stays empty.
_CODE = rb"[\x00\x07\x0f\x17\x1d\x24]"
_STORED_ERROR = re.compile(rb"(\x05\x02\x08\x00.{6})" + _CODE + rb"\x01", re.DOTALL)
_FORMULA_ERROR = re.compile(rb"(\x06\x00.{8})\x02(.)" + _CODE + rb"(...\xff\xff)", re.DOTALL)
_ODS_CELL = re.compile(rb"<table:table-cell\b([^<>]*?)(/?)>(?=(?:\s*<text:p>([^<]*))?)")
_ODS_VALUE = re.compile(rb'\s(?:\w+:value-type|office:(?:string-)?value|table:formula)="[^"]*"')


@dataclass(frozen=True)
class _Worksheet:
    title: str
    hidden: bool
    rows: Iterable[list[str]]
    # The first column (from 0), and the first and last rows (from 1), of each merged range.
    merged: Sequence[tuple[int, int, int]]
    hides_cells: bool = False


def is_xlsx(source: Source) -> bool:
    """Other zip files, such as Word documents, start with the same bytes."""
    if not source.opening.startswith(b"PK\x03\x04"):
        return False
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        return "xl/workbook.xml" in archive.namelist()


def is_xls_or_ods(source: Source) -> bool:
    """Word documents are stored in the same two ways."""
    if source.opening.startswith(_OFFICE):
        stream = "Workbook\0".encode("utf-16-le")
        return source.suffix in (".xls", ".xlsx") or stream in source.data()
    if not source.opening.startswith(b"PK\x03\x04"):
        return False
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if "mimetype" not in archive.namelist():
            return False
        with archive.open("mimetype") as kind:
            return kind.read(len(_ODS)) == _ODS


def read_xlsx(source: Source) -> list[Sheet]:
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
            _Worksheet(
                tab.title,
                tab.sheet_state != "visible",
                _rows(source, tab, formulas and formulas[tab.title]),
                merged.get(tab._worksheet_path, []),
                tab._worksheet_path in hiding,
            )
            for tab in book.worksheets
        ]
        return _visible(source, tabs)


def read_xls_ods(source: Source) -> list[Sheet]:
    data = source.data()
    tabs = _xls(source, data) if data.startswith(_OFFICE) else _ods(source, data)
    return _visible(
        source,
        (
            _Worksheet(
                tab["title"],
                tab["hidden"],
                ([_written(value) for value in row] for row in tab["rows"]),
                [(first[1], first[0] + 1, last[0] + 1) for first, last in tab["merged"]],
            )
            for tab in tabs
        ),
    )


def _visible(source: Source, worksheets: Iterable[_Worksheet]) -> list[Sheet]:
    """The visible worksheets that hold anything."""
    filled = []
    for tab in worksheets:
        if tab.title in source.options.ignore_sheets:
            source.skip("ignored", f"The sheet {tab.title} is ignored, as configured.", None)
            continue
        sheet = text_sheet(source, _unmerged(tab.rows, tab.merged), tab=tab.title)
        if tab.hidden:
            reason = f"The hidden sheet {tab.title} was skipped. Unhide it to have it read."
            source.skip("hidden_sheet", reason, sum(map(count_numbers, sheet.columns)))
        elif len(sheet.rows):
            filled.append(sheet)
            if tab.hides_cells:
                source.note(f"Sheet {tab.title} has hidden rows or columns, which were read too.")
    if not filled:
        raise InputError(
            f"{source.name}: the workbook is empty, but for any hidden or ignored sheets. "
            "Remove it, or save it again."
        )
    return filled if len(filled) > 1 else [replace(filled[0], tab="")]


def _written(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, float):
        written = str(int(value)) if value.is_integer() else repr(value)
        # A stored 1.234 is never 1234, and a further zero says so.
        is_unclear = written[-4:-3] == "." and is_ambiguous(written)
        return written + "0" if is_unclear else written
    return str(value)


def _unmerged(
    rows: Iterable[list[str]], merged: Sequence[tuple[int, int, int]]
) -> Iterator[list[str]]:
    """A cell merged down several rows, such as a stock's name, is repeated in each of them."""
    starts = defaultdict(list)
    for column, first, last in merged:
        starts[first].append((column, last))
    running: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows, 1):
        running = {column: held for column, held in running.items() if number <= held[1]}
        for column, (text, _) in running.items():
            row += [""] * (column + 1 - len(row))
            row[column] = text
        for column, end in starts.get(number, []):
            # In a header of two rows, the lower must stay empty to be known as part of it.
            if column < len(row) and (end > number + 1 or any(map(is_number, row))):
                running[column] = row[column], end
        yield row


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


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{Decimal(repr(value)).scaleb(2):e}%"
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return _written(value)


def _xls(source: Source, data: bytes) -> list[dict[str, Any]]:
    """Errors are the empty cells that are true once each error is rewritten as a boolean."""
    tabs = _calamine(source, data)
    marked = _STORED_ERROR.sub(lambda cell: cell[1] + b"\x01\x00", data)
    marked = _FORMULA_ERROR.sub(lambda cell: b"%b\x01%b\x01%b" % cell.groups(), marked)
    for tab, other in zip(tabs, _calamine(source, marked) if marked != data else [], strict=False):
        for row, other_row in zip(tab["rows"], other["rows"], strict=True):
            pairs = zip(row, other_row, strict=True)
            row[:] = [_ERROR if cell == "" and mark is True else cell for cell, mark in pairs]
    return tabs


def _ods(source: Source, data: bytes) -> list[dict[str, Any]]:
    marked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(marked, "w") as copy:
        size = sum(member.file_size for member in archive.infolist())
        limits.refuse_above(limits.UNPACKED_BYTES, size, "bytes when unpacked", source.name)
        manifest = archive.read("META-INF/manifest.xml")
        if b"encryption-data" in manifest:
            raise _has_password(source)
        copy.writestr("mimetype", _ODS)
        copy.writestr("META-INF/manifest.xml", manifest)
        copy.writestr("content.xml", _ODS_CELL.sub(_as_shown, archive.read("content.xml")))
    return _calamine(source, marked.getvalue())


def _as_shown(cell: re.Match[bytes]) -> bytes:
    """The start of a cell, as text if calamine would lose what it is."""
    attributes, closed, shown = cell.groups()
    value = re.search(rb'office:value="([^"]*)"', attributes)
    is_formula = b"table:formula=" in attributes
    if b'value-type="error"' in attributes or (is_formula and re.match(rb"#|Err:", shown or b"")):
        text = b"#N/A" if shown == b"#N/A" else _ERROR.encode()
    elif b'value-type="percentage"' in attributes and value:
        text = f"{Decimal(value[1].decode()).scaleb(2):e}%".encode()
    elif is_formula and b"value-type=" not in attributes and closed:
        text = _UNCALCULATED.encode()
    else:
        return cell[0]
    as_text = b' office:value-type="string" office:string-value="%b"' % text
    return b"<table:table-cell%b%b%b>" % (_ODS_VALUE.sub(b"", attributes), as_text, closed)


def _calamine(source: Source, data: bytes) -> list[dict[str, Any]]:
    script = Path(__file__).with_name("calamine_process.py")
    command = [sys.executable, "-P", str(script), str(limits.WORKBOOK_CELLS)]
    # A sound file takes under a second for each megabyte; a damaged one may loop for ever.
    seconds = 10 + 2 * len(data) / limits.MB
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise ValueError("reading it does not end") from None
    if b"ModuleNotFoundError" in done.stderr:
        raise ImportError("python-calamine is needed for .xls and .ods, and is not installed")
    if done.returncode:
        raise ValueError("its parts do not fit together")
    answer = json.loads(done.stdout)
    if "password" in answer:
        raise _has_password(source)
    if "error" in answer:
        raise ValueError(answer["error"])
    cells = answer.get("cells", 0)
    limits.refuse_above(limits.WORKBOOK_CELLS, cells, "cells in a sheet", source.name)
    return list(answer["tabs"])


def _has_password(source: Source) -> InputError:
    return InputError(f"{source.name}: the workbook has a password. Save it without one.")
