"""The tables of values at age. A morph is a sex, growth pattern, birth season and platoon."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from stocksigma.ingest.models.ss3.sections import Report, Section, to_number
from stocksigma.population.at_age import Array

_BIOLOGY = ("seas", "morph", "sex", "age", "m", "wtbeg", "lenmat", "agemat", "matfecund")
_NUMBERS = ("area", "biopattern", "sex", "morph", "yr", "seas", "era", "0")
_SELECTIVITY = ("factor", "fleet", "yr", "seas", "morph", "0")
_MORTALITY = ("area", "biopattern", "sex", "settlement", "yr", "seas", "era", "0")
# Factors of AGE_SELEX: those printed for one year, and those printed for each.
_DEAD, _SELECTED = ("dead_nums", "dead*wt"), ("sel_nums", "sel*wt")
_ONE_YEAR = re.compile(rb"\n(?:sel|dead)[_*]")
_BEFORE_3_30 = re.compile(rb"V3\.[0-2]\d")
_YEARLY = ("Fecund", "Asel2", "bodywt")


class Group(NamedTuple):
    """The fish of one morph in one area. Sex 1 is female."""

    area: int
    pattern: int
    sex: int
    platoon: int
    morph: int
    settlement: int


Numbers: TypeAlias = dict[Group, dict[int | str, Array]]
# By factor, year, season, fleet and morph. A factor that is printed for one year has year 0.
FactorRows: TypeAlias = dict[tuple[str, int, int, str, int], Array]


@dataclass(frozen=True)
class Biology:
    """A morph's values at each age from 0, at the start of the end year."""

    female: bool
    m: Array
    weight: Array
    maturity: Array
    fecundity: Array


def biology_at_age(report: Report) -> dict[int, Biology] | None:
    section = report.section("Biology_at_age*", *_BIOLOGY)
    if section is None or not section.lines:
        return None
    section = replace(section, width=max(map(section.columns.index, _BIOLOGY)) + 1)
    values = {name: section.numbers(name) for name in _BIOLOGY}
    # -1 stands for a kind of maturity that the model does not use.
    maturity = abs(values["lenmat"]) * abs(values["agemat"])
    morphs = {}
    for morph in dict.fromkeys(values["morph"].tolist()):
        rows = np.flatnonzero((values["morph"] == morph) & (values["seas"] == 1))
        if not np.array_equal(values["age"][rows], np.arange(max(len(rows), 2))):
            raise section.damaged(int(np.argmax(values["morph"] == morph)), "lacks an age")
        morphs[int(morph)] = Biology(
            bool(values["sex"][rows[0]] == 1),
            values["m"][rows],
            values["wtbeg"][rows],
            maturity[rows],
            values["matfecund"][rows],
        )
    return morphs


def numbers_at_age(report: Report, in_season: int = 1) -> Numbers | None:
    """Thousands of fish at the start of a season of each year; and the virgin stock's, as VIRG."""
    section = report.section("NUMBERS_AT_AGE", *_NUMBERS)
    if section is None:
        return None
    at = {name: index for index, name in enumerate(section.columns[: section.columns.index("0")])}
    places = [at.get(name) for name in ("area", "biopattern", "sex", "platoon", "morph")]
    places.append(at.get("settlement", at.get("birthseas")))
    year, season, era = at["yr"], at["seas"], at["era"]
    keys: dict[int, tuple[Group, int | str]] = {}
    groups: dict[tuple[str, ...], Group] = {}
    for index, line in enumerate(section.lines):
        # Beg/Mid is M in the rows for the middle of a season.
        if " M " in line:
            continue
        cells = line.split(None, len(at))
        try:
            if cells[season] != str(in_season) or cells[era] == "INIT":
                continue
            when = "VIRG" if cells[era] == "VIRG" else int(cells[year])
            labels = tuple(["1" if place is None else cells[place] for place in places])
            if labels not in groups:
                groups[labels] = Group(*map(int, labels))
        except (IndexError, ValueError):
            raise section.damaged(index, "has a row that cannot be read") from None
        keys[index] = groups[labels], when
    found: Numbers = defaultdict(dict)
    for (group, when), numbers in zip(
        keys.values(), section.at_age(list(keys)) if keys else [], strict=True
    ):
        found[group][when] = numbers
    return dict(found)


def factor_rows(report: Report, years: Sequence[int], benchmark: int) -> FactorRows | None:
    """From AGE_SELEX, which holds the benchmark years' means under a year before the first."""
    section = report.section("AGE_SELEX", *_SELECTIVITY)
    if section is None:
        return None
    # The factors that are printed for one year come last, and are found without a search of all.
    first = _ONE_YEAR.search(report.data, section.start, section.end)
    tail = replace(section, start=first.start() if first else section.start)
    dead = _matching(tail, _DEAD, r"\d{1,4}")
    values = section.at_age_after([row.start() for row in dead]) if dead else np.empty(0)
    found = {_key(row): at_age for row, at_age in zip(dead, values, strict=True)}
    yearly = _matching(section, _YEARLY, "|".join(map(str, [*years, benchmark])))
    rows = {_key(row): row["values"] for row in yearly}
    # Version 3.03 has no benchmark year, and means something else by bodywt.
    if yearly and int(yearly[0]["yr"]) == benchmark:
        later = (row.start() for row in yearly if int(row["yr"]) > benchmark)
        head = replace(section, end=next(later, section.end))
        more = _matching(tail, _SELECTED, r"\d{1,4}") + _matching(head, ["F"], str(benchmark))
        rows |= {_key(row): row["values"] for row in more}
    # Most rows repeat another year's.
    parse = functools.cache(_optional_values)
    return found | {key: parse(text) for key, text in rows.items()}


def mortality_at_end(report: Report) -> dict[tuple[int, int], Array]:
    """Yearly M in the end year, by morph and season."""
    section = report.section("Biology_at_age*", *_BIOLOGY)
    assert section
    section = replace(section, width=max(map(section.columns.index, ("seas", "morph", "m"))) + 1)
    morph, season, m = (section.numbers(name) for name in ("morph", "seas", "m"))
    keys = dict.fromkeys(zip(morph.tolist(), season.tolist(), strict=True))
    return {(int(g), int(s)): m[(morph == g) & (season == s)] for g, s in keys}


def mortality_by_year(report: Report, end_year: int) -> dict[tuple[int, ...], Array]:
    """Yearly M from the end year on and, as year 0, in the benchmark years, where it is printed.

    It is by year, season, area, growth pattern, sex and settlement. Area 0 stands for any.
    """
    if _BEFORE_3_30.search(report.data[:200]):
        return {}
    section = report.section("Natural_Mortality", *_MORTALITY)
    if section is None:
        return _benchmark_mortality(report)
    names = ("yr", "seas", "area", "biopattern", "sex", "settlement")
    places = [section.columns.index(name) for name in names]
    found = {}
    is_wanted = re.compile(f" (?:FORE|BENCH|{end_year}) ").search
    rows = [index for index, line in enumerate(section.lines) if is_wanted(line, 0, 60)]
    for index, m in zip(rows, section.at_age(rows) if rows else [], strict=True):
        line = section.lines[index]
        year, *key = _whole_numbers(section, index, places)
        found[0 if " BENCH " in line else year, *key] = m
    return found


def sex_change(report: Report) -> dict[int, Array]:
    """By morph, the share of each age that changes sex in a year; empty if it is not printed."""
    section = report.section("Biology_at_age*", *_BIOLOGY)
    if section is None or "hermatrans" not in section.columns:
        return {}
    morph, shares = (
        section.numbers("morph"),
        np.array([*map(to_number, section.text("hermatrans"))]),
    )
    by_morph = {int(each): shares[morph == each] for each in set(morph.tolist())}
    return {each: share for each, share in by_morph.items() if np.isfinite(share).all()}


def movement(report: Report) -> dict[tuple[int, ...], Array]:
    """The share of each age that moves or stays, by season, growth pattern, source and goal."""
    section = report.section("MOVEMENT", "seas", "sourcearea", "destarea", "0")
    if section is None or not section.rows:
        return {}
    rows = range(len(section.rows))
    keys = [_whole_numbers(section, row, range(4)) for row in rows]
    rates = dict(zip(keys, section.at_age(rows), strict=True))
    moves = any(source != goal and rate.any() for (_, _, source, goal), rate in rates.items())
    return rates if moves else {}


def _benchmark_mortality(report: Report) -> dict[tuple[int, ...], Array]:
    names = ("seas", "biopattern", "sex", "settlement")
    section = report.section("Natural_Mortality_Bmark", *names, "0")
    if section is None or not section.lines:
        return {}
    rows, places = range(len(section.lines)), [section.columns.index(name) for name in names]
    keys = (_whole_numbers(section, row, places) for row in rows)
    by_row = zip(keys, section.at_age(rows), strict=True)
    return {(0, season, 0, *key): m for (season, *key), m in by_row}


def _whole_numbers(section: Section, row: int, places: Sequence[int]) -> tuple[int, ...]:
    cells = section.lines[row].split(None, max(places) + 1)
    try:
        return tuple(int(cells[place]) for place in places)
    except (IndexError, ValueError):
        raise section.damaged(row, "has a row that cannot be read") from None


def _optional_values(text: bytes) -> Array:
    """A weight is nan at an age that is not selected, and so counts as 0."""
    try:
        values = np.array(text.split(), float)
    except ValueError:
        values = np.array([to_number(cell) for cell in text.decode("latin-1").split()])
    return np.where(np.isfinite(values), values, 0)


def _key(row: re.Match[bytes]) -> tuple[str, int, int, str, int]:
    factor = row["factor"].decode()
    year = 0 if factor in _DEAD + _SELECTED else int(row["yr"])
    return factor, year, int(row["seas"]), row["fleet"].decode(), int(row["morph"])


def _matching(section: Section, factors: Sequence[str], years: str) -> list[re.Match[bytes]]:
    whole = r"\d{1,4}"
    patterns = {"factor": "|".join(map(re.escape, factors)), "fleet": r"\w+", "yr": years}
    patterns |= {"seas": whole, "morph": whole}
    cells = [
        f"(?P<{name}>{patterns[name]})" if name in patterns else r"[^ \n]+"
        for name in section.columns[: section.columns.index("0")]
    ]
    row = re.compile(("\n" + " +".join([*cells, r"(?P<values>[^\n]*)"])).encode())
    return list(row.finditer(section.report.data, section.start, section.end))
