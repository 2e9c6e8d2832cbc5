"""Which of a year's runs is plainly the accepted one."""

import numpy as np

from stocksigma.ingest.identity.subjects import COUNTED, Subject
from stocksigma.ingest.identity.witness import same_values


def saved_versions(runs: list[Subject]) -> dict[Subject, list[Subject]]:
    """Each distinct run by its fullest file, with all of its files."""

    def worth(run: Subject) -> tuple[int, ...]:
        has_cv = any(s.cv is not None and np.isfinite(s.cv).any() for s in run.model.series)
        fullness = (bool(run.model.program), len(run.model.tables), has_cv, len(run.model.series))
        return (run.role in COUNTED, *fullness, -len(run.folder), -len(run.label))

    saved: dict[Subject, list[Subject]] = {}
    for run in sorted(runs, key=worth, reverse=True):
        first = next((other for other in saved if same_values(run.model, other.model)), run)
        saved.setdefault(first, []).append(run)
    return saved


def accepted_run(
    saved: dict[Subject, list[Subject]], hosts: dict[tuple[str, ...], Subject]
) -> tuple[Subject | None, str]:
    """The one run that is plainly the accepted one, if any is, and what shows it."""
    if len(saved) == 1:
        return next(iter(saved)), ""
    if configured := [run for run in saved if run.role in COUNTED]:
        return configured[0] if len(configured) == 1 else None, "configuration"
    programs = [run for run in saved if run.model.program]
    rivals = [
        run
        for run in saved
        if run.model.program
        or not any(run.is_within(host) and host.folder in hosts for host in programs)
    ]
    everyone = [file for run in rivals for file in saved[run]]
    common = set.intersection(*({step.text for step in file.path} for file in everyone))
    own = {
        file: [step for step in file.path[file.n_outside :] if step.text not in common]
        for file in everyone
    }

    def marks(file: Subject) -> set[str]:
        return {mark for step in own[file] for mark in step.marks} - {"filler"}

    def is_named(file: Subject) -> bool:
        return "accepted" in marks(file) and "change" not in marks(file)

    outer = [
        run
        for run in rivals
        if not any(
            host.folder in hosts and run.is_within(host, 1) and _is_plain_below(run, host)
            for other in rivals
            if other is not run
            for host in saved[other]
        )
    ]
    if len(rivals) == 1:
        return rivals[0], "the others are tables in its folder"
    if len(outer) == 1:
        return outer[0], "the others are kept below the accepted run's folder"
    named = [file for run in outer for file in list(filter(is_named, saved[run]))[:1]]
    if len(named) == 1:
        step = next(step for step in own[named[0]] if "accepted" in step.marks)
        return next(run for run in outer if named[0] in saved[run]), step.described
    unchanged = [run for run in outer if not all("change" in marks(file) for file in saved[run])]
    if not named and len(unchanged) == 1 and not marks(unchanged[0]):
        return unchanged[0], "the others' names say what was changed"
    return None, ""


def _is_plain_below(run: Subject, host: Subject) -> bool:
    """A run kept below another is a variant of it, unless it is called final or the like."""
    below = run.path[run.n_outside :][len(host.path) - host.n_outside - 1 :]
    marks = {mark for step in below if step.kind == "folder" for mark in step.marks}
    return "accepted" not in marks or "change" in marks
