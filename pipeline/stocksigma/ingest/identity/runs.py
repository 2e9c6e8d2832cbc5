"""The model runs and tables that do not say who they are, at each step of being identified."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import msgspec
import numpy as np

from stocksigma.ingest.files.discover import Claim
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.identity.decisions import Decision
from stocksigma.ingest.identity.tree import Tree
from stocksigma.ingest.records import Contents, FileRead, ModelRun, RunSeries
from stocksigma.sections.reading import FileOptions, Reading
from stocksigma.text import first_few
from stocksigma.vocabulary.file_names import SIDE, Segment, is_vague, segment

# Roles that stand for their year.
COUNTED = ("assessment", "update")

Folder = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class FiledRun:
    """A model run, a table of one assessment, or a table of several that names no stock."""

    source: Source
    contents: Contents
    # Its sheet or component, in a file that has several.
    part: str
    # The configuration's entries for its file and, over those, for its part.
    options: FileOptions
    # The names above the inputs, then its own down to its file or sheet.
    path: tuple[Segment, ...]
    n_outside: int
    # A table of one assessment is given one too. None for a table of several.
    run: ModelRun | None
    # The stocks of a table that has a column for them.
    written: tuple[str, ...]
    # The first of the files that are the same as its own, byte for byte.
    original: str
    # Whether it merely lies in a folder that was given.
    is_found: bool
    claims: tuple[Claim, ...]

    @classmethod
    def of(cls, earlier: "FiledRun", **decided: Any) -> Self:
        """The next step's record of the same run."""
        return cls(**{f.name: getattr(earlier, f.name) for f in fields(earlier)} | decided)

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

    @cached_property
    def side_at(self) -> int | None:
        """The place in `path` of the first name such as retro or jitter."""
        return next((i for i, step in enumerate(self.path) if step.marks & SIDE), None)

    @cached_property
    def file_at(self) -> int:
        """The place in `path` of the file's own name."""
        return max(i for i, step in enumerate(self.path) if step.kind == "file name")

    @property
    def is_dated(self) -> bool:
        """Whether a name within the inputs has a year."""
        return any(step.years for step in self.path[self.n_outside :])

    @property
    def looks_like_side_run(self) -> bool:
        """Whether its path or its file marks it as a peel or a sensitivity run."""
        return self.side_at is not None or bool(self.run and self.run.retro_year)

    @property
    def peel_number(self) -> int | None:
        """As 2 in retro-2."""
        return next((step.peel for step in reversed(self.path) if step.peel is not None), None)

    @cached_property
    def is_vague(self) -> bool:
        """Whether it is a table that does not say which biomass it holds."""
        if self.options.definition or (self.run and self.run.program):
            return False
        said = [series.definition for series in self.run.series] if self.run else []
        said += [name for part in self.contents.blocks for name in part.definition.names]
        return bool(self.run) and all(map(is_vague, said))

    @cached_property
    def folder(self) -> Folder:
        return self.source.path.parent.parts

    def folders_above(self) -> Iterator[Folder]:
        """From the outermost. A table's own folder is among them, and a program's is not."""
        deepest = len(self.folder) - bool(self.model.program)
        return (self.folder[:n] for n in range(deepest + 1))

    def is_within(self, other: "FiledRun", depth: int = 0) -> bool:
        """Whether it is in the other's folder or, with a depth of 1, in a folder below that."""
        is_deep = len(self.folder) >= len(other.folder) + depth
        return is_deep and self.folder[: len(other.folder)] == other.folder

    @property
    def owns_folder(self) -> bool:
        """Whether it is a program's output with a name such as Report.sso."""
        name = self.path[self.file_at]
        return bool(self.run and self.run.program) and not name.name and not name.years

    def texts(self, end: int) -> tuple[str, ...]:
        """The start of its path, as written."""
        return tuple(step.text for step in self.path[:end])


@dataclass(frozen=True, eq=False)
class NamedRun(FiledRun):
    """With its stock, and the year that it would have as an assessment."""

    stock: Decision[str]
    # The place in `path` of the stock's name.
    level: int
    # The folded names above that one.
    place: tuple[str, ...]
    # A name above it that may as well be its stock's.
    rival_stock: str
    # The stock after aliases.
    counts_as: str
    # None for a table of several assessments.
    own_year: Decision[int] | None
    # Whether the type of assessment that its file gives is one of update.
    says_update: bool

    @property
    def group(self) -> str:
        """The stock, or the stocks of a table that has several."""
        return self.counts_as or ", ".join(self.written)

    @property
    def stated_role(self) -> str | None:
        """The user's. The peels that are stored inside a fit do not take the fit's role."""
        is_stored_peel = self.run and self.run.retro_year and len(self.contents.runs) > 1
        return None if is_stored_peel else self.options.role


@dataclass(frozen=True, eq=False)
class ResolvedRun(NamedRun):
    """With its role, and the year of the assessment that it is or belongs to."""

    role: Decision[str]
    dating: Decision[int] | None
    # The run that it is a peel, a variant or a copy of.
    parent: "ResolvedRun | None"
    # The list's label, where a year has several assessments.
    assessment: str | None = None

    @property
    def assessment_label(self) -> str | None:
        return self.assessment or (str(self.year) if self.year else None)

    @property
    def year(self) -> int | None:
        return self.dating.value if self.dating else None

    @property
    def counts(self) -> bool:
        return self.role.value in COUNTED


def find_runs(reads: Sequence[FileRead], tree: Tree, reading: Reading) -> list[FiledRun]:
    runs = []
    for read in reads:
        source = read.source
        for found, sheet, run, is_named in _pieces(read.contents):
            pieces = [sheet if is_named else None, run.component if run else None]
            part = "/".join(filter(None, pieces))
            has_stocks = found.unnamed and not found.unnamed.stock and not found.runs
            filed = FiledRun(
                source=source,
                contents=found,
                part=part,
                options=_options(read, part, reading),
                path=(*tree.path_of(read.file, source.path), *_sheet(sheet, run, is_named)),
                n_outside=0 if read.claims else len(tree.outside),
                run=run,
                written=tuple(sorted(_stocks_in(found))) if has_stocks else (),
                original=read.original or source.name,
                is_found=read.file.is_found,
                claims=read.claims,
            )
            runs.append(filed)
    return runs


def _options(read: FileRead, part: str, reading: Reading) -> FileOptions:
    """A row's definition and unit outrank the configuration's."""
    options = reading.options(read.source.name, part)
    if not read.claims:
        return options
    row = read.claims[0].row
    return msgspec.structs.replace(
        options, definition=row.definition or options.definition, unit=row.unit or options.unit
    )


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


def _sheet(name: str, run: ModelRun | None, is_named: bool) -> list[Segment]:
    """A file's only table takes a year from its sheet, but not a stock."""
    step = segment(name, "sheet")
    if is_named:
        return [step]
    return [replace(step, name="", tail="", marks=frozenset())] if run and step.years else []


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


def listed(runs: Iterable[FiledRun], most: int = 12) -> str:
    return first_few(dict.fromkeys(run.label for run in runs), most, "; ")
