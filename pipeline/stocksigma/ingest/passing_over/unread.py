"""What the header of a table that could not be read says of its kind."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from stocksigma.errors import fields_of
from stocksigma.ingest.containers.opening import DATA_SUFFIXES
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.signs import top_of
from stocksigma.ingest.tabular import headings
from stocksigma.vocabulary import headers

# The rows that may head a table's columns.
Header = list[list[str]]

OF_A_MODEL = re.compile(r"(?i:(?<![a-z])(?:ssb|spawn|assess|asmt))|(?<=[a-z])(?:Spawn|Assess)")

_YEAR_WORD = re.compile(r"(?i)(?<![a-z])(year|yr)")
_OF_A_HISTORY = re.compile(r"(?i)assess|asmt|^\D{0,12}(19|20)\d\d\D{0,12}$")
_BIOMASS = re.compile(r"(?i)biomass")
_DATED = re.compile(r"\D{0,12}(19|20)\d\d\D{0,12}")
# As in OFL (mt), abc_catch and PredOFL.
_CATCH_LIMIT = re.compile(r"(?i:(?<![a-z])(?:ofl|abc|acl)(?![a-z]))|OFL|ABC|ACL")
# A header is no sentence, and no name of a figure.
_PROSE = re.compile(r"\.(png|jpg|pdf|html)\b|(?:\b[a-z]+ ){5}")
_STOCK_WORD = re.compile(r"(?i)stock|species")
# R numbers the repeats of a header.
_REPEAT = re.compile(r"\.\d$")
# Under one of these a table may name its quantities, and stock size may be one of them.
_LABELS = {"quantity", "variable", "measure", "metric", "label", "slot", "qname", "name", "type"}
# With one of these, a table has many rows for each year.
_DETAIL = {"age", "length", "fleet", "iter", "iteration", "sim", "draw"}


def by_sheet(problems: list[str]) -> list[list[str]]:
    """Those of one sheet follow one another, and share their fields."""
    return [list(same) for _, same in groupby(problems, lambda it: id(fields_of(it).get("top")))]


def header_of(source: Source, problems: Sequence[str] = ()) -> Header | None:
    """From its problems, or else its first lines. None if it could not be looked into."""
    fields = list(map(fields_of, problems))
    if known := [each for each in fields if "headers" in each or "top" in each]:
        return [row for each in known for row in each.get("top", [each.get("headers")])]
    lines = [line for line in top_of(source).splitlines()[:40] if line.strip()]
    if source.suffix in DATA_SUFFIXES - {".csv", ".tsv", ".tab"} or not lines:
        return None if source.suffix in {*DATA_SUFFIXES, ".zip"} else []
    lines = [line for line in lines if not line.startswith("#")][:5]
    rows = (re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else r"\s+", line) for line in lines)
    return [[cell.strip('" ') for cell in row] for row in rows]


def names_stocks(header: Header | None) -> bool:
    return any(_STOCK_WORD.search(cell) for row in header or () for cell in row)


def catch_limits_in(header: Header) -> set[str]:
    """Which of OFL, ABC and ACL it has."""
    return {found.upper() for row in header for cell in row for found in _CATCH_LIMIT.findall(cell)}


def is_plainly_biomass(header: Header) -> bool:
    return bool(_rows_over_biomass(header)) and not _is_of_advice(header)


def is_a_history(header: Header) -> bool:
    """Whether its header names several assessments, if it is one of biomass."""
    return any(_OF_A_HISTORY.search(cell) for row in _rows_over_biomass(header) for cell in row)


def is_another_table(source: Source, reader: str, top: Header) -> bool:
    """Whether the table in which this reader found a mistake is plainly not an assessment's.

    The readers of summary and history tables take anything with a column of years, so that they
    can point out its mistakes. Any reader may meet a few of its words in a page of text.
    """
    if not top:
        return True
    if reader == "history":
        # Ages by year, or the comment at the top of an ADMB data file.
        return _is_of_advice(top) or any(row[0].casefold() in ("age", "#") for row in top)
    if reader != "summary":
        return False
    cells = [cell for row in top for cell in row if "catch" not in cell.casefold()]
    has_labels = not _LABELS.isdisjoint(map(headers.key, cells))
    may_be_size = has_labels or any(map(headings.names_size, [*cells, source.path.stem]))
    return not may_be_size or _is_of_advice(top)


def is_in_detail(header: Header) -> bool:
    """Whether it has a row for each age, fleet or draw."""
    keys = {headers.key(cell) for row in header for cell in row}
    return "assessmentyear" not in keys and not _DETAIL.isdisjoint(keys)


def _rows_over_biomass(header: Header) -> Header:
    return [row for at, row in enumerate(header) if _heads_biomass(row, header[at + 1 :])]


def _heads_biomass(row: list[str], below: Header) -> bool:
    cells = [cell for cell in row if not _PROSE.search(cell)]
    line = " ".join(cells)
    has_years = any(_YEAR_WORD.search(cell) and len(cell) < 20 for cell in cells)
    if _BIOMASS.search(line) and (has_years or _STOCK_WORD.search(line)):
        return True
    dated = [cell for cell in filter(_DATED.fullmatch, cells) if not headings.names_samples(cell)]
    # A form gives one year beside the word, and the comment atop an ADMB data file often several.
    is_a_form = len(dated) == 1 and not any(_DATED.fullmatch(c) for cs in below for c in cs)
    is_wide = bool(dated) and not is_a_form and "#" not in cells[:1]
    return has_years and (is_wide or bool(OF_A_MODEL.search(line)))


def _is_of_advice(header: Header) -> bool:
    """A table of catch limits, or a decision table: catches, and a biomass under each state."""
    cells = [cell for row in header for cell in row if cell]
    keys = set(map(headers.key, cells))
    if "assessmentyear" in keys:
        return False
    if len(catch_limits_in(header)) > 1 or "stateofnature" in keys:
        return True
    parsed = [headings.parse(_REPEAT.sub("", cell)) for cell in cells]
    sizes = Counter(h.key for h in parsed if h.kind == "size" and h.statistic == "estimate")
    # A history table repeats its headers too, under the assessments' years.
    is_dated = any(sum(bool(_DATED.fullmatch(cell)) for cell in row) > 2 for row in header)
    has_catch = any(map(headings.is_of_the_fishery, cells))
    return max(sizes.values(), default=0) > 1 and has_catch and not is_dated
