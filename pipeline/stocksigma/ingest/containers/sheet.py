"""A grid of cells, which is what a CSV file, a worksheet, a Parquet file or an R table gives."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stocksigma.ingest.containers.cells import clean, is_number
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.source import Source
from stocksigma.text import first_few
from stocksigma.vocabulary.file_names import stock_in
from stocksigma.vocabulary.headers import best_matches, key

# A header is looked for in this many rows.
TOP_ROWS = 40
NESTED = "it does not hold one plain value in each row. Save it as numbers or text."
_BATCH_ROWS = 50_000
_MEASURED = re.compile(r"(?!(1[89]|2[01])\d\d(\.\d)?$)[\d.,]+$")


def is_measurement(cell: str) -> bool:
    """A number that is not a year."""
    return bool(_MEASURED.match(cell))


@dataclass(frozen=True)
class Sheet:
    """Cells by column, without the blank rows. `rows` has each row's number in the file.

    In a file whose columns have types, `header` holds their names. Otherwise every cell is
    text, and the header is somewhere among the first rows.
    """

    source: Source
    columns: Sequence[pa.ChunkedArray]
    rows: NDArray[np.int64]
    header: Sequence[str] | None = None
    # The separator of a text file, which hints at its decimal mark.
    separator: str = ""
    # The sheet's name, in a file that has several.
    tab: str = ""
    # Whether the file has several tables that name no stock, so that their sheets must.
    named_by_tab: bool = False
    # How many cells each row of a text file has, if they differ.
    widths: NDArray[np.int64] | None = None

    @cached_property
    def top(self) -> list[list[str]]:
        """The rows that may be the header."""
        if self.header is not None:
            return [[clean(name) for name in self.header]]
        cells = [column.slice(0, TOP_ROWS).to_pylist() for column in self.columns]
        return [[clean(cell) for cell in row] for row in zip(*cells, strict=True)]

    @cached_property
    def headings(self) -> list[int]:
        """Which top rows to try as the header: the first few, and any that hold no measurement."""
        return [i for i, row in enumerate(self.top) if i < 3 or not any(map(is_measurement, row))]

    @property
    def where(self) -> str:
        return f"{self.source.name}, sheet {self.tab}" if self.tab else self.source.name

    @cached_property
    def is_table(self) -> bool:
        """Prose has a number here and there. A table has them down a column."""
        counts = [sum(map(is_number, cells)) for cells in zip(*self.top, strict=True)]
        return self.header is not None or 2 * max(counts, default=0) >= max(3, len(self.top))

    def named_stock(self, year: int | None = None) -> str:
        """The stock of a table that names none: from its sheet, its file or else its folder."""
        names = [self.tab if self.named_by_tab else "", *self.source.names[:2]]
        stocks = (stock_in(name, year) for name in names)
        return self.source.options.stock or next(filter(None, stocks), self.source.names[0])


def text_sheet(
    source: Source, rows: Iterable[Sequence[str]], separator: str = "", tab: str = ""
) -> Sheet:
    """A sheet from rows of text, of any lengths. Rows are packed in batches to bound memory."""
    filled = ((number, row) for number, row in enumerate(rows, 1) if "".join(row).strip())
    batches: list[list[pa.Array]] = []
    numbers, widths = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    while batch := list(islice(filled, _BATCH_ROWS)):
        limits.refuse_above(limits.ROWS, batch[-1][0], "rows", source.name)
        widths.append(np.array([len(row) for _, row in batch]))
        limits.refuse_above(limits.COLUMNS, widths[-1].max(), "columns", source.name)
        columns = zip_longest(*(row for _, row in batch), fillvalue="")
        batches.append([pa.array(column, pa.string()) for column in columns])
        numbers.append(np.array([number for number, _ in batch]))
    whole = [
        pa.chunked_array(
            [part[i] if i < len(part) else pa.repeat("", len(part[0])) for part in batches]
        )
        for i in range(max(map(len, batches), default=0))
    ]
    sizes = np.concatenate(widths)
    ragged = sizes if separator and (sizes != len(whole)).any() else None
    return Sheet(source, whole, np.concatenate(numbers), None, separator, tab, widths=ragged)


def typed_sheet(source: Source, table: pa.Table, tab: str = "") -> Sheet:
    """A column that has no single value in each row is kept, so that using it is an error."""
    columns, names = list(map(_unlisted, table.columns)), table.column_names
    if nested := [n for n, c in zip(names, columns, strict=True) if pa.types.is_nested(c.type)]:
        reason = (
            f"The column {first_few(nested)}{f' of {tab}' if tab else ''} cannot be read: {NESTED}"
        )
        source.skip("unread_column", reason, table.num_rows * len(nested))
    return Sheet(source, columns, np.arange(1, table.num_rows + 1), header=names, tab=tab)


def _unlisted(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Lists of one value each, as that value. An empty list is a gap."""
    if not (pa.types.is_list(column.type) or pa.types.is_large_list(column.type)):
        return column
    lengths = pc.list_value_length(column).fill_null(0).to_numpy()
    if pa.types.is_null(column.type.value_type) or lengths.max(initial=0) > 1:
        return column
    return pc.list_flatten(column).take(pa.array(lengths.cumsum() - 1, mask=lengths == 0))


def match_columns(
    sheet: Sheet, header: Sequence[str], names: Iterable[str]
) -> dict[str, list[int]]:
    """The positions of the headers that best match each name; several if they tie."""
    given = sheet.source.options.columns
    chosen = tuple((name, key(given[name]) if name in given else "") for name in names)
    return dict(best_matches(tuple(header), chosen))


def find_header(sheet: Sheet, required: Sequence[str]) -> int | None:
    """The first of the top rows that has every required column."""
    for index in sheet.headings:
        if len(match_columns(sheet, sheet.top[index], required)) == len(required):
            return index
    return None
