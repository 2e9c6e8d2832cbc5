"""Which of the runs of one stock and year is plainly the accepted one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from stocksigma.ingest.identity.decisions import Decision, decide
from stocksigma.ingest.identity.runs import COUNTED, Folder, NamedRun
from stocksigma.ingest.identity.similarity import distinct_runs
from stocksigma.schemas.reading import Origin
from stocksigma.vocabulary.file_names import Segment, words_in

# Unlike base, these are not given to a run before the work is over.
_DECIDED = {"final", "accepted", "adopted", "approved"}

# The run, or None where the user must say.
Accepted = Decision[NamedRun | None]


@dataclass(frozen=True)
class Contest:
    """The runs of one stock and year that may be its assessment."""

    runs: Sequence[NamedRun]
    # The folders that are kept for one run, such as those that hold a Report.sso.
    model_folders: Collection[Folder]

    @cached_property
    def saved(self) -> dict[NamedRun, list[NamedRun]]:
        """Each distinct run by its fullest file, with all of its files."""
        runs = sorted(self.runs, key=lambda run: (len(run.folder), len(run.label)))
        return distinct_runs(runs, lambda run: (run.stated_role in COUNTED,))

    @cached_property
    def accepted(self) -> Accepted:
        return decide(ACCEPTED_RULES, self)

    @cached_property
    def programs(self) -> list[NamedRun]:
        return [run for run in self.saved if run.model.program]

    @cached_property
    def rivals(self) -> list[NamedRun]:
        """Beside a model's output, not the tables in its folder, nor any that may be a survey."""
        homes = {run.folder for run in self.programs if run.folder in self.model_folders}
        return [
            run
            for run in self.saved
            if run.model.program
            or not (self.programs and (run.is_vague or homes.intersection(run.folders_above())))
        ]

    @cached_property
    def outer(self) -> list[NamedRun]:
        """The rivals that are not kept below another's folder."""
        hosts = defaultdict(list)
        for rival in self.rivals:
            for file in self.saved[rival]:
                if file.folder in self.model_folders:
                    hosts[file.folder].append((rival, file))
        return [
            run
            for run in self.rivals
            if not any(
                other is not run and _is_plain_below(run, host)
                for depth in range(len(run.folder))
                for other, host in hosts.get(run.folder[:depth], ())
            )
        ]

    @cached_property
    def own_names(self) -> dict[NamedRun, list[Segment]]:
        """For each of the rivals' files, the names in its path that are not in all."""
        files = [file for run in self.rivals for file in self.saved[run]]
        common = set.intersection(*({step.text for step in file.path} for file in files))
        return {
            file: [step for step in file.path[file.n_outside :] if step.text not in common]
            for file in files
        }


def only_run(contest: Contest) -> Accepted | None:
    """If the year has only one run, perhaps saved in several files, that run is accepted."""
    return Decision(next(iter(contest.saved)), Origin.ASSUMED) if len(contest.saved) == 1 else None


def configured(contest: Contest) -> Accepted | None:
    """The run to which the configuration gives the role of an assessment is accepted."""
    runs = [run for run in contest.saved if run.stated_role in COUNTED]
    if not runs:
        return None
    return Decision(runs[0] if len(runs) == 1 else None, Origin.CONFIGURATION, "configuration")


def holds_the_tables(contest: Contest) -> Accepted | None:
    """A model's output is accepted if the others are only tables that lie in its folder or may be
    surveys.
    """
    if len(contest.rivals) != 1:
        return None
    return Decision(contest.rivals[0], Origin.PATH, "the others are only tables")


def holds_the_others(contest: Contest) -> Accepted | None:
    """A run is accepted if all the others are kept below its folder, and none of those is called
    base or final.
    """
    if len(contest.outer) != 1:
        return None
    why = "the others are kept below the accepted run's folder"
    return Decision(contest.outer[0], Origin.PATH, why)


def only_model_output(contest: Contest) -> Accepted | None:
    """The only model output is accepted if the others are tables whose names say nothing about
    them.
    """
    if len(contest.programs) != 1:
        return None
    (run,), own = contest.programs, contest.own_names
    if run not in contest.outer or "change" in _marks(own[run]):
        return None
    steps = [step for table in contest.outer if table is not run for step in own[table]]
    if _marks(steps) or any(step.name or step.years for step in steps):
        return None
    return Decision(run, Origin.PATH, "the others are tables in its year's folder")


def called_base_or_final(contest: Contest) -> Accepted | None:
    """The one run called base, final or the like is accepted. `base` is preferred to
    `base_francis`, but beside `base_v2`, which may be later, you are asked.
    """
    own = contest.own_names
    # A run that lacks the last year's data is an old model kept for comparison, whatever its name.
    latest = max(run.data_end for run in contest.programs or contest.outer)
    current = [run for run in contest.outer if not run.model.program or run.data_end >= latest]
    named = {run: own[f] for run in current for f in contest.saved[run] if _says_accepted(own[f])}
    if not named:
        return None
    plain = [run for run, names in named.items() if _is_plainest(names, named.values())]
    if len(plain) != 1 or _is_superseded(named[plain[0]], [own[run] for run in contest.outer]):
        return Decision(None, Origin.PATH)
    step = next(step for step in named[plain[0]] if "accepted" in step.marks)
    return Decision(plain[0], Origin.PATH, step.described)


def varied_by_the_others(contest: Contest) -> Accepted | None:
    """A run is accepted if the others' names say what was changed in it, as `Model_1_lowM` does of
    `Model_1`.
    """
    own = contest.own_names
    unchanged = [
        run
        for run in contest.outer
        if not all("change" in _marks(own[file]) for file in contest.saved[run])
    ]
    if len(unchanged) == 1 and _is_varied_by(own[unchanged[0]], [own[r] for r in contest.outer]):
        return Decision(unchanged[0], Origin.PATH, "the others' names say what was changed")
    return None


def undecided(contest: Contest) -> Accepted:
    """If nothing shows which run was accepted, you are asked."""
    return Decision(None, Origin.ASSUMED)


ACCEPTED_RULES = (
    only_run,
    configured,
    holds_the_tables,
    holds_the_others,
    only_model_output,
    called_base_or_final,
    varied_by_the_others,
    undecided,
)


def _marks(names: list[Segment]) -> set[str]:
    return {mark for step in names for mark in step.marks} - {"filler"}


def _words(names: list[Segment]) -> list[str]:
    return [word for step in names for word in words_in(step.text)]


def _says_accepted(names: list[Segment]) -> bool:
    is_of_points = re.search(r"ref(erence)? (points?|pts)\b", " ".join(_words(names)))
    return "accepted" in _marks(names) and "change" not in _marks(names) and not is_of_points


def _is_plainest(names: list[Segment], named: Iterable[list[Segment]]) -> bool:
    """base is beside base_francis, but not beside base_v2 or final, which may be later."""
    words = _words(names)
    return all(
        len(other) == len(names)
        and _words(other)[: len(words)] == words
        and _marks(other) == _marks(names)
        and _DECIDED.isdisjoint(_words(other)[len(words) :])
        and any(a.name + a.tail != b.name + b.tail for a, b in zip(names, other, strict=True))
        for other in named
        if other is not names
    )


def _is_superseded(names: list[Segment], rivals: list[list[Segment]]) -> bool:
    """In a numbered series, 1.01_base is where the work began and 5.09_tuned where it ended."""
    is_provisional = bool(_number(names)) and _DECIDED.isdisjoint(_words(names))
    return is_provisional and any(_number(rival) > _number(names) for rival in rivals)


def _number(names: list[Segment]) -> list[int]:
    found = next(filter(None, (re.match(r"\d+(?:\.\d+)+", step.text) for step in names)), None)
    return list(map(int, found[0].split("."))) if found else []


def _is_varied_by(names: list[Segment], rivals: list[list[Segment]]) -> bool:
    """Whether it has no name of its own, or one that the others add to, as in m1 and m1_lowM."""
    is_nameless = not any(
        step.name or step.tail or re.search(r"\d", re.sub(r"(?i)ss3|\b\d{4}\b", "", step.text))
        for step in names
    )
    words = _words(names)
    return all(
        (is_nameless and "numbered" not in _marks(other)) or _words(other)[: len(words)] == words
        for other in rivals
    )


def _is_plain_below(run: NamedRun, host: NamedRun) -> bool:
    """A run kept below another is a variant of it, unless it is called final or the like."""
    below = run.path[run.n_outside :][len(host.path) - host.n_outside - 1 :]
    marks = {mark for step in below if step.kind == "folder" for mark in step.marks}
    return "accepted" not in marks or "change" in marks
