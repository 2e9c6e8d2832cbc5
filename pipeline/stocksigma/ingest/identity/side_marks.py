"""Correct, from their neighbours, the names that say or fail to say that a run is a side run."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.witness import Likeness, likeness
from stocksigma.vocabulary.file_names import SIDE, names_animal, words_in

_NUMBERED = re.compile(r"(.*?)(\d+)(\D*)")

Place = tuple[str, ...]


def correct_side_marks(runs: Sequence[Subject]) -> None:
    """Change the runs' paths."""
    below: dict[Place, list[Subject]] = defaultdict(list)
    for run in runs:
        for place in range(run.n_outside, len(run.path)) if not run.looks_like_side_run else ():
            below[_above(run, place)].append(run)
    _mark_peels(below)
    for run in runs:
        _unmark_only_fit(run, below)


def _above(run: Subject, place: int) -> Place:
    return tuple(step.text for step in run.path[:place])


def _mark_peels(below: dict[Place, list[Subject]]) -> None:
    """minus1 and minus2 lack one and two of a neighbour's years, as 2023/to2021 and to2020 do."""
    for above, runs in below.items():
        place = len(above)
        families: dict[Place, dict[Subject, int]] = defaultdict(dict)
        for run in runs:
            if found := _NUMBERED.fullmatch(run.path[place].text):
                families[found[1], found[3]][run] = int(found[2])
        for family in families.values():
            ends = sorted({run.data_end for run in family})
            if len(ends) < 2 or ends != list(range(ends[0], ends[-1] + 1)):
                continue
            # They may have a folder to themselves.
            others = [r for r in runs if r not in family] or below.get(above[:-1], [])
            full = [run for run in others if run.data_end == ends[-1] + 1]
            if full and _are_peels(family, place, full):
                for run, number in family.items():
                    step = run.path[place]
                    peel = None if step.years else number
                    marks = step.marks | {"peel"}
                    run.path[place] = replace(step, name="", tail="", marks=marks, peel=peel)


def _are_peels(family: dict[Subject, int], place: int, full: list[Subject]) -> bool:
    """Numbered by the years removed, or by their last years after a word that names no stock."""
    longest = max(family, key=lambda run: run.data_end)
    found = {likeness(longest.model, run.model) for run in full}
    is_configured = any(run.options.role or run.options.assessment_year for run in family)
    if is_configured or found == {Likeness.UNRELATED}:
        return False
    step, above = longest.path[place], longest.path[longest.n_outside : place]
    if all(number == full[0].data_end - run.data_end for run, number in family.items()):
        # sp1 and sp2 beside cod may be stocks.
        beside = [each for run in full for each in run.path[place : place + 1]]
        are_named = all(each.name[:1].isalpha() for each in [step, *beside])
        return Likeness.ALIKE in found or not are_named
    names = {each.name.casefold() for run in full for each in run.path}
    is_word = step.name and step.name.casefold() not in names and not names_animal(step.name)
    is_dated = any(each.years for each in above)
    lags = {number - run.data_end for run, number in family.items()}
    return bool(is_word) and is_dated and lags in ({-1}, {0}, {1})


def _unmark_only_fit(run: Subject, below: dict[Place, list[Subject]]) -> None:
    """An MCMC run is a side run of the fit beside it. With none, it is the assessment."""
    places = [place for place, step in enumerate(run.path) if step.marks & SIDE]
    if len(places) != 1 or run.model.retro_year:
        return
    step = run.path[places[0]]
    if "sampling" not in step.marks or len(step.marks & SIDE) > 1:
        return
    own = set(words_in(step.name))
    if not any(
        other.data_end == run.data_end and own <= {w for s in other.path for w in words_in(s.text)}
        for other in below.get(_above(run, places[0]), [])
    ):
        run.path[places[0]] = replace(step, marks=step.marks - SIDE | {"label"})
