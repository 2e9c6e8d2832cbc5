"""Which run stands for each year of a stock, and what the others are."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from stocksigma.ingest.identity import nesting
from stocksigma.ingest.identity.accepted import accepted_run, saved_versions
from stocksigma.ingest.identity.configuration import UNDECIDED, lines_for
from stocksigma.ingest.identity.subjects import COUNTED, Subject, listed
from stocksigma.ingest.identity.witness import is_other_estimate, same_values
from stocksigma.logs import logger
from stocksigma.vocabulary.file_names import SIDE, Segment

log = logger(__name__)


def mark_side_runs(of_stock: Sequence[Subject]) -> None:
    """Settle the roles that the configuration, the file or a name such as jitter gives."""
    for subject in of_stock:
        marked = [step for step in subject.path if step.marks & SIDE]
        retro_year = subject.run and subject.run.retro_year
        is_one_of_many = subject.run is not None and len(subject.contents.runs) > 1
        if subject.options.role and not (retro_year and is_one_of_many):
            subject.role, subject.role_from = subject.options.role, "configuration"
        elif retro_year and (not marked or _is_general(marked[0])):
            subject.role, subject.role_from = "peel", f"the file: data to {retro_year} only"
        elif marked and (subject.run or any(not s.looks_like_side_run for s in of_stock)):
            # The peels of a sensitivity are not the assessment's.
            is_peel = "peel" in marked[-1].marks and _is_general(marked[0])
            subject.role = "peel" if is_peel else "sensitivity"
            subject.role_from = marked[0].described
        elif marked:
            subject.source.note(
                "Its name suggests peels or sensitivities, and it was read as assessments. If it "
                'holds none, set role = "sensitivity" for it.'
            )


def _is_general(step: Segment) -> bool:
    """A folder of diagnostics holds the accepted model's peels."""
    return "diag" in step.text.lower() or "peel" in step.marks


def choose_runs(of_stock: Sequence[Subject]) -> Iterator[str]:
    """Give a role to each run that has none. The problems are the years that cannot be settled."""
    runs = [s for s in of_stock if s.run and s.role in ("", *COUNTED)]
    hosts = {run.folder: run for run in runs if run.owns_folder}
    yield from nesting.earlier_years(runs)
    by_year = defaultdict(list)
    for run in (run for run in runs if run.role in ("", *COUNTED)):
        host = _host(run, hosts)
        if host and run.year_from.startswith("assumed") and not (run.role or _is_update(run)):
            # A table of the host's own may run on into forecasts.
            is_other = run.model.program or is_other_estimate(run.model, host.model)
            if is_other and run.data_end != host.data_end:
                yield _unexplained(run, host)
            run.year, run.year_from = host.year, host.year_from
        elif _is_stray_table(run, runs):
            yield _unexplained_table(run)
        by_year[run.year].append(run)
    for rivals in by_year.values():
        yield from _choose(rivals, hosts)
    for subject in of_stock:
        if not subject.role:
            subject.role = "update" if subject.run and _is_update(subject) else "assessment"
            if subject.role == "update" and not subject.role_from:
                subject.role_from = "the file" if subject.says_update else "its path"


def _host(run: Subject, hosts: dict[tuple[str, ...], Subject]) -> Subject | None:
    """The outermost run in whose folder this one is kept."""
    deepest = len(run.folder) - bool(run.model.program)
    return next(filter(None, (hosts.get(run.folder[:n]) for n in range(deepest + 1))), None)


def _unexplained(run: Subject, host: Subject) -> str:
    return (
        f"{run.label}: is kept in the folder of {host.label}, but its data end in {run.data_end} "
        f'and not {host.data_end}. It may be another assessment, or a "peel" or a "sensitivity" '
        "of that one. Put its role and year in these lines, and "
        + lines_for([(run, {"assessment_year": run.year, "role": "assessment"})])
    )


def _is_stray_table(run: Subject, runs: Sequence[Subject]) -> bool:
    """cod/data/trawl.csv, of year and biomass, beside cod/2019 and cod/2023."""
    if run.role or run.written or not run.year_from.startswith("assumed"):
        return False
    is_vague = not run.options.definition and not any(s.definition for s in run.model.series)
    return is_vague and any(other.is_dated for other in runs)


def _unexplained_table(table: Subject) -> str:
    return (
        f"{table.label}: says neither which biomass it holds nor when it was made, so it may be a "
        f"survey. If it is an assessment of {table.stock}, set its assessment_year. If not, "
        + table.source.how_to_set("ignore = true")
    )


def _is_update(run: Subject) -> bool:
    """2021 update is one; 5.01_update_catch is a step towards an assessment."""
    if run.says_update:
        return True
    return any(
        "update" in step.marks
        and not step.marks & {"numbered", "change"}
        and (place == run.level or not step.name or bool(step.years))
        for place, step in enumerate(run.path)
        if place >= min(run.level, run.n_outside) and (place >= run.level or step.is_year)
    )


def _choose(runs: list[Subject], hosts: dict[tuple[str, ...], Subject]) -> Iterator[str]:
    if len(runs) == 1 or _are_one_assessment(runs):
        return
    saved = saved_versions(nesting.without_peels(runs))
    rivals = list(saved)
    chosen, why = accepted_run(saved, hosts)
    for run, copies in saved.items():
        for copy in copies[1:]:
            copy.role, copy.role_from, copy.parent = "copy", f"the same as {run.label}", run
    if chosen is None:
        for run in rivals:
            run.role, run.role_from = "sensitivity", UNDECIDED
        yield _undecided(rivals)
        return
    others = [run for run in rivals if run is not chosen]
    for run in others:
        run.role, run.role_from, run.parent = "sensitivity", why, chosen
        if not run.model.program and chosen.model.program and run.is_within(chosen):
            run.role, run.role_from = "copy", f"a table in the folder of {chosen.label}"
    chosen.role_from = chosen.role_from or (why if others else "")
    passed = [run for run in others if run.role == "sensitivity" and not run.is_within(chosen, 1)]
    if passed and why != "configuration":
        log.warning(
            "%s %s: %s is taken as the accepted run (%s), and not %s. If that is wrong, set role = "
            '"assessment" for the right one.',
            *(chosen.stock, chosen.year, chosen.label, why, listed(passed, 5)),
        )


def _are_one_assessment(tables: list[Subject]) -> bool:
    """Tables side by side with different quantities, or that label their assessments."""
    if any(table.model.program for table in tables):
        return False
    if all(any(part.assessment.names for part in table.contents.blocks) for table in tables):
        return True
    quantities = [
        {
            (each.definition or table.options.definition or "").casefold()
            for each in table.model.series
        }
        for table in tables
    ]
    return (
        len({table.folder for table in tables}) == 1
        and not any(a & b or "" in a | b for a, b in combinations(quantities, 2))
        and not any(same_values(a.model, b.model) for a, b in combinations(tables, 2))
        and all(step.marks <= {"filler"} for table in tables for step in table.path[-1:])
    )


def _undecided(rivals: list[Subject]) -> str:
    rivals = sorted(rivals, key=lambda run: run.label)
    first = rivals[0]
    if sum(run.options.role in COUNTED for run in rivals) > 1:
        configured = (run for run in rivals if run.options.role in COUNTED)
        return (
            f"{first.stock or 'The stocks'} {first.year}: the configuration gives the role of an "
            f"assessment to several runs: {listed(configured)}. Keep it for one, or give the "
            "others their own stock or assessment_year."
        )
    return (
        f"{first.stock or 'The stocks'} {first.year}: there are {len(rivals)} runs, and none is "
        f"plainly the accepted one: {listed(rivals, 40)}. If they are of different stocks or "
        "years, set stock or assessment_year for each. Otherwise put the accepted run's name in "
        "these lines, and " + lines_for([(rivals[-1], {"role": "assessment"})])
    )
