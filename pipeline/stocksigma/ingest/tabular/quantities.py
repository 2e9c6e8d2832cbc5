"""What a series' heading says: its quantity and unit, its model, or that it is an interval.

Which spellings mean one definition is decided later, from the vocabulary.
"""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from stocksigma.ingest.containers.cells import Labels
from stocksigma.vocabulary.headers import UNIT, split_unit


def _words(*alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{'|'.join(alternatives)})(?![a-z])", re.IGNORECASE)


STOCK_SIZE = _words(
    r"\w*biomass\w*", r"spawn\w*", "s?sb", "spb", "tsb", "bio", "biom", "smry", "abundance", "eggs"
)
# Screening judges these, so they are passed on under their own names.
RELATIVE = _words(r"depl\w*", "bratio", "index", "survey", "cpue", r"relative|rel", "escapement")
_RECRUITS = _words(r"recr\w*|rec|r")
_FISHERY = _words(
    r"catch(?:es)?|landings?|discards?|yield|harvest|effort|ofl|abc|acl|tac",
    r"f|fbar|fmort|mortality|spr|exploitation",
)
_SPREAD = _words("sd|se|cv", r"std\.? ?(?:dev|err)?\w*", r"standard (?:dev|err)\w*", "var|variance")
_LOW = _words(r"low(?:er)? ?(?:ci|bound|limit)?", "lo|lwr|lci|lcl|min", r"q?(?<!\d)(?:2\.5|0?5) ?%")
_HIGH = _words(r"(?:high|upper) ?(?:ci|bound|limit)?", "hi|upr|uci|ucl|max", r"q?(?:97\.5|95) ?%")
_CENTRAL = _words("mid|median|mle")
_FILLER = _words("x", r"assess\w*", "asmt", "years?", "estimates?", "values?", r"unnamed: \d+")


@dataclass(frozen=True)
class Heading:
    """`role` is estimate, low, high, spread (such as a standard error) or other (such as catch)."""

    role: str
    definition: str | None
    unit: str | None
    model: str


@functools.lru_cache(maxsize=4096)
def parse(pieces: Sequence[str]) -> Heading:
    """From the parts of a heading other than its year, such as ('SSB (mt)', 'base')."""
    text = " ".join(pieces)
    role = "estimate"
    for name, pattern in ("high", _HIGH), ("low", _LOW), ("spread", _SPREAD):
        role = name if pattern.search(text) else role
    quantities, models, unit = [], [], None
    for piece in pieces:
        piece, found = with_unit(_tidy(_CENTRAL.sub("", _FILLER.sub("", piece))))
        unit = unit or found
        if names_quantity(piece):
            quantities.append(piece)
        elif piece:
            models.append(piece)
    if any(is_of_the_fishery(piece) or _is_recruitment(piece) for piece in quantities):
        role = "other"
    definition = " ".join(quantities)
    if role in ("low", "high"):
        definition = _tidy(_HIGH.sub("", _LOW.sub("", definition)))
    return Heading(role, definition or None, unit, " ".join(models))


def names_quantity(text: str) -> bool:
    if len(text) == 1:
        # 2009f is a model, as 2009a is.
        return text in "FR"
    return any(pattern.search(text) for pattern in (STOCK_SIZE, RELATIVE, _RECRUITS, _FISHERY))


def names_catch_or_recruits(text: str) -> bool:
    return bool(_FISHERY.search(text) or _RECRUITS.search(text))


def is_of_the_fishery(text: str) -> bool:
    """Catch, fishing mortality and the like; not catch per unit effort, which is an index."""
    is_size = STOCK_SIZE.search(text) or RELATIVE.search(text) or re.search(r"(?i)\bper\b", text)
    return bool(_FISHERY.search(text)) and not is_size


def _is_recruitment(text: str) -> bool:
    return bool(_RECRUITS.search(text)) and not STOCK_SIZE.search(text)


def with_unit(text: str) -> tuple[str, str | None]:
    """A quantity and the unit written in it. Brackets that hold no unit stay in the quantity."""
    if UNIT.fullmatch(text) and text.lower() != "eggs":
        return "", text
    rest, unit = split_unit(text)
    return (rest, unit) if re.search(rf"(?i)\b({UNIT.pattern})\b", unit) else (text, None)


def split_units(definitions: Labels) -> tuple[Labels, Labels]:
    """`with_unit` for a column."""
    quantities = definitions.map(lambda name: with_unit(name)[0])
    return quantities, definitions.map(lambda name: with_unit(name)[1])


def _tidy(text: str) -> str:
    text = re.sub(r"\(\s*\)|^\s*\)|\(\s*$", "", text)
    return " ".join(text.split()).strip(" _.,:;-")
