"""A table's columns as numbers, years, CVs, seasons and types. What is unclear is never guessed."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stocksigma.ingest.containers import cells, row_names
from stocksigma.ingest.containers.cells import Labels, count_numbers, labels, matching
from stocksigma.ingest.records import LeftOut, Unnamed
from stocksigma.ingest.tabular.body import Body
from stocksigma.text import first_few
from stocksigma.vocabulary import fishing_years, headers

# Simulated series may count their years from 1.
FIRST_YEAR, LAST_YEAR = 0, 9999

_PLAIN_GAPS = pa.array(["", "NA"])
TRUTHS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0"], 1.0)
TRUTHS |= dict.fromkeys(["false", "f", "no", "n", "0", "0.0"], 0.0)


def numbers(body: Body, column: str | int, fraction: bool = False) -> NDArray[np.float64]:
    """A column's numbers, with NaN for gaps. A `fraction` may be written as a percentage."""
    position = body.position(column)
    values = _plain(body, position)
    in_percent = fraction and bool(
        re.fullmatch(r"(?i)%|pct|percent", headers.split_unit(body.header[position])[1])
    )
    has_sign = np.zeros(1, bool)
    if values is None:
        values, has_sign = _written(body, position)
        if not fraction:
            body.complain(position, has_sign, "{} is a percentage. Give the number itself.")
        elif in_percent:
            values = np.where(has_sign, values * 100, values)
    if in_percent and not has_sign.any() and not (np.abs(values) > 1).any():
        body.complain(position, values > 0, "{} looks like a fraction, but the header says %.")
    body.complain(position, np.isinf(values), "{} is not a finite number. Correct it.")
    if (values < 0).any():
        values = np.where(np.isin(values, cells.GAP_CODES), np.nan, values)
    return values / 100 if in_percent else values


def years(body: Body, column: str | int) -> NDArray[np.int64]:
    """A column that has a year in every row."""
    before = len(body.problems)
    values = year_numbers(body, column)
    good = (values >= FIRST_YEAR) & (values <= LAST_YEAR)
    whole = (
        np.where(good, values, 0).astype(np.int64) if not good.all() else values.astype(np.int64)
    )
    if len(body.problems) == before:
        body.complain(column, whole != values, "{} is not a year. Give one such as 2009.")
    if len(body.problems) == before:
        # One mistyped assessment year would become the most recent, and move the window.
        strays = _strays(whole, 50 if column == "assessment_year" else 150)
        if len(strays):
            body.complain(
                column, np.isin(whole, strays), "{} is far from the other years. Check it."
            )
    return whole


def year_numbers(body: Body, column: str | int) -> NDArray[np.float64]:
    """As `numbers`, with a fishing year as its first year and without a footnote's asterisk."""
    position = body.position(column)
    if (values := _plain(body, position)) is not None and _within_years(values):
        return values
    text = labels(body.columns[position])
    names = [fishing_years.as_first_years(name).rstrip("*") for name in text.names]
    for name, year in zip(text.names, names, strict=True):
        if "." not in name and year != name.rstrip("*"):
            body.sheet.source.note(fishing_years.NOTE.format(name))
            break
    # 2011.12 is a time of year.
    names = [old if "." in old else new for old, new in zip(text.names, names, strict=True)]
    if names == list(text.names):
        return numbers(body, position)
    columns = list(body.columns)
    columns[position] = pa.chunked_array(
        [pa.array([*names, ""]).take(text.codes.astype(int) % (len(names) + 1))]
    )
    return numbers(replace(body, columns=columns), position)


def _within_years(values: NDArray[np.float64]) -> bool:
    return bool(values.min(initial=FIRST_YEAR) >= FIRST_YEAR and values.max(initial=0) <= LAST_YEAR)


def _strays(years: NDArray[np.int64], gap: int) -> NDArray[np.intp]:
    """The years that a long gap parts from the most."""
    counts = np.bincount(years, minlength=1)
    present = np.flatnonzero(counts)
    clusters = np.cumsum(np.diff(present, prepend=present[:1]) > gap)
    return present[clusters != np.bincount(clusters, counts[present], 1).argmax()]


def cvs(body: Body, column: str | int) -> NDArray[np.float64]:
    """A column of coefficients of variation."""
    values = numbers(body, column, fraction=True)
    body.complain(column, values < 0, "{} is negative, which a CV cannot be. Correct it.")
    # One year's CV can be above 3, but not most of a table's.
    high = values > 3
    if 2 * high.sum() > (values > 0).sum():
        body.complain(column, high, "{} looks like a percentage. Write 15% or 0.15, not 15.")
    return values


def truths(body: Body, column: str | int) -> NDArray[np.float64]:
    """A column of yes and no as 1 and 0, with NaN for gaps."""
    text = body.text(column)
    unknown = text.where(lambda name: name.lower() not in TRUTHS)
    body.complain(column, unknown, "{} is not true or false. Correct it.")
    return np.array([*(TRUTHS.get(name.lower(), np.nan) for name in text.names), np.nan])[
        text.codes
    ]


def _plain(body: Body, position: int) -> NDArray[np.float64] | None:
    """The fast path: a column that has a number type, or holds only numbers such as 1234.5."""
    column = body.columns[position]
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return column.cast(pa.float64(), safe=False).to_numpy()
    if pa.types.is_decimal(column.type):
        return column.cast(pa.string()).cast(pa.float64()).to_numpy()
    if body.sheet.header is not None or body.sheet.source.options.decimal == ",":
        return None
    values, start = np.empty(len(column)), 0
    for chunk in column.chunks:
        text = chunk.dictionary_decode() if pa.types.is_dictionary(chunk.type) else chunk
        gaps = pc.is_in(text, _PLAIN_GAPS)
        try:
            part = (pc.if_else(gaps, None, text) if gaps.true_count else text).cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        values[start : start + len(part)] = part.to_numpy(zero_copy_only=False)
        start += len(part)
    if body.sheet.separator == "," or "." in cells.marks_shown(body.sample(position)):
        return values
    # Elsewhere a point may mark thousands.
    return None if matching(column, r"\.").any() else values


def _written(body: Body, position: int) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The careful path: each distinct cell is parsed. Also gives the rows with a % sign."""
    text = labels(body.columns[position])
    decimal = body.sheet.source.options.decimal or _decimal_mark(body, position, text.names)
    if decimal is None:
        body.complain(
            position,
            np.arange(len(body)) == text.where(cells.is_ambiguous).argmax(),
            "{} may have a decimal mark or a thousands separator, and nothing in the file tells "
            "which. Save it without thousands separators and with commas between fields, or "
            + body.sheet.source.how_to_set('decimal = "."  # or ","'),
        )
        decimal = "."
    parsed = [cells.parse(name, decimal) for name in text.names]
    bad = np.array([*(value is None for value in parsed), False])[text.codes]
    if bad.any():
        other_mark = text.where(cells.is_number)
        body.complain(position, bad & ~other_mark, "{} is not a number. Correct it or empty it.")
        body.complain(
            position,
            bad & other_mark,
            f"{{}} does not fit the decimal mark '{decimal}' of the others. Use one mark.",
        )
    values = np.array([*parsed, None], np.float64)[text.codes]
    return values, text.where(lambda name: name.endswith("%")) & ~bad


def _decimal_mark(body: Body, position: int, texts: Sequence[str]) -> str | None:
    """From the column if it shows one, else from the table, else from the kind of file."""
    if shown := cells.marks_shown(texts):
        return next(iter(shown))
    unclear = [text for text in texts if cells.is_ambiguous(text)]
    if not unclear:
        return "."
    separator = body.sheet.separator
    points = all("." in text for text in unclear)
    if points and separator == ",":
        return "."
    shown = cells.marks_shown(t for i in range(len(body.columns)) for t in body.sample(i))
    if len(shown) == 1:
        return next(iter(shown))
    if separator == "," and not shown:
        # Spreadsheets that write a decimal comma put semicolons between fields.
        body.sheet.source.note(f"The comma in numbers such as {unclear[0]} was read as thousands.")
        return "."
    # Beside 980, 1.234 may well be 1234.
    has_hundreds = any(text.isdigit() and len(text) == 3 for text in texts)
    return "." if points and separator != ";" and not has_hundreds and not shown else None


def with_numbers(body: Body, used: Iterable[int] = ()) -> list[int]:
    """The other columns that hold a number, named or not. Row names are not numbers."""
    taken = {*body.at.values(), *used}
    return [
        position
        for position in range(len(body.columns))
        if position not in taken
        and (body.holds_numbers(position) or _has_numbers_later(body, position))
        and not (position == 0 and _counts_rows(body))
    ]


def title(body: Body, position: int) -> str:
    name = body.header[position]
    return f"'{name}'" if name else f"{position + 1} (no header)"


def count(body: Body, positions: Iterable[int]) -> int:
    return sum(count_numbers(body.columns[position]) for position in positions)


def listed(body: Body, positions: list[int]) -> str:
    names = [title(body, position) for position in positions]
    return f"{'columns' if len(names) > 1 else 'column'} {first_few(names, 8)}"


def _has_numbers_later(body: Body, position: int) -> bool:
    """A column may be empty in all the rows that are sampled."""
    return not body.sample(position) and count_numbers(body.columns[position]) > 0


def _counts_rows(body: Body) -> bool:
    named = row_names.UNNAMED.fullmatch(body.header[0])
    return bool(named) and all(cell.isdigit() for cell in body.sample(0))


def first_season(body: Body) -> tuple[NDArray[np.bool_] | None, list[LeftOut]]:
    """The rows of season 1, which stands for the year, if a table has later seasons too."""
    if "season" not in body.at or not body.holds_numbers(body.at["season"]):
        return None, []
    seasons = numbers(body, "season")
    later = seasons > 1
    if not later.any() or not (seasons == 1).any():
        return None, []
    reason = f"{later.sum()} rows are for a later season. The first stands for the year."
    return ~later, [LeftOut("values", "later_season", reason, int(later.sum()))]


def assessment_types(body: Body) -> Labels:
    """Updates that went unseen would shrink sigma, so they are looked for under vaguer headers."""
    for position in body.others if "assessment_type" not in body.at else ():
        name = headers.key(body.header[position])
        if name in ("update", "isupdate"):
            return Labels(np.where(truths(body, position) == 1, 0, -1), ["update"])
        if name in ("type", "kind"):
            text = body.text(position)
            if any("update" in kind.lower() for kind in text.names):
                return text
    return body.text("assessment_type")


def unnamed(body: Body, assessment_year: bool = False) -> Unnamed | None:
    if "stock" in body.at and not assessment_year:
        return None
    return Unnamed(
        stock="stock" not in body.at,
        assessment_year=assessment_year,
        sheet=body.sheet.tab,
        named_by_sheet=body.sheet.named_by_tab,
    )
