"""The rows below a header, less the non-data rows: titles, totals, remarks and repeated headers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stocksigma.errors import InputError
from stocksigma.ingest.containers.cells import (
    GAPS,
    Labels,
    clean,
    is_number,
    labels,
    matching,
    without_gaps,
)
from stocksigma.ingest.containers.sheet import NESTED, Sheet, is_measurement, match_columns
from stocksigma.ingest.files import limits
from stocksigma.text import first_few
from stocksigma.vocabulary import headers

_TOTAL = r"(grand |sub-?)?totals?:?|sum|mean|average"
_REMARK = r"#|```|\*|(source|note)s?\b"

SAMPLE_ROWS = 2000

_UNIT_CELL = re.compile(
    rf"[(\[].*[)\]]|{headers.UNIT.pattern}|%|-|years?|yr|yyyy|ages? \d+-\d+|ratio|units?|text|",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Body:
    """A table's data. `at` gives the position of each of our columns that it has.

    Problems with cells gather in `problems`, so that `check` can report them all at once.
    """

    sheet: Sheet
    header: Sequence[str]
    columns: Sequence[pa.ChunkedArray]
    rows: NDArray[np.int64]
    at: dict[str, int]
    problems: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def others(self) -> list[int]:
        """The positions of the named columns that are not ours."""
        ours = set(self.at.values())
        return [i for i, name in enumerate(self.header) if name and i not in ours]

    @property
    def spilled(self) -> NDArray[np.bool_]:
        """The rows of a text file that have more cells than the header, even an empty one."""
        last = max((i for i, name in enumerate(self.header) if name), default=0)
        spilled = np.zeros(len(self), bool)
        for column in self.columns[last + 1 :] if self.sheet.separator else ():
            spilled |= matching(column, r"\S")
        if self.sheet.widths is not None and len(self):
            widths = self.sheet.widths[np.searchsorted(self.sheet.rows, self.rows)]
            # Some programs end every row with a separator.
            spilled |= widths > max(last + 1, int(np.bincount(widths).argmax()))
        return spilled

    def only(self, keep: NDArray[np.bool_]) -> "Body":
        if keep.all():
            return self
        mask = pa.array(keep)
        return replace(self, columns=[c.filter(mask) for c in self.columns], rows=self.rows[keep])

    def position(self, column: str | int) -> int:
        return self.at[column] if isinstance(column, str) else column

    def text(self, column: str | int) -> Labels:
        """A column as text, which is all gaps if the table lacks it."""
        if isinstance(column, str) and column not in self.at:
            return Labels.repeat(None, len(self))
        text = labels(self.columns[self.position(column)])
        return text if column == "stock" else without_gaps(text)

    def stocks(self, column: str = "stock", year: int | None = None) -> Labels:
        """The stock of each row or, without the column, the file's name less `year`."""
        if column not in self.at:
            return Labels.repeat(self.sheet.named_stock(year), len(self))
        stocks = self.text(column)
        self.complain(column, stocks.codes < 0, "is empty. Name the stock in every row.")
        return stocks

    def sample(self, position: int) -> list[str]:
        """The first distinct values of a column, enough to tell what it holds."""
        return list(without_gaps(labels(self.columns[position].slice(0, SAMPLE_ROWS))).names)

    def holds_numbers(self, position: int) -> bool:
        sample = self.sample(position)
        return 2 * sum(map(is_number, sample)) > len(sample)

    def complain(self, column: str | int, bad: NDArray[np.bool_], problem: str) -> None:
        """Record a problem for each bad row. {} in it stands for the cell."""
        position, found = self.position(column), np.flatnonzero(bad)
        name = self.header[position] or position + 1
        for index in found[: limits.LISTED]:
            cell = clean(self.columns[position][index].as_py())[:60]
            self.problems.append(
                f"{self.sheet.where}, row {self.rows[index]}, column {name}: "
                + problem.replace("{}", f"'{cell}'", 1)
            )
        if (more := len(found) - limits.LISTED) > 0:
            self.problems.append(f"{self.sheet.where}, column {name}: {more:,} more rows like it.")

    def require_rows(self) -> None:
        if not len(self):
            raise InputError(f"{self.sheet.where}: has a header but no rows. Fill it or remove it.")

    def check(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def below(
    sheet: Sheet,
    index: int,
    names: Collection[str],
    header: Sequence[str] = (),
    *,
    allow_spills: bool = False,
) -> Body:
    """The table under one of a sheet's top rows, with the named columns found in its header."""
    header = list(header or sheet.top[index])
    at = {}
    present = set(map(headers.key, header))
    for name, given in sheet.source.options.columns.items():
        if name in names and headers.key(given) not in present and not sheet.tab:
            raise InputError(
                f"{sheet.where}: has no column '{given}', which the configuration gives as its "
                f"{name}. Correct columns.{name} in stocksigma.toml."
            )
    for name, positions in match_columns(sheet, header, names).items():
        if len(positions) > 1:
            raise InputError(
                f"{sheet.where}: columns {positions[0] + 1} and {positions[1] + 1} are both "
                f"{name}. Remove or rename one."
            )
        if pa.types.is_nested(sheet.columns[positions[0]].type):
            raise InputError(f"{sheet.where}, column {header[positions[0]]}: {NESTED}")
        at[name] = positions[0]
    if sheet.header is not None:
        return Body(sheet, header, sheet.columns, sheet.rows, at)
    _account_for_top(sheet, index)
    start = index + 1
    under = list(map(headers.narrowed, sheet.top[start])) if start < len(sheet.top) else []
    if under and all(map(_UNIT_CELL.fullmatch, under)):
        units = [cell.strip("()[]-") for cell in under]
        header = [f"{a} ({b})" if a and b else a for a, b in zip(header, units, strict=True)]
        start += 1
    columns = [column.slice(start) for column in sheet.columns]
    body = Body(sheet, header, columns, sheet.rows[start:], at)
    keys = [at[name] for name in ("stock", "year") if name in at]
    body = body.only(_data_rows(sheet, index, start, keys))
    if sheet.separator and not allow_spills:
        _refuse_spills(body)
    if sheet.widths is not None:
        _check_short_rows(body, int(sheet.widths[index]))
    return body


def _data_rows(sheet: Sheet, index: int, start: int, named: Collection[int]) -> NDArray[np.bool_]:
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
        elif _is_non_data(row, first, named):
            keep[at] = False
            skipped.append(rows[at])
            # A total is plainly no estimate, but a row that is commented out may be one.
            if row[first].startswith("#"):
                n_values += sum(map(is_measurement, row))
    if skipped:
        reason = f"Totals or remarks were skipped: {_listed(sheet, skipped)}."
        sheet.source.skip("skipped_rows", reason, n_values)
    return keep


def _listed(sheet: Sheet, rows: Collection[int]) -> str:
    first = first_few(map(str, rows), limits.LISTED)
    return f"sheet {sheet.tab}, row {first}" if sheet.tab else f"row {first}"


def _account_for_top(sheet: Sheet, index: int) -> None:
    """A title is no loss, but rows of numbers above the header may be another table."""
    above = zip(sheet.rows, sheet.top[:index], strict=False)
    counts = {
        row: sum(map(is_measurement, cells))
        for row, cells in above
        if sum(map(is_number, cells)) > 1 and any(map(is_measurement, cells))
    }
    if counts:
        reason = f"Numbers above the header were skipped: {_listed(sheet, counts)}."
        sheet.source.skip("skipped_rows", reason, sum(counts.values()))


def _is_non_data(row: list[str], first: int, named: Collection[int]) -> bool:
    label = row[first].lower()
    if re.fullmatch(_TOTAL, label):
        # Under other headers, such as state, 'mean' may be a value like any other.
        return "total" in label or first in named
    if label.startswith("#"):
        return not re.match(r"#(\d|n/a|\S+[!?]$)", label) and label not in GAPS
    return bool(re.match(_REMARK, label)) and not any(map(is_number, row))


def _check_short_rows(body: Body, header_width: int) -> None:
    """Between commas the missing cells are the last. Between spaces they may be any."""
    sheet = body.sheet
    assert sheet.widths is not None
    named = max((i + 1 for i, name in enumerate(body.header) if name), default=0)
    short = sheet.widths[np.searchsorted(sheet.rows, body.rows)] < min(named, header_width)
    if not short.any():
        return
    rows = _listed(sheet, body.rows[short])
    if sheet.separator == " ":
        raise InputError(
            f"{sheet.where}, {rows}: has fewer values than the header has words, and they do not "
            "line up with it. Write NA for each missing value and put quotes around names with "
            "spaces, or save the table as CSV."
        )
    sheet.source.note(f"Short rows were taken to lack their last cells: {rows}.")


def _refuse_spills(body: Body) -> None:
    """A cell beyond the last header means that an unquoted separator has shifted its row."""
    last = max((i for i, name in enumerate(body.header) if name), default=0)
    for position in range(last + 1, len(body.columns)):
        body.complain(
            position,
            matching(body.columns[position], r"\S"),
            "{} lies beyond the last header. Give its column a header, or put quotes around "
            f"any value that holds the separator {body.sheet.separator!r}.",
        )
    body.check()
    if body.sheet.widths is not None and (spilled := body.spilled).any():
        body.sheet.source.note(
            f"There is a separator too many in {_listed(body.sheet, body.rows[spilled])}. "
            "Check that it is at the end, and not within a value such as 1,234."
        )
