"""A table's columns as numbers, years, CVs and yes or no. What is unclear is never guessed."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stocksigma.ingest import fishing_years
from stocksigma.ingest.grid import headers, numerals
from stocksigma.ingest.grid.cells import labels, matching
from stocksigma.ingest.grid.table_body import Body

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
        values = np.where(np.isin(values, numerals.GAP_CODES), np.nan, values)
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
    if body.sheet.separator == "," or "." in numerals.marks_shown(body.sample(position)):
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
            np.arange(len(body)) == text.where(numerals.is_ambiguous).argmax(),
            "{} may have a decimal mark or a thousands separator, and nothing in the file tells "
            "which. Save it without thousands separators and with commas between fields, or "
            + body.sheet.source.how_to_set('decimal = "."  # or ","'),
        )
        decimal = "."
    parsed = [numerals.parse(name, decimal) for name in text.names]
    bad = np.array([*(value is None for value in parsed), False])[text.codes]
    if bad.any():
        other_mark = text.where(numerals.is_number)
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
    if shown := numerals.marks_shown(texts):
        return next(iter(shown))
    unclear = [text for text in texts if numerals.is_ambiguous(text)]
    if not unclear:
        return "."
    separator = body.sheet.separator
    points = all("." in text for text in unclear)
    if points and separator == ",":
        return "."
    shown = numerals.marks_shown(t for i in range(len(body.columns)) for t in body.sample(i))
    if len(shown) == 1:
        return next(iter(shown))
    if separator == "," and not shown:
        # Spreadsheets that write a decimal comma put semicolons between fields.
        body.sheet.source.note(f"Read the comma in numbers such as {unclear[0]} as thousands.")
        return "."
    # Beside 980, 1.234 may well be 1234.
    has_hundreds = any(text.isdigit() and len(text) == 3 for text in texts)
    return "." if points and separator != ";" and not has_hundreds and not shown else None
