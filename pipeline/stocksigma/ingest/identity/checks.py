"""Check the decisions against the files' contents, and say what is in doubt. Nothing is changed."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from stocksigma.ingest.files.clutter import WORKSPACE
from stocksigma.ingest.identity.accepted import Contest
from stocksigma.ingest.identity.doubts import Doubt, guess, question
from stocksigma.ingest.identity.names import as_written
from stocksigma.ingest.identity.roles import (
    Stock,
    is_undecided,
    table_of_accepted_run,
    vague_and_undated,
    year_of,
)
from stocksigma.ingest.identity.runs import COUNTED, NamedRun, ResolvedRun, listed
from stocksigma.ingest.identity.similarity import (
    MOST_COMPARED,
    Likeness,
    fisheries,
    is_other_estimate,
    likeness,
)
from stocksigma.ingest.identity.split_stocks import check_apart
from stocksigma.ingest.identity.years import notes_on_year
from stocksigma.ingest.passing_over.surroundings import has_successive_assessments, is_spawning
from stocksigma.schemas.reading import Origin
from stocksigma.sections import AnalysisSettings
from stocksigma.text import first_few
from stocksigma.vocabulary.file_names import (
    SIDE,
    has_other_words,
    names_other_data,
    names_place,
    names_species,
    names_survey,
    without_kind_of_estimate,
    words_in,
)
from stocksigma.vocabulary.meanings import load_vocabulary

_MOST_NAMED = 4

Doubts = Iterator[Doubt]


def check(stocks: Sequence[Stock], runs: Sequence[ResolvedRun], written: set[str]) -> Doubts:
    """Of the runs that no list names. `written` has the names that the user has given to stocks."""
    by_stock = _by_stock(runs)
    yield from _open_names(runs)
    for stock in stocks:
        yield from _peels_or_assessments(stock)
        yield from _unexplained_runs(stock)
        for contest in stock.contests:
            yield from _choice(contest, stock)
    has_estimates = any(run.counts and run.run and not run.is_vague for run in runs)
    for name, of_stock in by_stock.items():
        counted = _in_order(of_stock)
        yield from _run_together(name, counted)
        yield from _years_without_assessment(name, of_stock)
        yield from _joined_by_place(name, counted)
        yield from _weak_reasons(name, of_stock, has_estimates)
    yield from _whole_histories_aside(runs)
    yield from _years(runs)
    yield from check_apart(by_stock, written)


def check_contents(runs: Sequence[ResolvedRun], settings: AnalysisSettings) -> Doubts:
    """Of all the runs, listed or not."""
    for name, of_stock in _by_stock(runs).items():
        yield from _unrelated_catches(name, _in_order(of_stock))
    yield from _rival_columns(runs, settings)


def _by_stock(runs: Sequence[ResolvedRun]) -> dict[str, list[ResolvedRun]]:
    by_stock = defaultdict(list)
    for run in runs:
        by_stock[run.group].append(run)
    return by_stock


def _in_order(runs: Sequence[ResolvedRun]) -> list[ResolvedRun]:
    return sorted((run for run in runs if run.run and run.counts), key=lambda run: run.year or 0)


def _few(runs: Sequence[NamedRun]) -> str:
    return listed(runs, _MOST_NAMED)


def _open_names(runs: Sequence[ResolvedRun]) -> Doubts:
    """Where nothing tells whether the names below another are stocks or its runs."""
    by_rival = defaultdict(list)
    for run in runs:
        if run.rival_stock:
            by_rival[run.rival_stock].append(run)
    for rival, below in by_rival.items():
        names = first_few(dict.fromkeys(f"'{run.stock.value}'" for run in below))
        yield question(
            f"{rival}: the names {names} may be separate stocks, or runs of this stock.", below
        )


def _peels_or_assessments(stock: Stock) -> Doubts:
    """cod/2023/2022 is a peel of 2023, or the 2022 assessment."""
    by_host = defaultdict(list)
    for guest, host in stock.guests.items():
        by_host[host].append(guest)
    for host, guests in by_host.items():
        # Peels go back a year at a time. So do annual assessments.
        may_be_peels = any(run.data_end == host.data_end - 1 for run in guests)
        unsure = [run for run in guests if year_of(run) not in stock.at_home]
        if may_be_peels and unsure:
            yield question(
                f"{_few(unsure)}: these are kept with {host.label}, and have fewer years of data. "
                "They may be its peels, or earlier assessments.",
                unsure,
            )


def _unexplained_runs(stock: Stock) -> Doubts:
    for run, host in stock.dated_by_host.items():
        # A table of the host's own may run on into forecasts.
        is_other = run.model.program or is_other_estimate(run.model, host.model)
        if is_other and run.data_end != host.data_end:
            yield question(
                f"{run.label}: is kept in the folder of {host.label}, but its data end in "
                f"{run.data_end} and not {host.data_end}. It may be another assessment, or a peel "
                "or a sensitivity run of that one.",
                [run],
            )


def _choice(contest: Contest, stock: Stock) -> Doubts:
    chosen, rivals = contest.accepted.value, sorted(contest.rivals, key=lambda run: run.label)
    year = year_of(stock.dated_by_host.get(rivals[0], rivals[0]))
    where = f"{rivals[0].stock.value or 'The stocks'} {year}"
    if chosen is None and contest.accepted.is_users:
        yield Doubt(
            f"{where}: the configuration gives the role of an assessment to several runs: "
            f"{listed(run for run in contest.saved if run.stated_role in COUNTED)}. Keep it for "
            "one, or give the others their own stock or assessment_year.",
            stops=True,
        )
    elif chosen is None:
        yield question(
            f"{where}: there are {len(rivals)} runs, and none is plainly the accepted one: "
            f"{_few(rivals)}.",
            rivals,
        )
    elif not contest.accepted.is_users:
        passed = [
            run
            for run in contest.saved
            if not (run is chosen or run.is_within(chosen, 1) or table_of_accepted_run(run, stock))
        ]
        if passed:
            yield Doubt(
                f"{where}: {chosen.label} is taken as the accepted run ({contest.accepted.detail}),"
                f" and not {_few(passed)}.",
                [chosen],
                is_guess=True,
                is_choice=True,
            )


def _unrelated_catches(stock: str, runs: list[ResolvedRun]) -> Doubts:
    main, *rest = fisheries(runs) or [[]]
    others = [run for fishery in rest for run in fishery]
    if all(run.stock.origin is Origin.CONFIGURATION for run in others):
        return
    problem = (
        f"{stock}: the catch history of {_few(others)} is unrelated to that of {_few(main)}, so "
        "they are probably different stocks."
    )
    are_aliases = len({run.stock.value for run in runs}) > 1
    if are_aliases or all(run.stock.origin in (Origin.FILE, Origin.LIST) for run in runs):
        yield guess(f"{problem} They are kept as one, as the inputs say.", others)
    else:
        yield question(problem, runs)


def _run_together(stock: str, runs: list[ResolvedRun]) -> Doubts:
    """Assessments are years apart, and peels are run within the hour."""
    for earlier, later in pairwise(runs):
        one, other = earlier.model, later.model
        is_same_day = one.run_date and one.run_date == other.run_date
        # A Stock Synthesis report says whether it is a peel.
        if is_same_day and one.program != "Stock Synthesis" and not earlier.options.role:
            doubt = question if earlier.dating and earlier.dating.is_assumed else guess
            yield doubt(
                f"{stock}: {earlier.label} and {later.label} were both run on {one.run_date}, so "
                "the first may be a peel of the second.",
                [earlier],
            )


def _years_without_assessment(stock: str, runs: Sequence[ResolvedRun]) -> Doubts:
    settled = {run.year for run in runs if run.counts or is_undecided(run.role)}
    orphans = defaultdict(list)
    for run in runs:
        is_inferred = run.role.value != "copy" and not run.role.is_users
        is_lost = run.year not in settled and not run.parent
        if is_inferred and (is_lost or run.role.rule == vague_and_undated.__name__):
            orphans[run.year].append(run)
    for year, of_year in orphans.items():
        role = of_year[0].role
        kind = "peels" if role.value == "peel" else "sensitivity runs or other data"
        where = f"{stock} {year or ''}".strip()
        yield Doubt(
            f"{where}: these files were left out as {kind} ({role.detail}), and there is no "
            f"assessment beside them: {_few(of_year)}. If one is an assessment, name it in an "
            "assessment list."
        )


def _joined_by_place(stock: str, counted: list[ResolvedRun]) -> Doubts:
    """Only their folders, or only a file name such as results.csv, make these runs one stock."""
    by_place = {run.place: run for run in counted if run.stock.origin is Origin.PATH}
    pairs = combinations(list(by_place.values())[:MOST_COMPARED], 2)
    found = {likeness(a.model, b.model) for a, b in pairs if a.place and b.place}
    is_file_name = not names_species(stock) and all(
        run.level == run.file_at and not run.path[run.level].years for run in by_place.values()
    )
    assumed = [run for run in counted if run.stock.is_assumed]
    if is_file_name and found - {Likeness.ALIKE}:
        doubt = question if Likeness.UNRELATED in found else guess
        yield doubt(
            f"{stock}: only their file name makes these one stock, and their estimates are not "
            f"alike: {_few(counted)}.",
            counted,
        )
    elif len(assumed) > 1:
        yield guess(
            f"{stock}: only their place in the folders makes these one stock: {_few(assumed)}.",
            assumed,
        )


def _weak_reasons(stock: str, runs: list[ResolvedRun], has_estimates: bool) -> Doubts:
    """Files that count, although something suggests that they should not."""
    counted = [run for run in runs if run.counts]
    has_loose = any(not run.source.member for run in counted)
    reasons = defaultdict(list)
    for run in counted:
        if not (run.role.is_users or run.stock.is_users):
            reasons[_weakness(run, has_estimates, has_loose)].append(run)
    for reason, weak in reasons.items():
        if reason:
            yield guess(f"{stock}: {_few(weak)} counts as an assessment, although {reason}.", weak)


def _weakness(run: ResolvedRun, has_estimates: bool, has_loose: bool) -> str | None:
    names = run.path[run.n_outside :]
    if run.is_vague and (has_estimates or names_other_data(names[-1].text)):
        return "it does not say that it holds a model's estimates, and may be a survey"
    if _may_be_other_data(run, has_estimates):
        return "its path suggests a survey or other data, and it does not say that it holds SSB"
    if heading := _unknown_heading(run):
        return f"its columns are headed '{heading}', and do not say that they hold biomass"
    if not run.run and run.side_at is not None:
        if has_successive_assessments([run.contents]):
            return "its name and its successive years suggest the peels of one model"
        return "its name suggests peels or sensitivity runs"
    if run.source.path.name.casefold() == WORKSPACE:
        return "it is R's saved workspace, which may hold any run"
    if run.source.member and has_loose and run.is_found:
        return "it is in a zip file, unlike the stock's other files"
    if any(
        names_place(step.text, "provisional") for step in names[run.level - run.n_outside + 1 :]
    ):
        return "its name suggests a draft or a backup"
    return None


def _unknown_heading(table: ResolvedRun) -> str:
    """Beside each year, base and cod name a run and a stock. Any other word may be the quantity."""
    heading = table.contents.unnamed.heading if table.contents.unnamed else ""
    in_path = {word for step in table.path for word in words_in(step.text)}
    words = [word for word in words_in(without_kind_of_estimate(heading)) if word not in in_path]
    is_plus_group = re.fullmatch(r"(?i)age\W*\d+", heading)
    return heading if has_other_words(" ".join(words)) and not is_plus_group else ""


def _may_be_other_data(run: ResolvedRun, has_estimates: bool) -> bool:
    names = [step.text for step in run.path[run.n_outside :]]
    if run.run:
        said = [series.definition for series in run.run.series]
        return not (run.run.program or is_spawning(said)) and any(map(names_survey, names[-2:]))
    said = [name for part in run.contents.blocks for name in part.definition.names]
    is_named_so = names_other_data(names[-1]) or any(names_place(n, "data") for n in names[1:-1])
    return has_estimates and is_named_so and not (run.written or is_spawning(said))


def _rival_columns(runs: Sequence[ResolvedRun], settings: AnalysisSettings) -> Doubts:
    """SSB_1 and SSB_2 may be areas or models. Screening would take either."""
    corrected = {each.stock for each in settings.screening.corrections}
    tables = [
        run
        for run in runs
        if run.run and run.counts and len(run.run.series) > 1 and not run.options.definition
        if all(series.header for series in run.run.series)
        if corrected.isdisjoint([run.stock.value, run.counts_as])
    ]
    if not tables or settings.standardise.definition:
        return
    vocabulary = load_vocabulary(settings.standardise.vocabulary_files)
    for table in tables:
        series = table.model.series
        if all(math.isinf(vocabulary.definition(s.definition or "").rank) for s in series):
            yield question(
                f"{table.label}: has several columns of stock size, and none is plainly the whole "
                f"stock's in the accepted model: {first_few(s.header or '' for s in series)}. "
                "If they are areas, add a column of their sum. Otherwise name the right one as "
                "columns.biomass, under [[reading.file]] in stocksigma.toml.",
                [table],
            )


def _whole_histories_aside(runs: Sequence[ResolvedRun]) -> Doubts:
    """Bridge River char and Peel Inlet crab are not a bridging run and a peel."""
    by_name = defaultdict(list)
    for run in runs:
        place = run.side_at
        if not run.run or place is None or run.parent or run.role.is_users:
            continue
        name = as_written(run, place) or ""
        below = [step.text for step in run.path[place + 1 :] if step.marks & SIDE]
        is_its_own = not run.run.retro_year and all(name in text for text in below)
        if run.is_dated and is_its_own and has_other_words(name):
            by_name[name].append(run)
    for name, named in by_name.items():
        if len({run.year for run in named}) > 1:
            yield question(
                f"'{name}' has runs of several years and no other assessment: {_few(named)}. Its "
                "name suggests peels or sensitivity runs, but it may be a stock.",
                named,
            )


def _years(runs: Sequence[ResolvedRun]) -> Doubts:
    for run in (run for run in runs if run.counts and run.dating):
        # With a stock column and no year anywhere, it is likely a long table that lacks one.
        if run.written and run.dating and run.dating.is_assumed:
            yield question(
                f"{run.label}: has no column assessment_year, and its name has no year. Add the "
                "column or, if the table is of one assessment, put its year in its name.",
                [run],
            )
        else:
            for note in notes_on_year(run):
                run.source.note(note)
