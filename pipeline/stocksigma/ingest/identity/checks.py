"""Check the decisions against the files' contents, and say what is in doubt.

A check yields the problems that stop a run, and logs lesser doubts as warnings.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from stocksigma.ingest.identity.accepted import Contest
from stocksigma.ingest.identity.configuration import lines_for
from stocksigma.ingest.identity.names import as_written
from stocksigma.ingest.identity.roles import Stock, is_undecided, table_of_accepted_run, year_of
from stocksigma.ingest.identity.runs import COUNTED, NamedRun, ResolvedRun, listed
from stocksigma.ingest.identity.similarity import is_other_estimate, same_catches
from stocksigma.ingest.identity.split_stocks import check_apart
from stocksigma.ingest.identity.years import notes_on_year
from stocksigma.logs import logger
from stocksigma.schemas.reading import Origin
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.loading import quoted
from stocksigma.vocabulary.file_names import SIDE, has_other_words
from stocksigma.vocabulary.meanings import load_vocabulary

log = logger(__name__)

_MOST_NAMED = 5


def check(
    stocks: Sequence[Stock],
    runs: Sequence[ResolvedRun],
    written: set[str],
    settings: AnalysisSettings,
) -> Iterator[str]:
    """`written` has the names that the user has given to stocks."""
    by_stock = defaultdict(list)
    for run in runs:
        by_stock[run.group].append(run)
    yield from _open_names(runs)
    for stock in stocks:
        yield from _peels_or_assessments(stock)
        yield from _unexplained_runs(stock)
        for contest in stock.contests:
            yield from _choice(contest, stock)
    for name, of_stock in by_stock.items():
        counted = sorted((r for r in of_stock if r.run and r.counts), key=lambda r: r.year or 0)
        yield from _unrelated_catches(name, counted)
        yield from _run_together(name, counted)
        _warn_of_years_without_assessment(name, of_stock)
        _warn_if_joined_by_place(name, counted)
    yield from _rival_columns(runs, settings)
    yield from _whole_histories_aside(runs)
    yield from _years_and_names(runs)
    yield from check_apart(by_stock, written)


def _open_names(runs: Sequence[ResolvedRun]) -> Iterator[str]:
    """Where nothing tells whether the names below another are stocks or its runs."""
    by_rival = defaultdict(list)
    for run in runs:
        if run.rival_stock:
            by_rival[run.rival_stock].append(run)
    for rival, below in by_rival.items():
        names = ", ".join(f"'{name}'" for name in dict.fromkeys(r.stock.value for r in below))
        doubt = f"{rival}: the names {names} may be of stocks, or of runs of this one."
        dated = {(run.stock.value, year_of(run)) for run in below if not run.looks_like_side_run}
        if len({year for _, year in dated}) < len(dated):
            yield (
                f'{doubt} If they are runs, put "{rival}" for each stock in these lines, and add '
                'role = "assessment" to the accepted run of each year. If they are stocks, '
                + lines_for((run, {"stock": run.stock.value}) for run in below)
            )
        else:
            yield (
                f"{doubt} If they are stocks, list them in stocks.csv. If they are runs, "
                + lines_for((run, {"stock": rival}) for run in below)
            )


def _peels_or_assessments(stock: Stock) -> Iterator[str]:
    """cod/2023/2022 is a peel of 2023, or the 2022 assessment."""
    by_host = defaultdict(list)
    for guest, host in stock.guests.items():
        by_host[host].append(guest)
    for host, guests in by_host.items():
        # Peels go back a year at a time. So do annual assessments.
        may_be_peels = any(run.data_end == host.data_end - 1 for run in guests)
        unsure = [run for run in guests if year_of(run) not in stock.at_home]
        if may_be_peels and unsure:
            keys = {"assessment_year": year_of(host), "role": "peel"}
            yield (
                f"{listed(unsure)}: kept with {host.label}, with fewer years of data. They may be "
                'its peels, or earlier assessments. For an assessment, put "assessment" for '
                '"peel" and its own year in these lines, and '
                + lines_for((run, keys) for run in unsure)
            )


def _unexplained_runs(stock: Stock) -> Iterator[str]:
    has_dated_runs = any(run.is_dated for run in stock.unmarked)
    for run in stock.candidates:
        if host := stock.dated_by_host.get(run):
            # A table of the host's own may run on into forecasts.
            is_other = run.model.program or is_other_estimate(run.model, host.model)
            if is_other and run.data_end != host.data_end:
                yield (
                    f"{run.label}: is kept in the folder of {host.label}, but its data end in "
                    f"{run.data_end} and not {host.data_end}. It may be another assessment, or a "
                    '"peel" or a "sensitivity" of that one. Put its role and year in these lines, '
                    "and "
                    + lines_for([(run, {"assessment_year": year_of(run), "role": "assessment"})])
                )
        elif has_dated_runs and _is_vague_table(run):
            yield (
                f"{run.label}: says neither which biomass it holds nor when it was made, so it may "
                f"be a survey. If it is an assessment of {run.stock.value}, set its "
                "assessment_year. If not, " + run.source.how_to_set("ignore = true")
            )


def _is_vague_table(run: NamedRun) -> bool:
    """Such as cod/data/trawl.csv, of year and biomass."""
    if run.stated_role or run.written or not (run.own_year and run.own_year.is_assumed):
        return False
    return not run.options.definition and not any(s.definition for s in run.model.series)


def _choice(contest: Contest, stock: Stock) -> Iterator[str]:
    chosen, rivals = contest.accepted.value, sorted(contest.saved, key=lambda run: run.label)
    year = year_of(stock.dated_by_host.get(rivals[0], rivals[0]))
    where = f"{rivals[0].stock.value or 'The stocks'} {year}"
    if chosen is None and contest.accepted.is_users:
        yield (
            f"{where}: the configuration gives the role of an assessment to several runs: "
            f"{listed(run for run in rivals if run.stated_role in COUNTED)}. Keep it for one, or "
            "give the others their own stock or assessment_year."
        )
    elif chosen is None:
        yield (
            f"{where}: there are {len(rivals)} runs, and none is plainly the accepted one: "
            f"{listed(rivals, 40)}. If they are of different stocks or years, set stock or "
            "assessment_year for each. Otherwise put the accepted run's name in these lines, and "
            + lines_for([(rivals[-1], {"role": "assessment"})])
        )
    elif not contest.accepted.is_users:
        passed = [
            run
            for run in contest.saved
            if not (run is chosen or run.is_within(chosen, 1) or table_of_accepted_run(run, stock))
        ]
        if passed:
            log.warning(
                "%s %s: %s is taken as the accepted run (%s), and not %s. If that is wrong, set "
                'role = "assessment" for the right one.',
                *(chosen.stock.value, year, chosen.label, contest.accepted.detail),
                listed(passed, _MOST_NAMED),
            )


def _unrelated_catches(stock: str, runs: list[ResolvedRun]) -> Iterator[str]:
    fisheries = _fisheries(runs)
    others = [run for fishery in fisheries[1:] for run in fishery]
    if all(run.stock.is_users for run in others):
        return
    problem = (
        f"{stock}: the catch history of {listed(others)} is unrelated to that of "
        f"{listed(fisheries[0])}, so they are probably different stocks."
    )
    are_aliases = len({run.stock.value for run in runs}) > 1
    if are_aliases or all(run.stock.origin is Origin.FILE for run in runs):
        log.warning("%s They are joined, as the inputs say.", problem)
        return
    entries = [
        (run, {"stock": f"{stock} {number}"})
        for number, fishery in enumerate(fisheries[1:], 2)
        for run in fishery
    ]
    yield (
        f'{problem} Choose their names in these lines (or "{stock}", if they are one stock), and '
        + lines_for(entries)
    )


def _fisheries(runs: list[ResolvedRun]) -> list[list[ResolvedRun]]:
    """The largest first. Each run is held against the one before, as catches change by steps."""
    fisheries: list[list[ResolvedRun]] = []
    for run in (run for run in runs if run.model.catch):
        verdicts = [same_catches(run.model, fishery[-1].model) for fishery in fisheries]
        match = next((verdicts.index(v) for v in (True, None) if v in verdicts), None)
        if match is None:
            fisheries.append([run])
        else:
            fisheries[match].append(run)
    return sorted(fisheries, key=len, reverse=True)


def _run_together(stock: str, runs: list[ResolvedRun]) -> Iterator[str]:
    """Assessments are years apart, and peels are run within the hour."""
    for earlier, later in pairwise(runs):
        one, other = earlier.model, later.model
        is_same_day = one.run_date and one.run_date == other.run_date
        # A Stock Synthesis report says whether it is a peel.
        if not is_same_day or one.program == "Stock Synthesis" or earlier.options.role:
            continue
        doubt = (
            f"{stock}: {earlier.label} and {later.label} were both run on {one.run_date}, so the "
            "first may be a peel of the second."
        )
        if earlier.dating and earlier.dating.is_assumed:
            yield (
                f'{doubt} If it is an assessment, put "assessment" for "peel" in these lines, and '
                + lines_for([(earlier, {"role": "peel"})])
            )
        else:
            log.warning('%s If it is, set role = "peel" for it.', doubt)


def _warn_of_years_without_assessment(stock: str, runs: Sequence[ResolvedRun]) -> None:
    settled = {run.year for run in runs if run.counts or is_undecided(run.role)}
    orphans = defaultdict(list)
    for run in runs:
        is_inferred = run.role.value != "copy" and not run.role.is_users
        if run.year not in settled and not run.parent and is_inferred:
            orphans[run.year].append(run)
    for year, of_year in orphans.items():
        role = of_year[0].role
        log.warning(
            "%s: left out as %s (%s), with no assessment beside them: %s. If one is an "
            'assessment, set role = "assessment" for it.',
            f"{stock} {year or ''}".strip(),
            "peels" if role.value == "peel" else "side runs",
            *(role.detail, listed(of_year, _MOST_NAMED)),
        )


def _warn_if_joined_by_place(stock: str, counted: list[ResolvedRun]) -> None:
    doubtful = [run for run in counted if run.stock.is_assumed]
    if len(doubtful) > 1:
        log.warning(
            "Taken as one stock, %s, for their place in the folders alone: %s. If they are "
            "several, set stock for each.",
            *(stock, listed(doubtful, _MOST_NAMED)),
        )


def _rival_columns(runs: Sequence[ResolvedRun], settings: AnalysisSettings) -> Iterator[str]:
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
            yield (
                f"{table.label}: has several columns of stock size, and none is plainly the whole "
                f"stock's in the accepted model: {', '.join(s.header or '' for s in series)}. If "
                "they are areas, add a column of their sum. Otherwise put the right one in these "
                "lines, and "
                + table.source.how_to_set(f"columns.biomass = {quoted(series[0].header or '')}")
            )


def _whole_histories_aside(runs: Sequence[ResolvedRun]) -> Iterator[str]:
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
            yield (
                f"'{name}' has runs of several years and no other assessment: {listed(named)}. Its "
                'name suggests peels or sensitivities. If it is of those, put "sensitivity" for '
                '"assessment" in these lines. If it is a stock, '
                + lines_for((run, {"stock": name, "role": "assessment"}) for run in named)
            )


def _years_and_names(runs: Sequence[ResolvedRun]) -> Iterator[str]:
    """Notes on the files that count."""
    for run in (run for run in runs if run.counts):
        if not run.dating:
            if run.side_at is not None and not run.role.is_users:
                run.source.note(
                    "Its name suggests peels or sensitivities, and it was read as assessments. If "
                    'it holds none, set role = "sensitivity" for it.'
                )
        elif run.written and run.dating.is_assumed:
            # With a stock column and no year anywhere, it is likely a long table that lacks one.
            yield (
                f"{run.label}: has no column assessment_year, and its name has no year. Add the "
                "column. If the table is of one assessment, put its year in these lines, and "
                + lines_for([(run, {"assessment_year": run.year})])
            )
        else:
            for note in notes_on_year(run):
                run.source.note(note)
