"""The formats, in the order in which a file is offered to them.

A reader gives None if the content is not of its format, and raises InputError if it is but has
mistakes.
"""

from collections.abc import Callable

from stocksigma.ingest.contents import Contents
from stocksigma.ingest.formats import (
    bi_pairs,
    ices,
    long,
    ralston,
    rule_tables,
    single,
    ss3,
    stocks,
    stocksmart,
)
from stocksigma.ingest.formats.history import layouts as history
from stocksigma.ingest.formats.models import admb, asap, r_files, sara, standard_output
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.source import Source

# For a file that is not a table.
FILE_READERS: tuple[Callable[[Source], Contents | None], ...] = (
    r_files.read_file,
    asap.read_file,
    sara.read_file,
    admb.read_file,
    ss3.read_file,
)

# For a table, in any kind of file.
SHEET_READERS: tuple[Callable[[Sheet], Contents | None], ...] = (
    standard_output.read_sheet,
    ices.read_sheet,
    stocksmart.read_sheet,
    ralston.read_sheet,
    bi_pairs.read_sheet,
    long.read_sheet,
    rule_tables.read_sheet,
    stocks.read_sheet,
    history.read_sheet,
    single.read_sheet,
)
