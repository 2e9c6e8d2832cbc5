"""Find the header of a summary table, which may take two rows."""

from collections.abc import Sequence

from stocksigma.ingest import descriptions
from stocksigma.ingest.formats.summary import headings
from stocksigma.ingest.grid import headers
from stocksigma.ingest.grid.sheet import Sheet
from stocksigma.ingest.grid.table_body import Body, below

_COLUMNS = ("year", "season", "unit", "assessment_type")
_OF_A_LONG_TABLE = ("stock", "assessment", "assessment_year", *descriptions.IN_DATA)
# Biomass beside these is a projection for a harvest rule.
_OF_A_RULE = ("tier", "ofl", "f40", "b40")


def body_under(sheet: Sheet) -> Body | None:
    """The rows under the first header that has a year and may have stock size."""
    given = ["biomass"] if "biomass" in sheet.source.options.columns else []
    for first in sheet.headings:
        row = list(sheet.top[first])
        if not headers.match(sheet, row, ["year"]):
            row = ["year" if headers.key(cell) == "time" else cell for cell in row]
        if not (years := headers.match(sheet, row, ["year"])):
            continue
        index, header = _whole(sheet, first, row, years["year"][0])
        if _is_another_table(sheet, header, bool(given)):
            return None
        if given or any(map(_may_be_size, header)):
            body = below(sheet, index, [*_COLUMNS, *given], header)
            body.require_rows()
            return body
    return None


def _is_another_table(sheet: Sheet, header: Sequence[str], is_given: bool) -> bool:
    # Here a column called label names quantities, not assessments.
    unlabelled = [cell for cell in header if headers.key(cell) != "label"]
    names = [*_OF_A_LONG_TABLE, *(() if is_given else _OF_A_RULE)]
    if not any(map(headings.is_bare_estimate, header)):
        names.append("definition")
    return bool(headers.match(sheet, unlabelled, names))


def _whole(sheet: Sheet, index: int, row: list[str], year: int) -> tuple[int, list[str]]:
    """The header's last row, and its cells with any quantities above their statistics joined."""
    under = sheet.top[index + 1] if index + 1 < len(sheet.top) else None
    if under and under[year] in ("", sheet.top[index][year]) and _has_statistics(under):
        return index + 1, _joined(row, under, year)
    above = sheet.top[index - 1] if index else []
    if _has_statistics(row) and any(map(_may_be_size, above[year + 1 :])):
        return index, _joined(above, row, year)
    return index, row


def _has_statistics(row: Sequence[str]) -> bool:
    """Such as Low, Value and High. A row of numbers has none, though 5 may be a percentile."""
    words = [cell for cell in row if not cell.replace(".", "").isdigit()]
    return sum(headings.parse(cell).kind == "bare" for cell in words) > 1


def _joined(upper: Sequence[str], lower: Sequence[str], year: int) -> list[str]:
    """A merged cell is stored in its first column, and stands for the statistics to its right."""
    joined, quantity = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        quantity = top or (quantity if headings.parse(bottom).kind == "bare" else "")
        joined.append(f"{quantity} {bottom}".strip())
    joined[year] = lower[year] or upper[year]
    return joined


def _may_be_size(header: str) -> bool:
    heading = headings.parse(header)
    return heading.kind in ("size", "bare") and heading.statistic == "estimate"
