"""Names and lists in messages: when two spellings are one name, near misses, and long lists."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from stocksigma.logs import logger

_MOST_NAMED = 5
_GAP, _GAP_IN_NUMBER = re.compile(r"[\s_-]+"), re.compile(r"(?<=\d)[\s_-]+(?=\d)")


def fold(name: str) -> str:
    """A name without its case, spaces, hyphens or underscores; but area 3-4 is not area 34."""
    name = unicodedata.normalize("NFC", name)
    return _GAP.sub("", _GAP_IN_NUMBER.sub(".", name)).casefold()


def alike(names: Iterable[str]) -> list[list[str]]:
    """Each set of different spellings that fold to one name, sorted."""
    spellings = defaultdict(list)
    for name in sorted(set(names)):
        spellings[fold(name)].append(name)
    return [same for same in spellings.values() if len(same) > 1]


def warn_of_alike(names: Iterable[str], what: str, remedy: str) -> None:
    """Names that users wrote are kept apart, with a warning. `what` is a plural such as stocks."""
    sets = [" and ".join(f"'{name}'" for name in same) for same in alike(names)]
    if sets:
        logger(__name__).warning(
            "These %s are spelled almost alike, and are kept apart: %s. %s",
            *(what, first_few(sets, separator="; "), remedy),
        )


def first_few(names: Iterable[str], most: int = _MOST_NAMED, separator: str = ", ") -> str:
    """The first names, and a count of the rest: "a, b and 3 more", or "a; b; and 3 more"."""
    every = list(names)
    shown = separator.join(every[:most])
    if len(every) <= most:
        return shown
    return f"{shown}{' ' if separator == ', ' else separator}{and_more(len(every) - most)}"


def some_of(names: Iterable[str]) -> str:
    """`first_few`, for names that may hold commas, as those of stocks and files do."""
    return first_few(names, separator="; ")


def and_more(count: int) -> str:
    return f"and {count:,} more"


def nearest(name: str, known: Iterable[str], most: int = 1, cutoff: float = 0.6) -> list[str]:
    """The known names that are spelled most like this one, whatever their case and spacing."""
    by_fold: dict[str, str] = {}
    for each in known:
        by_fold.setdefault(fold(each), each)
    return [by_fold[near] for near in difflib.get_close_matches(fold(name), by_fold, most, cutoff)]


def did_you_mean(name: str, known: Iterable[str], most: int = 1, cutoff: float = 0.6) -> str:
    """The question, or nothing if no known name is near."""
    near = " or ".join(f"'{each}'" for each in nearest(name, known, most, cutoff))
    return f"Did you mean {near}?" if near else ""
