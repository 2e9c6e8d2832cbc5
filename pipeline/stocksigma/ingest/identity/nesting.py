"""Runs that are kept with an assessment but end earlier, where no name or file says why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from stocksigma.ingest.identity.configuration import lines_for
from stocksigma.ingest.identity.subjects import Subject, listed
from stocksigma.ingest.identity.witness import same_values


def earlier_years(runs: Sequence[Subject]) -> Iterator[str]:
    """cod/2023/2021 is a peel of 2023, or the 2021 assessment, or a rerun of that."""
    homes = {run: _home(run) for run in runs}
    # In review 2023/cod/2023 the first year is a project's, and the run has a year of its own.
    hosts = {
        home: run
        for run, home in homes.items()
        if home and _years(run) == {run.year} and not any(s.is_year for s in run.path[len(home) :])
    }
    guests: dict[Subject, list[Subject]] = defaultdict(list)
    for run in runs:
        host = hosts.get(homes[run])
        if host and not (run.role or run.options.assessment_year) and run.data_end < host.data_end:
            guests[host] += [run] * (run.year != host.year)
    nested = {run for group in guests.values() for run in group}
    at_home = {run.year: run for run in runs if run not in nested}
    for host, group in guests.items():
        # Peels go back a year at a time. So do annual assessments.
        may_be_peels = any(run.data_end == host.data_end - 1 for run in group)
        for run in group:
            if (twin := at_home.get(run.year)) and not same_values(run.model, twin.model):
                run.role, run.parent = "sensitivity", host
                run.role_from = f"kept with {host.year}, and {run.year} has a run of its own"
        if may_be_peels and (unsure := [run for run in group if run.year not in at_home]):
            yield (
                f"{listed(unsure)}: kept with {host.label}, with fewer years of data. They may be "
                'its peels, or earlier assessments. For an assessment, put "assessment" for '
                '"peel" and its own year in these lines, and '
                + lines_for((run, {"assessment_year": host.year, "role": "peel"}) for run in unsure)
            )


def _home(run: Subject) -> tuple[str, ...]:
    """Its path down to its stock's name and the first folder with a year."""
    dated = (i for i, step in enumerate(run.path) if step.years and step.kind == "folder")
    first = next((place for place in dated if place >= run.n_outside), None)
    return () if first is None else tuple(s.text for s in run.path[: max(first, run.level) + 1])


def _years(run: Subject) -> set[int]:
    return {year for step in run.path[run.n_outside :] for year in step.years}


def without_peels(of_year: list[Subject]) -> list[Subject]:
    """A year's runs, less the peels that end one, two, three... years before the rest."""
    end = max(run.data_end for run in of_year)
    shorter = [run for run in of_year if run.data_end < end]
    removed = sorted(end - run.data_end for run in shorter)
    if len(shorter) < 2 or removed != list(range(1, len(shorter) + 1)):
        return of_year
    full = [run for run in of_year if run not in shorter]
    # A table may be longer than the accepted one only by its forecasts.
    if any(run.role or _n_accepted(run) > max(map(_n_accepted, full)) for run in shorter):
        return of_year
    for run in shorter:
        run.role, run.role_from = "peel", "one of a year's runs that each end a year sooner"
    return full


def _n_accepted(run: Subject) -> int:
    return sum("accepted" in step.marks for step in run.path)
