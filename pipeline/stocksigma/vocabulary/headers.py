"""Match the headers that people write to our columns."""

import functools
import re
import tomllib
import unicodedata
from collections import defaultdict
from importlib import resources

_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_FULL_WIDTH = {0xFF01 + i: 0x21 + i for i in range(94)} | {0x3010: ord("["), 0x3011: ord("]")}
_MASS = r"(?:mt|kt|t|kg|lbs?|pounds|(?:metric[ _])?ton(?:ne)?s?|eggs)"
_SCALE = r"(?:(?:thousand|million|billion|trillion)s?(?:[ _]of)?|1,?000s?|'?000s?)"
UNIT = re.compile(rf"(?:{_SCALE}[ _]?)?{_MASS}|{_SCALE}", re.IGNORECASE)
_TRAILING_UNIT = re.compile(rf"(?:,? in |[ _,.]+)({UNIT.pattern}|%|pct|percent)\.?$", re.IGNORECASE)


@functools.lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without its case, spaces and punctuation. The star of P* is kept."""
    text = unicodedata.normalize("NFKC", header).casefold()
    return "pstar" if re.fullmatch(r"p\W?\*", text) else re.sub(r"[\W_]", "", text)


def narrowed(text: str) -> str:
    """With plain brackets, letters and digits for the full-width ones of East Asian keyboards."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


@functools.lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """A header and the unit written in it: 'SSB (mt)' and 'ssb_mt' both have one."""
    header = narrowed(header)
    brackets = list(_BRACKETED.finditer(header))
    units = [found for found in brackets if re.search(rf"(?i)\b({UNIT.pattern})\b", found[1])]
    found = (units or brackets)[-1] if brackets else _TRAILING_UNIT.search(header)
    if not found:
        return header, ""
    return (header[: found.start()] + header[found.end() :]).strip(), found[1].strip()


@functools.lru_cache(maxsize=1024)
def best_matches(
    header: tuple[str, ...], names: tuple[tuple[str, str], ...]
) -> dict[str, list[int]]:
    candidates = []
    present = _keys(header)
    for name, given in names:
        spellings = {given: -1} if given else _spellings(name)
        for spelled in present.keys() & spellings.keys():
            candidates += [((spellings[spelled], bare), name, at) for bare, at in present[spelled]]
    best: dict[str, tuple[int, int]] = {}
    found: dict[str, list[int]] = {}
    taken = set()
    for rank, name, position in sorted(candidates):
        if position not in taken and best.setdefault(name, rank) == rank:
            found.setdefault(name, []).append(position)
            taken.add(position)
    return found


@functools.lru_cache(maxsize=256)
def _keys(header: tuple[str, ...]) -> dict[str, list[tuple[int, int]]]:
    """For each spelling in a header, whether a unit was taken off to get it, and its position."""
    found = defaultdict(list)
    for position, cell in enumerate(header):
        if not cell[:1].isdigit():
            for bare, spelled in enumerate([key(cell), key(split_unit(cell)[0])]):
                found[spelled].append((bare, position))
    return found


@functools.cache
def _spellings(name: str) -> dict[str, int]:
    """A column's spellings, each with its rank."""
    spellings = [name, *_synonyms().get(name, [])]
    return {key(spelling): rank for rank, spelling in reversed(list(enumerate(spellings)))}


@functools.cache
def _synonyms() -> dict[str, list[str]]:
    return tomllib.loads(resources.files(__package__).joinpath("headers.toml").read_text("utf-8"))
