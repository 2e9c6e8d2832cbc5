"""Whether each run of one stock is an assessment, an update, a peel, a sensitivity or a copy."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from stocksigma.ingest.identity.accepted import Contest
from stocksigma.ingest.identity.decisions import Decision, decide, first_answer
from stocksigma.ingest.identity.repeats import repeated_tables
from stocksigma.ingest.identity.runs import COUNTED, Folder, NamedRun
from stocksigma.ingest.identity.similarity import same_values
from stocksigma.schemas.reading import Origin
from stocksigma.vocabulary.file_names import SIDE, Segment


@dataclass(frozen=True)
class Role(Decision[str]):
    # The run that it is a variant or a copy of, where the rule knows.
    parent: NamedRun | None = None


@dataclass(frozen=True)
class Stock:
    """The runs of one stock. Each property holds what the rules before its own leave open."""

    runs: Sequence[NamedRun]
    # Each run that would count but repeats another's bytes, and that other.
    same_bytes: Mapping[NamedRun, NamedRun] = field(default_factory=dict)
    # Each table that would count but only repeats another file's estimates, and that file.
    repeats: Mapping[NamedRun, NamedRun] = field(default_factory=dict)
    # Those of the repeats that had stood as rivals to a dated run.
    withdrawn: Collection[NamedRun] = ()

    @cached_property
    def unmarked(self) -> list[NamedRun]:
        """The runs that neither the user, the file nor a name sets aside."""
        return [run for run in self.runs if run.run and not first_answer(_MARKS, run, self)]

    @cached_property
    def has_main_runs(self) -> bool:
        return not all(run.looks_like_side_run for run in self.runs)

    @cached_property
    def has_dated_runs(self) -> bool:
        return any(run.run and run.is_dated and not run.looks_like_side_run for run in self.runs)

    @cached_property
    def hosts(self) -> dict[Folder, NamedRun]:
        return {run.folder: run for run in self.unmarked if run.owns_folder}

    @cached_property
    def guests(self) -> dict[NamedRun, NamedRun]:
        """Runs such as cod/2023/2021, of an earlier year than the run that they are kept with."""
        homes = {run: _home(run) for run in self.unmarked}
        hosts = {home: run for run, home in homes.items() if _is_at_home(run, home)}
        return {
            run: host
            for run, home in homes.items()
            if (host := hosts.get(home)) and not (run.stated_role or run.options.assessment_year)
            if run.data_end < host.data_end and year_of(run) != year_of(host)
        }

    @cached_property
    def at_home(self) -> dict[int, NamedRun]:
        """A run of each year that is not kept with a later one."""
        return {year_of(run): run for run in self.unmarked if run not in self.guests}

    @cached_property
    def candidates(self) -> list[NamedRun]:
        runs = (run for run in self.unmarked if run not in self.withdrawn)
        return [run for run in runs if not rerun_of_earlier_year(run, self)]

    @cached_property
    def dated_by_host(self) -> dict[NamedRun, NamedRun]:
        """The undated runs in another's folder, and the outermost such run."""
        found = {}
        for run in self.candidates:
            is_undated = run.own_year and run.own_year.is_assumed
            host = next(filter(None, map(self.hosts.get, run.folders_above())), None)
            if host and is_undated and not (run.stated_role or _is_update(run)):
                found[run] = host
        return found

    @cached_property
    def by_year(self) -> list[list[NamedRun]]:
        """The candidates of each year in which they are rivals."""
        years = defaultdict(list)
        for run in self.candidates:
            years[year_of(self.dated_by_host.get(run, run))].append(run)
        return [runs for runs in years.values() if len(runs) > 1 and not _are_one_assessment(runs)]

    @cached_property
    def shorter(self) -> set[NamedRun]:
        return {run for runs in self.by_year for run in _each_a_year_sooner(runs)}

    @cached_property
    def contests(self) -> list[Contest]:
        rivals = ([run for run in runs if run not in self.shorter] for runs in self.by_year)
        return [Contest(runs, self.hosts) for runs in rivals]

    @cached_property
    def contest_of(self) -> dict[NamedRun, Contest]:
        return {run: contest for contest in self.contests for run in contest.runs}

    @cached_property
    def copies(self) -> dict[NamedRun, NamedRun]:
        """Each file that repeats a fuller one's estimates, and that one."""
        saved = (item for contest in self.contests for item in contest.saved.items())
        return {file: run for run, files in saved for file in files[1:]}


def configured_aside(run: NamedRun, stock: Stock) -> Role | None:
    """A run is a peel, a sensitivity run or a copy if the configuration says so."""
    if run.stated_role and run.stated_role not in COUNTED:
        return Role(run.stated_role, Origin.CONFIGURATION, "configuration")
    return None


def file_says_peel(run: NamedRun, stock: Stock) -> Role | None:
    """A run is a retrospective peel if its file says so, as with `Retro_year`, unless it belongs to
    a sensitivity run.
    """
    marked = _marked(run)
    if run.stated_role or not (run.run and run.run.retro_year):
        return None
    if marked and not _is_general(marked[0]):
        return None
    return Role("peel", Origin.FILE, f"the file: data to {run.run.retro_year} only")


def name_says_side_run(run: NamedRun, stock: Stock) -> Role | None:
    """A run is a peel if its path has a word such as retro or peel, and a sensitivity run if it has
    one such as jitter, profile or bridging.
    """
    marked = _marked(run)
    if run.stated_role or not marked or not (run.run or stock.has_main_runs):
        return None
    # The peels of a sensitivity run are not the assessment's.
    is_peel = "peel" in marked[-1].marks and _is_general(marked[0])
    return Role("peel" if is_peel else "sensitivity", Origin.PATH, marked[0].described)


def vague_and_undated(run: NamedRun, stock: Stock) -> Role | None:
    """Beside dated runs, a table that gives neither its year nor which biomass it holds is left
    out, because it may be a survey.
    """
    if run.stated_role or run.written or not (run.own_year and run.own_year.is_assumed):
        return None
    if run.is_vague and stock.has_dated_runs:
        return Role("sensitivity", Origin.CONTENT, "it may be a survey")
    return None


def rerun_of_earlier_year(run: NamedRun, stock: Stock) -> Role | None:
    """A run of an earlier year that is kept with a later one, as in `cod/2023/2021`, is a
    sensitivity run if the earlier year has a different run of its own.
    """
    host = stock.guests.get(run)
    twin = host and stock.at_home.get(year_of(run))
    if not host or not twin or same_values(run.model, twin.model):
        return None
    why = f"kept with {year_of(host)}, and {year_of(run)} has a run of its own"
    return Role("sensitivity", Origin.PATH, why, parent=host)


def each_a_year_sooner(run: NamedRun, stock: Stock) -> Role | None:
    """Runs whose data end one, two or more successive years before those of their year's other runs
    are peels.
    """
    if run not in stock.shorter:
        return None
    return Role("peel", Origin.CONTENT, "one of a year's runs that each end a year sooner")


def same_estimates(run: NamedRun, stock: Stock) -> Role | None:
    """A file is a copy if it repeats the estimates of a fuller file of the same year, even with
    rounding.
    """
    return _copy_of(stock.copies.get(run))


def undecided(run: NamedRun, stock: Stock) -> Role | None:
    """If a year has several runs and none is plainly the accepted one, all are left undecided and
    you are asked.
    """
    if run in stock.contest_of and stock.contest_of[run].accepted.value is None:
        return Role("sensitivity", Origin.ASSUMED, "undecided")
    return None


def table_of_accepted_run(run: NamedRun, stock: Stock) -> Role | None:
    """A table in the accepted run's folder is taken to be a copy made from that run."""
    chosen = stock.contest_of[run].accepted.value if run in stock.contest_of else None
    if chosen and chosen.model.program and not run.model.program and run.is_within(chosen):
        return Role("copy", Origin.PATH, f"a table in the folder of {chosen.label}", parent=chosen)
    return None


def another_is_accepted(run: NamedRun, stock: Stock) -> Role | None:
    """A run is a sensitivity run if another run of its year is the accepted one."""
    accepted = stock.contest_of[run].accepted if run in stock.contest_of else None
    if accepted is None or accepted.value is run:
        return None
    return Role("sensitivity", accepted.origin, accepted.detail, accepted.rule, accepted.value)


def same_bytes(run: NamedRun, stock: Stock) -> Role | None:
    """A file is a copy if an identical file is kept under an earlier year of its stock, or else
    under a shorter name.
    """
    return _copy_of(stock.same_bytes.get(run))


def repeats_another_file(run: NamedRun, stock: Stock) -> Role | None:
    """An undated table is a copy if a fuller file anywhere has its estimates. So is a history table
    that another holds whole, unless their paths name different stocks.
    """
    return _copy_of(stock.repeats.get(run))


def configured(run: NamedRun, stock: Stock) -> Role | None:
    """A run is an assessment or an update if the configuration says so."""
    return Role(run.stated_role, Origin.CONFIGURATION, "configuration") if run.stated_role else None


def accepted_among_others(run: NamedRun, stock: Stock) -> Role | None:
    """The accepted one of a year's several runs is that year's assessment, or its update."""
    if run not in stock.contest_of or len(stock.contest_of[run].saved) == 1:
        return None
    accepted = stock.contest_of[run].accepted
    role = "update" if _is_update(run) else "assessment"
    return Role(role, accepted.origin, accepted.detail, accepted.rule)


def called_an_update(run: NamedRun, stock: Stock) -> Role | None:
    """A run is an update if its file or its path says so, as in `2021 update`."""
    if run.says_update:
        return Role("update", Origin.FILE, "the file")
    return Role("update", Origin.PATH, "its path") if run.run and _is_update(run) else None


def only_run(run: NamedRun, stock: Stock) -> Role:
    """The only run of a stock and year is its assessment."""
    return Role("assessment", Origin.ASSUMED)


_MARKS = (configured_aside, file_says_peel, name_says_side_run, vague_and_undated)
ROLE_RULES = (
    *_MARKS,
    rerun_of_earlier_year,
    each_a_year_sooner,
    same_estimates,
    undecided,
    table_of_accepted_run,
    another_is_accepted,
    same_bytes,
    repeats_another_file,
    configured,
    accepted_among_others,
    called_an_update,
    only_run,
)


def decide_roles(groups: Sequence[Sequence[NamedRun]]) -> tuple[list[Stock], dict[NamedRun, Role]]:
    """From the runs of each stock."""
    stocks = list(map(Stock, groups))
    roles = {run: decide(ROLE_RULES, run, stock) for stock in stocks for run in stock.runs}
    # Which of two stocks keeps a file that both have is known only once each has had its say.
    counted = [run for run, role in roles.items() if role.value in COUNTED]
    copies = _byte_copies(counted)
    open_runs = [run for run, role in roles.items() if is_undecided(role)]
    tables = repeated_tables([run for run in counted if run not in copies] + open_runs)
    for place, stock in enumerate(stocks):
        if any(run in copies or run in tables for run in stock.runs):
            withdrawn = {
                run
                for contest in stock.contests
                if contest.accepted.value is None and any(run.is_dated for run in contest.runs)
                for run in contest.runs
                if run in tables
            }
            told = stocks[place] = Stock(stock.runs, copies, tables, withdrawn)
            roles |= {run: decide(ROLE_RULES, run, told) for run in told.runs}
    return stocks, roles


def is_undecided(role: Decision[str]) -> bool:
    return role.rule == undecided.__name__


def year_of(run: NamedRun) -> int:
    assert run.own_year is not None
    return run.own_year.value


def _byte_copies(runs: Sequence[NamedRun]) -> dict[NamedRun, NamedRun]:
    """The shortest name decides the stock. A later year's folder often keeps the last run."""
    by_bytes = defaultdict(list)
    for run in sorted(runs, key=lambda run: (len(run.label), run.label)):
        by_bytes[run.original, run.part].append(run)
    copies: dict[NamedRun, NamedRun] = {}
    for same in by_bytes.values():
        dated = [run for run in same if run.group == same[0].group and _has_likely_year(run)]
        first = min(dated, key=year_of, default=same[0])
        copies |= {run: first for run in same if run.source is not first.source}
    return copies


def _has_likely_year(run: NamedRun) -> bool:
    """Whether a name or the file gives one, by which its data could have been gathered."""
    year = run.own_year
    return bool(year and not year.is_assumed and year.value >= run.data_end - 1)


def _copy_of(run: NamedRun | None) -> Role | None:
    return Role("copy", Origin.CONTENT, f"the same as {run.label}", parent=run) if run else None


def _marked(run: NamedRun) -> list[Segment]:
    return [step for step in run.path if step.marks & SIDE]


def _is_general(step: Segment) -> bool:
    """A folder of diagnostics holds the accepted model's peels."""
    return "diag" in step.text.lower() or "peel" in step.marks


def _is_update(run: NamedRun) -> bool:
    """2021 update is one; 5.01_update_catch is a step towards an assessment."""
    return run.says_update or any(
        "update" in step.marks
        and not step.marks & {"numbered", "change"}
        and (place == run.level or not step.name or bool(step.years))
        for place, step in enumerate(run.path)
        if place >= run.level or (place >= run.n_outside and step.is_year)
    )


def _home(run: NamedRun) -> tuple[str, ...]:
    """Its path down to its stock's name and the first folder with a year."""
    dated = (i for i, step in enumerate(run.path) if step.years and step.kind == "folder")
    first = next((place for place in dated if place >= run.n_outside), None)
    return () if first is None else run.texts(max(first, run.level) + 1)


def _is_at_home(run: NamedRun, home: tuple[str, ...]) -> bool:
    """In review 2023/cod/2023 the first year is a project's, and the run has a year of its own."""
    years = {year for step in run.path[run.n_outside :] for year in step.years}
    has_own_folder = any(step.is_year for step in run.path[len(home) :])
    return bool(home) and years == {year_of(run)} and not has_own_folder


def _each_a_year_sooner(of_year: list[NamedRun]) -> list[NamedRun]:
    end = max(run.data_end for run in of_year)
    shorter = [run for run in of_year if run.data_end < end]
    removed = sorted(end - run.data_end for run in shorter)
    if len(shorter) < 2 or removed != list(range(1, len(shorter) + 1)):
        return []
    # A table may be longer than the accepted one only by its forecasts.
    most = max(_n_accepted(run) for run in of_year if run.data_end == end)
    return [] if any(run.stated_role or _n_accepted(run) > most for run in shorter) else shorter


def _n_accepted(run: NamedRun) -> int:
    return sum("accepted" in step.marks for step in run.path)


def _are_one_assessment(tables: list[NamedRun]) -> bool:
    """Tables side by side with different quantities, or that label their assessments."""
    if any(table.model.program for table in tables):
        return False
    if all(any(part.assessment.names for part in table.contents.blocks) for table in tables):
        return True
    if len({table.folder for table in tables}) > 1:
        return False
    quantities = [name for table in tables for name in _quantities(table)]
    return (
        len(set(quantities) - {""}) == len(quantities)
        and all(table.path[-1].marks <= {"filler"} for table in tables)
        and not any(same_values(a.model, b.model) for a, b in combinations(tables, 2))
    )


def _quantities(table: NamedRun) -> set[str]:
    return {(s.definition or table.options.definition or "").casefold() for s in table.model.series}
