"""Fill a page's template. Everything that goes in is escaped."""

import base64
import hashlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd
from markupsafe import Markup

from stocksigma.sigma.verdicts import range_text
from stocksigma.text import and_more, first_few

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
    """`columns` maps a column to its heading, with a format after a bar: "Sigma|.3f".

    A column that is absent, or has nothing to show, is dropped.
    """
    columns = columns or {name: str(name) for name in frame.columns}
    shown = frame.head(MOST_ROWS)
    return _grid_of(_written(shown, columns), range(len(shown)), len(frame))


def grids_by(key: str, frame: pd.DataFrame, columns: Mapping[str, str]) -> dict[str, Grid]:
    """A `grid` of the rows of each value of `key`, at little more than the cost of one."""
    written = _written(frame, columns)
    return {
        value: _grid_of(written, rows[:MOST_ROWS].tolist(), len(rows))
        for value, rows in frame.groupby(key, observed=True).indices.items()
    }


class _Column(NamedTuple):
    heading: str
    numeric: bool
    texts: list[str]


def _written(frame: pd.DataFrame, columns: Mapping[str, str]) -> list[_Column]:
    specs = ((frame[name], *spec.partition("|")) for name, spec in columns.items() if name in frame)
    return [
        _Column(heading, bool(form) or it.dtype.kind in "iuf", [cell(v, form) for v in it.tolist()])
        for it, heading, _, form in specs
    ]


def _grid_of(columns: list[_Column], rows: Sequence[int], n_rows: int) -> Grid:
    cut = (column._replace(texts=[column.texts[row] for row in rows]) for column in columns)
    filled = [column for column in cut if any(column.texts)]
    cells = list(zip(*(column.texts for column in filled), strict=True))
    return Grid([each.heading for each in filled], [each.numeric for each in filled], cells, n_rows)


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


def interval(low: pd.Series, high: pd.Series, form: str) -> list[str]:
    pairs = zip(low, high, strict=True)
    return ["" if pd.isna(a) else range_text(a, b, form, "\u2013") for a, b in pairs]


def write_page(template: str, path: Path, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("stocksigma.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["as"] = cell
    environment.filters["first_few"] = first_few
    environment.tests["known"] = pd.notna
    script = environment.get_template("tables.js").render()
    environment.globals.update(
        and_more=and_more,
        script=Markup(script),
        # The page's policy lets only this script run, whatever else finds its way in.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        next_figure=itertools.count(1).__next__,
        next_table=itertools.count(1).__next__,
    )
    path.write_text(environment.get_template(template).render(values), encoding="utf-8")
