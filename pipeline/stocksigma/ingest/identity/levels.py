"""Which of the names in a run's path is its stock's.

In cod/2023/tuned it is the first, and in NWFSC/2023/cod the last. One path cannot tell which, so
the tree is walked from the top, and each name is judged with its siblings and their contents.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from stocksigma.ingest.identity.segments import is_area, names_animal, names_species, words_in
from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.witness import same_catches
from stocksigma.ingest.identity.years import fits, rough_year
from stocksigma.schemas.spelling import fold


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


@dataclass(frozen=True)
class Naming:
    """A subject's names from the top down to its stock's, and whether that was a close call."""

    links: tuple[Link, ...]
    is_doubtful: bool = False


def links_of(subject: Subject, known: Collection[str]) -> list[Link]:
    """The names in its path, without those that are plainly a run's, such as 5.09_extra."""
    links: list[Link] = []
    follows_year = False
    for level, step in enumerate(subject.path):
        has_year = any(later.years for later in subject.path[level:])
        for is_tail, name in enumerate([step.name, step.tail]):
            is_inside = level >= subject.n_outside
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
            follows_year = follows_year or _dates_an_assessment(subject, level)
    return links


def _dates_an_assessment(subject: Subject, level: int) -> bool:
    """A year above the inputs, or as in review 2024/cod/2019, dates a project."""
    step, below = subject.path[level], subject.path[level + 1 :]
    if level < subject.n_outside or not step.years:
        return False
    is_project = any(later.is_year for later in below) or not (
        subject.run and any(fits(subject, year) for year in step.years)
    )
    return step.is_year or step.kind != "folder" or names_species(step.name) or not is_project


class Branch:
    """The runs below one name."""

    def __init__(self, depth: int, chains: dict[Subject, list[Link]]) -> None:
        self.depth, self.chains = depth, chains
        self.main = [run for run in chains if not run.looks_like_side_run]

    @cached_property
    def link(self) -> Link:
        return self.chains[(self.main or list(self.chains))[0]][self.depth]

    @cached_property
    def years(self) -> set[int]:
        return set(map(rough_year, self.main))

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
        return [Branch(self.depth + 1, chains) for chains in below.values()]

    @cached_property
    def witnesses(self) -> list[Subject]:
        """A run with catches from among its own, and one from each child."""
        groups = [self.direct, *(child.main for child in self.children)]
        return [run for group in groups for run in _with_catches(group)]

    @cached_property
    def holds_several_fisheries(self) -> bool:
        pairs = combinations(self.witnesses, 2)
        return any(same_catches(a.model, b.model) is False for a, b in pairs)


def _with_catches(runs: Iterable[Subject]) -> list[Subject]:
    return sorted((run for run in runs if run.model.catch), key=lambda run: -run.data_end)[:1]


def _shares_catches(child: Branch, others: Iterable[Subject]) -> bool:
    return any(
        same_catches(run.model, other.model)
        for run in _with_catches(child.main)
        for other in others
        if other not in child.chains
    )


def find_levels(runs: Sequence[Subject], known: Collection[str]) -> dict[Subject, Naming]:
    """`known` has the folded names of the stocks that tables and the configuration name."""
    chains = {run: links_of(run, known) for run in runs}
    stems = {
        _key(chain[:n])
        for run, chain in chains.items()
        if not run.looks_like_side_run
        for n in range(len(chain) + 1)
    }
    top = Branch(-1, {run: _before_side(run, chain, stems) for run, chain in chains.items()})
    judge = _Judge(known, _under_several_stocks(top), {r.folder for r in top.main if r.owns_folder})
    found = {run: Naming(()) for run in runs}
    for branch in top.children:
        found.update(judge.descend(branch))
    return found


def _key(links: Sequence[Link]) -> tuple[str, ...]:
    return tuple(fold(link.name) for link in links)


def _before_side(run: Subject, chain: list[Link], stems: set[tuple[str, ...]]) -> list[Link]:
    """Below a folder such as sensitivities a name is a run's, unless no stock is named yet."""
    for n, link in enumerate(chain):
        if run.side_at is None or link.level <= run.side_at or _key(chain[: n + 1]) in stems:
            continue
        is_first_name = link.is_dated_first and not any(each.is_inside for each in chain[:n])
        if not (is_first_name or (names_species(link.name) and _key(chain[:n]) not in stems)):
            return chain[:n]
    return chain


def _branches(branch: Branch) -> Iterator[Branch]:
    for child in branch.children:
        yield child
        yield from _branches(child)


def _under_several_stocks(top: Branch) -> set[str]:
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


@dataclass(frozen=True)
class _Judge:
    known: Collection[str]
    shared: set[str]
    model_folders: set[tuple[str, ...]]

    def descend(self, branch: Branch) -> Iterator[tuple[Subject, Naming]]:
        verdicts = {child: self.is_stock(child, branch) for child in branch.children}
        own = dict(branch.chains)
        for child in filter(verdicts.get, verdicts):
            yield from self.descend(child)
            for run in child.chains:
                del own[run]
        # Different names were joined, with nothing but their place to say that they are one.
        is_doubtful = sum(v is None and bool(child.main) for child, v in verdicts.items()) > 1
        for run, chain in own.items():
            yield run, Naming(tuple(chain[: branch.depth + 1]), is_doubtful)

    def is_stock(self, child: Branch, parent: Branch) -> bool | None:
        """Whether a name is a stock's or holds stocks, or is a run of its parent's stock.

        None is a doubtful no. The strongest evidence comes first.
        """
        link, above = child.link, parent.link
        is_species = names_species(above.name) or fold(above.name) in self.known
        has_own_years = any(
            step.years for run in parent.direct for step in run.path[run.n_outside :]
        )
        may_be_stock = (
            is_species
            or has_own_years
            or (above.is_inside and not is_area(above.name) and not names_animal(above.name))
        )
        own_name = f"{above.name} {link.name}" if link.is_tail else link.name
        if fold(own_name) in self.known:
            return True
        if not child.main:
            return link.is_dated_first or (names_species(link.name) and not is_species)
        if link.is_dated_first:
            is_lone = may_be_stock and len(child.years) == 1 and not names_animal(link.name)
            return not (is_lone and _shares_catches(child, parent.witnesses))
        if parent.holds_several_fisheries:
            return not _shares_catches(child, _with_catches(parent.direct))

        new_words = " ".join(w for w in words_in(link.name) if w not in words_in(above.name))
        if not new_words:
            return (not parent.direct and len(parent.children) > 1) or not is_species
        below = [each.name for run in child.main for each in child.chains[run][child.depth + 1 :]]
        if names_animal(new_words) or (not is_species and any(map(names_species, below))):
            return not (is_species and _shares_catches(child, parent.witnesses))
        if is_area(link.name):
            return not _shares_catches(child, parent.direct)
        if all(map(self._is_in_a_model_folder, child.main)):
            return False
        n_recurring = sum(len(each.years) > 1 for each in parent.children)
        if _shares_catches(child, parent.witnesses) and (may_be_stock or not n_recurring):
            return not (may_be_stock or link.follows_year)
        if not may_be_stock:
            return True
        if fold(link.name) in self.shared or (has_own_years and link.follows_year):
            return False
        if link.is_tail and n_recurring > 1:
            return True
        if is_species:
            return len(child.years) > 1 and not link.follows_year
        is_dated = any(step.years for step in child.main[0].path[child.main[0].n_outside :])
        return True if n_recurring or not is_dated else None

    def _is_in_a_model_folder(self, run: Subject) -> bool:
        deepest = len(run.folder) - bool(run.model.program)
        return any(run.folder[:n] in self.model_folders for n in range(deepest + 1))
