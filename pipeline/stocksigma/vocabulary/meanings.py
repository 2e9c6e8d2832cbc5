"""What the spellings of definitions, units and assessment types mean.

The meanings are in series_labels/*.toml, and in the user's files of the same layout.
"""

import functools
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, TypeVar

from msgspec import Meta

from stocksigma.sections.base import Section
from stocksigma.sections.loading import read_toml
from stocksigma.sections.standardise import NotBiomass

Kind = Literal["biomass"] | NotBiomass
Meaning = TypeVar("Meaning")
Size = Annotated[float, Meta(gt=0, le=1e30)]

_PACKAGED = Path(__file__).with_name("series_labels")
_AGE = re.compile(r"\bages? (\d+|n)\b(?: ?\+| plus\b)|\b(\d+) ?\+")
# A model's own scale of eggs. What follows these words tells scales apart, and is no multiplier.
_MODEL_UNITS = "model units"
_NUMBER = re.compile(r"10\^\d{1,2}|\d+(?:\.\d+)?(?:e\+?\d{1,2})?")


class DefinitionEntry(Section, frozen=True):
    name: str
    spellings: tuple[str, ...] = ()
    kind: Kind | None = None
    narrows: str | None = None
    unverified: bool = False


class UnitEntry(Section, frozen=True):
    base: str
    size: Size = 1.0
    spellings: tuple[str, ...] = ()
    narrows: str | None = None


class VocabularyFile(Section, frozen=True):
    """One vocabulary file. Every part is optional."""

    definition: tuple[DefinitionEntry, ...] = ()
    unit: tuple[UnitEntry, ...] = ()
    assessment_types: dict[str, Literal["full", "update"]] = {}  # noqa: RUF012 (msgspec copies it)
    review_results: dict[str, Literal["accepted", "rejected"]] = {}  # noqa: RUF012
    model_marks: dict[str, Literal["model", "survey"]] = {}  # noqa: RUF012
    multipliers: dict[str, Size] = {}  # noqa: RUF012
    ignored_phrases: tuple[str, ...] = ()
    definition_marks: dict[NotBiomass, tuple[str, ...]] = {}  # noqa: RUF012
    unit_marks: dict[NotBiomass, tuple[str, ...]] = {}  # noqa: RUF012


class Definition(NamedTuple):
    """`kind` is None where the vocabulary says nothing; a lower `rank` is preferred as target."""

    name: str
    kind: Kind | None
    rank: float


class Unit(NamedTuple):
    """`size` times `base`. Units with one base convert exactly."""

    base: str
    size: float
    kind: Kind | None


@dataclass(frozen=True)
class Vocabulary:
    """The vocabulary files, indexed. Where two disagree, the later one holds."""

    ignored: re.Pattern[str]
    definitions: dict[str, Definition] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    multipliers: dict[str, float] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    definition_marks: dict[str, Kind] = field(default_factory=dict)
    unit_marks: dict[str, Kind] = field(default_factory=dict)
    review_results: dict[str, str] = field(default_factory=dict)
    model_marks: dict[str, str] = field(default_factory=dict)
    # For a definition's name or a unit's base, the vaguer one that may stand for it.
    broader: dict[str, str] = field(default_factory=dict)
    # Names of definitions that may be another quantity in each assessment.
    unverified: set[str] = field(default_factory=set)

    def definition(self, text: str) -> Definition:
        """An unknown definition keeps its own words, and so matches only those same words."""
        key, age = self.definition_key(text)
        if age and (general := key.replace(f"age{age}+", "agen+")) in self.definitions:
            found = self.definitions.get(key) or self.definitions[general]
            return found._replace(name=found.name.replace("N+", f"{age}+"))
        return self.definitions.get(key) or Definition(
            key, _marked(text, self.definition_marks), math.inf
        )

    def definition_key(self, text: str) -> tuple[str, str]:
        """The words that tell one definition from another, in any order, and its plus age."""
        words = _words(text)
        found = _AGE.search(words)
        age = (found[1] or found[2]) if found else ""
        words = _AGE.sub(lambda match: f"age{match[1] or match[2]}+", words)
        return " ".join(sorted(self.ignored.sub("", words).split() or words.split())), age

    def unit(self, text: str) -> Unit:
        """A unit is a known spelling, with any multipliers before or after it."""
        if text.casefold().startswith(_MODEL_UNITS):
            return Unit(text, 1.0, "biomass")
        words = _unit_words(text)
        if words in self.units:
            return self.units[words]
        if kind := _marked(words, self.unit_marks):
            return Unit(words, 1.0, kind)
        size, rest = 1.0, []
        for word in words.split():
            if multiplier := self.multipliers.get(word) or _number(word):
                size *= multiplier
            elif word not in ("x", "of", "in"):
                rest.append(word)
        name = " ".join(rest) or "number"
        found = self.units.get(name) or Unit(name, 1.0, None)
        return found._replace(size=found.size * size)

    def assessment_type(self, text: str) -> str | None:
        """'full', 'update', or None where the type is not known."""
        return self.types.get(_words(text))

    def review_result(self, text: str) -> str | None:
        """'accepted', 'rejected', or None where the result is not known."""
        return self.review_results.get(_words(text)) or self.review_results.get(
            _words(text).partition(" ")[0]
        )

    def is_survey(self, model: str) -> bool:
        """Whether the name of an assessment model is that of a survey, smoothed or not."""
        return _marked(model, self.model_marks) == "survey"


@functools.cache
def _packaged() -> list[VocabularyFile]:
    return [read_toml(path, VocabularyFile) for path in sorted(_PACKAGED.glob("*.toml"))]


def load_vocabulary(user_files: Sequence[str] = ()) -> Vocabulary:
    """The packaged vocabulary, extended and overridden by the user's files in order."""
    files = [*_packaged(), *(read_toml(Path(name), VocabularyFile) for name in user_files)]
    phrases = {_words(phrase) for file in files for phrase in file.ignored_phrases} - {""}
    patterns = [*map(re.escape, sorted(phrases, key=len, reverse=True)), r"(?:19|20)\d\d"]
    known = Vocabulary(ignored=re.compile(rf"(?<!\S)(?:{'|'.join(patterns)})(?!\S)"))
    for file in files:
        known.multipliers.update({_words(word): size for word, size in file.multipliers.items()})
        known.types.update({_words(name): kind for name, kind in file.assessment_types.items()})
        known.review_results.update({_words(k): v for k, v in file.review_results.items()})
        # The first mark decides, so a later file's come first.
        marks: dict[str, str] = {_words(word): kind for word, kind in file.model_marks.items()}
        marks |= {word: kind for word, kind in known.model_marks.items() if word not in marks}
        known.model_marks.clear()
        known.model_marks.update(marks)
        for kinds, given in (
            (known.definition_marks, file.definition_marks),
            (known.unit_marks, file.unit_marks),
        ):
            kinds.update({_words(word): kind for kind, words in given.items() for word in words})
        for definition in file.definition:
            _add_definition(known, definition)
        for unit in file.unit:
            _add_unit(known, unit)
    return known


def _add_definition(known: Vocabulary, entry: DefinitionEntry) -> None:
    meaning = known.definition(entry.name)
    if math.isinf(meaning.rank):
        meaning = Definition(entry.name, meaning.kind or "biomass", len(known.definitions))
    if entry.kind and entry.kind != meaning.kind:
        before, meaning = meaning, meaning._replace(kind=entry.kind)
        known.definitions.update({k: meaning for k, v in known.definitions.items() if v == before})
    if entry.narrows:
        known.broader[meaning.name] = entry.narrows
    if entry.unverified:
        known.unverified.add(meaning.name)
    for spelling in (entry.name, *entry.spellings):
        known.definitions[known.definition_key(spelling)[0]] = meaning


def _add_unit(known: Vocabulary, entry: UnitEntry) -> None:
    base = known.unit(entry.base)
    base = base._replace(kind=base.kind or "biomass")
    known.units.setdefault(_unit_words(entry.base), base)
    if entry.narrows:
        known.broader[base.base] = entry.narrows
    for spelling in entry.spellings:
        known.units[_unit_words(spelling)] = base._replace(size=base.size * entry.size)


def _words(text: str) -> str:
    """Lower-case words with single spaces. Signs that change the meaning are kept."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("&", " and ")
    return " ".join(re.findall(r"(?:[^\W_]|[+^]|(?<=\d)\.(?=\d))+|[/%<>≥≤]", text))


def _unit_words(text: str) -> str:
    """As `_words`, with each multiplier one plain number: '000 t, x1,000 and 1000s are 1000."""
    text = re.sub(r"10([⁰¹²³⁴⁵⁶⁷⁸⁹]+)", r"10^\1", text)
    text = re.sub(r"(?<=\d)[,' ](?=000)", "", text)
    text = re.sub(r"(?<![\d.])(?=000)", "1", text)
    text = re.sub(r"\bx(?=\d)", "x ", _words(text))
    return " ".join(re.sub(r"(?<=000)(?: ?s\b|(?=[a-z]))", " ", text).split())


def _number(word: str) -> float | None:
    return float(word.replace("10^", "1e")) if _NUMBER.fullmatch(word) else None


def _marked(text: str, marks: dict[str, Meaning]) -> Meaning | None:
    """The kind of the first mark that the text holds as whole words."""
    padded = f" {_words(text)} "
    return next((kind for mark, kind in marks.items() if f" {mark} " in padded), None)
