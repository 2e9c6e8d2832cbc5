"""Save a draft as an assessment list, or add to the user's list what it does not have."""

import contextlib
import csv
import io
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from stocksigma.errors import InputError
from stocksigma.ingest.containers.opening import open_sheets
from stocksigma.ingest.files.discover import Row, absolute
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.lists.draft import COLUMNS, Drafted
from stocksigma.ingest.lists.locate import Disk, files_of, path_of, relative
from stocksigma.ingest.tabular.assessment_list import (
    COUNTED,
    UNDECIDED,
    find_columns,
    read_list,
)
from stocksigma.sections.reading import FileOptions
from stocksigma.vocabulary import headers

_FORMULA = ("=", "+", "-", "@")


def check_target(path: Path) -> list[Row]:
    """The rows that are there. Raises InputError, before any work, if it cannot be written to."""
    if path.suffix.lower() not in (".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: a list is saved as .csv, .tsv or .xlsx. Give --out such a name.")
    if not path.exists():
        return []
    rows = read_list(path, path.name, are_checked=False) if path.is_file() else None
    if rows is None:
        raise InputError(
            f"{path}: already exists, and is not an assessment list. Choose another --out."
        )
    return rows


def save(rows: Sequence[Drafted], path: Path) -> list[Drafted]:
    """Gives the rows that were added. The user's rows, columns and cells stay as they are."""
    path = absolute(path)
    new = _not_listed(rows, check_target(path), path) if path.exists() else list(rows)
    if new:
        cells = [_cells(row, path.parent) for row in new]
        names = [name for name in COLUMNS if name != "part" or any(row.part for row in new)]
        data = (_workbook if path.suffix.lower() == ".xlsx" else _text)(path, names, cells)
        _replace(path, data)
    return new


def _not_listed(rows: Sequence[Drafted], listed: list[Row], path: Path) -> list[Drafted]:
    there, disk = defaultdict(list), Disk()
    for old in (old for old in listed if old.path):
        place = path_of(old, path)
        for file in {place, *_files(place, old, disk)}:
            there[os.path.realpath(file)].append(old)
    new: list[Drafted] = []
    names: dict[str | None, set[str | None]] = defaultdict(set)
    for row in rows:
        same = [
            old
            for place in {row.path, row.file}
            for old in there.get(os.path.realpath(place), ())
            if not (old.part and row.part) or old.part == row.part
        ]
        names[row.stock] |= {old.stock for old in same if old.role in COUNTED}
        new += [] if same else [row]
    decided = {(row.stock, row.assessment_year) for row in listed}
    saved = path.stat().st_mtime
    return [_as_addition(row, names[row.stock], decided, saved) for row in new]


def _files(place: Path, row: Row, disk: Disk) -> list[Path]:
    """Those that a run would read for the row."""
    try:
        found = files_of(place, row, disk) if row.role in COUNTED else []
    except (InputError, OSError):
        return []
    return [source.stored or source.path for source, _ in found if not source.member]


def _as_addition(
    row: Drafted, names: set[str | None], decided: set[tuple[str | None, int | None]], saved: float
) -> Drafted:
    """Under the user's name for its stock, and never against a choice that the user has made."""
    row = replace(row, stock=next(iter(names))) if row.stock and len(names) == 1 else row
    if row.role not in (*COUNTED, "peel"):
        return row
    on_disk = next(place for place in (row.file, *row.file.parents) if place.exists()).stat()
    if len(names) > 1:
        why = "the list gives its stock several names"
    elif row.stock and (row.stock, row.assessment_year) in decided:
        why = "the list has another row for its stock and year"
    elif max(on_disk.st_mtime, on_disk.st_ctime) < saved:
        why = "it is older than the list, which left it out"
    else:
        return row
    return replace(row, role=UNDECIDED, why=why)


def _cells(row: Drafted, folder: Path) -> dict[str, Any]:
    """No text starts as a formula does. Reading takes off the space and the ./ again."""
    cells = {name: getattr(row, name) for name in COLUMNS}
    path = os.fsencode(relative(row.path, folder)).decode(errors="backslashreplace")
    is_misread = path.startswith((*_FORMULA, "#", "~", " ", '"')) or not path.strip("naNA")
    cells["path"] = f"./{path}" if is_misread else path
    return {
        name: f" {cell}" if isinstance(cell, str) and cell.startswith(_FORMULA) else cell
        for name, cell in cells.items()
    }


def _positions(header: list[str], at: dict[str, int], names: list[str]) -> dict[str, int]:
    """Each of our columns in the user's header, to which those that it lacks are added."""
    positions = {}
    for name in names:
        keys = [headers.key(cell) for cell in header]
        if name not in at and headers.key(name) not in keys:
            header.append(name)
            keys.append(headers.key(name))
        positions[name] = at[name] if name in at else keys.index(headers.key(name))
    return positions


def _text(path: Path, names: list[str], cells: list[dict[str, Any]]) -> bytes:
    table, top, at = [list[Any]()], 0, dict[str, int]()
    separator, ending = "\t" if path.suffix.lower() == ".tsv" else ",", "\n"
    # Excel takes a file for UTF-8 only by its mark.
    encoding = "utf-8" if all(str(row).isascii() for row in cells) else "utf-8-sig"
    if path.exists():
        source = Source(path, path.name, FileOptions(path.name))
        (sheet,) = open_sheets(source)
        index, at = find_columns(sheet) or (0, {})
        text, separator = source.text(), sheet.separator
        if separator == " ":
            raise InputError(f"{path}: its columns are separated by spaces. Save it as CSV.")
        table = [
            list(row) for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        ]
        wanted = sheet.top[index][at["path"]]
        top = next(n for n, row in enumerate(table) if wanted in map(str.strip, row))
        ending = "\r\n" if "\r\n" in text else "\n"
        is_plain = source.encoding == "utf-8" and text.isascii()
        encoding = encoding if is_plain else "utf-8-sig"
    table[top] += [""] * (max(map(len, table)) - len(table[top]))
    positions = _positions(table[top], at, names)
    for row in cells:
        by_position = {position: row[name] for name, position in positions.items()}
        table.append([by_position.get(position) for position in range(len(table[top]))])
    written = io.StringIO()
    csv.writer(written, delimiter=separator, lineterminator=ending).writerows(table)
    return written.getvalue().encode(encoding)


def _workbook(path: Path, names: list[str], cells: list[dict[str, Any]]) -> bytes:
    import openpyxl

    book, top, at = openpyxl.Workbook(), 1, dict[str, int]()
    tab = book.worksheets[0]
    if path.exists():
        sheets = open_sheets(Source(path, path.name, FileOptions(path.name)))
        sheet, (index, at) = next((s, found) for s in sheets if (found := find_columns(s)))
        book, top = openpyxl.load_workbook(path), int(sheet.rows[index])
        tab = book[sheet.tab] if sheet.tab else book.worksheets[0]
        if any(cell.data_type == "f" for each in book for row in each.iter_rows() for cell in row):
            raise InputError(
                f"{path}: has formulas, whose values would be lost if rows were added to it. Give "
                "--out another name, and copy the new rows from there."
            )
    header = [str(cell.value or "") for cell in tab[top]] if at else []
    n_columns, positions = len(header), _positions(header, at, names)
    for position in range(n_columns, len(header)):
        tab.cell(top, position + 1, header[position])
    for number, row in enumerate(cells, tab.max_row + 1):
        for name, position in positions.items():
            tab.cell(number, position + 1, row[name])
    written = io.BytesIO()
    book.save(written)
    return written.getvalue()


def _replace(path: Path, data: bytes) -> None:
    """Whole or not at all. The name of the part-written file is one that runs skip."""
    target = Path(os.path.realpath(path))
    part = target.with_name(f"{target.name}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        part.write_bytes(data)
        part.replace(target)
    except OSError as error:
        with contextlib.suppress(OSError):
            part.unlink()
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it if it is open in a "
            "spreadsheet, or choose another --out."
        ) from None
