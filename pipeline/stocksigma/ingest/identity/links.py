"""The names along a path that may be a stock's, and how each stands to the year."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.years import fits
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import is_area, names_species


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


def chains_of(runs: Sequence[Subject], known: Collection[str]) -> dict[Subject, list[Link]]:
    """Each run's links. `known` has the folded names of the stocks that the user has named."""
    chains = {run: links_of(run, known) for run in runs}
    stems = {
        _key(chain[:n])
        for run, chain in chains.items()
        if not run.looks_like_side_run
        for n in range(len(chain) + 1)
    }
    return {run: _before_side(run, chain, stems) for run, chain in chains.items()}


def links_of(subject: Subject, known: Collection[str]) -> list[Link]:
    """The names in its path, without those that are plainly a run's, such as 5.09_extra."""
    links: list[Link] = []
    follows_year = False
    for level, step in enumerate(subject.path):
        has_year = any(later.years for later in subject.path[level:])
        follows_year = follows_year or (step.is_year_first and _dates_an_assessment(subject, level))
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
