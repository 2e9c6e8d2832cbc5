"""One assessment to a file or sheet, which does not hold the assessment's year."""

from dataclasses import replace

import numpy as np

from stocksigma.ingest.contents import Contents
from stocksigma.ingest.formats import long
from stocksigma.ingest.formats.summary import derived_quantities
from stocksigma.ingest.formats.summary import table as summary
from stocksigma.ingest.formats.unnamed import unnamed
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.segments import segment

# With one of these it is more likely a harvest rule's table that lacks a column.
_OF_A_RULE = {"tier", "ofl", "m", "f40", "bmsy", "b40"}


def read_sheet(sheet: Sheet) -> Contents | None:
    return (
        summary.read_sheet(sheet)
        or derived_quantities.read_sheet(sheet)
        or _like_a_long_table(sheet)
    )


def is_dated(sheet: Sheet) -> bool:
    """Whether the configuration, or a name in its path, may give its assessment year."""
    source = sheet.source
    names = [sheet.tab, *source.names[:2], *source.name.split("/")]
    return bool(source.options.assessment_year) or any(segment(name).years for name in names)


def _like_a_long_table(sheet: Sheet) -> Contents | None:
    """Such as several stocks' assessments of one year. Undated, it may well hold something else."""
    index = headers.find_header(sheet, ["year"])
    if index is None or not long.has_size(sheet, index):
        return None
    if not is_dated(sheet) or any("log10" in cell.lower() for cell in sheet.top[index]):
        return None
    body = long.series_body(sheet, index)
    if any(headers.key(body.header[i]) in _OF_A_RULE for i in body.others):
        return None
    keys = [body.text(name).codes for name in ("stock", "definition", "season", "year")]
    if len(np.unique(np.column_stack(keys), axis=0)) < len(body):
        # Years repeat, so it holds several assessments and lacks the column that tells them apart.
        return None
    found = long.read_body(body, 0, "single assessment")
    return replace(found, unnamed=unnamed(body, assessment_year=True))
