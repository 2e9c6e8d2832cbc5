"""What a format's reader hands back."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.errors import Problem
from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.files.discover import Claim, InputFile
from stocksigma.ingest.files.source import Source


@dataclass(frozen=True)
class Block:
    """Some rows of the observations table. An assessment without a label takes its year."""

    stock: Labels
    assessment: Labels
    assessment_year: NDArray[np.int64]
    year: NDArray[np.int64]
    biomass: NDArray[np.float64]
    definition: Labels
    unit: Labels
    assessment_type: Labels
    cv: NDArray[np.float64]
    row: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.biomass)

    def only(self, keep: NDArray[np.bool_]) -> "Block":
        if keep.all():
            return self
        return Block(*(getattr(self, column.name)[keep] for column in fields(self)))


def block(
    *,
    stock: Labels | str,
    assessment_year: Any,
    year: Any,
    biomass: NDArray[np.float64],
    row: Any,
    assessment: Labels | str | None = None,
    definition: Labels | str | None = None,
    unit: Labels | str | None = None,
    assessment_type: Labels | str | None = None,
    cv: Any = np.nan,
) -> Block:
    """A block without the gaps in `biomass`. A single value stands for a whole column."""

    def text(value: Labels | str | None) -> Labels:
        return value if isinstance(value, Labels) else Labels.repeat(value, len(biomass))

    def number(value: Any) -> Any:
        return value if isinstance(value, np.ndarray) else np.broadcast_to(value, len(biomass))

    whole = Block(
        text(stock),
        text(assessment),
        number(assessment_year),
        number(year),
        biomass,
        text(definition),
        text(unit),
        text(assessment_type),
        number(cv),
        number(row),
    )
    return whole.only(~np.isnan(biomass))


@dataclass(frozen=True)
class Fact:
    """One thing that a file says of a stock, such as its group."""

    stock: str
    column: str
    value: Any


@dataclass(frozen=True)
class LeftOut:
    """A row of the exclusions table, without its source."""

    scope: str
    rule: str
    reason: str
    n_values: int = 0
    stock: str | None = None
    assessment: str | None = None


@dataclass(frozen=True)
class RunSeries:
    """One measure of stock size in a model run, without forecasts. NaN is a gap."""

    definition: str | None
    unit: str | None
    year: NDArray[np.int64]
    biomass: NDArray[np.float64]
    cv: NDArray[np.float64] | None = None
    # Each value's line in the file, where that means something.
    row: NDArray[np.int64] | None = None
    # The header of its column, in a table that has a column for each series.
    header: str | None = None


@dataclass(frozen=True)
class ModelRun:
    """One run of an assessment model: only what its file says, and nothing from the file's name.

    Its stock, year and role are settled later, with all the files in view.
    """

    # Such as Stock Synthesis or ASAP; empty for a table that does not say.
    program: str
    # Spawning biomass first. The configuration's definition and unit replace those of the first.
    series: list[RunSeries]
    # The model's last year of data. A peel that keeps the full model's end year gives that.
    end_year: int
    # A stock's name written in the file. It is used where no file or folder names one.
    stock: str | None = None
    # Which of a model's several stocks this is. None where it has one.
    component: str | None = None
    assessment_year: int | None = None
    # The day on which the model was run, as 2021-08-30.
    run_date: str | None = None
    assessment_type: str | None = None
    # In a file that says it is a peel, the last year whose data were used.
    retro_year: int | None = None
    # Total catch by year, in any one unit: evidence of which runs are of one stock.
    catch: dict[int, float] = field(default_factory=dict)
    # Such as forecasts. Their stock and assessment are filled in later.
    left_out: list[LeftOut] = field(default_factory=list)
    # Further tables for the stages, by name. Reading joins those of all runs, and adds `source`.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    # The sheet or object that holds it, in a file that has several.
    sheet: str = ""
    # Whether `catch` counts fish, so that it cannot be held against a catch in weight.
    catch_in_numbers: bool = False
    # Whether the fit converged. None where the file does not tell.
    converged: bool | None = None


@dataclass(frozen=True)
class Unnamed:
    """What a table's blocks hold only a stand-in for, since the table does not say it."""

    stock: bool
    assessment_year: bool = False
    sheet: str = ""
    # Whether the file has several such tables, so that their sheets must name them.
    named_by_sheet: bool = False
    # The words beside the year in every header of a history table that names no kind of biomass.
    heading: str = ""


@dataclass(frozen=True)
class Contents:
    """The contents of one file, or of one of its sheets."""

    format: str
    blocks: list[Block] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    # Users' tables for the harvest rules, by name.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Whether its facts outrank those of data files, as those of stocks.csv do.
    describes: bool = False
    # The database that it is an export of. Exports of one database overlap.
    archive: str | None = None
    # Kinds of assessment by stock and year, for exports of that database that lack them.
    types: dict[tuple[str, int], str] = field(default_factory=dict)
    runs: list[ModelRun] = field(default_factory=list)
    unnamed: Unnamed | None = None
    # Why no format took it. That is an error, unless the file merely lies in a folder.
    unrecognised: Problem | None = None
    # In a table of one assessment, the header of a column that counts hauls or samples.
    sampling: str = ""

    @property
    def newest(self) -> int:
        """The year of its latest assessment, which dates an export."""
        return max((int(part.assessment_year.max(initial=0)) for part in self.blocks), default=0)

    @property
    def n_rows(self) -> int:
        described = len({fact.stock for fact in self.facts})
        in_runs = sum(len(series.year) for run in self.runs for series in run.series)
        n_values = sum(map(len, self.blocks)) + in_runs
        return n_values or sum(map(len, self.tables.values())) or described


@dataclass(eq=False)
class FileRead:
    """What one file read as. `file` is on disk, and `source` is it or a file packed in it."""

    file: InputFile
    source: Source
    contents: list[Contents] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # The run's file of which it is a copy, byte for byte.
    original: str | None = None
    # The rows of assessment lists for which it was read.
    claims: tuple[Claim, ...] = ()

    @property
    def failures(self) -> list[str]:
        """Its problems, and why no format took it or any of its sheets."""
        return [*self.problems, *filter(None, (found.unrecognised for found in self.contents))]

    @property
    def is_asked_for(self) -> bool:
        """Whether the user named it, as an input or in the configuration."""
        return self.is_configured or not (self.file.is_found or self.source.member)

    @property
    def is_configured(self) -> bool:
        options = self.source.options
        said = (options.stock, options.assessment_year, options.role, options.definition)
        return any(said) or bool(options.series or options.columns)


def skipped(rule: str, reason: str) -> Contents:
    """A file that was not looked into."""
    return Contents("skipped", left_out=[LeftOut("file", rule, reason)])


def not_data(reason: str, scope: str = "file") -> Contents:
    """A file or sheet that is no input, and whose being there is no mistake."""
    return Contents(
        "not data" if scope == "file" else "", left_out=[LeftOut(scope, "not_data", reason)]
    )


def companion(program: str) -> Contents:
    """A file that a program reads or writes beside the output that holds its estimates."""
    return not_data(f"It is among the other files of a model ({program}), and is not needed.")


def unrecognised(problem: Problem) -> Contents:
    """A file or sheet that no format took."""
    return Contents("", unrecognised=problem)
