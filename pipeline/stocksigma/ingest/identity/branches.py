"""The runs as a tree of names, and what the runs below each name have in common."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, pairwise

from stocksigma.ingest.identity.links import Link
from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.witness import Likeness, biomass_likeness, likeness, same_catches
from stocksigma.ingest.identity.years import rough_year
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import is_area, names_animal


class Branch:
    """The runs below one name."""

    def __init__(
        self, depth: int, chains: dict[Subject, list[Link]], parent: "Branch | None" = None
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
    def direct(self) -> list[Subject]:
        """The runs that have no further name."""
        return [run for run in self.main if len(self.chains[run]) == self.depth + 1]

    @cached_property
    def children(self) -> list["Branch"]:
        below: dict[str, dict[Subject, list[Link]]] = defaultdict(dict)
        for run, chain in self.chains.items():
            if len(chain) > self.depth + 1:
                below[fold(chain[self.depth + 1].name)][run] = chain
        return [Branch(self.depth + 1, chains, self) for chains in below.values()]

    @cached_property
    def witnesses(self) -> list[Subject]:
        """A run with catches from among its own, and one from each child."""
        groups = [self.direct, *(child.main for child in self.children)]
        return [run for group in groups for run in latest_with_catches(group)]

    @cached_property
    def holds_several_fisheries(self) -> bool:
        pairs = combinations(self.witnesses, 2)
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


def years_of(runs: Iterable[Subject]) -> set[int]:
    return set(map(rough_year, runs))


def latest_likeness(ones: Iterable[Subject], others: Iterable[Subject]) -> Likeness:
    return likeness(*(max(runs, key=rough_year).model for runs in (ones, others)))


def latest_with_catches(runs: Iterable[Subject]) -> list[Subject]:
    return sorted((run for run in runs if run.model.catch), key=lambda run: -run.data_end)[:1]


def shares_catches(child: Branch, others: Iterable[Subject]) -> bool:
    return any(
        same_catches(run.model, other.model)
        for run in latest_with_catches(child.main)
        for other in others
        if other not in child.chains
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
        if any(a & b or min(len(a), len(b)) > 1 for a, b in combinations(years[:20], 2))
    }
