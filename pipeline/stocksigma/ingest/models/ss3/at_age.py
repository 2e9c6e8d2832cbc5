"""The tables of values at age. A morph is a sex, growth pattern, birth season and platoon."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stocksigma.ingest.models.ss3.sections import Report, Section
from stocksigma.population.at_age import Array

_BIOLOGY = ("seas", "morph", "sex", "age", "m", "wtbeg", "lenmat", "agemat", "matfecund")
_NUMBERS = ("area", "biopattern", "sex", "morph", "yr", "seas", "era", "0")
_SELECTIVITY = ("factor", "fleet", "yr", "morph", "0")


class Group(NamedTuple):
    """The fish of one morph in one area. Sex 1 is female."""

    area: int
    pattern: int
    sex: int
    platoon: int
    morph: int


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


def numbers_at_age(report: Report) -> dict[Group, dict[int | str, Array]] | None:
    """Thousands of fish at the start of each year; and of the unfished stock, under VIRG."""
    section = report.section("NUMBERS_AT_AGE", *_NUMBERS)
    if section is None:
        return None
    at = {name: index for index, name in enumerate(section.columns[: section.columns.index("0")])}
    places = [
        at.get(name, at["seas"]) for name in ("area", "biopattern", "sex", "platoon", "morph")
    ]
    year, season, era = at["yr"], at["seas"], at["era"]
    keys: dict[int, tuple[Group, int | str]] = {}
    groups: dict[tuple[str, ...], Group] = {}
    for index, line in enumerate(section.lines):
        # Beg/Mid is M in the rows for the middle of a season.
        if " M " in line:
            continue
        cells = line.split(None, len(at))
        try:
            if cells[season] != "1" or cells[era] == "INIT":
                continue
            when = "VIRG" if cells[era] == "VIRG" else int(cells[year])
            labels = tuple([cells[place] for place in places])
            if labels not in groups:
                groups[labels] = Group(*map(int, labels))
        except (IndexError, ValueError):
            raise section.damaged(index, "has a row that cannot be read") from None
        keys[index] = groups[labels], when
    found: dict[Group, dict[int | str, Array]] = defaultdict(dict)
    for (group, when), numbers in zip(
        keys.values(), section.at_age(list(keys)) if keys else [], strict=True
    ):
        found[group][when] = numbers
    return dict(found)


def age_selectivity(report: Report) -> Section | None:
    return report.section("AGE_SELEX", *_SELECTIVITY)


def factor_rows(section: Section, factor: str, year: int) -> dict[tuple[str, int], Array]:
    """By fleet and morph, a factor's latest values up to this year, or failing that its first."""
    cells = [rb"[^ \n]+"] * section.columns.index("morph")
    cells[0] = re.escape(factor.encode())
    for name, pattern in ("fleet", rb"(?P<fleet>\w+)"), ("yr", rb"(?P<year>\d{1,4})"):
        cells[section.columns.index(name)] = pattern
    row = re.compile(b"\n" + b" +".join([*cells, rb"(?P<morph>\d{1,4}) "]))
    chosen: dict[tuple[bytes, bytes], int] = {}
    for found in row.finditer(section.report.data, section.start, section.end):
        if (key := (found["fleet"], found["morph"])) not in chosen or int(found["year"]) <= year:
            chosen[key] = found.start()
    keys = [(fleet.decode(), int(morph)) for fleet, morph in chosen]
    return dict(zip(keys, section.at_age_after([*chosen.values()]), strict=True)) if chosen else {}
