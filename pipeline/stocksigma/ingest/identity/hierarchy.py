"""The runs as a tree of the names that may be stocks', and what those below each name share."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice, pairwise

from stocksigma.ingest.identity.runs import FiledRun
from stocksigma.ingest.identity.similarity import (
    MOST_COMPARED,
    Likeness,
    biomass_likeness,
    likeness,
    same_catches,
)
from stocksigma.ingest.identity.years import fits, rough_year, years_of
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import is_area, names_animal, names_species


@dataclass(frozen=True)
class Link:
    """A name in a path that may be a stock's."""

    name: str
    # Its place in the path. A name after the year, as in cod_2019_north, shares the one before's.
    level: int
    is_tail: bool
    is_inside: bool
    # Whether a year stands between it and the name before, or in that name.
    follows_year: bool
    # Whether a year stands in it or below it.
    has_year: bool

    @property
    def is_dated_first(self) -> bool:
        """As in cod/2019 and cod_2019: the usual mark of a stock."""
        return self.has_year and not self.follows_year


def chains_of(runs: Sequence[FiledRun], known: Collection[str]) -> dict[FiledRun, list[Link]]:
    """Each run's links. `known` has the folded names of the stocks that the user has named."""
    chains = {run: links_of(run, known) for run in runs}
    stems = {
        _key(chain[:n])
        for run, chain in chains.items()
        if not run.looks_like_side_run
        for n in range(len(chain) + 1)
    }
    return {run: _before_side(run, chain, stems) for run, chain in chains.items()}


def links_of(run: FiledRun, known: Collection[str]) -> list[Link]:
    """The names in its path, without those that are plainly a run's, such as 5.09_extra."""
    links: list[Link] = []
    follows_year = False
    for level, step in enumerate(run.path):
        has_year = any(later.years for later in run.path[level:])
        follows_year = follows_year or (step.is_year_first and _dates_an_assessment(run, level))
        for is_tail, name in enumerate([step.name, step.tail]):
            is_inside = level >= run.n_outside
            link = Link(
                name, level, bool(is_tail), is_inside, follows_year, has_year and not is_tail
            )
            is_sure = names_species(name) or fold(name) in known
            is_label = "change" in step.marks or ("numbered" in step.marks and not is_area(name))
            is_version = "numbered" in step.marks and "." in step.text
            is_name = is_sure or not is_label or (link.is_dated_first and not is_version)
            if name and is_name and not (links and fold(name) == fold(links[-1].name)):
                links.append(link)
                follows_year = False
            follows_year = follows_year or _dates_an_assessment(run, level)
    return links


def _dates_an_assessment(run: FiledRun, level: int) -> bool:
    """A year above the inputs, or as in review 2024/cod/2019, dates a project."""
    step, below = run.path[level], run.path[level + 1 :]
    if level < run.n_outside or not step.years:
        return False
    is_project = any(later.is_year for later in below) or not (
        run.run and any(fits(run, year) for year in step.years)
    )
    return step.is_year or step.kind != "folder" or names_species(step.name) or not is_project


def _key(links: Sequence[Link]) -> tuple[str, ...]:
    return tuple(fold(link.name) for link in links)


def _before_side(run: FiledRun, chain: list[Link], stems: set[tuple[str, ...]]) -> list[Link]:
    """Below a folder such as sensitivities a name is a run's, unless no stock is named yet."""
    for n, link in enumerate(chain):
        if run.side_at is None or link.level <= run.side_at or _key(chain[: n + 1]) in stems:
            continue
        is_first_name = link.is_dated_first and not any(each.is_inside for each in chain[:n])
        if not (is_first_name or (names_species(link.name) and _key(chain[:n]) not in stems)):
            return chain[:n]
    return chain


class Branch:
    """The runs below one name."""

    def __init__(
        self, depth: int, chains: dict[FiledRun, list[Link]], parent: "Branch | None" = None
    ) -> None:
        self.depth, self.chains, self.parent = depth, chains, parent
        self.main = [run for run in chains if not run.looks_like_side_run]

    @cached_property
    def link(self) -> Link:
        return self.chains[(self.main or list(self.chains))[0]][self.depth]

    @cached_property
    def years(self) -> set[int]:
        return years_of(self.main)

    @cached_property
    def direct(self) -> list[FiledRun]:
        """The runs that have no further name."""
        return [run for run in self.main if len(self.chains[run]) == self.depth + 1]

    @cached_property
    def children(self) -> list["Branch"]:
        below: dict[str, dict[FiledRun, list[Link]]] = defaultdict(dict)
        for run, chain in self.chains.items():
            if len(chain) > self.depth + 1:
                below[fold(chain[self.depth + 1].name)][run] = chain
        return [Branch(self.depth + 1, chains, self) for chains in below.values()]

    @cached_property
    def with_catches(self) -> list[FiledRun]:
        """A run with catches from among its own, and one from each child."""
        groups = [self.direct, *(child.main for child in self.children)]
        return [run for group in groups for run in latest_with_catches(group)]

    @cached_property
    def holds_several_fisheries(self) -> bool:
        first, rest = self.with_catches[:MOST_COMPARED], self.with_catches[MOST_COMPARED:]
        pairs = [*combinations(first, 2), *((first[0], run) for run in rest)]
        return any(same_catches(a.model, b.model) is False for a, b in pairs)

    @cached_property
    def likenesses(self) -> set[Likeness]:
        """Of the estimates of its children and its own runs, each against the next in time."""
        groups = [self.direct, *(child.main for child in self.children)]
        runs = sorted((max(group, key=rough_year) for group in groups if group), key=rough_year)
        return {biomass_likeness(a.model, b.model) for a, b in pairwise(runs)}

    @property
    def are_alike(self) -> bool:
        return self.likenesses == {Likeness.ALIKE}

    @cached_property
    def has_own_years(self) -> bool:
        """Whether it holds dated runs with no further name, as cod/2019/base is."""
        return any(run.is_dated for run in self.direct)

    @cached_property
    def n_recurring(self) -> int:
        """How many of its children have several years."""
        return sum(len(child.years) > 1 for child in self.children)

    @cached_property
    def takes_turns(self) -> bool:
        """Whether no two of its children have a year in common."""
        return sum(len(child.years) for child in self.children) <= len(self.years)

    @cached_property
    def looks_like_one_history(self) -> bool:
        """Whether its children take turns by year, and some would be dropped as stocks alone."""
        groups = [years_of(self.direct), *(child.years for child in self.children)]
        sizes = [len(years) for years in groups if years]
        names = [child.link.name for child in self.children]
        takes_turns = len(sizes) > 1 and sum(sizes) == len(self.years)
        return takes_turns and 1 in sizes and not any(names_animal(n) or is_area(n) for n in names)


def latest_likeness(ones: Iterable[FiledRun], others: Iterable[FiledRun]) -> Likeness:
    return likeness(*(max(runs, key=rough_year).model for runs in (ones, others)))


def latest_with_catches(runs: Iterable[FiledRun]) -> list[FiledRun]:
    return sorted((run for run in runs if run.model.catch), key=lambda run: -run.data_end)[:1]


def shares_catches(child: Branch, others: Iterable[FiledRun]) -> bool:
    compared = list(islice((run for run in others if run not in child.chains), MOST_COMPARED))
    return any(
        same_catches(run.model, other.model)
        for run in latest_with_catches(child.main)
        for other in compared
    )


def _branches(branch: Branch) -> Iterator[Branch]:
    for child in branch.children:
        yield child
        yield from _branches(child)


def under_several_stocks(top: Branch) -> set[str]:
    """Names such as tuned in a/2019/tuned and b/2019/tuned, which cannot be one stock's."""
    places = defaultdict(list)
    for parent in _branches(top):
        for child in parent.children if parent.link.is_inside else ():
            places[fold(child.link.name)].append(parent.years if child.main else set())
    return {
        name
        for name, years in places.items()
        if any(a & b or min(len(a), len(b)) > 1 for a, b in combinations(years[:MOST_COMPARED], 2))
    }
