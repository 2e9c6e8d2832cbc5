"""One assessment to a file or sheet, which does not hold the assessment's year."""

from dataclasses import replace

import numpy as np

from stocksigma.ingest import fishing_years
from stocksigma.ingest.contents import Contents
from stocksigma.ingest.formats import long
from stocksigma.ingest.formats.summary import derived_quantities
from stocksigma.ingest.formats.summary import table as summary
from stocksigma.ingest.formats.unnamed import unnamed
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.names import YEAR_IN_TEXT

# With one of these it is more likely a harvest rule's table that lacks a column.
_OF_A_RULE = {"tier", "ofl", "m", "f40", "bmsy", "b40"}


def read_sheet(sheet: Sheet) -> Contents | None:
    return (
        summary.read_sheet(sheet)
        or derived_quantities.read_sheet(sheet)
        or _like_a_long_table(sheet)
    )


def named_year(sheet: Sheet) -> int | None:
    """The year that the configuration, or the name of the sheet, file or folder, suggests."""
    places = map(fishing_years.as_first_years, [sheet.tab, *sheet.source.names[:2]])
    named = next(filter(None, map(YEAR_IN_TEXT.findall, places)), [])
    return sheet.source.options.assessment_year or (int(named[0]) if len(named) == 1 else None)


def _like_a_long_table(sheet: Sheet) -> Contents | None:
    """Such as several stocks' assessments of one year. Undated, it may well hold something else."""
    index = headers.find_header(sheet, ["year"])
    if index is None or not long.has_size(sheet, index):
        return None
    if (year := named_year(sheet)) is None:
        return None
    body = long.series_body(sheet, index)
    if any(headers.key(body.header[i]) in _OF_A_RULE for i in body.others):
        return None
    keys = [body.text(name).codes for name in ("stock", "definition", "season", "year")]
    if len(np.unique(np.column_stack(keys), axis=0)) < len(body):
        # Years repeat, so it holds several assessments and lacks the column that tells them apart.
        return None
    found = long.read_body(body, year, "single assessment")
    return replace(found, unnamed=unnamed(body, assessment_year=True))
