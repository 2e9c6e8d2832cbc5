"""When two spellings are one name. Runs and harvest rules both match names by this."""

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
    if len(sets) > _MOST_NAMED:
        sets[_MOST_NAMED:] = [f"and {len(sets) - _MOST_NAMED} more"]
    if sets:
        logger(__name__).warning(
            "These %s are spelled almost alike, and are kept apart: %s. %s",
            *(what, "; ".join(sets), remedy),
        )
