"""The model runs and tables that do not say who they are, and what is settled of each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from stocksigma.ingest.files.source import Source
from stocksigma.ingest.identity.tree import Tree
from stocksigma.ingest.records import Contents, FileRead, ModelRun, RunSeries
from stocksigma.sections.reading import FileOptions, Reading, entry_names
from stocksigma.vocabulary.file_names import SIDE, Segment, names_species, segment

# Roles that stand for their year.
COUNTED = ("assessment", "update")


@dataclass(eq=False)
class Subject:
    """A model run, a table of one assessment, or a table of several that names no stock."""

    source: Source
    contents: Contents
    # Its sheet or component, in a file that has several.
    part: str
    # The configuration's entries for its file and, over those, for its part.
    options: FileOptions
    # The names above the inputs, then its own down to its file or sheet.
    path: list[Segment]
    n_outside: int
    # A table of one assessment is given one too. None for a table of several.
    run: ModelRun | None
    # The stocks of a table that has a column for them.
    written: tuple[str, ...] = ()
    # The `name` of an entry in the configuration that is for its file alone.
    entry_name: str = ""
    # The first of the files that are the same as its own, byte for byte.
    original: str = ""

    # Whether the type of assessment that its file gives is one of update.
    says_update: bool = False

    # The rest is settled in this order.
    stock: str = ""
    stock_from: str = ""
    # A name above it that may as well be its stock's.
    rival_stock: str = ""
    # The place in `path` of the stock's name.
    level: int = 0
    # The stock after aliases.
    counts_as: str = ""
    year: int | None = None
    year_from: str = ""
    role: str = ""
    role_from: str = ""
    # The run that it is a peel, a variant or a copy of.
    parent: "Subject | None" = field(default=None, repr=False)

    @property
    def label(self) -> str:
        return f"{self.source.name} ({self.part})" if self.part else self.source.name

    @property
    def model(self) -> ModelRun:
        """`run`, where it is known to be one assessment."""
        assert self.run is not None
        return self.run

    @property
    def data_end(self) -> int:
        return self.model.retro_year or self.model.end_year

    @property
    def side_at(self) -> int | None:
        """The place in `path` of the first name such as retro or jitter."""
        return next((i for i, step in enumerate(self.path) if step.marks & SIDE), None)

    @property
    def is_dated(self) -> bool:
        """Whether a name within the inputs has a year."""
        return any(step.years for step in self.path[self.n_outside :])

    @property
    def looks_like_side_run(self) -> bool:
        return self.side_at is not None or bool(self.run and self.run.retro_year)

    @cached_property
    def folder(self) -> tuple[str, ...]:
        return self.source.path.parent.parts

    def is_within(self, other: "Subject", depth: int = 0) -> bool:
        """Whether it is in the other's folder or, with a depth of 1, in a folder below that."""
        is_deep = len(self.folder) >= len(other.folder) + depth
        return is_deep and self.folder[: len(other.folder)] == other.folder

    @cached_property
    def owns_folder(self) -> bool:
        """Whether it is a program's output with a name such as Report.sso."""
        name = next(step for step in reversed(self.path) if step.kind == "file name")
        return bool(self.run and self.run.program) and not name.name and not name.years


def find_subjects(reads: Sequence[FileRead], tree: Tree, reading: Reading) -> list[Subject]:
    names = entry_names([read.source.name for read in reads])
    subjects = []
    for read in reads:
        source = read.source
        for found, sheet, run, is_named in _pieces(read.contents):
            part = "/".join(filter(None, [sheet * is_named, run.component if run else None]))
            path = [*tree.outside, *tree.inside(source.path)]
            if run and run.program == "ASAP":
                path[-1] = _as_asap_peel(path[-1])
            if is_named:
                path.append(segment(sheet, "sheet"))
            elif run and segment(sheet).years:
                # A file's only table takes a year from its sheet, but not a stock.
                path.append(replace(segment(sheet, "sheet"), name="", tail="", marks=frozenset()))
            if len({bool(each.retro_year) for each in found.runs}) > 1:
                # A file such as retro.RData holds the full run too, and says which that is.
                path = [replace(step, marks=step.marks - {"peel"}) for step in path]
            has_stocks = found.unnamed and not found.unnamed.stock and not found.runs
            subjects.append(
                Subject(
                    *(source, found, part, reading.options(source.name, part), path),
                    n_outside=len(tree.outside),
                    run=run,
                    written=tuple(sorted(_stocks_in(found))) if has_stocks else (),
                    entry_name=names[source.name],
                    original=read.original or source.name,
                )
            )
    _unmark_project(subjects)
    return subjects


def _unmark_project(subjects: list[Subject]) -> None:
    """A study of retrospective patterns may keep all its stocks in a folder of that name."""
    for level, steps in enumerate(zip(*(s.path for s in subjects), strict=False)):
        if level < subjects[0].n_outside:
            continue
        if len(set(steps)) > 1 or names_species(steps[0].name):
            return
        below = [subject.path[level + 1 :] for subject in subjects]
        if steps[0].marks & SIDE and all(map(_names_stock_and_year, below)):
            for subject in subjects:
                subject.path[level] = replace(steps[0], marks=steps[0].marks - SIDE)


def _names_stock_and_year(path: list[Segment]) -> bool:
    return any(step.name for step in path) and any(step.years for step in path)


def _pieces(contents: list[Contents]) -> Iterator[tuple[Contents, str, ModelRun | None, bool]]:
    """Each run or unnamed table of a file: its sheet, and whether that tells it from others."""
    sheets = {run.sheet for found in contents for run in found.runs}
    sheets |= {found.unnamed.sheet for found in contents if found.unnamed}
    for found in contents:
        for run in found.runs:
            yield found, run.sheet, run, bool(run.sheet) and len(sheets) > 1
        if (unnamed := found.unnamed) and not found.runs and any(map(len, found.blocks)):
            is_named = bool(unnamed.sheet) and (unnamed.named_by_sheet or len(sheets) > 1)
            table = _as_run(found) if unnamed.assessment_year else None
            yield found, unnamed.sheet, table, is_named


def _as_asap_peel(name: Segment) -> Segment:
    """ASAP calls the peels of RUN.dat RUN_000, RUN_001 and so on."""
    numbered = re.fullmatch(r"(.+)_(0[01]\d)", name.text)
    if not numbered:
        return name
    return replace(segment(f"{numbered[1]} retro {numbered[2]}", name.kind), text=name.text)


def _stocks_in(found: Contents) -> set[str]:
    return {
        part.stock.names[code]
        for part in found.blocks
        for code in np.unique(part.stock.codes).tolist()
    }


def _as_run(table: Contents) -> ModelRun:
    series = []
    for part in table.blocks:
        for code in dict.fromkeys(part.definition.codes.tolist()):
            rows = part.only(part.definition.codes == code)
            labels = rows.definition.at(0), rows.unit.at(0)
            series.append(RunSeries(*labels, rows.year, rows.biomass, rows.cv))
    return ModelRun("", series, max(int(each.year.max()) for each in series))


def listed(subjects: Iterable[Subject], most: int = 12) -> str:
    labels = list(dict.fromkeys(subject.label for subject in subjects))
    more = len(labels) - most
    return "; ".join(labels[:most]) + (f"; and {more} more" if more > 0 else "")
