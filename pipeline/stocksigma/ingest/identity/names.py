"""How each name in a path is read: as a stock's, as a run's, or as the mark of a peel.

A name that no rule here answers for is read by the word lists alone. By those, sam is a program,
m1 a model and old wife an old run. Its neighbours, and what its files hold, can show otherwise.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from stocksigma.ingest.identity.hierarchy import latest_likeness
from stocksigma.ingest.identity.runs import FiledRun
from stocksigma.ingest.identity.similarity import MOST_COMPARED, Likeness, likeness
from stocksigma.ingest.identity.years import rough_year, years_of
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import (
    SIDE,
    YEAR_IN_TEXT,
    Segment,
    is_area,
    names_animal,
    names_species,
    segment,
    stock_in,
    stock_in_report_name,
    words_in,
)

# Such as 5.09_extra and Model_1, which no place in a tree makes a stock.
_OF_A_RUN = re.compile(
    r"(?i)(?:\d{4}[\s_-]+)?(?:\d+\.\d|(?:model|run|case|scenario|step|version)(?![a-z]))"
)
_NUMBERED = re.compile(r"(.*?)(\d+)(\D*)")
_SHORT_YEAR = re.compile(r"(.*[^\W\d_])[\s_-]?(\d\d)")
_SEASON = re.compile(r"(?i)(.+?)[\s_-]+(?:spring|summer|autumn|fall|winter)")

Runs = Sequence[FiledRun]
# The folded names that the user has given to stocks.
Known = Collection[str]
# A run, a place in its path, and how the name there is read.
Readings = Iterator[tuple[FiledRun, int, Segment]]


def named_by_user(runs: Runs, known: Known) -> Readings:
    """A name that you have given to a stock is read as that stock, whatever its words suggest."""
    for run in runs if known else ():
        for place, step in enumerate(run.path):
            name = as_written(run, place)
            # Model_1 is not the stock 1.
            is_whole = name and fold(name) in known and (not name.isdigit() or name == step.name)
            if is_whole:
                is_hidden = not step.name or step.marks & SIDE
                yield run, place, _as_stock(run, place) if is_hidden else step
            if is_whole or fold(step.name) in known:
                break


def asap_peel(runs: Runs, known: Known) -> Readings:
    """ASAP's files `RUN_000`, `RUN_001` and so on are the retrospective peels of `RUN`."""
    for run in runs:
        step = run.path[run.file_at]
        numbered = re.fullmatch(r"(.+)_(0[01]\d)", step.text)
        if numbered and run.run and run.run.program == "ASAP":
            peel = segment(f"{numbered[1]} retro {numbered[2]}", step.kind)
            yield run, run.file_at, replace(peel, text=step.text)


def holds_its_full_run(runs: Runs, known: Known) -> Readings:
    """If a file such as `retro.RData` holds the full run as well as its peels, its contents say
    which are the peels, and its name is ignored.
    """
    for run in runs:
        if len({bool(each.retro_year) for each in run.contents.runs}) > 1:
            for place, step in enumerate(run.path):
                if "peel" in step.marks:
                    yield run, place, replace(step, marks=step.marks - {"peel"})


def project_folder(runs: Runs, known: Known) -> Readings:
    """A folder with a name such as `retrospective` that holds all the stocks is a project's folder,
    and does not make its runs peels.
    """
    for place, steps in enumerate(zip(*(run.path for run in runs), strict=False)):
        if place < runs[0].n_outside:
            continue
        if len(set(steps)) > 1 or names_species(steps[0].name):
            return
        below = (run.path[place + 1 :] for run in runs)
        if steps[0].marks & SIDE and all(map(_has_name_and_year, below)):
            unmarked = replace(steps[0], marks=steps[0].marks - SIDE)
            yield from ((run, place, unmarked) for run in runs)


def numbered_peels(runs: Runs, known: Known) -> Readings:
    """Numbered runs such as `minus1` and `minus2`, or `to2021` and `to2020`, are peels if they lack
    one, two or more years of the data of a run beside them.
    """
    below = _main_runs_below(runs)
    for above, neighbours in below.items():
        place = len(above)
        for family in _numbered_families(neighbours, place):
            # They may have a folder to themselves.
            others = [run for run in neighbours if run not in family] or below.get(above[:-1], [])
            end = max(run.data_end for run in family)
            full = [run for run in others if run.data_end == end + 1]
            for run, number in family.items() if full and _are_peels(family, place, full) else ():
                step = run.path[place]
                peel, marks = None if step.years else number, step.marks | {"peel"}
                yield run, place, replace(step, name="", tail="", marks=marks, peel=peel)


def only_fit_is_mcmc(runs: Runs, known: Known) -> Readings:
    """An MCMC run counts as the assessment if there is no other fit beside it."""
    below = _main_runs_below(runs)
    for run in runs:
        places = [place for place, step in enumerate(run.path) if step.marks & SIDE]
        if not run.run or len(places) != 1 or run.run.retro_year:
            continue
        step = run.path[places[0]]
        if step.marks & SIDE == {"sampling"} and not any(
            other.data_end == run.data_end and set(words_in(step.name)) <= _words_in_path(other)
            for other in below.get(run.texts(places[0]), [])
        ):
            yield run, places[0], replace(step, marks=step.marks - SIDE | {"label"})


def short_years(runs: Runs, known: Known) -> Readings:
    """In names such as `cod17` and `cod23`, the numbers are years if they keep step with the last
    years of the runs' data.
    """
    for names in _names_by_stem(runs, _SHORT_YEAR, known).values():
        ends = {name: _only_end(run for run, _ in places) for name, places in names.items()}
        lags = {name: (int(name[-2:]) - end) % 100 for name, end in ends.items() if end}
        if len({ends[name] for name, lag in lags.items() if lag <= 2}) == len(names) > 1:
            for name, places in names.items():
                for run, place in places:
                    step, stem = run.path[place], name[:-2].rstrip(" _-")
                    years = step.years or (ends[name] + lags[name],)
                    yield run, place, replace(step, name=stem, years=years)


def season_of_the_meeting(runs: Runs, known: Known) -> Readings:
    """A season, as in `cod_spring_2017` beside `cod_2023`, dates the meeting and is not part of the
    stock's name. Spring and autumn herring stay apart if either has several years.
    """
    for stem, names in _names_by_stem(runs, _SEASON, known).items():
        groups = [[run for run, _ in places] for places in names.values()]
        plain = [run for run in runs if run.run and any(fold(s.name) == stem for s in run.path)]
        pairs = list(combinations(filter(None, [*groups, plain]), 2))
        if any(len(years_of(group)) > 1 for group in groups) or not pairs:
            continue
        if not any(
            years_of(a) & years_of(b) or latest_likeness(a, b) is Likeness.UNRELATED
            for a, b in pairs
        ):
            for name, places in names.items():
                for run, place in places:
                    yield run, place, replace(run.path[place], name=_SEASON.sub(r"\1", name))


def input_folder(runs: Runs, known: Known) -> Readings:
    """If the input folder holds runs of several years, as in `sam/2017` and `sam/2023`, its name is
    the stock's even where it is also a program's.
    """
    runs = [run for run in runs if run.run]
    outside = runs[0].path[: runs[0].n_outside] if runs else ()
    if not outside or outside[-1].name or any(names_species(step.name) for step in outside):
        return
    place = len(outside) - 1
    is_name = as_written(runs[0], place) and not _OF_A_RUN.match(outside[-1].text)
    if is_name and len(years_of(runs)) > 1 and are_named_freely(runs) and runs[0].is_dated:
        yield from ((run, place, _as_stock(run, place)) for run in runs)


def stands_where_stocks_do(runs: Runs, known: Known) -> Readings:
    """A word that usually describes a run is a stock's name if it stands where other stocks do, as
    in `sam/2019` beside `cod/2019`, or if the files of every year have it.
    """
    runs = [run for run in runs if run.run]
    for level in _levels([run for run in runs if not run.looks_like_side_run], known):
        stocks, rival = level.stocks()
        for group in [*stocks, *filter(_is_cut_in_front, level.named.values())]:
            for run in _filed_with(group, runs):
                for place in range(group.place, len(run.path)):
                    if fold(as_written(run, place) or "") == group.written:
                        yield run, place, replace(_as_stock(run, place), rival=rival)


NAME_RULES = (
    named_by_user,
    asap_peel,
    holds_its_full_run,
    project_folder,
    numbered_peels,
    only_fit_is_mcmc,
    short_years,
    season_of_the_meeting,
    input_folder,
    stands_where_stocks_do,
)


def read_peel_names(runs: Runs) -> list[FiledRun]:
    """For listed runs, whose names say no more than which peel each is."""
    return read_names(runs, (), (asap_peel, holds_its_full_run))


def read_names(
    runs: Runs, known: Known, rules: Sequence[Callable[[Runs, Known], Readings]] = NAME_RULES
) -> list[FiledRun]:
    """The runs, with each name read by the first rule that answers for it.

    A rule sees the earlier rules' answers, and cannot change them.
    """
    for rule in rules:
        answers: dict[FiledRun, dict[int, Segment]] = defaultdict(dict)
        for run, place, step in rule(runs, known):
            if not run.path[place].rule:
                answers[run].setdefault(place, replace(step, rule=rule.__name__))
        runs = [_with_names(run, answers[run]) if run in answers else run for run in runs]
    return list(runs)


def _with_names(run: FiledRun, names: dict[int, Segment]) -> FiledRun:
    return replace(run, path=tuple(names.get(place, step) for place, step in enumerate(run.path)))


def as_written(run: FiledRun, place: int) -> str | None:
    """A name with little more than its year taken out, as cod_ssb from cod_ssb_2019."""
    text = run.path[place].text
    if run.run is None:
        return stock_in(text, run.contents.newest)
    return stock_in_report_name(text) if run.run.program else stock_in(text, rough_year(run))


def are_named_freely(runs: Iterable[FiledRun]) -> bool:
    """The files of other programs are often called after the program, or fit."""
    return all(run.model.program in ("", "Stock Synthesis") for run in runs)


def _as_stock(run: FiledRun, place: int) -> Segment:
    step = run.path[place]
    return replace(
        step,
        name=as_written(run, place) or "",
        tail="",
        marks=step.marks & {"stamp", "update"},
        peel=None,
        is_year_first=bool(YEAR_IN_TEXT.match(step.text)),
    )


def _has_name_and_year(path: Sequence[Segment]) -> bool:
    return any(step.name for step in path) and any(step.years for step in path)


def _words_in_path(run: FiledRun) -> set[str]:
    return {word for step in run.path for word in words_in(step.text)}


def _main_runs_below(runs: Runs) -> dict[tuple[str, ...], list[FiledRun]]:
    below = defaultdict(list)
    for run in runs:
        if run.run and not run.looks_like_side_run:
            for place in range(run.n_outside, len(run.path)):
                below[run.texts(place)].append(run)
    return below


def _numbered_families(runs: Runs, place: int) -> Iterator[dict[FiledRun, int]]:
    """Runs whose names differ only in a number, and whose data end in successive years."""
    families: dict[tuple[str, str], dict[FiledRun, int]] = defaultdict(dict)
    for run in runs:
        if found := _NUMBERED.fullmatch(run.path[place].text):
            families[found[1], found[3]][run] = int(found[2])
    for family in families.values():
        ends = sorted({run.data_end for run in family})
        if len(ends) > 1 and ends == list(range(ends[0], ends[-1] + 1)):
            yield family


def _are_peels(family: dict[FiledRun, int], place: int, full: Runs) -> bool:
    """Numbered by the years removed, or by their last years after a word that names no stock."""
    longest = max(family, key=lambda run: run.data_end)
    found = {likeness(longest.model, run.model) for run in full[:MOST_COMPARED]}
    is_configured = any(run.options.role or run.options.assessment_year for run in family)
    if is_configured or found == {Likeness.UNRELATED}:
        return False
    step = longest.path[place]
    if all(number == full[0].data_end - run.data_end for run, number in family.items()):
        # sp1 and sp2 beside cod may be stocks.
        beside = [each for run in full for each in run.path[place : place + 1]]
        return Likeness.ALIKE in found or not all(s.name[:1].isalpha() for s in [step, *beside])
    names = {each.name.casefold() for run in full for each in run.path}
    if not step.name or step.name.casefold() in names or names_animal(step.name):
        return False
    is_dated = any(each.years for each in longest.path[longest.n_outside : place])
    lags = {number - run.data_end for run, number in family.items()}
    return is_dated and lags in ({-1}, {0}, {1})


def _names_by_stem(
    runs: Runs, pattern: re.Pattern[str], known: Known
) -> dict[str, dict[str, list[tuple[FiledRun, int]]]]:
    """The names that match, by their first part, with the runs and places that have each."""
    stems: dict[str, dict[str, list[tuple[FiledRun, int]]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        for place, step in enumerate(run.path if run.run else ()):
            if place >= run.n_outside and (found := pattern.fullmatch(step.name)):
                stems[fold(found[1])][step.name].append((run, place))
    return {
        stem: names for stem, names in stems.items() if not any(fold(n) in known for n in names)
    }


def _only_end(runs: Iterable[FiledRun]) -> int:
    """The end year of the main runs, or 0 if they differ."""
    ends = {run.model.end_year for run in runs if not run.looks_like_side_run}
    return ends.pop() if len(ends) == 1 else 0


@dataclass
class _Group:
    """The runs that have one name, below the same names."""

    written: str
    place: int
    step: Segment
    # As in aaa/2019 and aaa_2019.
    is_dated_first: bool
    runs: list[FiledRun] = field(default_factory=list)

    @property
    def recurs(self) -> bool:
        return len(years_of(self.runs)) > 1


@dataclass
class _Level:
    """What stands next below one name, or at the top of the inputs."""

    above: str
    is_top: bool
    named: dict[str, _Group] = field(default_factory=dict)
    # Those that the word lists would take for a run's.
    unnamed: dict[str, _Group] = field(default_factory=dict)
    # Whether the name above has runs of its own, and so is a stock's.
    has_runs: bool = False

    def stocks(self) -> tuple[list[_Group], str]:
        """Those of `unnamed` that are stocks; and the name above, if they may be its models."""
        groups = [g for g in self.unnamed.values() if g.is_dated_first or g.recurs]
        if self.has_runs or fold(self.above) in self.named or not groups:
            return [], ""
        peers = [g for g in self.named.values() if g.recurs or (g.is_dated_first and self.is_top)]
        if peers:
            return [group for group in groups if self._is_peer(group, peers[:MOST_COMPARED])], ""
        if self.named or len(groups) < len(self.unnamed):
            return [], ""
        if len(groups) > 1:
            return self._if_apart(groups)
        is_stock = self.is_top and groups[0].is_dated_first and are_named_freely(groups[0].runs)
        return groups if is_stock else [], ""

    def _is_peer(self, group: _Group, peers: list[_Group]) -> bool:
        """After the year, as in 2019/m1 beside 2019/tuned, the names are as likely all runs'."""
        # Runs are seldom named in several words with spaces, as high seas murk is.
        is_phrase = len(words_in(group.step.text)) > 2 and " " in group.step.text
        if group.is_dated_first or (self.is_top and is_phrase and not group.step.years):
            return True
        found = {latest_likeness(group.runs, peer.runs) for peer in peers}
        is_unlike = self.is_top and "change" not in group.step.marks and Likeness.ALIKE not in found
        is_among_fish = any(names_species(peer.step.name) for peer in peers)
        return found == {Likeness.UNRELATED} or is_unlike or is_among_fish

    def _if_apart(self, groups: list[_Group]) -> tuple[list[_Group], str]:
        some = groups[:MOST_COMPARED]
        found = {latest_likeness(a.runs, b.runs) for a, b in combinations(some, 2)}
        if Likeness.UNRELATED in found:
            return groups, ""
        if not self.is_top or all(group.step.marks <= {"filler"} for group in some):
            return [], ""
        years = sorted((years_of(group.runs) for group in some), key=min)
        in_turn = all(max(a) < min(b) for a, b in combinations(years, 2))
        together = any(a & b for a, b in combinations(years, 2))
        if not in_turn and all(group.is_dated_first and group.recurs for group in some):
            # One stock's models would be run side by side, or one after the other.
            return groups if Likeness.UNKNOWN in found or not together else [], ""
        return (groups, self.above) if Likeness.UNKNOWN in found and not together else ([], "")


def _levels(runs: Runs, known: Known) -> Iterable[_Level]:
    levels: dict[tuple[str, ...], _Level] = {}
    for run in runs:
        above: tuple[str, ...] = ()
        name = next((step.name for step in run.path[: run.n_outside][::-1] if step.name), "")
        is_dated = False
        for place, step in list(enumerate(run.path))[run.n_outside :]:
            if names_species(name) or fold(name) in known:
                break
            level = levels.setdefault(above, _Level(name, not above))
            written = as_written(run, place)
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


def _is_proper(step: Segment) -> bool:
    is_label = "numbered" in step.marks and not is_area(step.name)
    is_label |= "change" in step.marks and (step.is_year_first or not step.years)
    return bool(step.name) and (not is_label or names_species(step.name))


def _holds_stocks(run: FiledRun, place: int) -> bool:
    """As old does in old/aaa/2015 and in old/2015/cod."""
    below = run.path[place + 1 :]
    if any(names_species(step.name) for step in below):
        return True
    if not run.is_dated or any(step.years for step in run.path[run.n_outside : place + 1]):
        return False
    following = next((step for step in below if step.name or step.years), None)
    return following is not None and _is_proper(following) and not following.is_year_first


def _is_cut_in_front(group: _Group) -> bool:
    """Every year has reference stock, so reference tells no runs apart."""
    name = fold(group.step.name)
    if group.written == name or not group.written.endswith(name) or not group.recurs:
        return False
    deep = (run for run in group.runs if len(run.path) > group.place)
    return {fold(as_written(run, group.place) or "") for run in deep} == {group.written}


def _filed_with(group: _Group, runs: Runs) -> Iterator[FiledRun]:
    """Its runs, and the peels and sensitivity runs below the same names."""
    homes = {run.texts(group.place + 1) for run in group.runs}
    return (run for run in runs if run.texts(group.place + 1) in homes)
