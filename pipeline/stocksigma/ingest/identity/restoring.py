"""Stocks whose names, read alone, would be taken for a run's.

By itself sam is a program, m1 a model and old wife an old run. Where such a name stands in the
tree, and what its files hold, can show that it is a stock's.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from stocksigma.ingest.identity.branches import latest_likeness, years_of
from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.witness import Likeness
from stocksigma.ingest.identity.written_names import are_named_freely, as_written
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import (
    SIDE,
    YEAR_IN_TEXT,
    Segment,
    is_area,
    names_species,
    words_in,
)

# Such as 5.09_extra and Model_1, which no place in a tree makes a stock.
_OF_A_RUN = re.compile(
    r"(?i)(?:\d{4}[\s_-]+)?(?:\d+\.\d|(?:model|run|case|scenario|step|version)(?![a-z]))"
)
_MOST_COMPARED = 20


def restore_names(subjects: Sequence[Subject], known: Collection[str]) -> None:
    """Change the subjects' paths. `known` has the folded names that the user has given stocks."""
    for subject in subjects:
        _restore_known(subject, known)
    runs = [subject for subject in subjects if subject.run]
    if runs:
        _restore_input_folder(runs)
    for level in _levels([run for run in runs if not run.looks_like_side_run], known):
        for group in [*level.stocks(), *filter(_is_cut_in_front, level.named.values())]:
            for run in _filed_with(group, runs):
                for place in range(group.place, len(run.path)):
                    if fold(as_written(run, place) or "") == group.written:
                        _restore(run, place)
                run.rival_stock = level.above if level.is_open else ""


def _restore(subject: Subject, place: int) -> None:
    step, name = subject.path[place], as_written(subject, place) or ""
    subject.path[place] = replace(
        step,
        name=name,
        tail="",
        marks=step.marks & {"stamp", "update"},
        peel=None,
        is_year_first=bool(YEAR_IN_TEXT.match(step.text)),
    )


def _restore_known(subject: Subject, known: Collection[str]) -> None:
    for place, step in enumerate(subject.path if known else ()):
        name = as_written(subject, place)
        # Model_1 is not the stock 1.
        is_whole = name and fold(name) in known and (not name.isdigit() or name == step.name)
        if is_whole and (not step.name or step.marks & SIDE):
            _restore(subject, place)
        if is_whole or fold(step.name) in known:
            return


@dataclass
class _Group:
    """The runs that have one name, below the same names."""

    written: str
    place: int
    step: Segment
    # As in aaa/2019 and aaa_2019.
    is_dated_first: bool
    runs: list[Subject] = field(default_factory=list)

    @property
    def recurs(self) -> bool:
        return len(years_of(self.runs)) > 1


def _is_cut_in_front(group: _Group) -> bool:
    """Every year has reference stock, so reference tells no runs apart."""
    is_cut = group.written.endswith(fold(group.step.name)) and group.written != fold(
        group.step.name
    )
    names = {
        fold(as_written(run, group.place) or "")
        for run in group.runs
        if len(run.path) > group.place
    }
    return is_cut and group.recurs and names == {group.written}


@dataclass
class _Level:
    """What stands next below one name, or at the top of the inputs."""

    above: str
    is_top: bool
    named: dict[str, _Group] = field(default_factory=dict)
    # Those whose names were taken for a run's.
    unnamed: dict[str, _Group] = field(default_factory=dict)
    # Whether the name above has runs of its own, and so is a stock's.
    has_runs: bool = False
    # Whether the unnamed may as well be one stock's models, each used for some years.
    is_open: bool = False

    def stocks(self) -> list[_Group]:
        """Those of `unnamed` that are stocks after all."""
        groups = [g for g in self.unnamed.values() if g.is_dated_first or g.recurs]
        if self.has_runs or fold(self.above) in self.named or not groups:
            return []
        peers = [g for g in self.named.values() if g.recurs or (g.is_dated_first and self.is_top)]
        if peers:
            return [group for group in groups if self._is_peer(group, peers[:_MOST_COMPARED])]
        if self.named or len(groups) < len(self.unnamed):
            return []
        if len(groups) > 1:
            return groups if self._are_apart(groups[:_MOST_COMPARED]) else []
        is_stock = self.is_top and groups[0].is_dated_first and are_named_freely(groups[0].runs)
        return groups if is_stock else []

    def _is_peer(self, group: _Group, peers: list[_Group]) -> bool:
        """After the year, as in 2019/m1 beside 2019/tuned, the names are as likely all runs'."""
        # Runs are seldom named in several words with spaces, as high seas murk is.
        is_phrase = len(words_in(group.step.text)) > 2 and " " in group.step.text
        if group.is_dated_first or (self.is_top and is_phrase and not group.step.years):
            return True
        found = {latest_likeness(group.runs, peer.runs) for peer in peers}
        is_unlike = self.is_top and "change" not in group.step.marks and Likeness.ALIKE not in found
        return found == {Likeness.UNRELATED} or is_unlike or any(map(_is_an_animal, peers))

    def _are_apart(self, groups: list[_Group]) -> bool:
        found = {latest_likeness(a.runs, b.runs) for a, b in combinations(groups, 2)}
        if Likeness.UNRELATED in found:
            return True
        if not self.is_top or all(group.step.marks <= {"filler"} for group in groups):
            return False
        years = sorted((years_of(group.runs) for group in groups), key=min)
        in_turn = all(max(a) < min(b) for a, b in combinations(years, 2))
        together = any(a & b for a, b in combinations(years, 2))
        if not in_turn and all(group.is_dated_first and group.recurs for group in groups):
            # One stock's models would be run side by side, or one after the other.
            return Likeness.UNKNOWN in found or not together
        self.is_open = Likeness.UNKNOWN in found and not together
        return self.is_open


def _is_an_animal(group: _Group) -> bool:
    return names_species(group.step.name)


def _restore_input_folder(runs: Sequence[Subject]) -> None:
    """The folder that holds sam/2017 and sam/2023, where it is the input."""
    outside = runs[0].path[: runs[0].n_outside]
    if not outside or outside[-1].name or any(names_species(step.name) for step in outside):
        return
    is_name = as_written(runs[0], len(outside) - 1) and not _OF_A_RUN.match(outside[-1].text)
    if is_name and len(years_of(runs)) > 1 and are_named_freely(runs) and runs[0].is_dated:
        for run in runs:
            _restore(run, len(outside) - 1)


def _is_proper(step: Segment) -> bool:
    is_label = "numbered" in step.marks and not is_area(step.name)
    is_label |= "change" in step.marks and (step.is_year_first or not step.years)
    return bool(step.name) and (not is_label or names_species(step.name))


def _levels(runs: Sequence[Subject], known: Collection[str]) -> Iterable[_Level]:
    levels: dict[tuple[str, ...], _Level] = {}
    for run in runs:
        above: tuple[str, ...] = ()
        name = next((step.name for step in run.path[: run.n_outside][::-1] if step.name), "")
        is_dated = False
        for place, step in list(enumerate(run.path))[run.n_outside :]:
            if names_species(name) or fold(name) in known:
                break
            level, written = (
                levels.setdefault(above, _Level(name, not above)),
                as_written(run, place),
            )
            is_first = run.is_dated and not (is_dated or YEAR_IN_TEXT.match(step.text))
            group = _Group(fold(written or ""), place, step, is_first)
            if _is_proper(step) or fold(step.name) in level.named:
                level.named.setdefault(fold(step.name), group).runs.append(run)
                name, above = step.name, (*above, fold(step.name))
            elif written and not (_OF_A_RUN.match(step.text) or _holds_stocks(run, place)):
                level.unnamed.setdefault(group.written, group).runs.append(run)
                break
            is_dated = is_dated or bool(step.years)
        else:
            levels.setdefault(above, _Level(name, not above)).has_runs = True
    return levels.values()


def _holds_stocks(run: Subject, place: int) -> bool:
    """As old does in old/aaa/2015 and in old/2015/cod."""
    below = run.path[place + 1 :]
    is_dated = any(step.years for step in run.path[run.n_outside : place + 1])
    next_step = next((step for step in below if step.name or step.years), None)
    is_named_next = next_step and _is_proper(next_step) and not next_step.is_year_first
    return any(names_species(step.name) for step in below) or bool(
        is_named_next and not is_dated and run.is_dated
    )


def _filed_with(group: _Group, runs: Sequence[Subject]) -> Iterator[Subject]:
    """Its runs, and the peels and sensitivities below the same names."""
    members = set(group.runs)
    homes = {tuple(step.text for step in run.path[: group.place + 1]) for run in members}
    for run in runs:
        if run in members or tuple(step.text for step in run.path[: group.place + 1]) in homes:
            yield run
