"""Which of a year's runs is plainly the accepted one."""

import re
from collections.abc import Iterable

import numpy as np

from stocksigma.ingest.identity.subjects import COUNTED, Subject
from stocksigma.ingest.identity.witness import same_values
from stocksigma.vocabulary.file_names import Segment, words_in

Steps = dict[Subject, list[Segment]]

# Unlike base, these are not given to a run before the work is over.
_DECIDED = {"final", "accepted", "adopted", "approved"}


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
    if len(rivals) == 1:
        return rivals[0], "the others are tables in its folder"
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
    if len(outer) == 1:
        return outer[0], "the others are kept below the accepted run's folder"
    own = _own_steps([file for run in rivals for file in saved[run]])
    if len(programs) == 1 and programs[0] in outer and "change" not in _marks(own[programs[0]]):
        steps = [step for run in outer if run not in programs for step in own[run]]
        if not _marks(steps) and not any(step.name or step.years for step in steps):
            return programs[0], "the others are tables in its year's folder"
    # A run that lacks the last year's data is an old model kept for comparison, whatever its name.
    latest = max(run.data_end for run in programs or outer)
    named = {
        run: file
        for run in outer
        for file in saved[run]
        if _is_named(own[file]) and not (run.model.program and run.data_end < latest)
    }
    if named:
        plain = [run for run, file in named.items() if _is_plainest(file, named.values(), own)]
        if len(plain) != 1 or _is_superseded(own[named[plain[0]]], [own[run] for run in outer]):
            return None, ""
        return plain[0], next(s for s in own[named[plain[0]]] if "accepted" in s.marks).described
    unchanged = [run for run in outer if not all("change" in _marks(own[f]) for f in saved[run])]
    if len(unchanged) == 1 and _is_varied_by(unchanged[0], outer, own):
        return unchanged[0], "the others' names say what was changed"
    return None, ""


def _own_steps(files: list[Subject]) -> Steps:
    """The names in each path that are not in all."""
    common = set.intersection(*({step.text for step in file.path} for file in files))
    return {
        file: [step for step in file.path[file.n_outside :] if step.text not in common]
        for file in files
    }


def _marks(steps: list[Segment]) -> set[str]:
    return {mark for step in steps for mark in step.marks} - {"filler"}


def _words(steps: list[Segment]) -> list[str]:
    return [word for step in steps for word in words_in(step.text)]


def _is_named(steps: list[Segment]) -> bool:
    is_of_points = re.search(r"ref(erence)? (points?|pts)\b", " ".join(_words(steps)))
    return "accepted" in _marks(steps) and "change" not in _marks(steps) and not is_of_points


def _is_plainest(file: Subject, named: Iterable[Subject], own: Steps) -> bool:
    """base is beside base_francis, but not beside base_v2 or final, which may be later."""
    words = _words(own[file])
    return all(
        len(own[other]) == len(own[file])
        and _words(own[other])[: len(words)] == words
        and _marks(own[other]) == _marks(own[file])
        and _DECIDED.isdisjoint(_words(own[other])[len(words) :])
        and any(
            a.name + a.tail != b.name + b.tail for a, b in zip(own[file], own[other], strict=True)
        )
        for other in named
        if other is not file
    )


def _is_superseded(steps: list[Segment], rivals: list[list[Segment]]) -> bool:
    """In a numbered series, 1.01_base is where the work began and 5.09_tuned where it ended."""

    def number(steps: list[Segment]) -> list[int]:
        found = next(filter(None, (re.match(r"\d+(?:\.\d+)+", s.text) for s in steps)), None)
        return list(map(int, found[0].split("."))) if found else []

    is_provisional = bool(number(steps)) and _DECIDED.isdisjoint(_words(steps))
    return is_provisional and any(number(rival) > number(steps) for rival in rivals)


def _is_varied_by(run: Subject, rivals: list[Subject], own: Steps) -> bool:
    """Whether it has no name of its own, or one that the others add to, as in m1 and m1_lowM."""
    is_nameless = not any(
        step.name or step.tail or re.search(r"\d", re.sub(r"(?i)ss3|\b\d{4}\b", "", step.text))
        for step in own[run]
    )
    words = _words(own[run])
    return all(
        (is_nameless and "numbered" not in _marks(own[other]))
        or _words(own[other])[: len(words)] == words
        for other in rivals
    )


def _is_plain_below(run: Subject, host: Subject) -> bool:
    """A run kept below another is a variant of it, unless it is called final or the like."""
    below = run.path[run.n_outside :][len(host.path) - host.n_outside - 1 :]
    marks = {mark for step in below if step.kind == "folder" for mark in step.marks}
    return "accepted" not in marks or "change" in marks
