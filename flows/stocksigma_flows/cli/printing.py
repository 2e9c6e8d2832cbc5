"""Print a table as text, CSV or JSON, without importing pandas."""

import argparse
import csv
import json
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stocksigma.report.text.table import Rows, text_table

if TYPE_CHECKING:
    import pandas as pd


def add_format_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=["table", "csv", "json"],
        default="table",
        help="how to print the result; csv and json have full precision (default: table)",
    )


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """A DataFrame's rows as plain values, with None for a gap."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def print_table(table: "Rows | pd.DataFrame", output_format: str) -> None:
    """Write to standard output. JSON is a list of records; a gap is null, or empty in CSV."""
    if isinstance(table, Sequence):
        rows, columns = table, list(table[0]) if table else []
    else:
        rows, columns = records(table), list(table.columns)
    if output_format == "json":
        print(json.dumps([{k: _finite(v) for k, v in row.items()} for row in rows], indent=2))
    elif output_format == "csv":
        writer = csv.DictWriter(sys.stdout, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    else:
        print(text_table(rows) if rows else "  ".join(columns))


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
