"""What the header of a summary table's column says: its quantity, and which statistic of it."""

import functools
import re
import tomllib
from dataclasses import dataclass
from importlib import resources
from typing import Literal

from stocksigma.ingest.tabular import quantities
from stocksigma.vocabulary import headers

_NAMES = tomllib.loads(
    resources.files("stocksigma.vocabulary").joinpath("headings.toml").read_text("utf-8")
)
_SIZES = {headers.key(name): size for size, names in _NAMES["sizes"].items() for name in names}
_STATISTICS = {word: name for name, words in _NAMES["statistics"].items() for word in words}
_FILLER, _RELATIVE, _DOUBTFUL, _OTHER = (
    set(_NAMES["words"][key]) for key in ("filler", "relative", "doubtful", "other")
)

# Such as 2.5%, q97.5, SSB_95 and R's X2.5. Not the 5 of age 5 or of 5+.
_PERCENTILE = re.compile(
    r"(?i)(?:^|(?<=[\s_.(]))(?<!age.)[qpx]?(?:0\.)?(0?2\.?5|0?5|10|50|75|80|90|95|97\.?5)"
    r"(?:th| ?%|\.?$|(?=\)$))"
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


@functools.lru_cache(maxsize=4096)
def parse(header: str) -> Heading:
    text, unit = quantities.with_unit(header)
    if not text and unit:
        return Heading("unknown", header, "estimate", None)
    text, statistic, percentile = _without_statistic(_JOINED.sub(r"\1 ", text))
    if unit is None:
        text, unit = quantities.with_unit(text)
    logged = _LOG.match(text)
    is_log = text.lower() in ("log", "ln") or bool(logged and _kind(logged[1]) != "unknown")
    if is_log:
        text = logged[1] if logged else ""
    if not text:
        return Heading("bare" if header else "unknown", "", statistic, unit, percentile, is_log)
    quantity = _SIZES.get(headers.key(text), text)
    return Heading(_kind(text), quantity, statistic, unit, percentile, is_log)


def is_bare_estimate(header: str) -> bool:
    """Such as median, which does not say of what."""
    return (parse(header).kind, parse(header).statistic) == ("bare", "estimate")


def _without_statistic(text: str) -> tuple[str, str, float | None]:
    plain = _REPEAT.sub("", text)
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
    is_size = bool(quantities.STOCK_SIZE.search(text))
    is_other = quantities.names_catch_or_recruits(text)
    if is_size:
        # Such as catch biomass, or SSB_F, where F may be females.
        return "unknown" if is_other or words & _DOUBTFUL else "size"
    return "other" if is_other or words & _OTHER else "unknown"
