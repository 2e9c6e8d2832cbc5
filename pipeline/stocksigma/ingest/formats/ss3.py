"""Stock Synthesis Report.sso, versions 3.03 to 3.30. Tables are found by their keywords."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest import limits
from stocksigma.ingest.contents import Block, Contents, LeftOut, block, not_data
from stocksigma.ingest.names import YEAR_IN_TEXT, stock_in_report_name
from stocksigma.ingest.source import Source

_BANNER = re.compile(r"#V3\.\d\d|SS-V3\.\d\d|Stock_Synthesis_by")
# What Stock Synthesis and ADMB write or read beside the report.
_COMPANION = re.compile(
    r".*(compreport|covar|forecast.report|warning|echoinput|ss_summary|cumreport|parmtrace|"
    r"posterior|rebuild|sis_?table|checkup|tuning).*\.sso|"
    r".*\.(ss|ss_new|ctl|par|std|cor|rep|eva|bar|[bpr]\d\d)",
    re.IGNORECASE,
)
# Older spellings of columns, in lower case and without punctuation.
_RENAMED = {
    "year": "yr",
    "period": "era",
    "season": "seas",
    "spbio": "spawnbio",
    "wtlenf": "wtf",
    "wtlen": "wtf",
}
_NEEDS = ("area", "yr", "era", "seas", "biosmry", "spawnbio")


@dataclass(frozen=True)
class _Table:
    title: str
    columns: list[str]
    # Each row's line number and cells.
    rows: list[tuple[int, dict[str, str]]]


def read_file(source: Source) -> Contents | None:
    path = source.path
    opening = source.opening_text
    if not (_BANNER.search(opening[:400]) and "TIME_SERIES" in opening):
        if _COMPANION.fullmatch(path.name) or _in_model(source):
            return not_data("It is part of a Stock Synthesis model, whose report alone is read.")
        if path.suffix.lower() != ".sso":
            return None
    limits.refuse_above(limits.UNPACKED_BYTES, path.stat().st_size, "bytes", source.name)
    # Only comments hold anything but ASCII.
    text = path.read_bytes().decode(source.encoding, errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    table = _table(text, "TIME_SERIES")
    if table is None or not text.endswith("\n") or not set(_NEEDS) <= set(table.columns):
        raise InputError(
            f"{source.name}: is not a whole Stock Synthesis report: it is cut short or has no "
            "TIME_SERIES table. Copy it again, or run the model with full output. If it is not "
            "a report, " + source.how_to_set("ignore = true")
        )
    return _read(source, text, table)


def _in_model(source: Source) -> bool:
    """A model's data file, or one of the tables that r4ss writes below the model's folder."""
    folder = source.path.parent
    if folder.name in ("plots", "tables"):
        return (folder.parent / "Report.sso").exists()
    return source.path.suffix.lower() == ".dat" and (folder / "Report.sso").exists()


def _read(source: Source, text: str, table: _Table) -> Contents:
    eras = {
        era: [row for row in table.rows if row[1].get("era") == era] for era in ("TIME", "FORE")
    }
    if not eras["TIME"]:
        raise InputError(f"{source.name}: TIME_SERIES has no years. Run the model again.")
    terminal = max(int(_number(source, line, cells, "yr")) for line, cells in eras["TIME"]) + 1
    stock, assessment_year, kind = _identity(source, terminal)
    spawning, unit = _spawning(text, table)
    age = re.search(r"age:_*(\d+)", table.title)
    quantities = {
        "spawnbio": (source.options.definition or spawning, source.options.unit or unit),
        "biosmry": (f"age {age[1]}+ biomass" if age else "summary biomass", "mt"),
    }
    cvs = _cvs(text)
    blocks: list[Block] = []
    n_forecasts = 0
    for column, (definition, unit) in quantities.items():
        totals = _totals(source, eras["TIME"] + eras["FORE"], column)
        years = [year for year in totals if year <= terminal]
        n_forecasts += len(totals) - len(years)
        part = block(
            stock=stock,
            assessment_year=assessment_year,
            year=np.array(years, np.int64),
            biomass=np.array([totals[year][1] for year in years]),
            definition=definition,
            unit=unit,
            assessment_type=kind,
            cv=np.array([cvs.get(year, np.nan) for year in years]) if not blocks else np.nan,
            row=np.array([totals[year][0] for year in years], np.int64),
        )
        blocks.append(part)
    reason = f"Forecasts after {terminal}, the first year beyond the model's data."
    later = LeftOut("values", "forecast", reason, n_forecasts, stock, str(assessment_year))
    return Contents("Stock Synthesis report", blocks, left_out=[later] if n_forecasts else [])


def _table(text: str, keyword: str) -> _Table | None:
    """The rows of numbers under a keyword and a header; None unless the file goes on after."""
    found = re.search(
        rf"\n({keyword}\b.*)\n(?:#.*\n)*(.*[A-Za-z].*)\n((?: *\d.*\n)++)(?=#|[ \t]*\n\s*\S)", text
    )
    if not found:
        return None
    names = [re.sub(r"[^a-z0-9:]", "", name) for name in found[2].lower().split()]
    columns = [_RENAMED.get(name, name) for name in names]
    first = text.count("\n", 0, found.start(3)) + 1
    # What is needed is in the first few of several hundred columns.
    cells = (
        zip(columns[:12], line.split(None, 12), strict=False) for line in found[3].splitlines()
    )
    return _Table(found[1], columns, list(enumerate(map(dict, cells), first)))


def _number(source: Source, line: int, cells: dict[str, str], column: str) -> float:
    try:
        value = float(cells[column])
    except (KeyError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            f"{source.name}, row {line}: TIME_SERIES has '{cells.get(column, '')}' where {column} "
            "should be a number. The file is damaged or the model failed: run it again."
        )
    return value


def _totals(
    source: Source, rows: list[tuple[int, dict[str, str]]], column: str
) -> dict[int, tuple[int, float]]:
    """By year, a line number and the sum over areas, in the first season that has a value.

    That is the start of the year for summary biomass. Spawning biomass is _ out of its season.
    """
    by_year: dict[int, dict[str, tuple[int, float]]] = defaultdict(dict)
    for line, cells in rows:
        if cells.get(column) != "_":
            value = _number(source, line, cells, column)
            areas = by_year[int(_number(source, line, cells, "yr"))]
            areas.setdefault(cells["area"], (line, value))
    n_areas = max(map(len, by_year.values()), default=0)
    for year in range(min(by_year, default=0), max(by_year, default=-1) + 1):
        if len(by_year[year]) < n_areas:
            raise InputError(
                f"{source.name}: TIME_SERIES lacks a row for {year}, so the file is damaged. "
                "Copy it again."
            )
    return {
        year: (min(areas.values())[0], sum(value for _, value in areas.values()))
        for year, areas in sorted(by_year.items())
    }


def _spawning(text: str, series: _Table) -> tuple[str, str | None]:
    """What SpawnBio holds. It is a biomass only where fecundity equals female weight."""
    biology = _table(text, "BIOLOGY")
    empirical = re.search(r"\nEmpirical_wt_at_age\S* 1", text)
    rows = [cells for _, cells in biology.rows] if biology and not empirical else []
    # Fecundity is a row's last cell. In a one-sex model it may stand under the males' header.
    is_biomass = bool(rows) and all([*row.values()][-1] == row.get("wtf") for row in rows)
    two_sexes = any("sx:2" in name for name in series.columns)
    if is_biomass:
        return "female spawning biomass" if two_sexes else "spawning biomass, both sexes", "mt"
    return "spawning output" if two_sexes else "spawning output, both sexes", None


def _cvs(text: str) -> dict[int, float]:
    """Of spawning biomass, by year. A standard error of 0 means that there was no Hessian."""
    start = text.rfind("\nDERIVED_QUANTITIES")
    section = text[start : text.find("\n\n", start + 1000)] if start >= 0 else ""
    number = r"(\d+\.?\d*(?:e[+-]?\d+)?)"
    found = re.findall(rf"\n *S[PS]B_(\d+) +{number} +{number}(?!\S)", section)
    return {int(y): float(se) / float(value) for y, value, se in found if float(value) * float(se)}


def _identity(source: Source, terminal: int) -> tuple[str, int, str | None]:
    """The stock from the nearest name that gives one; the year and type from it or a nearer."""
    names = source.names
    stocks = list(map(stock_in_report_name, names))
    depth = next((i for i, stock in enumerate(stocks) if stock), 0)
    stock = source.options.stock or stocks[depth] or names[0]
    is_update = any("update" in re.findall("[a-z]+", name.lower()) for name in names[: depth + 1])
    named = [int(year) for name in names[: depth + 1] for year in YEAR_IN_TEXT.findall(name)[:1]]
    year = source.options.assessment_year or (named[0] if named else terminal)
    if not source.options.assessment_year and not terminal - 2 <= year <= terminal + 3:
        source.note(
            f"Its name gives the assessment year {year}, but its data end in {terminal - 1}."
        )
    return stock, year, "update" if is_update else None
