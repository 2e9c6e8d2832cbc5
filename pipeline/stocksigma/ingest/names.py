"""What the names of files, sheets and folders say of a stock and a year."""

import re
import unicodedata
from pathlib import Path

YEAR_IN_TEXT = re.compile(r"(?<!\d)(?<!\d[.,])(?:19|20|21)\d\d(?!\d)")

_OF_A_RUN = r"ss3?|report|model|run|base|case|final|update|assessment|copy"
_OF_A_TABLE = (
    r"data|raw|input|output|result|estimate|spawning|summary|total|biomass|ssb|history|"
    r"historical|time|series|table|sheet|book|tabelle|feuil|hoja"
)
_SAYS_NOTHING = re.compile(rf"(?:(?:{_OF_A_RUN}|{_OF_A_TABLE})s?\d{{0,2}}|[\W_])*", re.IGNORECASE)
_RUN_WORD = re.compile(rf"(?<![^\W_])(?:{_OF_A_RUN})(?![^\W_])|\(\d\)", re.IGNORECASE)


def path_names(path: Path) -> list[str]:
    """A file's name without its extension, then those of its nearest folders."""
    path = path.absolute()
    names = [path.stem, *(folder.name for folder in path.parents)][:4]
    valid = (n.encode(errors="surrogateescape").decode(errors="backslashreplace") for n in names)
    return [unicodedata.normalize("NFC", name) for name in valid if name]


def stock_in(name: str, year: int | None = None) -> str | None:
    """The stock that a name gives, less the assessment's year; None for a name such as data."""
    if _SAYS_NOTHING.fullmatch(YEAR_IN_TEXT.sub("", name)):
        return None
    undated = YEAR_IN_TEXT.sub(lambda found: "\0" if int(found[0]) == year else found[0], name)
    return closed_up(undated)


def stock_in_report_name(name: str) -> str | None:
    """As `stock_in`, less any year and the words that tell one model run from another."""
    return stock_in(closed_up(_RUN_WORD.sub("\0", YEAR_IN_TEXT.sub("\0", name))))


def closed_up(name: str) -> str:
    """Without the punctuation around each part that was taken out, and is marked by NUL."""
    return re.sub(r"[\s_.-]*(?:(?:\(\0\)|\0)[\s_.-]*)+", " ", name).strip()
