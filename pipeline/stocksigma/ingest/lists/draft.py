"""Draft an assessment list: a row for each model run, and each table that may be an assessment."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from stocksigma.errors import InputError, in_one_line
from stocksigma.ingest.files.discover import Row, input_files
from stocksigma.ingest.identity.accepted import called_base_or_final
from stocksigma.ingest.identity.decisions import Decision
from stocksigma.ingest.identity.doubts import Doubt
from stocksigma.ingest.identity.repeats import is_nameless
from stocksigma.ingest.identity.roles import is_undecided
from stocksigma.ingest.identity.runs import NamedRun, ResolvedRun
from stocksigma.ingest.identity.similarity import distinct_runs, fisheries, same_catches
from stocksigma.ingest.lists.locate import Disk, files_of
from stocksigma.ingest.read import Identified, identify
from stocksigma.ingest.records import FileRead
from stocksigma.ingest.tabular.assessment_list import COUNTED, UNDECIDED
from stocksigma.ingest.tabular.by_model import Models
from stocksigma.logs import muted
from stocksigma.schemas.reading import Origin
from stocksigma.sections import AnalysisSettings
from stocksigma.vocabulary.file_names import SIDE, YEAR_IN_TEXT, Segment, segment, words_in

# Stocks are joined by their catches only among this many, which each are held against all.
_MOST_JOINED = 60

COLUMNS = {
    "stock": "str",
    "assessment_year": "Int64",
    "path": "str",
    "role": "str",
    "part": "str",
    "program": "str",
    "end_year": "Int64",
    "last_biomass": "float64",
    "converged": "boolean",
    "n_peels": "Int64",
    "why": "str",
}


@dataclass(frozen=True)
class Drafted:
    """A row of the draft. `file` is the run's own, and `path` is that or its folder."""

    path: Path
    file: Path
    role: str
    why: str
    stock: str | None = None
    assessment_year: int | None = None
    part: str | None = None
    program: str | None = None
    end_year: int | None = None
    last_biomass: float | None = None
    converged: bool | None = None
    n_peels: int | None = None


@dataclass(frozen=True)
class Draft:
    rows: list[Drafted]
    n_files: int

    def frame(self) -> pd.DataFrame:
        rows = [asdict(row) | {"path": row.path.as_posix()} for row in self.rows]
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


def draft(folders: Sequence[Path], settings: AnalysisSettings, models: Models) -> Draft:
    """By stock and year. Any list that the folders hold is no part of it."""
    files = input_files(folders)
    with muted():
        found = identify(files, settings, models, is_for_scan=True)
    rows = [*_Runs(found).rows(), *_other_files(found)]
    rows.sort(key=lambda row: (not row.stock, row.stock or "", row.assessment_year or 0, row.path))
    return Draft(rows, len(files))


class _Runs:
    """The runs that get a row, and what is known of them together."""

    def __init__(self, found: Identified) -> None:
        self.paths = {read.source.name: _path(read) for read in found.reads}
        self.doubts: dict[tuple[str, str], Doubt] = {}
        for doubt in sorted(found.doubts, key=lambda doubt: (not doubt.stops, doubt.is_choice)):
            # Stocks that name themselves in their files stay as they are, however alike.
            for run in (
                r for r in doubt.runs if not (doubt.joined and r.stock.origin is Origin.FILE)
            ):
                self.doubts.setdefault(_key(run), doubt)
        # Where the tree leaves questions open, less is taken for granted in the rest of it.
        self.is_untidy = any(doubt.stops for doubt in found.doubts)
        self.has_models = any(run.run and run.run.program for run in found.runs)
        peels = [run for run in found.runs if _is_peel(run)]
        self.runs = _one_for_each_run([run for run in found.runs if not _is_peel(run)])
        self.peels = _peels_by_run(peels, self.runs)
        self.in_folder = Counter(run.folder for run in self.runs)
        self.stocks = _stock_names(self.runs, {key for key, it in self.doubts.items() if it.stops})
        self.unsettled = {self.stocks[run] for run in self.runs if is_undecided(run.role)}
        self.file_names = Counter(map(_file_name_in_year, self.runs))
        self.n_runs = Counter(self.stocks.values())
        self.rivals: dict[tuple[str, int | None], list[ResolvedRun]] = defaultdict(list)
        for run in self.runs:
            if run.run and (run.counts or is_undecided(run.role)):
                self.rivals[self.stocks[run], _likeliest_year(run)].append(run)

    def rows(self) -> Iterator[Drafted]:
        disk = Disk()
        for run in self.runs:
            row = self._row(run)
            yield row
            if row.role in COUNTED and run in self.peels:
                yield from self._stray_peels(row, self.peels[run], disk)

    def _row(self, run: ResolvedRun) -> Drafted:
        file = self.paths[run.source.name]
        is_folders = (
            run.owns_folder and run.source.suffix == ".sso" and self.in_folder[run.folder] == 1
        )
        row = Drafted(
            file.parent if is_folders else file, file, *self._role(run), part=run.part or None
        )
        row = replace(
            row,
            stock=None if run.written else self.stocks[run],
            assessment_year=_likeliest_year(run),
        )
        if not run.run:
            return replace(row, program="table")
        sizes = run.run.series[0].biomass
        sizes = sizes[np.isfinite(sizes)]
        return replace(
            row,
            program=run.run.program or "table",
            end_year=run.data_end,
            last_biomass=float(f"{sizes[-1]:.6g}") if len(sizes) else None,
            converged=run.run.converged,
            n_peels=_n_peels(run, self.peels.get(run, [])),
        )

    def _role(self, run: ResolvedRun) -> tuple[str, str]:
        """And why."""
        if run.counts:
            if why := self._why_not_plain(run):
                return UNDECIDED, why
            said = run.role.detail or ("the only run of its year" if run.run else "a history table")
            assumed = (
                f"; its year is {run.dating.described}"
                if run.dating and run.dating.is_assumed
                else ""
            )
            return run.role.value, said + assumed
        if is_undecided(run.role):
            return UNDECIDED, self._among_rivals(run)
        if run.role.value == "peel" and not run.role.is_users:
            is_open = not run.parent or self._role(run.parent)[0] == UNDECIDED
            return UNDECIDED if is_open else "sensitivity", "a full run among peels"
        if run.role.value == "copy" and not run.run:
            return "ignore", run.role.detail
        is_set_aside = run.role.is_users or run.side_at is not None
        is_open = not run.parent or self._role(run.parent)[0] == UNDECIDED
        if is_open and not is_set_aside:
            is_copy = run.role.value == "copy"
            return UNDECIDED, run.role.detail if is_copy else "its year's accepted run is unclear"
        if run.role.value == "copy":
            return "ignore", run.role.detail
        why = f"another run is the accepted one: {run.role.detail}"
        return "sensitivity", run.role.detail if is_set_aside else why

    def _why_not_plain(self, run: ResolvedRun) -> str | None:
        if run.role.is_users:
            return None
        doubt = self.doubts.get(_key(run))
        if doubt and not doubt.is_choice:
            return doubt.message
        if doubt and not _is_simply_called_accepted(run, self.file_names):
            return f"the likeliest of its year's runs: {run.role.detail}"
        if run.run and self.stocks[run] != run.counts_as:
            return f"its path or its file says {run.counts_as}, and its catches suggest this stock"
        if not (run.run and run.run.program) and (why := self._why_table_is_not_plain(run)):
            return why
        if not run.dating:
            return None
        rivals = self._of_year(run)
        if any(other.stock.value != run.stock.value or not other.counts for other in rivals):
            return self._among_rivals(run)
        return self._why_year_is_not_plain(run, run.dating)

    def _why_table_is_not_plain(self, table: ResolvedRun) -> str | None:
        """Any table of years and biomass reads as an assessment, and few in a repository are."""
        if self.is_untidy and self.has_models:
            return "it is a table, among the output of models"
        if not table.run or table.options.assessment_year:
            return None
        if not table.is_dated and table.dating and not table.dating.is_assumed:
            return "only the name of the input folder gives its year"
        if table.is_vague and self.n_runs[self.stocks[table]] == 1 and not table.written:
            return "it does not say that it holds a model's estimates, and may be a survey"
        if self.stocks[table] in self.unsettled:
            return "it is a table, and other files of its stock are in doubt"
        return None

    def _why_year_is_not_plain(self, run: ResolvedRun, year: Decision[int]) -> str | None:
        is_lone = len(self.runs) > 1 and self.n_runs[self.stocks[run]] == 1
        if year.is_assumed and (self.is_untidy or is_lone or not run.model.program):
            return f"its year is {year.described}"
        names = run.path[run.n_outside :]
        if self.is_untidy and any("change" in step.marks for step in names):
            return "its name suggests an old run, a forecast or a changed model"
        own = _likeliest_year(run) or year.value
        is_guest = own != year.value or any(s.is_year and s.years[0] > own + 1 for s in names)
        return "it is kept in a later year's folder" if is_guest else None

    def _of_year(self, run: ResolvedRun) -> list[ResolvedRun]:
        return self.rivals[self.stocks[run], _likeliest_year(run)]

    def _among_rivals(self, run: ResolvedRun) -> str:
        count = len(self._of_year(run))
        return f"one of {count} runs of its year" if count > 1 else "its stock is unclear"

    def _stray_peels(self, row: Drafted, peels: list[ResolvedRun], disk: Disk) -> Iterator[Drafted]:
        """Those that the run would not bring with it."""
        try:
            brought = {source.path for source, _ in files_of(row.path, Row("", 0, ""), disk)}
        except (InputError, OSError):
            brought = set()
        ends = {peel.data_end for peel in peels if peel.source.path in brought}
        for peel in distinct_runs([peel for peel in peels if peel.data_end not in ends]):
            is_its = peel.role.value == "peel" and (peel.model.program or "table") == row.program
            if is_its and peel.source.path not in brought:
                file = self.paths[peel.source.name]
                why = "a peel that is kept apart from its run"
                yield Drafted(
                    file, file, "peel", why, row.stock, row.assessment_year, peel.part or None
                )


def _likeliest_year(run: ResolvedRun) -> int | None:
    """2024/mgmt/18.2c_2020, whose data end in 2020, is the 2020 assessment kept for comparison."""
    if not (run.dating and run.dating.origin is Origin.PATH and run.model.program):
        return run.year
    end = run.model.end_year
    fitting = [year for step in run.path for year in step.years if year - end in (0, 1)]
    return fitting[-1] if fitting and run.dating.value > end + 1 else run.year


def _key(run: NamedRun) -> tuple[str, str]:
    return run.source.name, run.part


def _path(read: FileRead) -> Path:
    """A file in a zip file has the path that it would have if the zip file were a folder."""
    return read.file.path / read.source.name.removeprefix(read.file.name).lstrip("/")


def _is_peel(run: ResolvedRun) -> bool:
    """Of an assessment or of a sensitivity run. A folder of peels may hold a full run too."""
    if not run.run or run.counts:
        return False
    if run.run.retro_year or run.peel_number is not None:
        return True
    is_full = run.run.program and run.parent and run.data_end == run.parent.data_end
    return run.role.value == "peel" and not is_full


def _one_for_each_run(runs: list[ResolvedRun]) -> list[ResolvedRun]:
    """Without a run's second file, and without the tables that were made from it."""
    homes = {run.folder for run in runs if run.owns_folder}
    kept, by_folder = [], defaultdict(list)
    for run in runs:
        if not run.run or run.counts:
            kept.append(run)
        elif run.role.value == "copy" and run.parent and _is_made_from(run, run.parent):
            continue
        elif run.run.program or homes.isdisjoint(run.folders_above()):
            by_folder[run.folder, run.counts_as, run.year].append(run)
    return kept + [run for same in by_folder.values() for run in distinct_runs(same)]


def _is_made_from(copy: ResolvedRun, run: ResolvedRun) -> bool:
    """A model's output in another folder keeps its row, since the user may know it by that one."""
    if copy.model.program:
        return copy.folder == run.folder
    return copy.is_within(run) or bool(run.run and run.run.program)


def _peels_by_run(
    peels: list[ResolvedRun], runs: list[ResolvedRun]
) -> dict[ResolvedRun, list[ResolvedRun]]:
    """A peel is of the run in whose folder it is, or else of the one that it was attached to."""
    hosts = {run.folder: run for run in runs if run.owns_folder}
    found = defaultdict(list)
    for peel in peels:
        above = reversed(list(peel.folders_above()))
        host = next(filter(None, map(hosts.get, above)), None)
        attached = peel.parent if peel.role.value == "peel" else None
        is_sure = attached and (attached.counts or peel.is_within(attached))
        if owner := host or (attached if is_sure else None):
            found[owner].append(peel)
    return found


def _n_peels(run: ResolvedRun, peels: list[ResolvedRun]) -> int:
    return len({run.data_end - peel.data_end or peel.peel_number for peel in peels} - {0, None})


def _file_name_in_year(run: ResolvedRun) -> tuple[str, int | None, str]:
    return run.counts_as, run.year, run.source.path.name


def _is_simply_called_accepted(
    run: ResolvedRun, file_names: Counter[tuple[str, int | None, str]]
) -> bool:
    """base is plain. In 2021.n.023.623_base_stream_3 the word may mean anything, and base.rep may
    be what every run's file is called.
    """
    named = [step for step in run.path[run.n_outside :] if "accepted" in step.marks]
    if file_names[_file_name_in_year(run)] > 1:
        named = [step for step in named if step.kind != "file name"]
    is_bare = all(
        (not step.name or step is run.path[run.level]) and not _is_one_of_a_numbered_set(step)
        for step in named[-1:]
    )
    return run.role.rule == called_base_or_final.__name__ and bool(named) and is_bare


def _is_one_of_a_numbered_set(step: Segment) -> bool:
    """As 1.01_base and Base-3 are, which are often steps on the way to the accepted model."""
    has_number = any(map(str.isdigit, YEAR_IN_TEXT.sub("", step.text)))
    return "numbered" in step.marks or ("label" in step.marks and has_number)


def _stock_names(runs: list[ResolvedRun], doubted: set[tuple[str, str]]) -> dict[ResolvedRun, str]:
    """Where the names in the paths left stocks in doubt, catch histories regroup their runs."""
    names = {run: run.counts_as for run in runs} | _named_after_repository(runs)
    by_name = defaultdict(list)
    for run in sorted((run for run in runs if run.run), key=lambda run: run.data_end):
        if not run.stock.is_users and not run.model.component:
            by_name[run.counts_as].append(run)
    if not any(_key(run) in doubted for same in by_name.values() for run in same):
        return names
    groups = _joined([group for same in by_name.values() for group in _split(same)])
    by_best = defaultdict(list)
    for group in groups:
        counts = Counter(run.counts_as for run in group)
        best = min(
            group,
            key=lambda run: (
                run.stock.origin is not Origin.FILE,
                run.level,
                -counts[run.counts_as],
            ),
        )
        by_best[best.counts_as].append(group)
    for name, alike in by_best.items():
        for group, suffix in zip(alike, _suffixes(alike), strict=True):
            names |= dict.fromkeys(group, f"{name} {suffix}".strip())
    return names


def _named_after_repository(runs: list[ResolvedRun]) -> dict[ResolvedRun, str]:
    """The one history table whose path names no stock, as in sablefish/data/historical_ssb.csv."""
    tables = [run for run in runs if not run.run and is_nameless(run)]
    if sum(table.counts for table in tables) != 1:
        return {}
    names = [step.name for step in tables[0].path[: tables[0].n_outside][-1:] if step.name]
    return dict.fromkeys(tables, names[0]) if names else {}


def _split(runs: list[ResolvedRun]) -> list[list[ResolvedRun]]:
    """Files that name their stock stay together."""
    if any(run.stock.origin is Origin.FILE for run in runs):
        return [sorted(runs, key=lambda run: bool(run.model.catch))]
    return fisheries(runs)


def _joined(groups: list[list[ResolvedRun]]) -> list[list[ResolvedRun]]:
    if len(groups) > _MOST_JOINED:
        return groups
    joined: list[list[ResolvedRun]] = []
    for group in groups:
        same = (other for other in joined if _are_one_fishery(group, other))
        if other := next(same, None):
            other[:0] = group
        else:
            joined.append(list(group))
    return joined


def _are_one_fishery(ones: list[ResolvedRun], others: list[ResolvedRun]) -> bool:
    """Stocks that both name themselves may share the catches of a complex."""
    are_named = all(any(r.stock.origin is Origin.FILE for r in runs) for runs in (ones, others))
    return not are_named and bool(same_catches(ones[-1].model, others[-1].model))


def _suffixes(groups: list[list[ResolvedRun]]) -> list[str]:
    """A word that parts the groups' paths, as n and s do in 2021.n.023 and 2021.s.018."""
    if len(groups) == 1:
        return [""]
    words = [
        [{w for step in run.path for w in words_in(step.text) if w.isalpha()} for run in group]
        for group in groups
    ]
    in_all = [set.intersection(*group) for group in words]
    in_some = {
        word for group, own in zip(words, in_all, strict=True) for word in set().union(*group) - own
    }
    n_runs = Counter(word for group in words for run in group for word in run)
    telling = [sorted(own - in_some - set.intersection(*in_all)) for own in in_all]
    return [max(own, key=n_runs.__getitem__) if own else str(n) for n, own in enumerate(telling, 1)]


def _other_files(found: Identified) -> Iterator[Drafted]:
    """Tables that hold their own stocks and years, and files that could not be read."""
    with_runs = {run.source.name for run in found.runs}
    model_folders = {run.folder for run in found.runs if run.owns_folder}
    has_models = any(run.run and run.run.program for run in found.runs)
    for read in found.reads:
        path, passed = _path(read), found.passed.get(read)
        if read.failures or (passed and passed.is_candidate):
            steps = [segment(name) for name in read.source.name.split("/")]
            is_side = any(step.marks & SIDE for step in steps[:-1])
            if not (is_side or read.source.path.parent.parts in model_folders):
                why = passed.reason if passed else in_one_line(read.failures[0])
                why = why.removeprefix(read.source.name).lstrip(":, ")
                year = next((step.years[0] for step in reversed(steps) if step.years), None)
                yield Drafted(path, path, UNDECIDED, why, assessment_year=year)
        elif read.source.name not in with_runs and any(each.n_rows for each in read.contents):
            formats = ", ".join(dict.fromkeys(each.format for each in read.contents if each.n_rows))
            # In a repository of models, a table deep in a folder may be anyone's.
            role = UNDECIDED if has_models and read.file.depth else "assessment"
            yield Drafted(path, path, role, f"read as: {formats}", program="table")
