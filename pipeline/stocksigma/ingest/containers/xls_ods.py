"""Excel 97-2003 (.xls) and OpenDocument (.ods) workbooks, through calamine.

Calamine gives an error such as #DIV/0! as an empty cell, and a percentage as a bare number. The
bytes are marked up before it sees them, so that neither passes in silence.
"""

import io
import json
import re
import subprocess
import sys
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import Any

from stocksigma.errors import InputError
from stocksigma.ingest import limits
from stocksigma.ingest.containers import worksheets
from stocksigma.ingest.containers.worksheets import Worksheet
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.source import Source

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


def is_workbook(source: Source) -> bool:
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


def read(source: Source) -> list[Sheet]:
    data = source.data()
    tabs = _xls(source, data) if data.startswith(_OFFICE) else _ods(source, data)
    return worksheets.sheets(
        source,
        (
            Worksheet(
                tab["title"],
                tab["hidden"],
                ([worksheets.text(value) for value in row] for row in tab["rows"]),
                [(first[1], first[0] + 1, last[0] + 1) for first, last in tab["merged"]],
            )
            for tab in tabs
        ),
    )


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
        text = worksheets.UNCALCULATED.encode()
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
