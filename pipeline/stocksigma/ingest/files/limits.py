"""How much is read. The limits turn a wrong or damaged file into a quick refusal."""

from stocksigma.errors import InputError

MB = 1_000_000

FILE_BYTES = 8_000 * MB
# Workbooks, compressed files and text that is decoded whole are held in memory.
UNPACKED_BYTES = 1_000 * MB
# A model's report is taken apart word by word.
REPORT_BYTES = 100 * MB
# In larger text that is parted by spaces, every row must have all its cells.
ALIGNED_BYTES = 2 * MB
# This and UNPACKED_BYTES are each one budget for a file and all that is packed within it.
ZIPPED_FILES = 100_000
# The elements of an R file's lists; and the parts of what is stepped over, such as functions.
R_OBJECTS = 1_000_000
R_OBJECTS_PASSED = 20_000_000
ROWS = 100_000_000
COLUMNS = 16_384
WORKBOOK_CELLS = 20_000_000
# Problems of one kind that are listed for a column, before the rest are counted.
LISTED = 5


def refuse_above(limit: int, size: int, what: str, source: str) -> None:
    """Stop if a file has more of `what` (bytes, rows, ...) than the limit."""
    if size > limit:
        raise InputError(
            f"{source}: has more than the limit of {limit:,} {what}. Split it into smaller "
            "files, or save only the table that is needed, as CSV or Parquet."
        )
