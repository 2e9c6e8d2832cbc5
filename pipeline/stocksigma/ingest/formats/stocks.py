"""stocks.csv: a row that describes each stock."""

from stocksigma.errors import InputError
from stocksigma.ingest import descriptions
from stocksigma.ingest.contents import Contents, Fact
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import below
from stocksigma.ingest.tables import missing_columns

_COLUMNS = ("stock", *descriptions.COLUMNS)


def read_sheet(sheet: Sheet) -> Contents | None:
    by_name = headers.key(sheet.tab or sheet.source.path.stem) == "stocks"
    matches = {i: headers.match(sheet, sheet.top[i], (*_COLUMNS, "year")) for i in sheet.headings}
    index = max(matches, key=lambda i: ("stock" in matches[i], len(matches[i])))
    found = matches[index]
    if "year" in found:
        return None
    if by_name and "stock" not in found:
        raise InputError(missing_columns(sheet, ["stock"]))
    if not by_name and ("stock" not in found or len(found) == 1 or sheet.separator == " "):
        return None
    # Beside no series, a plain cv can only be the stock's.
    header = ["within_cv" if headers.key(c) == "cv" else c for c in sheet.top[index]]
    body = below(sheet, index, _COLUMNS, () if "within_cv" in found else header)
    if not by_name and any(map(body.holds_numbers, body.others)):
        # More likely a rule's table that lacks a column, which the user should hear of.
        return None
    stocks = body.stocks()
    facts = [Fact(stock, "stock", stock) for stock in stocks.names]
    facts += descriptions.facts_in(body, stocks, body.others)
    body.check()
    return Contents("stock descriptions", facts=facts, describes=True)
