"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5 and 15%."""

import re
import unicodedata
from collections.abc import Iterable

from stocksigma.ingest.grid.cells import GAPS

# What Fortran programs and their heirs write for a missing value.
GAP_CODES = (-99.0, -999.0, -9999.0, -99999.0)

_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d{{1,4}})?(?: ?%)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TYPOGRAPHIC = str.maketrans({"\u2212": "-", "\u2019": "'"})
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")


def parse(text: str, decimal: str) -> float | None:
    """The number in a cleaned cell, given its decimal mark: NaN for a gap, None for other text."""
    if not text.isascii():
        # Only full-width forms are folded: a superscript is a footnote, not a digit.
        text = _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
        text = text.translate(_TYPOGRAPHIC)
    if not (found := _PATTERNS[decimal].fullmatch(text)):
        return float("nan") if text.lower() in GAPS else None
    if found[1]:
        text = text.replace(found[1], "")
    text = text.replace(decimal, ".")
    return float(_hundredth(text.rstrip(" %")) if text.endswith("%") else text)


def _hundredth(text: str) -> str:
    """By moving the exponent, so that 7% is exactly the number that 0.07 is."""
    digits, _, exponent = text.lower().partition("e")
    return f"{digits}e{int(exponent or 0) - 2}"


def is_number(text: str) -> bool:
    return text.lower() not in GAPS and any(parse(text, mark) is not None for mark in ".,")


def marks_shown(texts: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell can be read with only, and the first such cell."""
    shown: dict[str, str] = {}
    for text in texts:
        if text.isdigit() or ("." in shown and "," not in text):
            continue
        marks = [mark for mark in ".," if parse(text, mark) is not None]
        if len(marks) == 1:
            shown.setdefault(marks[0], text)
    return shown


def is_ambiguous(text: str) -> bool:
    """Whether a cell, such as 1,234, is one number with each decimal mark."""
    point, comma = parse(text, "."), parse(text, ",")
    return point is not None and comma is not None and abs(point - comma) > 0
