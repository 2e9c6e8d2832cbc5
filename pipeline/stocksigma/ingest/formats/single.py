"""One assessment to a file or sheet: year and biomass, with the assessment's year in the name."""

import numpy as np

from stocksigma.ingest.contents import Contents
from stocksigma.ingest.formats import long
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.names import YEAR_IN_TEXT, stock_in

# With one of these it is more likely a harvest rule's table that lacks a column.
_OF_A_RULE = {"tier", "ofl", "m", "f40", "bmsy", "b40"}


def read_sheet(sheet: Sheet) -> Contents | None:
    index = headers.find_header(sheet, ["year"])
    if index is None or not any(map(long.names_biomass, sheet.top[index])):
        return None
    source = sheet.source
    name, *folders = source.names
    # A folder dates only a file whose own name says nothing, such as 2019/biomass.csv.
    places = [sheet.tab, name, *(folders[:1] if not stock_in(name) else [])]
    named = next(filter(None, map(YEAR_IN_TEXT.findall, places)), [])
    year = source.options.assessment_year or (int(named[0]) if len(named) == 1 else None)
    if year is None:
        return None
    body = long.series_body(sheet, index)
    if any(headers.key(body.header[i]) in _OF_A_RULE for i in body.others):
        return None
    keys = [body.text(name).codes for name in ("stock", "definition", "season", "year")]
    if len(np.unique(np.column_stack(keys), axis=0)) < len(body):
        # Years repeat, so it holds several assessments and lacks the column that tells them apart.
        return None
    return long.read_body(body, year, "single assessment")
