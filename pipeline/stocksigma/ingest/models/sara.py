"""SARA files: the summary that each North Pacific groundfish assessment submits to NOAA.

A header has a value a line, each before a comment. Then each #KEYWORD is followed by its numbers.
The form of 2022 on gives the header under keywords too. Excel may have put tabs or commas
between the words, and quotes around them.
"""

import re

import numpy as np

from stocksigma.errors import Code, InputError, marked
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import admb_text, estimates
from stocksigma.ingest.models.admb_text import Section
from stocksigma.ingest.records import Contents, ModelRun, RunSeries

_SIGN = re.compile(
    r'(?:^|[\r\n])[ \t"]*(?:\d{4}[ \t",;]*#\W{0,3}ASSESS_YEAR|# ?(?:FISHERYYEAR|SPAWNBIOMASS)\b)'
    r"|\A\w+[ \t]+#[ \t]*stock\s+\w+[ \t]+#"
)
_KEYWORD = re.compile(r"# ?([A-Z_]{3,})\b")
_KEYED = re.compile(r'(?m)^"?# ?([A-Z_]{3,})\b.*\n([^#\n]*)')
# The form asks for double quotes, and authors and their editors write any kind.
_AROUND_A_VALUE = " \t,;\"'\u2018\u2019\u201c\u201d"
_SERIES = ("FISHERYYEAR", "SPAWNBIOMASS", "TOTALBIOMASS")
# Lines of the header, from 0.
_STOCK, _REGION, _YEAR, _UPDATE = 0, 1, 2, 5
# Crab assessments give a carapace width in place of an age.
_OLDEST_PLUS_AGE = 20
# Catch limits are set for two years ahead.
_MOST_FORECASTS = 2


def read_file(source: Source) -> Contents | None:
    """Some flatfish models print the same lines within their report."""
    if source.options.series or not source.is_text:
        return None
    is_report = source.suffix == ".rep"
    if not _SIGN.search(admb_text.text_of(source) if is_report else source.opening_text):
        return None
    text = admb_text.text_of(source)
    header, sections = _parts(source, text)
    header = _keyed_header(text) or header
    values = [value.strip(_AROUND_A_VALUE) for value, _ in header]
    if len(values) <= _YEAR or not re.fullmatch("(19|2[01])[0-9]{2}", values[_YEAR]):
        cause = "this SARA file does not start with its stock, region and assessment year"
        problems = estimates.unreadable(source, cause).problems
        raise InputError(*marked(problems, Code.UNREADABLE_MODEL, is_unsigned=True))
    years = sections.get("FISHERYYEAR", Section("", 0)).vector()
    series = _series(source, sections, years, _total(header))
    for one in series:
        admb_text.check_ending(source, text, one.biomass, one.row)
    stated, last = int(values[_YEAR]), int(years[-1])
    # A model's code has the year as a constant, which its author may not have changed.
    is_stale = last > stated + (0 if is_report else _MOST_FORECASTS)
    if is_stale:
        source.note(f"Its ASSESS_YEAR, {stated}, was not used, since its years run to {last}.")
    last = last if is_stale else min(last, stated)
    series, left_out = estimates.within(series, None, last)
    # A header that lacks a line has a number in this place.
    kind = "".join(values[_UPDATE : _UPDATE + 1]).lower()
    run = ModelRun(
        "SARA",
        series,
        last,
        stock=f"{values[_STOCK]} {values[_REGION]}".upper(),
        assessment_year=None if is_stale else stated,
        assessment_type=kind if kind[:1].isalpha() else None,
        catch=estimates.catch_by_year(years, sections.get("TOTALCATCH", Section("", 0)).vector()),
        left_out=left_out,
    )
    return Contents("SARA file", runs=[run])


def _series(
    source: Source, sections: dict[str, Section], years: estimates.Numbers, total: str
) -> list[RunSeries]:
    """A stock without an age-structured model has only a total biomass."""
    series: list[RunSeries] = []
    for name, definition in ("SPAWNBIOMASS", estimates.SPAWNING_BIOMASS), ("TOTALBIOMASS", total):
        part = sections.get(name)
        if part is None or np.isnan(values := part.vector()).all():
            continue
        if series and len(values) != len(years):
            source.note(
                f"#{name} was not read: it has {len(values)} values for {len(years)} years."
            )
            continue
        series.append(
            estimates.series(source, f"#{name}", years, values, definition, "mt", rows=part.lines())
        )
    if not series:
        raise estimates.unreadable(source, "this SARA file has no numbers under #SPAWNBIOMASS")
    return series


def _parts(source: Source, text: str) -> tuple[list[tuple[str, str]], dict[str, Section]]:
    """The header's values with their comments, and the section under each keyword."""
    header, sections, current = [], dict[str, Section](), None
    lines = text.split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()]
    dated = next((at for at, index in enumerate(filled) if "ASSESS_YEAR" in lines[index]), 0)
    start = filled[max(dated - _YEAR, 0)]
    for number, line in enumerate(lines[start:], start + 1):
        # A comma inside quotes groups thousands; elsewhere it parts cells.
        line = re.sub(r'"[\d,.]+"', lambda cell: cell[0].replace(",", ""), line)
        line = re.sub('[",;]' if _is_parted_by_commas(line) else '"', " ", line).strip()
        value, _, comment = line.partition("#")
        if keyword := _KEYWORD.match(line):
            current = Section(keyword[1], number)
            sections.setdefault(keyword[1], current)
        elif current is None and value:
            header.append((" ".join(value.split()), comment))
        elif current and current.rows and line.startswith("#"):
            current = Section("", number)
        elif current and value and current.label in _SERIES:
            words = [re.sub(r",(?=\d{3}\b)", "", word) for word in value.split()]
            if wrong := next((word for word in words if not admb_text.is_number(word)), None):
                cause = f"#{current.label} has '{wrong[:20]}' where a number should be"
                raise estimates.unreadable(source, cause, number)
            current.rows.append((number, words))
        elif current and current.label == "TOTALCATCH":
            current.rows.append((number, list(filter(admb_text.is_number, value.split()))))
    return header, sections


def _keyed_header(text: str) -> list[tuple[str, str]]:
    """The form of 2022 on gives each value on the line below its keyword. This is the old order."""
    given = {key: value.strip(_AROUND_A_VALUE) for key, value in _KEYED.findall(text)}
    if not all(given.get(key) for key in ("STOCK", "REGION", "ASMT_YEAR")):
        return []
    values = [given.get(key, "") for key in ("STOCK", "REGION", "ASMT_YEAR", "TIER", "TIER2")]
    kind = given.get("ASMT_TYPE", "").replace("Updates", "Update")
    return [(value, "") for value in (*values, kind)]


def _is_parted_by_commas(line: str) -> bool:
    """Unless its numbers are parted by spaces and have commas within, as in 1,200 1,350."""
    return not re.match(r"\s*\d{1,3}(?:,\d{3})*(?:\.\d+)?[ \t]+\d", line)


def _total(header: list[tuple[str, str]]) -> str:
    age = next((value for value, comment in header if re.match(r"\s*age\+", comment)), "")
    age = age.removesuffix("+")
    is_age = bool(re.fullmatch("[0-9]{1,2}", age)) and 0 < int(age) <= _OLDEST_PLUS_AGE
    return f"age {int(age)}+ biomass" if is_age else estimates.TOTAL_BIOMASS
