"""Rows that are not a table's data: titles, totals, remarks and repeats of the header."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from stocksigma.ingest import limits
from stocksigma.ingest.grid import headers, numerals
from stocksigma.ingest.grid.cells import GAPS, clean, matching
from stocksigma.ingest.grid.sheet import Sheet, is_measurement

_TOTAL = r"(grand |sub-?)?totals?:?|sum|mean|average"
_REMARK = r"#|```|\*|(source|note)s?\b"


def data_rows(sheet: Sheet, index: int, start: int, named: Collection[int]) -> NDArray[np.bool_]:
    """Which rows from `start` on are not a repeat of the header at `index`, a total or a remark.

    `named` has the positions of the columns of stocks and years.
    """
    header, rows = sheet.top[index], sheet.rows[start:]
    columns = [column.slice(start) for column in sheet.columns]
    first = next((i for i, name in enumerate(header) if name), 0)
    again = "".join(c if c.isalnum() else "." for c in header[first])
    pattern = rf"^\W*({again}|{_TOTAL})\s*$|^\s*({_REMARK})"
    suspects = np.flatnonzero(matching(columns[first], pattern))
    keep = np.ones(len(rows), bool)
    if not len(suspects):
        return keep
    cells = zip(*(column.take(suspects).to_pylist() for column in columns), strict=True)
    keys = list(map(headers.key, header))
    skipped, n_values = [], 0
    for at, raw in zip(suspects, cells, strict=True):
        row = list(map(clean, raw))
        if list(map(headers.key, row)) == keys:
            keep[at] = False
        elif _is_aside(row, first, named):
            keep[at] = False
            skipped.append(rows[at])
            # A total is plainly no estimate, but a row that is commented out may be one.
            n_values += sum(map(is_measurement, row)) * row[first].startswith("#")
    if skipped:
        reason = f"Skipped totals or remarks: {listed(sheet, skipped)}."
        sheet.source.skip("skipped_rows", reason, n_values)
    return keep


def listed(sheet: Sheet, rows: Collection[int]) -> str:
    first = ", ".join(map(str, list(rows)[: limits.LISTED])) + ", ..." * (len(rows) > limits.LISTED)
    return f"sheet {sheet.tab}, row {first}" if sheet.tab else f"row {first}"


def account_for_top(sheet: Sheet, index: int) -> None:
    """A title is no loss, but rows of numbers above the header may be another table."""
    above = zip(sheet.rows, sheet.top[:index], strict=False)
    counts = {
        row: sum(map(is_measurement, cells))
        for row, cells in above
        if sum(map(numerals.is_number, cells)) > 1 and any(map(is_measurement, cells))
    }
    if counts:
        reason = f"Skipped numbers above the header: {listed(sheet, counts)}."
        sheet.source.skip("skipped_rows", reason, sum(counts.values()))


def _is_aside(row: list[str], first: int, named: Collection[int]) -> bool:
    label = row[first].lower()
    if re.fullmatch(_TOTAL, label):
        # Under other headers, such as state, 'mean' may be a value like any other.
        return "total" in label or first in named
    if label.startswith("#"):
        return not re.match(r"#(\d|n/a|\S+[!?]$)", label) and label not in GAPS
    return bool(re.match(_REMARK, label)) and not any(map(numerals.is_number, row))
