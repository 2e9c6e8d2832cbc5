"""What a table leaves for the names of its sheet, file and folders to say."""

from stocksigma.ingest.contents import Unnamed
from stocksigma.ingest.grid.table_body import Body


def unnamed(body: Body, assessment_year: bool = False) -> Unnamed | None:
    if "stock" in body.at and not assessment_year:
        return None
    return Unnamed(
        stock="stock" not in body.at,
        assessment_year=assessment_year,
        sheet=body.sheet.tab,
        named_by_sheet=body.sheet.named_by_tab,
    )
