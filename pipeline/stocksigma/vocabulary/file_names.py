"""What the name of one file, sheet or folder says by itself of a stock, a year and a run."""

import functools
import re
import tomllib
import unicodedata
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Literal

from stocksigma.vocabulary.fishing_years import as_first_years

YEAR_IN_TEXT = re.compile(r"(?<!\d)(?<!\d[.,])(?:19|20|21)\d\d(?!\d)")

_OF_A_RUN = r"ss3?|report|model|run|base|case|final|update|assessment|copy"
_OF_A_TABLE = (
    r"data|raw|input|output|result|estimate|spawning|summary|total|biomass|ssb|history|"
    r"historical|processed|time|series|table|sheet|book|tabelle|feuil|hoja"
)
_SAYS_NOTHING = re.compile(rf"(?:(?:{_OF_A_RUN}|{_OF_A_TABLE})s?\d{{0,2}}|[\W_])*", re.IGNORECASE)
# What Windows, macOS and Google Drive add to the name of a copy.
_COPY_OF = re.compile(r"(?i)^(?:copy (?:\(\d+\) )?of )+")
_COPY = re.compile(r"(?i)(?:(?: -)? copy(?: \(?\d+\)?)?)+$")
_RUN_WORD = re.compile(rf"(?<![^\W_])(?:{_OF_A_RUN})(?![^\W_])|\(\d\)", re.IGNORECASE)


def path_names(path: Path) -> list[str]:
    """A file's name without its extension, then those of its nearest folders."""
    path = path.absolute()
    names = [path.stem, *(folder.name for folder in path.parents)][:4]
    valid = (n.encode(errors="surrogateescape").decode(errors="backslashreplace") for n in names)
    return [unicodedata.normalize("NFC", name) for name in valid if name]


def stock_in(name: str, year: int | None = None) -> str | None:
    """The stock that a name gives, less the assessment's year; None for a name such as data."""
    name = _COPY.sub("", _COPY_OF.sub("", name))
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


# Runs with these marks are never assessments.
SIDE = frozenset({"peel", "sensitivity", "sampling"})
_ENDS_THE_NAME = SIDE | {"change"}

_YEAR, _DAY, _MONTH = r"((?:19|20|21)\d\d)", r"(?:[0-2]\d|3[01])", r"(?:0[1-9]|1[0-2])"
_MONTH_NAME = (
    r"(?<![a-z])(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sept?(?:ember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])"
)
_DATE = re.compile(
    rf"(?<!\d)(?:{_YEAR}[-_. ]?{_MONTH}[-_. ]?{_DAY}(?:[T_-]\d{{4,6}})?"
    rf"|{_DAY}[-_.]{_DAY}[-_.]{_YEAR}|(?:\d\d?[-_ ]?)?{_MONTH_NAME}[-_ ]?(?:\d\d?,? )?{_YEAR}"
    rf"|{_YEAR}[-_ ]?{_MONTH_NAME}(?:[-_ ]?\d\d?)?)(?!\d)",
    re.IGNORECASE,
)
_PERIOD = re.compile(rf"(?<!\d){_YEAR}(?: ?[-\u2013] ?|[_ ]to[_ ]){_YEAR}(?!\d)")
# These name a kind of stock or assessment, and no folder of data.
_KIND_OF_ASSESSMENT = re.compile(r"(?i)data[\s_-]?(?:poor|limited|moderate|rich)")
# These name a kind of model or of biomass, and no table of ages, lengths or catches.
_KIND_OF_ESTIMATE = re.compile(
    r"(?i)ages?[\s_]*\d+[\s_]*(?:\+|plus)|(?:age|length)[\s_-]?(?:based|structured)"
    r"|catch[\s_-]at[\s_-](?:age|length)[\s_-]model|biomass[\s_-]and[\s_-]catch(?:es)?"
)
_TOKEN = re.compile(r"[^\W\d_]+|\d+|\0")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
# Such as 19_12, 1.01a or -1, after a word such as model.
_NUMBER = re.compile(r"[\s_.#-]*(\d+)(?:[_.-]\d+)*(?:[a-z](?![^\W\d_]))?")
_VERSION = re.compile(r"\(\d+\)|(?<![^\W_])(?:[vVmM]|r)(?=[\d\0])|(?<![^\W_])new\W*$")


@dataclass(frozen=True)
class Segment:
    """One step of a path."""

    text: str
    kind: str
    # What is left as a possible stock's name, before the year and after it.
    name: str
    tail: str
    years: tuple[int, ...]
    # Those of file_names.toml; `numbered` for a name such as 5.09_extra; `stamp` for a whole date.
    marks: frozenset[str]
    # The number after a word such as retro.
    peel: int | None
    # Whether the name comes after the year, as in 2019_tuned.
    is_year_first: bool
    # The rule that read it, where that was not by the word lists alone.
    rule: str = field(default="", compare=False)
    # The name above, where that rule could not tell which of the two is the stock's.
    rival: str = field(default="", compare=False)

    @property
    def is_year(self) -> bool:
        """Whether it is a year and no more, as 2021 and 2021 update are."""
        is_plain = self.marks <= {"filler", "update", "accepted"}
        return bool(self.years) and is_plain and not self.name

    @property
    def described(self) -> str:
        return described(self.kind, self.text)


def described(kind: str, text: str) -> str:
    return kind if kind == "file name" else f"{kind} '{text}'"


@functools.lru_cache(maxsize=1 << 14)
def segment(text: str, kind: str = "folder") -> Segment:
    """Take a name apart."""
    undated, n_dates = _DATE.subn(
        lambda date: f" {''.join(filter(None, date.groups()))} ", _COPY_OF.sub("copy ", text)
    )
    undated = _PERIOD.sub(" data ", as_first_years(undated))
    # 2015.06, 2023.a050 and 2021.n.023 are a date and a model's number.
    is_numbered = bool(re.match(rf"{_YEAR}\.(?:[a-z]\.?)?\d", undated))
    years = tuple(map(int, YEAR_IN_TEXT.findall(undated)))
    undated = re.sub(r"(?<![^\W_])FY ?\0", "\0", YEAR_IN_TEXT.sub("\0", undated))
    words, marks, peel = _without_known_words(undated)
    head, year, rest = re.sub(r"[(\[]([\0\1])[)\]]", r"\1", words).partition("\0")
    name, tail = (_tidied(part) for part in (head + year, year + rest))
    is_year_first = bool(tail and not name)
    name, tail = (tail, "") if is_year_first else (name, tail)
    is_generic = marks == {"filler"} or (kind == "file name" and not (marks or years))
    if name.casefold() in ("stock", "stocks") and is_generic:
        name = ""  # As in stockSummaryTable.csv and stock.RData.
    # Five digits are a stock's code, as in Stock SMART.
    if is_numbered or (name[:1].isdigit() and not re.fullmatch(r"\d{5}", name)):
        marks.add("numbered")
    if tail and not is_area(tail) and (len(tail) == 1 or tail[0].isdigit()):
        marks, tail = marks | {"label"}, ""
    if "label" in marks and re.fullmatch(r"[A-Za-z]\d*", name) and not text.startswith(name):
        # As in run_a and modelB.
        marks.add("numbered")
    if n_dates and len(years) == 1:
        marks.add("stamp")
    return Segment(text, kind, name, tail, years, frozenset(marks), peel, is_year_first)


def _tidied(part: str) -> str:
    name = closed_up(part.replace("\1", "\0")).strip(" ,;")
    return name if any(map(str.isalnum, name)) else ""


def _without_known_words(text: str) -> tuple[str, set[str], int | None]:
    """The text with \\1 for each word of file_names.toml and its number; their marks; the peel."""
    text, n_versions = _VERSION.subn(" version ", text)
    kept, marks, peel, position, is_over = [], {"label"} if n_versions else set(), None, 0, False
    for start, word in _words(text):
        found = _marks(word.lower()) if start >= position else frozenset()
        if not found:
            continue
        kept += [] if is_over else [text[position:start]]
        end = start + len(word)
        # In New England cod and retro cod 2019 the stock's name is still to come.
        name_follows = not re.search(r"[^\W_]", "".join(kept)) and names_animal(text[end:])
        if name_follows and found == {"change"}:
            position = start
            continue
        number = _NUMBER.match(text, end)
        position = number.end() if number else end
        # SS3 is a program, not the third of anything.
        is_counted = number and word.lower() not in ("ss", "asap")
        marks |= found | ({"label"} if is_counted else set())
        peel = int(number[1]) if number and "peel" in found else peel
        is_over = is_over or bool(found & _ENDS_THE_NAME and not name_follows)
        kept.append("\1")
    return "".join(kept + ([] if is_over else [text[position:]])), marks, peel


def _words(text: str) -> list[tuple[int, str]]:
    """Each word and its place. BaseModel is two."""
    found = []
    for token in _TOKEN.finditer(text):
        start = token.start()
        for word in _HUMP.split(token[0]):
            found.append((start, word))
            start += len(word)
    return found


def words_in(name: str) -> list[str]:
    return [word.casefold() for _, word in _words(name)]


def _marks(word: str) -> frozenset[str]:
    """Of a word, or of two run together such as finalmodel."""
    mark_of = _mark_of()
    if word in mark_of:
        return frozenset([mark_of[word]])
    halves = ((word[:cut], word[cut:]) for cut in range(3, len(word) - 2))
    pair = next((pair for pair in halves if pair[0] in mark_of and pair[1] in mark_of), ())
    return frozenset(mark_of[half] for half in pair)


def has_other_words(name: str) -> bool:
    """Whether it has a word that says nothing of a run."""
    return any(len(word) > 2 and word.isalpha() and not _marks(word) for word in words_in(name))


def names_animal(name: str) -> bool:
    """Whether it names any kind of fish or the like, such as cod or rockfish."""
    return names_species(name) or any(_is_among(word, "collections") for word in words_in(name))


@functools.lru_cache(maxsize=1 << 12)
def names_species(name: str) -> bool:
    """Whether it names one kind of animal: cod does, and rockfish does not."""
    endings = tuple(_stock_words()["endings"])
    return any(
        _is_among(word, "animals")
        or (word.endswith(endings) and not _is_among(word, "collections"))
        for word in words_in(name)
    )


def is_collection(name: str) -> bool:
    """Such as GOA or west coast rockfish, but not vermilion rockfish."""
    kinds = [_is_among(w, "collections") or _is_among(w, "areas") for w in words_in(name)]
    return is_area(name) or all(kinds)


def is_area(name: str) -> bool:
    """Such as north, GOA or 5Z."""
    is_division = re.fullmatch(r"\d[A-Z]+[a-z]?", name)
    words = [word for word in words_in(name) if word.isalpha() and word not in ("of", "and")]
    return bool(is_division or (words and all(_is_among(word, "areas") for word in words)))


def names_survey(name: str) -> bool:
    """Such as trawl_table, but not no_survey, which says what was changed in a model."""
    return "change" not in segment(name).marks and _has_word(name, "surveys")


def names_other_data(name: str) -> bool:
    """A survey, catches, recruits or the like."""
    is_changed, name = "change" in segment(name).marks, without_kind_of_estimate(name)
    return not is_changed and (_has_word(name, "surveys") or _has_word(name, "other_data"))


def without_kind_of_estimate(name: str) -> str:
    return _KIND_OF_ESTIMATE.sub(" ", name)


def names_only_a_fit(name: str) -> bool:
    """Such as fit_2019, but not survey_fit."""
    words = [word for word in words_in(name) if names_other_data(word)]
    return bool(words) and all(_is_among(word, "fits") for word in words)


def names_spread(name: str) -> bool:
    return _has_word(name, "spreads")


def without_other_data(name: str) -> str:
    return " ".join(word for word in words_in(name) if not names_other_data(word))


def names_place(
    name: str, kind: Literal["data", "code", "derived", "forecast", "provisional"]
) -> bool:
    return _has_word(_KIND_OF_ASSESSMENT.sub("", name), kind)


def _has_word(name: str, kind: str) -> bool:
    return any(_is_among(word, kind) for word in words_in(name))


def is_vague(definition: str | None) -> bool:
    """Whether it could as well be a survey's biomass as a model's."""
    words = words_in(definition or "")
    return words in ([], ["biomass"], ["abundance"]) or names_other_data(definition or "")


def _is_among(word: str, kind: str) -> bool:
    return not _stock_words()[kind].isdisjoint([word, word.removesuffix("s")])


@functools.cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(files(__package__).joinpath("file_names.toml").read_text(encoding="utf-8"))


@functools.cache
def _stock_words() -> dict[str, frozenset[str]]:
    lists = _lists()["stocks"] | _lists()["tables"]
    return {kind: frozenset(words.split()) for kind, words in lists.items()}


@functools.cache
def _mark_of() -> dict[str, str]:
    listed = {word: mark for mark, words in _lists()["marks"].items() for word in words.split()}
    return {f"{word}s": mark for word, mark in listed.items() if len(word) > 2} | listed
