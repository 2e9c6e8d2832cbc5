"""Endings that date a run and are no part of its stock's name, as in cod19 and cod_spring."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from stocksigma.ingest.identity.branches import latest_likeness, years_of
from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.witness import Likeness
from stocksigma.text import fold

_SHORT_YEAR = re.compile(r"(.*[^\W\d_])[\s_-]?(\d\d)")
_SEASON = re.compile(r"(?i)(.+?)[\s_-]+(?:spring|summer|autumn|fall|winter)")


def drop_suffixes(runs: Sequence[Subject], known: Collection[str]) -> None:
    """Change the runs' paths. `known` has the folded names that the user has given stocks."""
    _read_short_years(runs, known)
    _drop_seasons(runs, known)


def _names_by_stem(
    runs: Sequence[Subject], pattern: re.Pattern[str], known: Collection[str]
) -> Iterator[tuple[str, dict[str, list[tuple[Subject, int]]]]]:
    """The names that match, by their first part, with the runs and places that have each."""
    stems: dict[str, dict[str, list[tuple[Subject, int]]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        for place, step in enumerate(run.path):
            if place >= run.n_outside and (found := pattern.fullmatch(step.name)):
                stems[fold(found[1])][step.name].append((run, place))
    return (item for item in stems.items() if not any(fold(name) in known for name in item[1]))


def _read_short_years(runs: Sequence[Subject], known: Collection[str]) -> None:
    """cod17 and cod23 are cod, if the numbers keep step with the ends of their data."""
    for _, names in _names_by_stem(runs, _SHORT_YEAR, known):
        years, ends = {}, set()
        for name, places in names.items():
            own = {run.model.end_year for run, _ in places if not run.looks_like_side_run}
            end = max(own, default=0)
            if len(own) == 1 and (lag := (int(name[-2:]) - end) % 100) <= 2:
                years[name] = end + lag
                ends.add(end)
        for name, year in years.items() if len(ends) == len(names) > 1 else ():
            for run, place in names[name]:
                step = run.path[place]
                stem = name[:-2].rstrip(" _-")
                run.path[place] = replace(step, name=stem, years=step.years or (year,))


def _drop_seasons(runs: Sequence[Subject], known: Collection[str]) -> None:
    """cod_spring_2017 and cod_2023 are cod. Spring and autumn herring each have several years."""
    for stem, names in _names_by_stem(runs, _SEASON, known):
        groups = [[run for run, _ in places] for places in names.values()]
        if any(len(years_of(group)) > 1 for group in groups):
            continue
        groups += [[run for run in runs if any(fold(step.name) == stem for step in run.path)]]
        pairs = list(combinations(filter(None, groups), 2))
        if pairs and not any(
            years_of(a) & years_of(b) or latest_likeness(a, b) is Likeness.UNRELATED
            for a, b in pairs
        ):
            for name, places in names.items():
                for run, place in places:
                    run.path[place] = replace(run.path[place], name=_SEASON.sub(r"\1", name))
