"""What a heading says: its quantity, its unit and statistic and, in a history table, its model.

The words are in vocabulary/headings.toml. Which spellings mean one definition is decided later.
"""

import functools
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Literal

from stocksigma.ingest.containers.cells import Labels
from stocksigma.vocabulary import headers
from stocksigma.vocabulary.file_names import without_kind_of_estimate

_NAMES = tomllib.loads(
    resources.files("stocksigma.vocabulary").joinpath("headings.toml").read_text("utf-8")
)
_SIZES = {headers.key(name): size for size, names in _NAMES["sizes"].items() for name in names}
_STATISTICS = {word: name for name, words in _NAMES["statistics"].items() for word in words}
_FILLER, _RELATIVE, _DOUBTFUL, _OTHER = (
    set(_NAMES["words"][key]) for key in ("filler", "relative", "doubtful", "other")
)

_STOCK_SIZE, _SCREENED, _RECRUITS, _FISHERY, _SAMPLES, _NO_MODEL = (
    re.compile(rf"(?<![a-z])(?:{'|'.join(_NAMES['patterns'][key])})(?![a-z])", re.IGNORECASE)
    for key in ("stock_size", "screened", "recruits", "fishery", "samples", "no_model")
)

# Such as 2.5%, q97.5, SSB_95 and R's X2.5. Not the 5 of age 5, of model 19.5 or of 5+.
_PERCENTILE = re.compile(
    r"(?i)(?:^|(?<=[\s_.(]))(?<!age.)(?<!run.)(?<!model.)(?<!\d\.)[qpx]?(?:0\.)?"
    r"(0?2\.?5|0?5|10|50|75|80|90|95|97\.?5)(?:th| ?%|\.?$|(?=\)$))"
)
_STANDARD = re.compile(r"(?i)standard(?=[\s_.]?(?:dev|err))[\s_.]?[a-z]+|std(?:dev|err)[a-z]+")
# Such as lowerCI, and the sd2 of a second assessment.
_RUN_ON = re.compile(
    r"(?i)(?<![a-z])(low|lower|high|upper|sd|se|cv)(?:ci|bound|limit|\d(?![\d.%]))(?![a-z])"
)
_WORD = re.compile(r"[^\W_]+")
# R and pandas number the repeats of a header.
_REPEAT = re.compile(r"(?<=[A-Za-z)])(\.|\.\.\.)\d{1,2}$")
_LOG = re.compile(r"(?i)^(?:log|ln)(?!10)[\s_.(]*(.+?)\)?$")
_JOINED = re.compile(r"^(SSB|TSB|ssb|tsb|B|F)(?=(?i:low(er)?|lo|high|hi|upper|sd|se|cv)$)")


@dataclass(frozen=True)
class Heading:
    """`kind` is bare where the header is only a statistic, such as Low, of some other column."""

    kind: Literal["size", "other", "unknown", "bare"]
    # The header less its statistic and unit; for stock size, its definition.
    quantity: str
    statistic: str
    unit: str | None
    # The percentile that a bound is, where the header gives it.
    percentile: float | None = None
    is_log: bool = False

    @property
    def key(self) -> str:
        return headers.key(self.quantity.replace("+", "plus"))


@dataclass(frozen=True)
class SeriesHeading:
    """The heading of one assessment's series in a history table, less its year."""

    role: Literal["estimate", "low", "high", "spread", "other"]
    definition: str | None
    unit: str | None
    model: str


@functools.lru_cache(maxsize=4096)
def parse(header: str) -> Heading:
    """One column's header, such as `SSB (mt)`, `log_SSB.sd` or `Upper 95%`."""
    text, unit = with_unit(header)
    if not text and unit:
        return Heading("unknown", header, "estimate", None)
    text, statistic, percentile = _without_statistic(_JOINED.sub(r"\1 ", text))
    if unit is None:
        text, unit = with_unit(text)
    logged = _LOG.match(text)
    is_log = text.lower() in ("log", "ln") or bool(logged and _kind(logged[1]) != "unknown")
    if is_log:
        text = logged[1] if logged else ""
    if not text:
        return Heading("bare" if header else "unknown", "", statistic, unit, percentile, is_log)
    quantity = _SIZES.get(headers.key(text), text)
    return Heading(_kind(text), quantity, statistic, unit, percentile, is_log)


@functools.lru_cache(maxsize=4096)
def parse_series(pieces: Sequence[str]) -> SeriesHeading:
    """From the parts around the year, such as ('SSB (mt)', 'base'): quantities or models' names."""
    quantities, models, statistics, unit = [], [], set(), None
    for piece in pieces:
        text, written_unit = with_unit(_tidy(_NO_MODEL.sub("", piece)))
        heading = parse(text)
        unit = unit or written_unit or heading.unit
        if names_quantity(text):
            quantities.append(text if heading.is_log else heading.quantity)
        elif text:
            models.append(text)
            if heading.percentile and (heading.kind != "bare" or text.isdigit()):
                # A model may be called 5, or 10% cut.
                heading = parse(re.sub(r"[\d%]", "", text))
        statistics.add(heading.statistic)
    role = "other" if any(map(_is_catch_or_recruits, quantities)) else _role(statistics)
    return SeriesHeading(role, " ".join(quantities) or None, unit, " ".join(models))


def is_bare_estimate(header: str) -> bool:
    """Such as median, which does not say of what."""
    return (parse(header).kind, parse(header).statistic) == ("bare", "estimate")


def names_size(text: str) -> bool:
    """Whether it has a word for stock size, whatever else it says. A lone B may be anything."""
    return bool(_STOCK_SIZE.search(text)) or (len(text) > 1 and parse(text).kind == "size")


def is_screened(text: str) -> bool:
    """Such as depletion or an index, which is passed on for screening to judge."""
    return bool(_SCREENED.search(text))


def names_quantity(text: str) -> bool:
    if len(text) == 1:
        # 2009f is a model, as 2009a is.
        return text in "FR"
    return names_size(text) or any(it.search(text) for it in (_SCREENED, _RECRUITS, _FISHERY))


def names_samples(text: str) -> bool:
    """Such as ages, hauls or temperature: what was sampled or measured, and not estimated."""
    return bool(_SAMPLES.search(without_kind_of_estimate(text))) and not names_size(text)


def is_of_the_fishery(text: str) -> bool:
    """Catch, fishing mortality and the like; not catch per unit effort, which is an index."""
    is_size = _STOCK_SIZE.search(text) or is_screened(text) or re.search(r"(?i)\bper\b", text)
    return bool(_FISHERY.search(text)) and not is_size


def with_unit(text: str) -> tuple[str, str | None]:
    """A quantity and the unit written in it. Brackets that hold no unit stay in the quantity."""
    text = headers.narrowed(text)
    if headers.UNIT.fullmatch(text) and text.lower() != "eggs":
        return "", text
    rest, unit = headers.split_unit(text)
    return (rest, unit) if re.search(rf"(?i)\b({headers.UNIT.pattern})\b", unit) else (text, None)


def split_units(definitions: Labels) -> tuple[Labels, Labels]:
    """`with_unit` for a column."""
    quantities = definitions.map(lambda name: with_unit(name)[0])
    return quantities, definitions.map(lambda name: with_unit(name)[1])


def _role(statistics: set[str]) -> Literal["estimate", "low", "high", "spread"]:
    if statistics & {"sd", "cv", "variance"}:
        return "spread"
    return "low" if "low" in statistics else "high" if "high" in statistics else "estimate"


def _is_catch_or_recruits(text: str) -> bool:
    return is_of_the_fishery(text) or bool(_RECRUITS.search(text) and not _STOCK_SIZE.search(text))


def _without_statistic(text: str) -> tuple[str, str, float | None]:
    plain = _RUN_ON.sub(r"\1", _STANDARD.sub("sd", _REPEAT.sub("", text)))
    said = [_STATISTICS[w] for w in _WORD.findall(plain.lower()) if w in _STATISTICS]
    statistic = next((name for name in said if name != "estimate"), "estimate")
    percentile = None
    if found := _PERCENTILE.search(plain if said else text):
        plain = (plain if said else text).replace(found[0], " ", 1)
        digits = found[1]
        percentile = {"025": 2.5, "975": 97.5}.get(digits) or float(digits)
        if statistic == "estimate" and percentile != 50:
            statistic = "low" if percentile < 50 else "high"
        elif statistic in ("low", "high") and percentile >= 80 and percentile != 97.5:
            # In Lower 95% and Upper 95%, the figure is the interval's.
            percentile = 50 + percentile / (2 if statistic == "high" else -2)
    if not said and not found:
        return text, statistic, None
    rest = _WORD.sub(lambda w: "" if w[0].lower() in {*_STATISTICS, *_FILLER} else w[0], plain)
    return " ".join(re.sub(r"\(\W*\)", "", rest).split()).strip(" _.,:;-"), statistic, percentile


def _kind(text: str) -> Literal["size", "other", "unknown"]:
    words = set(_WORD.findall(text.lower()))
    outside_brackets = re.sub(r"\([^()]*\)", "", text)
    if "log10" in words:
        return "unknown"
    if words & _RELATIVE or "/" in outside_brackets or re.search(r"(?i)%|msy", text):
        return "other"
    if headers.key(text) in _SIZES:
        return "size"
    is_size = bool(_STOCK_SIZE.search(text))
    is_other = bool(_FISHERY.search(text) or _RECRUITS.search(text))
    if is_size:
        # Such as catch biomass, or SSB_F, where F may be females.
        return "unknown" if is_other or words & _DOUBTFUL else "size"
    return "other" if is_other or words & _OTHER else "unknown"


def _tidy(text: str) -> str:
    text = re.sub(r"\(\s*\)|^\s*\)|\(\s*$", "", text)
    return " ".join(text.split()).strip(" _.,:;-")
