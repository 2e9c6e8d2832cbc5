"""The name of each run's stock."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from stocksigma.ingest.identity.decisions import Decision, decide, first_answer
from stocksigma.ingest.identity.hierarchy import Link, latest_likeness, links_of
from stocksigma.ingest.identity.levels import Naming, find_levels
from stocksigma.ingest.identity.names import are_named_freely, as_written, read_names
from stocksigma.ingest.identity.runs import FiledRun
from stocksigma.ingest.identity.similarity import Likeness, same_catches, same_values
from stocksigma.ingest.identity.years import years_of
from stocksigma.schemas.reading import Origin
from stocksigma.text import fold
from stocksigma.vocabulary.file_names import YEAR_IN_TEXT, is_area, names_species, segment, stock_in

Stock = Decision[str]


class _Paths:
    """What the paths of all the runs say of their stocks."""

    def __init__(self, runs: Sequence[FiledRun], written: set[str], known: dict[str, str]) -> None:
        self.written, self.known = written, known
        self.namings = find_levels([run for run in runs if run.run], known)
        self.of_runs = {
            fold(_core(naming)) for run, naming in self.namings.items() if not _names_itself(run)
        }
        self.namings |= _of_tables([run for run in runs if not run.run], known, self.of_runs)

    def level(self, run: FiledRun) -> int:
        links = self.namings[run].links
        return links[-1].level if links else 0

    def is_named(self, run: FiledRun) -> bool:
        """By more than the name of whatever folder the inputs are in."""
        return any(
            last.is_inside or names_species(last.name) or fold(last.name) in self.known
            for last in self.namings[run].links[-1:]
        )

    def decision(self, run: FiledRun, name: str) -> Stock:
        naming, step = self.namings[run], run.path[self.level(run)]
        # Nothing but the folder that they were dropped in makes fit.rds and BASE.REP one stock.
        is_loose = run.run and not self.is_named(run) and not run.is_dated
        origin = Origin.ASSUMED if naming.is_assumed or is_loose else Origin.PATH
        return Decision(name, origin, step.described)

    @cached_property
    def names(self) -> dict[FiledRun, str]:
        """For the runs that only the last rule names: one spelling for each stock."""
        by_name = defaultdict(list)
        for run, naming in self.namings.items():
            if first_answer(STOCK_RULES[:-1], run, self) is None:
                by_name[fold(_core(naming))].append(run)
        names: dict[FiledRun, str] = {}
        for same in by_name.values():
            name = _spelling(same, self)
            for prefix, members in _by_place(same, self.namings).items():
                names |= dict.fromkeys(members, f"{prefix} {name}".strip())
        return names


def stock_column(run: FiledRun, paths: _Paths) -> Stock | None:
    """If the table has a column of stocks, that column names them."""
    if not run.written:
        return None
    return Decision(run.written[0] if len(run.written) == 1 else "", Origin.FILE, "the file")


def configured(run: FiledRun, paths: _Paths) -> Stock | None:
    """If the configuration gives `stock` for the file or for this part of it, that name is used."""
    if not run.options.stock:
        return None
    detail = "configuration of its part" if _is_named_as_a_part(run) else "configuration"
    return Decision(run.options.stock, Origin.CONFIGURATION, detail)


def stated_in_file(run: FiledRun, paths: _Paths) -> Stock | None:
    """The name written in the file is used if the path gives none. The name in a SARA file is
    preferred to the path's, unless other inputs use the path's.
    """
    core = fold(_core(paths.namings[run]))
    is_named = paths.is_named(run)
    if _names_itself(run):
        is_named = core in paths.known or core in paths.of_runs
    if run.run and run.run.stock and not is_named:
        return Decision(run.run.stock, Origin.FILE, "the file")
    return None


def whole_file_name(run: FiledRun, paths: _Paths) -> Stock | None:
    """If no name in the path can be a stock's, the file's name is used as it stands."""
    if paths.namings[run].links:
        return None
    return Decision(run.path[run.file_at].text, Origin.PATH, "file name")


def spelled_by_user(run: FiledRun, paths: _Paths) -> Stock | None:
    """If the name in the path, without its year, is one that a table or a setting gives to a stock,
    that spelling is used.
    """
    whole = as_written(run, paths.level(run))
    return paths.decision(run, whole) if whole and whole in paths.written else None


def name_in_path(run: FiledRun, paths: _Paths) -> Stock:
    """Otherwise the path names the stock. One name in two places, as in `GOA/cod` and `BSAI/cod`,
    gives two stocks if their areas, catches or estimates differ.
    """
    rule = run.path[paths.level(run)].rule or paths.namings[run].rule
    return replace(paths.decision(run, paths.names[run]), rule=rule)


STOCK_RULES = (
    stock_column,
    configured,
    stated_in_file,
    whole_file_name,
    spelled_by_user,
    name_in_path,
)


@dataclass(frozen=True)
class Named:
    run: FiledRun
    stock: Stock
    # The place in the run's path of the stock's name, and a name above that may as well be it.
    level: int
    rival: str
    # The folded names above the stock's, within the inputs.
    place: tuple[str, ...]


def name_stocks(runs: Sequence[FiledRun], written: set[str]) -> Iterator[Named]:
    """`written` has the names that tables and the configuration give to stocks."""
    known = {fold(name): name for name in sorted(written, reverse=True)}
    runs = read_names(runs, known)
    paths = _Paths(runs, written, known)
    for run in runs:
        stock, naming = decide(STOCK_RULES, run, paths), paths.namings[run]
        is_from_path = naming.links and stock.origin in (Origin.PATH, Origin.ASSUMED)
        rivals = [naming.rival, *(step.rival for step in run.path)] if is_from_path else []
        if run.run and run.run.component and not _is_named_as_a_part(run):
            stock = replace(stock, value=f"{stock.value} {run.run.component}")
        place = tuple(fold(link.name) for link in naming.links[:-1] if link.is_inside)
        yield Named(run, stock, paths.level(run), next(filter(None, rivals), ""), place)


def _is_named_as_a_part(run: FiledRun) -> bool:
    return bool(run.options.stock) and run.options.stock != run.source.options.stock


def _names_itself(run: FiledRun) -> bool:
    """A file made for an archive gives its stock and year with care. Others' titles go stale."""
    return bool(run.run and run.run.stock and run.run.assessment_year)


def _core(naming: Naming) -> str:
    """The last name, with the one that it follows in cod_2019_north."""
    is_tail = len(naming.links) > 1 and naming.links[-1].is_tail
    return " ".join(link.name for link in naming.links[-2 if is_tail else -1 :])


def _spelling(same: list[FiledRun], paths: _Paths) -> str:
    """As a table spells it; or else whole, where all agree on that; or else as most files do."""
    core = Counter(sorted(_core(paths.namings[run]) for run in same)).most_common(1)[0][0]
    if fold(core) in paths.known:
        return paths.known[fold(core)]
    whole = {as_written(run, paths.level(run)) for run in same if not run.looks_like_side_run}
    name = whole.pop() if len(whole) == 1 else None
    if not name or not any(_is_named_nearby(run, paths.level(run)) for run in same):
        return core
    return name if _is_whole_name(name, core, same, paths.level(same[0])) else core


def _is_whole_name(name: str, core: str, same: list[FiledRun], level: int) -> bool:
    """Whether the words around the core belong to the stock's name."""
    runs = [run for run in same if run.run]
    if len(same) == 1 and not runs:
        return True
    has_its_digits = list(filter(str.isdigit, name)) == list(filter(str.isdigit, core))
    # Words that every year's files have tell no runs apart.
    is_intact = has_its_digits or name in same[0].path[level].text
    if is_intact and len(years_of(runs)) > 1 and are_named_freely(runs):
        return True
    step = segment(name)
    is_core = step.marks <= {"filler", "label"} and fold(step.name) == fold(core)
    return is_core and has_its_digits and not any(run.model.program for run in runs)


def _is_named_nearby(run: FiledRun, level: int) -> bool:
    """A table far below 2019_cod_assessment is of cod."""
    return level >= run.file_at - 1 or not run.run or bool(run.run.program)


def _of_tables(
    tables: Sequence[FiledRun], known: Mapping[str, str], of_runs: set[str]
) -> dict[FiledRun, Naming]:
    """A table of several assessments is a stock's whole history, so its nearest name is taken."""
    namings = {table: Naming(tuple(_table_links(table, known, of_runs))) for table in tables}
    counts = Counter(fold(_core(naming)) for naming in namings.values())
    return {
        table: _with_number(table, naming, counts[fold(_core(naming))])
        for table, naming in namings.items()
    }


def _table_links(table: FiledRun, known: Mapping[str, str], of_runs: set[str]) -> list[Link]:
    links = links_of(table, known)
    last, nearest = links[-1].level if links else -1, table.file_at - 1
    has_runs = bool(links) and fold(links[-1].name) in of_runs
    is_used = has_runs or (bool(links) and links[-1].is_inside)
    # A name such as series_2 is all that tells some tables apart.
    for level in range(len(table.path) - 1, max(last, nearest - 1), -1):
        name = stock_in(table.path[level].text, table.contents.newest)
        if name and not (has_runs or (is_used and name.isalpha())):
            return [*links, Link(name, level, False, True, False, False)]
    return links if is_used or last >= nearest else []


def _with_number(table: FiledRun, naming: Naming, n_alike: int) -> Naming:
    """In s_2001, a number that cannot date the table is part of the stock's name."""
    if not naming.links:
        return naming
    step, newest = table.path[naming.links[-1].level], table.contents.newest
    years = [year for year in step.years if year < newest or (year > newest and n_alike > 1)]
    is_date = "stamp" in step.marks or len(YEAR_IN_TEXT.findall(step.text)) > len(step.years)
    if not years or is_date or not (whole := stock_in(step.text, newest)):
        return naming
    return Naming((*naming.links[:-1], replace(naming.links[-1], name=whole, is_tail=False)))


def _by_place(
    same: list[FiledRun], namings: Mapping[FiledRun, Naming]
) -> dict[str, list[FiledRun]]:
    """One name below several others, as in GOA/cod and BSAI/cod, takes theirs if they differ."""
    places: dict[tuple[str, ...], list[FiledRun]] = defaultdict(list)
    spelled: dict[str, str] = {}
    for run in same:
        *above, last = namings[run].links
        names = [link.name for link in (above[:-1] if last.is_tail else above) if link.is_inside]
        spelled |= {fold(name): name for name in names}
        places[tuple(map(fold, names))].append(run)
    shared = set.intersection(*map(set, places))
    own = {key: " ".join(spelled[name] for name in key if name not in shared) for key in places}
    is_area_name = is_area(namings[same[0]].links[-1].name)
    if not any(
        _differ(own[a], own[b], places[a], places[b], is_area_name)
        for a, b in combinations(places, 2)
    ):
        return {"": same}
    apart: dict[str, list[FiledRun]] = defaultdict(list)
    for key, members in places.items():
        apart[own[key]] += members
    return apart


def _differ(
    one: str, other: str, ones: list[FiledRun], others: list[FiledRun], is_area_name: bool
) -> bool:
    if not (one and other):
        return False
    if names_species(one) and names_species(other):
        return True
    models = [[run.run for run in group if run.run and run.run.catch] for group in (ones, others)]
    if all(models) and (same := same_catches(models[0][-1], models[1][-1])) is not None:
        return not same
    if is_area_name or (is_area(one) and is_area(other)):
        return True
    return _are_two_histories(_main(ones), _main(others))


def _main(runs: list[FiledRun]) -> list[FiledRun]:
    return [run for run in runs if run.run and not run.looks_like_side_run]


def _are_two_histories(ones: list[FiledRun], others: list[FiledRun]) -> bool:
    """Each has several years, over the same period, and their estimates are not alike."""
    years, other_years = years_of(ones), years_of(others)
    if min(len(years), len(other_years)) < 2:
        return False
    if any(same_values(a.model, b.model) for a in ones for b in others):
        return False
    found = latest_likeness(ones, others)
    overlap = min(years) <= max(other_years) and min(other_years) <= max(years)
    return found is Likeness.UNRELATED or (found is Likeness.UNKNOWN and overlap)
