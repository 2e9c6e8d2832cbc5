"""Fill a page's template. Everything that goes in is escaped."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

# Past this a browser is slow and a reader is lost; the workbook and Parquet hold the rest.
MOST_ROWS = 1500


@dataclass(frozen=True)
class Grid:
    """A table ready to show, for the `grid` macro."""

    headings: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    n_rows: int


def grid(frame: pd.DataFrame, columns: Mapping[str, str] | None = None) -> Grid:
    """`columns` maps a column to its heading, with a format after a bar: "Sigma|.3f"."""
    columns = columns or {name: str(name) for name in frame.columns}
    headings, numeric, cells = [], [], []
    for name, spec in columns.items():
        heading, _, form = spec.partition("|")
        values = frame[name].head(MOST_ROWS)
        headings.append(heading)
        numeric.append(bool(form) or values.dtype.kind in "iuf")
        cells.append([cell(value, form) for value in values.tolist()])
    return Grid(headings, numeric, list(zip(*cells, strict=True)), len(frame))


def cell(value: Any, form: str = "") -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not form and isinstance(value, float):
        form = ",.0f" if abs(value) >= 1000 else ".4g"
    return format(value, form)


def write_page(template: str, path: Path, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("stocksigma.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["as"] = cell
    environment.tests["known"] = pd.notna
    path.write_text(environment.get_template(template).render(values), encoding="utf-8")
