"""Fishing years such as 2011/12, which count as their first year in cells, headers and names."""

import re

NOTE = "Fishing years such as {} were read as their first year."

# Not the start of a date, such as 2011-12-31.
_SPAN = re.compile(
    r"(?<!\d)(?<!\d[.,])((?:1[6-9]|2[01])\d\d) ?[/_.\u2010-\u2015-] ?(\d{4}|\d\d)"
    r"(?!\d|[/_.-]\d\d?(?!\d))"
)


def first_in(text: str) -> str | None:
    """The first fishing year in a text, as written. 2011-2015 is a period, and not one."""
    return next((span[0] for span in _SPAN.finditer(text) if _is_season(span)), None)


def as_first_years(text: str) -> str:
    """The text with each fishing year replaced by its first year."""
    return _SPAN.sub(lambda span: span[1] if _is_season(span) else span[0], text)


def _is_season(span: re.Match[str]) -> bool:
    following = str(int(span[1]) + 1)
    return span[2] in (following, following[2:])
