"""Read an assessment list: a table with the columns stock, assessment_year and path."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from stocksigma.errors import InputError, first_problems
from stocksigma.ingest.containers.cells import GAPS, clean
from stocksigma.ingest.containers.opening import open_sheets
from stocksigma.ingest.containers.sheet import Sheet, match_columns
from stocksigma.ingest.files.beside import bare
from stocksigma.ingest.files.discover import Row
from stocksigma.ingest.files.source import Source, log_notes
from stocksigma.sections.reading import FileOptions
from stocksigma.text import did_you_mean, fold
from stocksigma.vocabulary import headers
from stocksigma.vocabulary.fishing_years import as_first_years

UNDECIDED = "?"
COUNTED = ("assessment", "update")
READ = (*COUNTED, "peel")
ROLES = (*READ, "sensitivity", "ignore", UNDECIDED)

_OPTIONAL = ("role", "assessment", "definition", "unit", "series", "years", "part")
# But not a row's number, such as #12, or a spreadsheet's error, such as #N/A.
_COMMENT = re.compile(r"(?i)#(?!\d|n/a|\S+[!?]$)")
_YEAR = re.compile(r"((?:18|19|20|21)\d\d)(?:[.,]0+)?")


def read_list(path: Path, name: str, are_checked: bool = True) -> list[Row] | None:
    """Every row, whatever its role; None if the file is not a list.

    `are_checked` is whether the rows are held against each other too.
    """
    source = Source(bare(path), name, FileOptions(name), stored=path)
    try:
        found = [(sheet, place) for sheet in open_sheets(source) if (place := find_columns(sheet))]
    except OSError:
        return None  # Reading the file reports this.
    except InputError:
        if _starts_as_a_list(source):
            raise
        return None
    if not found:
        return None
    rows, problems = [], list[str]()
    for sheet, (index, at) in found:
        where = sheet.where if len(found) > 1 else name
        problems += _misnamed_roles(sheet, index, at, where)
        for number, cells in _cells(sheet, index, at):
            try:
                rows.append(_row(where, number, cells))
            except InputError as error:
                problems += error.problems
    if problems := problems or (list(_repeats(rows)) if are_checked else []):
        raise first_problems(problems)
    log_notes(source)
    return rows


def find_columns(sheet: Sheet) -> tuple[int, dict[str, int]] | None:
    """The header's place among the top rows, and the position of each of our columns."""
    for index in sheet.headings:
        if at := list_columns(sheet.top[index], sheet.where):
            # The user may note each run's biomass in a list, but a series has its own years too.
            is_series = len(match_columns(sheet, sheet.top[index], ["year", "biomass"])) == 2
            return None if is_series else (index, at)
    return None


def list_columns(header: Sequence[str], where: str) -> dict[str, int] | None:
    keys = [headers.key(cell) for cell in header]
    named = headers.best_matches(tuple(header), (("stock", ""), ("assessment_year", "")))
    # A list has no other year that this could be.
    year = named.get("assessment_year") or [i for i, key in enumerate(keys) if key == "year"]
    if "path" not in keys or "stock" not in named or not year:
        return None
    at = {"stock": named["stock"], "assessment_year": year}
    at |= {name: [i for i, key in enumerate(keys) if key == name] for name in ("path", *_OPTIONAL)}
    if repeated := [name for name, positions in at.items() if len(positions) > 1]:
        raise InputError(f"{where}: has two columns for {repeated[0]}. Remove or rename one.")
    return {name: positions[0] for name, positions in at.items() if positions}


def _starts_as_a_list(source: Source) -> bool:
    try:
        first = source.opening_text.partition("\n")[0] if source.is_text else ""
    except InputError:
        return False
    return bool(list_columns(re.split(r'["\s]*[,;\t|]["\s]*', first.strip('"\r ')), source.name))


def _misnamed_roles(sheet: Sheet, index: int, at: dict[str, int], where: str) -> Iterator[str]:
    """Under another header the roles would go unread, and every row would count."""
    for position, name in enumerate(sheet.top[index] if "role" not in at else ()):
        cells = {clean(cell).casefold() for cell in sheet.columns[position].to_pylist()}
        roles = cells.intersection(ROLES) - {"assessment", name.casefold()}
        if position not in at.values() and roles - {UNDECIDED}:
            yield (
                f"{where}: has no column role, but its column '{name}' holds roles, such as "
                f"{max(roles)}. Rename that column role, or add an empty column role if every "
                "row is an assessment."
            )


def _cells(sheet: Sheet, index: int, at: dict[str, int]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's filled cells. A path keeps its inner spaces, which other text does not."""
    start = 0 if sheet.header is not None else index + 1
    columns = {name: sheet.columns[position].to_pylist() for name, position in at.items()}
    first = sheet.columns[0].to_pylist()
    for i in range(start, len(sheet.rows)):
        cells = {name: clean(column[i]) for name, column in columns.items()}
        if isinstance(written := columns["path"][i], str):
            # Windows puts quotes around a path that is copied.
            cells["path"] = written.strip().strip('"')
        is_here = cells["path"] == "."
        cells = {name: text for name, text in cells.items() if text.casefold() not in GAPS}
        cells |= {"path": "."} if is_here else {}
        is_header = headers.key(cells.get("path", "")) == "path" and not any(
            map(str.isdigit, cells.get("assessment_year", "0"))
        )
        if cells and not is_header and not _COMMENT.match(clean(first[i])):
            yield int(sheet.rows[i]), cells


def _row(list_name: str, number: int, cells: dict[str, str]) -> Row:
    role = cells.get("role", "assessment").casefold()
    row = Row(list_name, number, cells.get("path", ""), cells.get("stock"), role=role)
    if role not in ROLES:
        raise InputError(
            f"{row.where}, column role: '{cells['role']}' is not a role. "
            + (did_you_mean(role, ROLES) or f"Give one of {', '.join(ROLES)}.")
        )
    year = _YEAR.fullmatch(as_first_years(cells.get("assessment_year", "")))
    if role in READ and "assessment_year" in cells and not year:
        raise InputError(
            f"{row.where}, column assessment_year: '{cells['assessment_year']}' is not a year. "
            "Give one such as 2019."
        )
    if role in READ and not row.path:
        raise InputError(
            f"{row.where}, column path: is empty. Give the file or folder of the run, or the role "
            "ignore."
        )
    first_year = _YEAR.fullmatch(cells.get("years", ""))
    return replace(
        row,
        assessment_year=int(year[1]) if year else None,
        assessment=cells.get("assessment"),
        definition=cells.get("definition"),
        unit=cells.get("unit"),
        series=cells.get("series"),
        years=int(first_year[1]) if first_year else cells.get("years"),
        part=cells.get("part"),
    )


def _repeats(rows: list[Row]) -> Iterator[str]:
    by_year = defaultdict(list)
    for row in rows:
        if row.role in COUNTED and row.stock and row.assessment_year:
            by_year[row.stock, row.assessment_year].append(row)
    for (stock, year), same in by_year.items():
        if len({fold(row.assessment or str(year)) for row in same}) < len(same):
            paths = "; ".join(f"row {row.number}, {row.path}" for row in same)
            yield (
                f"{same[1].where}: {stock} has {len(same)} assessments of {year} ({paths}). Give "
                "all but the accepted one the role sensitivity. If each was an assessment, give "
                "each its own label in the column assessment."
            )
