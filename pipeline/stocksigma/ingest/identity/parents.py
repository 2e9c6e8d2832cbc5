"""Which assessment each peel, sensitivity run or copy belongs to, and so which year it has."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from stocksigma.ingest.identity.decisions import Decision, first_answer
from stocksigma.ingest.identity.roles import Role, Stock, is_undecided
from stocksigma.ingest.identity.runs import COUNTED, FiledRun, NamedRun, ResolvedRun
from stocksigma.ingest.identity.years import Year, named_year
from stocksigma.schemas.reading import Origin


@dataclass(frozen=True)
class _Placed:
    """What dates a run, apart from its own year."""

    run: NamedRun
    # The year of the assessment that it belongs to, if a side run's own path gives that.
    year_above: int | None = None
    parent: ResolvedRun | None = None
    host: NamedRun | None = None
    # Of the peels that are kept with it, if their full run is absent.
    longest_end: int | None = None


def year_above_side_run(it: _Placed) -> Year | None:
    """A peel or a sensitivity run takes the year that stands above it in the path, so
    `2023/retro/2018` belongs to 2023.
    """
    if it.year_above and it.run.own_year and it.year_above != it.run.own_year.value:
        return Decision(it.year_above, Origin.PATH, "its path")
    return None


def year_of_parent(it: _Placed) -> Year | None:
    """Otherwise a peel or a sensitivity run takes the year of the assessment whose path is most
    like its own.
    """
    if it.year_above is None and it.parent and it.parent.year:
        return Decision(it.parent.year, Origin.CONTENT, f"that of {it.parent.label}")
    return None


def year_of_longest_peel(it: _Placed) -> Year | None:
    """If the full run is absent, its peels all take the year after the longest peel's data end."""
    if it.longest_end is None:
        return None
    return Decision(it.longest_end + 1, Origin.ASSUMED, "the longest peel's end year + 1")


def year_of_host(it: _Placed) -> Year | None:
    """An undated run in the folder of another run takes that run's year."""
    return it.host.own_year if it.host else None


# These come before a run's own year, which the configuration's never gives way to.
SIDE_YEAR_RULES = (year_above_side_run, year_of_parent, year_of_longest_peel, year_of_host)


def with_parents(stocks: Sequence[Stock], roles: Mapping[NamedRun, Role]) -> list[ResolvedRun]:
    """Every run's record, in the order of `roles`. A parent is resolved before its runs."""
    hosts = {run: host for stock in stocks for run, host in stock.dated_by_host.items()}
    done: dict[NamedRun, ResolvedRun] = {}

    def resolved(it: _Placed) -> ResolvedRun:
        if it.run not in done:
            role = roles[it.run]
            parent = resolved(placed(role.parent)) if role.parent else it.parent
            dating = first_answer(SIDE_YEAR_RULES, it) or it.run.own_year
            done[it.run] = ResolvedRun.of(it.run, role=role, dating=dating, parent=parent)
        return done[it.run]

    def placed(run: NamedRun) -> _Placed:
        return _Placed(run, host=hosts.get(run))

    for stock in stocks:
        loose = {run: None for run in stock.runs if run.run and _needs_parent(roles[run])}
        family = [resolved(placed(run)) for run in stock.runs if run not in loose]
        family = [run for run in family if run.run]
        assessments = _Parents(run for run in family if run.counts)
        for run in (run for run in loose if roles[run].value != "peel"):
            year = _year_above(run, is_peel=False)
            family.append(resolved(_Placed(run, year, assessments.nearest(run, year, False))))
        # A peel may be of a run that was not accepted.
        parents = _Parents(r for r in family if r.counts or r.parent or r.role.value != "copy")
        for it in _place_peels(
            [run for run in loose if roles[run].value == "peel"], parents, hosts
        ):
            resolved(it)
    return [done[run] for run in roles]


def _needs_parent(role: Role) -> bool:
    return role.value not in COUNTED and not role.parent and not is_undecided(role)


def _place_peels(
    peels: Sequence[NamedRun], parents: "_Parents", hosts: Mapping[NamedRun, NamedRun]
) -> Iterator[_Placed]:
    orphans = defaultdict(list)
    for peel in peels:
        year = _year_above(peel, is_peel=True)
        parent = parents.nearest(peel, year, True)
        if parent or year:
            yield _Placed(peel, year, parent, hosts.get(peel))
        else:
            end = len(peel.path) - 1 if peel.side_at is None else peel.side_at
            orphans[peel.texts(end)].append(peel)
    for family in orphans.values():
        longest = max(peel.model.end_year for peel in family)
        yield from (_Placed(peel, longest_end=longest) for peel in family)


def _year_above(run: NamedRun, is_peel: bool) -> int | None:
    """The year of the assessment that it belongs to. In retro/2018 the year is the peel's own."""
    if run.options.assessment_year:
        return run.options.assessment_year
    if run.side_at is None:
        named = named_year(run, run.level)
        years = [named[0]] if named else []
    else:
        end = max(run.side_at, run.level)
        if above := [step.years[0] for step in run.path[run.level : end] if step.years]:
            return above[-1]
        named = named_year(run, run.level, end + 1)
        years = [named[0]] if named else [s.years[0] for s in run.path[:end] if s.is_year]
    return years[0] if years and (not is_peel or years[0] > run.data_end + 1) else None


class _Parents:
    """Runs by each start of their paths, so that the nearest is found without a search of all."""

    def __init__(self, runs: Iterable[ResolvedRun]) -> None:
        self._by_start: dict[object, list[ResolvedRun]] = defaultdict(list)
        for run in runs:
            for start in _starts(run):
                self._by_start[start].append(run)

    def nearest(self, run: NamedRun, year: int | None, is_peel: bool) -> ResolvedRun | None:
        """The one whose path starts most like the run's; None if two years' are as near."""
        for start in _starts(run):
            near = [
                other
                for other in self._by_start.get(start, ())
                if year in (None, other.year) and (not is_peel or may_be_full_run(other, run))
            ]
            if near:
                return _likeliest(run, near)
        return None


def _starts(run: NamedRun) -> Iterator[object]:
    """Its own file with ever fewer words of its part; then ever fewer words of its path."""
    words = re.findall(r"[^\W_]+", f"{run.source.path.with_suffix('')} {run.part}".casefold())
    starts = [tuple(words[:n]) for n in range(len(words), -1, -1)]
    yield from ((run.source.name, start) for start in starts)
    yield from starts


def may_be_full_run(parent: ResolvedRun, peel: FiledRun) -> bool:
    # Stock Synthesis keeps the full model's end year in a peel.
    if peel.data_end < peel.model.end_year:
        return peel.model.end_year == parent.model.end_year
    return peel.data_end <= parent.data_end


def _likeliest(run: NamedRun, near: list[ResolvedRun]) -> ResolvedRun | None:
    def rank(other: ResolvedRun) -> tuple[bool, bool]:
        same_day = bool(run.model.run_date) and run.model.run_date == other.model.run_date
        return run.model.end_year == other.model.end_year, same_day

    top = max(map(rank, near))
    best = [other for other in near if rank(other) == top]
    if len({other.year for other in best}) != 1:
        return None
    parent = min(best, key=lambda other: (not other.counts, other.role.value != "copy"))
    return parent.parent if parent.role.value == "copy" and parent.parent else parent
